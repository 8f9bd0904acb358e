"""Stills and bursts as a program gives them, checked before any work is done."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from numbers import Integral

import numpy as np

from livescan.burst import Burst
from livescan.common.arguments import checked, checked_flag, wrong
from livescan.common.arrays import Image
from livescan.detect.finder import PictureError, as_frame
from livescan.errors import ArgumentError
from livescan.geometry.quad import Quad
from livescan.imaging.picture import Packed


def checked_pictures(images: Sequence[Image]) -> Sequence[Image]:
    """As BGR."""
    is_one = isinstance(images, np.ndarray) and images.dtype != object and images.ndim < 4
    if is_one or isinstance(images, str | bytes) or not isinstance(images, Iterable):
        raise PictureError(f"expected a list of pictures but got {type(images).__name__}: pass [image] for just one")
    pictures = images if isinstance(images, Packed) else tuple(map(as_frame, images))
    if not pictures:
        raise ArgumentError("there is no picture to scan: give at least one")
    return pictures


def checked_burst(burst: Burst) -> Burst:
    images = checked_pictures(checked("burst", burst, Burst, "give one of the bursts of a `Scanner`").images)
    quads, cure = () if burst.quads is None else burst.quads, "give a Quad for each of its images, or none at all"
    if not isinstance(quads, Sequence) or not all(isinstance(quad, Quad) for quad in quads):
        raise wrong("a burst's quads", quads, cure)
    if len(quads) not in (0, len(images)):
        raise ArgumentError(f"the burst has {len(images)} images and {len(quads)} quads: {cure}")
    if not isinstance(burst.reference, Integral) or not -len(images) <= burst.reference < len(images):
        raise wrong("a burst's reference", burst.reference, "give the index of one of its images")
    flags = list(burst.flags) if isinstance(burst.flags, Set | list | tuple) else [None]
    if not all(isinstance(flag, str) for flag in flags):
        raise wrong("a burst's flags", burst.flags, "give a set of names, or none at all")
    fixed_crop = checked_flag("fixed_crop", burst.fixed_crop)
    return replace(burst, images=images, flags=frozenset(map(str, flags)), fixed_crop=fixed_crop)
