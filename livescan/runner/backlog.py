"""Captured frames that wait to be developed, in a bounded amount of memory."""

import tempfile
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np

from livescan.arrays import Image

MEMORY_BYTES = 320_000_000  # two long bursts of 1080p
MOST_WAITING_FROM_FILES = 2  # one being developed and one ready, which keeps every stage busy
MOST_PARKED = 100  # each holds a file open


class Parcel:
    """The frames of one capture, in memory or parked on disk."""

    def __init__(self, images: Sequence[Image] = (), file: IO[bytes] | None = None, count: int = 0) -> None:
        self._images, self._file, self._count = list(images), file, count
        self.held_bytes = sum(image.nbytes for image in images)

    def take(self) -> list[Image]:
        """The frames, which the parcel then no longer holds."""
        if self._file is not None:
            with self._file as file:
                file.seek(0)
                return [np.load(file) for _ in range(self._count)]
        images, self._images = self._images, []
        return images


class Backlog:
    """A file can wait for room. A camera cannot, so its frames are parked on disk when memory is full."""

    def __init__(self, memory_bytes: int = MEMORY_BYTES) -> None:
        self._memory_bytes = memory_bytes
        self._changed = threading.Condition()
        self.held_bytes = 0
        self._waiting = 0

    def admit(self, images: Sequence[Image], park_in: Path | None) -> Parcel:
        """Blocks until there is room, unless the frames can be parked in that folder."""
        size = sum(image.nbytes for image in images)

        def has_room() -> bool:
            fits = self.held_bytes + size <= self._memory_bytes
            return not (size and self.held_bytes) or (
                fits and (park_in is not None or self._waiting < MOST_WAITING_FROM_FILES)
            )

        parcel = None
        if park_in is not None and not has_room() and self._waiting < MOST_PARKED:
            parcel = _park(images, park_in)
        with self._changed:
            if parcel is None:
                self._changed.wait_for(has_room)
                parcel = Parcel(images)
            self.held_bytes += parcel.held_bytes
            self._waiting += 1
        return parcel

    def release(self, parcel: Parcel) -> None:
        """Call when the parcel has been developed."""
        with self._changed:
            self.held_bytes -= parcel.held_bytes
            self._waiting -= 1
            self._changed.notify_all()


def _park(images: Sequence[Image], folder: Path) -> Parcel | None:
    """None if the disk is full.

    Beside the pages, because the system's temporary folder may itself be memory; and nameless, so that a crash
    leaves nothing behind.
    """
    try:
        with ExitStack() as on_failure:
            file = on_failure.enter_context(tempfile.TemporaryFile(dir=folder))
            for image in images:
                np.save(file, image)
            file.flush()
            on_failure.pop_all()
    except OSError:
        return None
    return Parcel(file=file, count=len(images))
