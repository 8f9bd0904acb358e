"""Frames that need not stay in memory, because they came compressed and can be decoded again."""

from __future__ import annotations

import weakref
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias, overload

import cv2
import numpy as np

from livescan.common.arrays import Image

Unpack: TypeAlias = Callable[[], Image]


class Picture:
    """One frame. If it can be unpacked, its pixels last only for as long as something else holds them."""

    def __init__(self, image: Image, unpack: Unpack | None = None, *, after_doze: bool = False) -> None:
        self.after_doze = after_doze  # the frames since the last one were glimpsed, and showed no change
        self.shape, self.nbytes = image.shape, image.nbytes
        self.checksum = zlib.crc32(np.ascontiguousarray(image[::37]).data)  # equal for a frame that was sent twice
        self._unpack, self._seen = unpack, weakref.ref(image)
        self._kept = None if unpack else image

    @property
    def is_packed(self) -> bool:
        return self._unpack is not None

    @property
    def image(self) -> Image:
        if (image := self._seen()) is None:
            assert self._unpack is not None
            self._seen = weakref.ref(image := self._unpack())
        return image


class Packed(Sequence[Image]):
    """A burst's frames, each decoded when it is asked for."""

    def __init__(self, pictures: Sequence[Picture]) -> None:
        self._pictures = pictures

    def __len__(self) -> int:
        return len(self._pictures)

    @overload
    def __getitem__(self, index: int) -> Image: ...
    @overload
    def __getitem__(self, index: slice) -> Packed: ...
    def __getitem__(self, index: int | slice) -> Image | Packed:
        return Packed(self._pictures[index]) if isinstance(index, slice) else self._pictures[index].image


def packed(image: Image) -> Picture:
    """As a JPEG that is all but lossless."""
    jpeg = cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, 96))[1]
    return Picture(image, partial(cv2.imdecode, jpeg, cv2.IMREAD_COLOR))


def images_of(pictures: Sequence[Picture]) -> Sequence[Image]:
    return Packed(pictures) if any(each.is_packed for each in pictures) else tuple(each.image for each in pictures)
