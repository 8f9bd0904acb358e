"""File names that every platform takes, made from users' text."""

import ctypes
import os
import re
import sys
import unicodedata
from collections.abc import Container, Iterator
from contextlib import suppress
from datetime import date
from itertools import count
from pathlib import Path

from livescan.errors import LivescanError
from livescan.store.files import sync_folder

DEFAULT_PATTERN = "{date} {title}"
FIELDS = ("date", "year", "month", "day", "title", "scan", "number")
_AT_FDCWD, _RENAME_NOREPLACE, _RENAME_EXCL = -100, 1, 4
_FIELD = re.compile(r"{([^{}]*)}")
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?")


def safe_name(text: str, fallback: str) -> str:
    """A file name that every system takes, and that cannot be a path, an option or a disguise."""
    text = unicodedata.normalize("NFC", text)
    kept = "".join(char if char.isprintable() and char not in '/\\:*?"<>|' else " " for char in text)
    name = " ".join(kept.split()).encode()[:120].decode(errors="ignore").strip(" .-")
    return name if name and not _RESERVED.fullmatch(name) else fallback


def checked_pattern(key: str, pattern: object) -> str:
    text = re.sub(r"(?i)\.pdf$", "", pattern.strip()) if isinstance(pattern, str) else ""
    if not text or set(_FIELD.findall(text)) - set(FIELDS) or re.search(r"[{}/\\]", _FIELD.sub("", text)):
        fields = ", ".join(f"{{{name}}}" for name in FIELDS)
        raise LivescanError(f"{key} cannot be {pattern!r}: use text without a slash, and any of {fields}")
    return text


def stem_from(pattern: str, *, title: str, day: date, scan: str, number: int) -> str:
    year, month, day_of_month = day.isoformat().split("-")
    values = dict(zip(FIELDS, (day.isoformat(), year, month, day_of_month, title, scan, f"{number:03}"), strict=True))
    # The title gives way, so that a long one cannot push the rest of the pattern out.
    values["title"] = title.encode(errors="replace")[:80].decode(errors="ignore")
    return safe_name(_FIELD.sub(lambda found: values[found[1]], pattern), f"Document {number}")


def free_paths(folder: Path, stem: str, suffix: str) -> Iterator[Path]:
    """Numbered as "Name (2)" is. Case does not tell names apart, as the folder may be synced to where it cannot."""
    taken = {unicodedata.normalize("NFC", path.name).casefold() for path in folder.iterdir()}
    return (folder / name for name in free_names(stem, suffix, taken))


def free_names(stem: str, suffix: str, taken: Container[str]) -> Iterator[str]:
    """`taken` is in folded case."""
    names = (f"{stem}{f' ({number})' * (number > 1)}{suffix}" for number in count(1))
    return (name for name in names if name.casefold() not in taken)


def moved_if_free(source: Path, target: Path) -> bool:
    """Unlike a rename, it replaces no file that has appeared meanwhile."""
    try:
        if not _renamed_exclusively(source, target):
            if os.path.lexists(target):
                return False
            source.rename(target)  # on Windows this is exclusive too
    except FileExistsError:
        return False
    sync_folder(target.parent)
    return True


def _renamed_exclusively(source: Path, target: Path) -> bool:
    """False where the system or the drive has no such call. Linking and unlinking would be two steps."""
    paths = os.fsencode(source), os.fsencode(target)
    with suppress(AttributeError):
        if sys.platform == "linux":
            return ctypes.CDLL(None).renameat2(_AT_FDCWD, paths[0], _AT_FDCWD, paths[1], _RENAME_NOREPLACE) == 0
        if sys.platform == "darwin":
            return ctypes.CDLL(None).renamex_np(*paths, _RENAME_EXCL) == 0
    return False
