"""The content of every page of a scan, kept so that a thousand pages cost little memory and little time."""

import pickle
import tempfile
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Generic, TypeVar

import cv2
import numpy as np

from livescan.arrays import Floats
from livescan.collate.content import Content

Key = TypeVar("Key", bound=Hashable)

KEPT_LANDMARKS, ASKED_LANDMARKS = 96, 160
DIMENSIONS = 48
MOST_PAGES = 4000  # 18 kB of memory each; older ones are forgotten
SAME_LANDMARK = 0.72  # the cosine between two descriptors
IN_MEMORY_BYTES = 4 * 2**20

_PROJECTION = np.linalg.qr(np.random.default_rng(0).standard_normal((128, DIMENSIONS)))[0].astype(np.float32)


class Index(Generic[Key]):
    """A few landmarks of each page stay in memory. Its pictures go to a temporary file that has no name."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115 - `close` closes it
        self._offsets: dict[Key, int] = {}
        self._descriptors: dict[Key, Floats] = {}
        self._newest: tuple[Key, Content] | None = None

    @property
    def keys(self) -> list[Key]:
        return list(self._offsets)

    def add(self, key: Key, content: Content) -> None:
        """A full disk only leaves the page unknown."""
        self.remove(key)
        self._newest = key, content
        gray = cv2.imencode(".jpg", content.gray, (cv2.IMWRITE_JPEG_QUALITY, 96))[1]
        packed = replace(content, gray=gray, shown=cv2.imencode(".png", content.shown)[1])
        with suppress(OSError):
            offset = self._file.seek(0, 2)
            pickle.dump(packed, self._file)
            self._file.flush()
            self._offsets[key], self._descriptors[key] = offset, _shortened(content, KEPT_LANDMARKS)
        if len(self._offsets) > MOST_PAGES:
            self.remove(next(iter(self._offsets)))

    def remove(self, key: Key) -> None:
        self._offsets.pop(key, None)
        self._descriptors.pop(key, None)
        if self._newest and self._newest[0] == key:
            self._newest = None

    def content(self, key: Key) -> Content | None:
        if self._newest and self._newest[0] == key:
            return self._newest[1]
        if key not in self._offsets:
            return None
        self._file.seek(self._offsets[key])
        packed = pickle.load(self._file)
        return replace(packed, gray=cv2.imdecode(packed.gray, 0), shown=cv2.imdecode(packed.shown, 0))

    def most_like(self, content: Content) -> list[Key]:
        """The pages that share landmarks with this one, those with most first."""
        asked, keys = _shortened(content, ASKED_LANDMARKS), list(self._descriptors)
        votes = np.zeros(len(keys))
        for first in range(0, len(keys), 64):
            batch = np.array([self._descriptors[key] for key in keys[first : first + 64]])
            best = (asked @ batch.reshape(-1, DIMENSIONS).T).max(0).reshape(len(batch), -1)
            votes[first : first + 64] = (np.maximum(best - SAME_LANDMARK, 0) ** 3).sum(1)
        return [keys[index] for index in np.argsort(-votes, kind="stable") if votes[index] > 0]

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()


def _shortened(content: Content, count: int) -> Floats:
    """So many of its descriptors, less their common part, as shorter unit vectors. Missing ones are zero."""
    descriptors = content.landmarks[1][:count]
    short = (descriptors - descriptors.mean(1, keepdims=True)) @ _PROJECTION
    short /= np.linalg.norm(short, axis=1, keepdims=True) + 1e-6
    return np.pad(short, ((0, count - len(short)), (0, 0)))
