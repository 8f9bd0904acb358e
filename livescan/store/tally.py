"""How many captures have been announced and are not yet saved, kept where a kill cannot take it."""

import os
import re
import secrets
import threading
import zlib
from contextlib import suppress
from pathlib import Path

from livescan.store.files import is_inside
from livescan.store.transaction import WORK

_LINE = re.compile(rb"([0-9a-f]{8}) (\d{6})\n")


class Tally:
    """One line of a fixed length, which is written in place and so also on a full disk. Any thread may use it."""

    def __init__(self, folder: Path, *, writable: bool) -> None:
        self._path, self._lock, line = folder / WORK / "tally", threading.Lock(), None
        self._is_writable = writable and is_inside(self._path, folder)
        with suppress(OSError), self._path.open("rb") as file:
            line = _LINE.fullmatch(file.read(32))
        self._name = line[1] if line else secrets.token_hex(4).encode()
        # It tells this scan from any other, also from a copy and from an earlier one in the same place.
        self.token = f"{zlib.crc32(self._name + os.fsencode(folder.resolve())):08x}"
        self.lost = self._waiting = int(line[2]) if line else 0  # by an earlier run
        if line is None:
            self.count(0)

    def count(self, change: int) -> None:
        with self._lock, suppress(OSError):
            self._waiting = max(self._waiting + change, 0)
            if self._is_writable:
                flags = os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0)
                with os.fdopen(os.open(self._path, flags, 0o666), "wb", buffering=0) as file:
                    file.write(b"%b %06d\n" % (self._name, self._waiting))
                    os.fsync(file.fileno())

    def take_lost(self) -> int:
        """For the one who will tell the user. They stay counted until that one counts them off."""
        with self._lock:
            lost, self.lost = self.lost, 0
            return lost
