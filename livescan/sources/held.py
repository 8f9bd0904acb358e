"""Files and pictures that a program holds in memory."""

import inspect
import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from livescan.common.arguments import wrong
from livescan.common.arrays import Image
from livescan.detect.finder import as_frame
from livescan.errors import ArgumentError, LivescanError

TAKEN = "give a name, a BGR array, bytes or a binary file, each as an argument of its own"


@dataclass(frozen=True, eq=False)
class HeldFile:
    name: str
    content: bytes = field(repr=False)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, eq=False)
class HeldPicture:
    name: str
    image: Image = field(repr=False)

    def __str__(self) -> str:
        return self.name


File: TypeAlias = str | Path | HeldFile


def opened(file: File) -> BinaryIO:
    return io.BytesIO(file.content) if isinstance(file, HeldFile) else Path(file).open("rb")


def held(given: Any, place: int) -> HeldFile | HeldPicture:
    """An array, bytes, or the rest of a binary file. `place` among the sources, from 1, names it in messages."""
    name = f"Source {place}"
    if isinstance(given, np.ndarray):
        return HeldPicture(name, as_frame(given))
    if isinstance(given, bytes | bytearray | memoryview):
        return HeldFile(name, bytes(given))
    if not callable(getattr(given, "read", None)):
        raise wrong(name.lower(), given, TAKEN)
    own_name = getattr(given, "name", None)
    name = own_name if isinstance(own_name, str) and own_name else name
    return HeldFile(name, _rest_of(given, name))


def _rest_of(file: Any, name: str) -> bytes:
    if isinstance(file, io.TextIOBase):
        raise ArgumentError(f"{name} is open as text. Open it with 'rb'.")
    if inspect.iscoroutinefunction(file.read):
        raise ArgumentError(f"{name} can only be read with await. Give the bytes that `await file.read()` returns.")
    if getattr(file, "closed", False):
        raise ArgumentError(f"{name} is closed. Keep it open until the first page has been taken.")
    try:
        content = file.read()
    except (OSError, ValueError, TypeError) as error:
        raise LivescanError(f"Cannot read {name} ({error}). Open it with 'rb', or give its bytes.") from error
    if not isinstance(content, bytes | bytearray):
        raise ArgumentError(f"{name} gives {type(content).__name__} when it is read: {TAKEN}.")
    if not content:
        raise LivescanError(f"{name} is empty, or has been read to its end. Call seek(0) on it first.")
    return bytes(content)
