"""The choices that the station keeps from one run to the next. Losing them costs two clicks."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from livescan.store.files import atomic_file

_KINDS = {"ocr": bool, "language": str}


def recall(path: Path | None) -> dict[str, Any]:
    with suppress(OSError, ValueError, AttributeError):
        kept = json.loads(path.read_bytes()) if path else {}
        return {name: value for name, value in kept.items() if type(value) is _KINDS.get(name)}
    return {}


def remember(path: Path | None, choices: object) -> None:
    if path is not None:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_file(path) as file:
                file.write(json.dumps({name: getattr(choices, name) for name in _KINDS}).encode())
