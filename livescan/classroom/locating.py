"""Finding one picture of a page in another, by its writing."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from livescan.arrays import Gray, Image, Matrix, Points
from livescan.geometry.quad import homography, is_convex, project, rectangle

VIEW_PX = 720
MOST_POINTS, LEAST_POINTS = 1000, 40
LEAST_AGREEING = 20
LEAST_LIKENESS = 0.6


@dataclass(frozen=True, eq=False)
class Landmarks:
    size: tuple[int, int]  # of the picture that they came from
    view: Gray
    places: Points
    descriptors: Gray

    @classmethod
    def of(cls, picture: Image) -> Self:
        scale = VIEW_PX / max(picture.shape)
        size = max(round(picture.shape[1] * scale), 8), max(round(len(picture) * scale), 8)
        view = cv2.resize(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), size, interpolation=cv2.INTER_AREA)
        view = cv2.GaussianBlur(view, (0, 0), 1.0)
        points, descriptors = cv2.ORB_create(MOST_POINTS, nlevels=6, fastThreshold=12).detectAndCompute(view, None)
        return cls((picture.shape[1], len(picture)), view, np.array([point.pt for point in points]), descriptors)

    @property
    def is_bare(self) -> bool:
        return len(self.places) < LEAST_POINTS


def locate(old: Landmarks, new: Landmarks) -> Matrix | None:
    """From the old picture's pixels to the new one's; None if they show different things."""
    if old.is_bare or new.is_bare:
        return None
    matches = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True).match(old.descriptors, new.descriptors)
    if len(matches) < LEAST_AGREEING:
        return None
    before, after = old.places[[each.queryIdx for each in matches]], new.places[[each.trainIdx for each in matches]]
    motion, agrees = cv2.findHomography(before, after, cv2.USAC_MAGSAC, 2.5)
    if (
        motion is None
        or agrees.sum() < LEAST_AGREEING
        or not is_convex(project(rectangle(*old.view.shape[::-1]), motion))
    ):
        return None
    if _likeness(old.view, new.view, motion) < LEAST_LIKENESS:  # a shared heading is not enough
        return None
    return stretch(new.view.shape[::-1], new.size) @ motion @ stretch(old.size, old.view.shape[::-1])


def stretch(size: tuple[int, ...], onto: tuple[int, ...]) -> Matrix:
    return homography(rectangle(*size), rectangle(*onto))


def _likeness(old: Gray, new: Gray, motion: Matrix) -> float:
    size = new.shape[::-1]
    moved, shared = cv2.warpPerspective(old, motion, size, borderMode=cv2.BORDER_REPLICATE), np.ones_like(old)
    shared = cv2.erode(cv2.warpPerspective(shared, motion, size), np.ones((15, 15), np.uint8)) > 0
    first, second = ((each - cv2.blur(each, (15, 15)))[shared] for each in (np.float32(moved), np.float32(new)))
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-6))
