"""Captured frames that wait to be developed, in a bounded amount of memory."""

import tempfile
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

import numpy as np

from livescan.common.arrays import Image

MEMORY_BYTES = 320_000_000  # two long bursts of 1080p
MOST_FROM_FILES = 2  # one being developed and one ready, which keeps every stage busy
MOST_WAITING = 50
MOST_UNPARKED = 3  # beyond the memory, while the disk is slow or full


class Frames:
    """Those of one capture, in memory or parked on disk."""

    def __init__(self, images: Sequence[Image]) -> None:
        self.images, self.count = list(images), len(images)
        self.held_bytes = sum(image.nbytes for image in images)
        self.file: IO[bytes] | None = None

    def take(self) -> list[Image]:
        """Once only."""
        if self.file is not None:
            with self.file as file:
                file.seek(0)
                return [np.load(file) for _ in range(self.count)]
        images, self.images = self.images, []
        return images


class Backlog:
    """A file waits for room. A camera never does: whoever reads it stops capturing while the backlog `is_full`."""

    def __init__(self, memory_bytes: int = MEMORY_BYTES) -> None:
        self._memory_bytes = memory_bytes
        self._changed = threading.Condition()
        self._waiting: set[Frames] = set()
        self._unparked: set[Frames] = set()
        self.held_bytes = 0

    @property
    def is_full(self) -> bool:
        return len(self._waiting) >= MOST_WAITING or len(self._unparked) >= MOST_UNPARKED

    def admit(self, images: Sequence[Image], *, may_wait: bool) -> Frames:
        frames = Frames(images)

        def fits() -> bool:
            return (
                not (self.held_bytes and frames.held_bytes) or self.held_bytes + frames.held_bytes <= self._memory_bytes
            )

        with self._changed:
            if may_wait:
                self._changed.wait_for(lambda: fits() and len(self._waiting) < MOST_FROM_FILES)
            self._unparked |= set() if fits() else {frames}
            self._waiting.add(frames)
            self.held_bytes += frames.held_bytes
        return frames

    def park(self, frames: Frames, folder: Path) -> None:
        """If they are beyond the memory, and the disk has room.

        Beside the pages, because the system's temporary folder may itself be memory; and nameless, so that a crash
        leaves nothing behind.
        """
        if frames in self._unparked:
            with suppress(OSError), ExitStack() as on_failure:
                file = on_failure.enter_context(tempfile.TemporaryFile(dir=folder))
                for image in frames.images:
                    np.save(file, image)
                file.flush()
                on_failure.pop_all()
                frames.file, frames.images = file, []
                self._free(frames)

    def release(self, frames: Frames) -> None:
        with self._changed:
            self._waiting.discard(frames)
            self._free(frames)

    def _free(self, frames: Frames) -> None:
        with self._changed:
            self._unparked.discard(frames)
            self.held_bytes, frames.held_bytes = self.held_bytes - frames.held_bytes, 0
            self._changed.notify_all()
