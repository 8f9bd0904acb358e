"""What a lesson keeps for after a restart of the station."""

import secrets
from contextlib import suppress
from pathlib import Path

import msgspec

from livescan.store.files import atomic_file


class Notes(msgspec.Struct, array_like=True):
    """Stored as a list, so a new field goes last."""

    scan: str
    secret: str = msgspec.field(default_factory=lambda: secrets.token_hex(16))  # of the students' link
    shared: list[tuple[int, int]] = []  # each page's id, and the revision that was shown
    taken_back: list[int] = []
    given: list[tuple[int, int]] | None = None  # what students have had, while the rest waits for the lesson's end
    is_under_way: bool = False
    is_hiding: bool = False  # the view is frozen, or shows only a part


def read_notes(path: Path | None, scan: Path) -> Notes:
    """What is hidden stays so, whichever scan is open."""
    with suppress(OSError, msgspec.MsgspecError):
        notes = msgspec.json.decode(path.read_bytes() if path else b"", type=Notes)
        return notes if notes.scan == name_of(scan) else Notes(name_of(scan), is_hiding=notes.is_hiding)
    return Notes(name_of(scan))


def write_notes(path: Path | None, notes: Notes) -> None:
    if path is not None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_file(path) as file:
                file.write(msgspec.json.encode(notes))
        except OSError:
            with suppress(OSError):
                path.unlink()  # on a full disk, no link is better than an outdated one


def name_of(scan: Path) -> str:
    return str(scan).encode(errors="replace").decode()
