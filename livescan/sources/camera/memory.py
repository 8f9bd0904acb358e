"""What is remembered of each camera between runs. Losing it costs only a slower start."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs


def recall(camera_name: str, key: str) -> Any:
    """None if nothing was noted."""
    return _read().get(f"{key} of {camera_name}")


def note(camera_name: str, key: str, value: object) -> None:
    """None forgets it."""
    before = _read()
    notes = {name: each for name, each in (before | {f"{key} of {camera_name}": value}).items() if each is not None}
    if notes != before:
        with suppress(OSError):
            _path().parent.mkdir(parents=True, exist_ok=True)
            _path().with_suffix(".part").write_text(json.dumps(notes, indent=1))
            _path().with_suffix(".part").replace(_path())


def _path() -> Path:
    return platformdirs.user_state_path("livescan", appauthor=False) / "cameras.json"


def _read() -> dict[str, Any]:
    try:
        notes = json.loads(_path().read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return notes if isinstance(notes, dict) else {}
