"""The signature of every page of a scan, kept so that a thousand pages cost little memory and little time."""

import pickle
import tempfile
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Generic, TypeVar

import cv2
import numpy as np

from livescan.common.arrays import Floats
from livescan.identity.signature import Signature
from livescan.imaging.registration import Features

Key = TypeVar("Key", bound=Hashable)

KEPT_LANDMARKS, ASKED_LANDMARKS = 160, 300
DIMENSIONS = 32
MOST_PAGES = 4000  # 20 kB of memory each; older ones are forgotten
SAME_LANDMARK = 0.72  # the cosine between two descriptors
IN_MEMORY_BYTES = 4 * 2**20

_PROJECTION = np.linalg.qr(np.random.default_rng(0).standard_normal((128, DIMENSIONS)))[0].astype(np.float32)


class Index(Generic[Key]):
    """A few landmarks of each page stay in memory. Its pictures go to a temporary file that has no name."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115 - `close` closes it
        self._offsets: dict[Key, int] = {}
        self._descriptors: dict[Key, Floats] = {}
        self._newest: tuple[Key, Signature] | None = None

    def add(self, key: Key, signature: Signature) -> None:
        """A full disk only leaves the page unknown."""
        self.remove(key)
        self._newest = key, signature
        gray = cv2.imencode(".jpg", signature.gray, (cv2.IMWRITE_JPEG_QUALITY, 96))[1]
        places, descriptors = signature.landmarks
        packed = replace(signature, gray=gray)
        with suppress(OSError):
            offset = self._file.seek(0, 2)
            pickle.dump(
                (packed, places, cv2.convertScaleAbs(descriptors, alpha=255) if len(places) else descriptors),
                self._file,
            )
            self._file.flush()
            self._offsets[key], self._descriptors[key] = offset, shortened(signature)
        if len(self._offsets) > MOST_PAGES:
            self.remove(next(iter(self._offsets)))

    def remove(self, key: Key) -> None:
        self._offsets.pop(key, None)
        self._descriptors.pop(key, None)
        if self._newest and self._newest[0] == key:
            self._newest = None

    def signature(self, key: Key) -> Signature | None:
        if self._newest and self._newest[0] == key:
            return self._newest[1]
        if key not in self._offsets:
            return None
        self._file.seek(self._offsets[key])
        packed, places, descriptors = pickle.load(self._file)
        signature = replace(packed, gray=cv2.imdecode(packed.gray, 0))
        vars(signature)["landmarks"] = Features(places, descriptors / np.float32(255))  # finding them costs most
        return signature

    def most_like(self, signature: Signature) -> list[Key]:
        return most_like(signature, self._descriptors)

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()


def most_like(signature: Signature, pages: Mapping[Key, Floats]) -> list[Key]:
    """The pages whose `shortened` landmarks it shares, those with most first."""
    asked, keys = shortened(signature, ASKED_LANDMARKS), list(pages)
    if not keys:
        return []
    batches = (np.concatenate([pages[key] for key in keys[at : at + 64]]) for at in range(0, len(keys), 64))
    best = np.hstack([(asked @ batch.T).reshape(len(asked), -1, KEPT_LANDMARKS).max(2) for batch in batches])
    votes = np.maximum(best - SAME_LANDMARK, 0) ** 4
    # A landmark that many pages have, such as a letterhead or a binding, says little about any of them.
    totals = (votes / (votes.sum(1, keepdims=True) + 1e-3)).sum(0)
    return [keys[index] for index in np.argsort(-totals, kind="stable") if totals[index] > 0]


def shortened(signature: Signature, count: int = KEPT_LANDMARKS) -> Floats:
    """So many of its descriptors, less their common part, as shorter unit vectors. Missing ones are zero."""
    descriptors = signature.landmarks.descriptors[:count]
    short = (descriptors - descriptors.mean(1, keepdims=True)) @ _PROJECTION
    short /= np.linalg.norm(short, axis=1, keepdims=True) + 1e-6
    return np.pad(short, ((0, count - len(short)), (0, 0)))
