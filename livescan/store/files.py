"""Writing files so that a crash or a full disk never leaves half of one."""

import errno
import itertools
import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from livescan.errors import LivescanError

_TRIES_WHILE_IN_USE = 20 if sys.platform == "win32" else 1  # Windows cannot replace a file that is being read


class DiskFullError(LivescanError):
    """There was no room for a change, and nothing has changed."""


def is_inside(path: Path, folder: Path) -> bool:
    """Whether it still is once links are followed. A folder may come from someone else."""
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def write_through(path: Path, content: bytes) -> None:
    """Returns once the content is on the disk itself."""
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def move(source: Path, target: Path) -> None:
    """Atomic, and replaces the target."""
    for _ in range(_TRIES_WHILE_IN_USE - 1):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(0.05)
    source.replace(target)


def sync_folder(path: Path) -> None:
    """Make renames survive a power cut, where the system allows it."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def atomic_file(path: Path, scratch: Path | None = None) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete. Until then it is beside it, or in `scratch`."""
    partial = (scratch or path.parent) / f".livescan-{secrets.token_hex(4)}.part"
    try:
        with partial.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        move(partial, path)
        sync_folder(path.parent)
    finally:
        with suppress(OSError):
            partial.unlink(missing_ok=True)


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turns the system's errors into one line of cause and cure."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            message = f"The disk is full, so nothing more fits in {path}. Free some space; saved pages are safe."
            raise DiskFullError(message) from error
        if error.errno in (errno.EEXIST, errno.ENOTDIR):
            message = f"Cannot write to {path}: a file stands where a folder is needed. Choose another place."
        else:
            cause = (error.strerror or str(error)).lower()
            message = f"Cannot write to {path}: {cause}. Choose a place that you may write to and that is not in use."
        raise LivescanError(message) from error


def unused_path(stem: Path, suffix: str = "") -> Path:
    """The first of stem, stem-2, stem-3 and so on, each with the suffix, that is free."""
    paths = (stem.parent / f"{stem.name}{f'-{count}' if count > 1 else ''}{suffix}" for count in itertools.count(1))
    return next(path for path in paths if not path.exists())
