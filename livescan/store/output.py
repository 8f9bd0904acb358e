"""Where a program wants something written."""

import inspect
import io
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, cast

from livescan.common.arguments import checked_path, wrong
from livescan.errors import ArgumentError, LivescanError
from livescan.store.files import atomic_file, writing_to

IN_MEMORY_BYTES = 200_000_000  # of a document for a file object; more goes to a temporary file that has no name
PIECE_BYTES = 1 << 20
_ON_DISK = (io.BufferedReader, io.FileIO)  # a program's own kind of file may take bytes and not say so


class Output:
    """A file's name or a binary file, which gets nothing until all has been made."""

    def __init__(self, target: Any, format: str | None = None) -> None:
        if format is not None and not isinstance(format, str):
            raise wrong("format", format, "give its name, as a file's extension has it")
        self._file: Any = None
        self.path: Path | None = None
        if callable(getattr(target, "write", None)) and not isinstance(target, os.PathLike):
            self._file, own_name = _writable(target), getattr(target, "name", None)
            self.name = own_name if isinstance(own_name, str) and own_name else "the file"
        else:
            self.path = checked_path("path", target, "give a file's name, or a binary file")
            self.name = str(self.path)
        self.suffix = (Path(self.name).suffix if format is None else f".{format.removeprefix('.')}").lower()

    def check_format(self, suffixes: tuple[str, ...], shown: str) -> None:
        if self.suffix not in suffixes:
            cure = f"End its name in {shown}, or give" if self.path else f"Of {shown}, give"
            raise LivescanError(f'Cannot tell the format of {self.name}. {cure} one as in format="{suffixes[0][1:]}".')

    def scratch(self) -> BinaryIO:
        if self.path:  # the system's temporary folder may be in memory
            return tempfile.TemporaryFile(dir=self.path.parent)
        return cast(BinaryIO, tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES))

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        if self.path:
            with writing_to(self.path):
                self.path.parent.mkdir(parents=True, exist_ok=True)
                with atomic_file(self.path) as file:
                    yield file
            return
        with self.scratch() as whole:
            with writing_to(Path(tempfile.tempdir or "the temporary folder")):
                yield whole
                whole.seek(0)
            _write_all(self._file, self.name, partial(whole.read, PIECE_BYTES))


def _write_all(file: Any, name: str, next_piece: Callable[[], bytes]) -> None:
    try:
        for piece in iter(next_piece, b""):
            while piece:  # an unbuffered file may take only a part
                taken = file.write(piece)
                if isinstance(file, io.RawIOBase) and not taken:
                    raise BlockingIOError("it takes no more")
                piece = piece[taken:] if isinstance(file, io.RawIOBase) else b""
        if callable(getattr(file, "flush", None)):
            file.flush()
    except (OSError, ValueError, TypeError) as error:
        raise LivescanError(f"Cannot write to {name} ({error}). Give an open binary file that has room.") from error


def _writable(file: Any) -> Any:
    if inspect.iscoroutinefunction(file.write):
        raise ArgumentError("The file can only be written with await. Give an io.BytesIO, and send its bytes.")
    is_shut = isinstance(file, io.IOBase) and file.closed
    if is_shut or isinstance(file, io.TextIOBase) or (isinstance(file, _ON_DISK) and not file.writable()):
        raise ArgumentError("The file is not open for writing bytes. Open it with 'wb', or give an io.BytesIO.")
    return file
