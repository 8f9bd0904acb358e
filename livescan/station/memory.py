"""The choices that the station keeps from one run to the next, as JSON with the settings file's keys."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from livescan.errors import LivescanError
from livescan.runner.preferences import setting_name
from livescan.store.files import atomic_file, move, unused_path, writing_to
from livescan.store.text import decoded


def recall(path: Path | None) -> dict[str, Any]:
    """Unchecked. Raises LivescanError, which quotes nothing of it, for a file that cannot be read."""
    if path is None:
        return {}
    try:
        kept = json.loads(decoded(path.read_bytes(), path, quietly=True))
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        cause = (error.strerror or "no access").lower()
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno} is not JSON"
    except (ValueError, RecursionError):
        cause = "it is not JSON"
    else:
        if isinstance(kept, dict):
            return {setting_name(name): value for name, value in kept.items() if value is not None}
        cause = "it holds no {…} of choices"
    raise LivescanError(
        f"The choices in {path} cannot be read ({cause}), so they are not in use. Mend the file and start again, "
        f"or choose afresh: it is then kept as {_place_for_damaged(path).name}."
    )


def remember(path: Path, changes: Mapping[str, Any], earlier: Mapping[str, Any]) -> None:
    """None forgets a choice. The rest of the file stays, understood or not; `earlier` stands in for a damaged one."""
    with writing_to(path):
        try:
            kept = recall(path)
        except LivescanError:
            move(path, _place_for_damaged(path))
            kept = dict(earlier)
        write_privately(path, {name: value for name, value in {**kept, **changes}.items() if value is not None})


def write_privately(path: Path, content: Mapping[str, Any]) -> None:
    """Only its owner may read it, since it may hold a password."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_file(path) as file:
        Path(file.name).chmod(0o600)
        file.write(json.dumps(content, indent=2).encode() + b"\n")


def _place_for_damaged(path: Path) -> Path:
    return unused_path(path.with_name(f"{path.stem}-damaged"), path.suffix)
