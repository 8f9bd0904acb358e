"""Small operations on boolean masks."""

from collections.abc import Iterator

import cv2
import numpy as np

from livescan.common.arrays import Mask
from livescan.imaging.masks import square


def grown(mask: Mask, radius_px: int) -> Mask:
    if radius_px > 5:
        return distance_from(mask) <= radius_px
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius_px + 1,) * 2) if radius_px > 1 else square(3)
    return cv2.dilate(mask.view(np.uint8), disc) > 0


def shrunk(mask: Mask, radius_px: int) -> Mask:
    return ~grown(~mask, radius_px)


def opened(mask: Mask, radius_px: int) -> Mask:
    return grown(shrunk(mask, radius_px), radius_px)


def closed(mask: Mask, radius_px: int) -> Mask:
    return shrunk(grown(mask, radius_px), radius_px)


def rim(mask: Mask) -> Mask:
    return mask & ~shrunk(mask, 1)


def distance_from(mask: Mask) -> Mask:
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5)


def outlines(mask: Mask) -> list[Mask]:
    return list(cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0])


def without_holes(mask: Mask) -> Mask:
    return cv2.drawContours(np.zeros(mask.shape, np.uint8), outlines(mask), -1, 1, cv2.FILLED) > 0


def pieces(mask: Mask, touching: Mask) -> Iterator[Mask]:
    """Each connected part of `mask` that overlaps `touching`."""
    labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=4)[1]
    return (labels == label for label in np.unique(labels[touching & mask]))


def joined(mask: Mask, touching: Mask) -> Mask:
    """All those parts together."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=4)
    return (np.bincount(labels[touching & mask], minlength=count) > 0)[labels]


def runs(mask: Mask, length_px: int) -> tuple[Mask, Mask]:
    """The level and the upright lines of at least this length within a mask."""
    level, upright = (
        cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, np.ones(shape, np.uint8), borderValue=0) > 0
        for shape in ((1, length_px | 1), (length_px | 1, 1))
    )
    return level, upright
