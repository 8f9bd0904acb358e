"""Finding one picture of a page in another, by its writing."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from livescan.common.arrays import Gray, Image, Matrix
from livescan.geometry.quad import homography, is_convex, project, rectangle
from livescan.imaging.registration import Features, correlation, fit_motion, match_features

VIEW_PX = 720
MOST_POINTS, LEAST_POINTS = 1000, 40
LEAST_AGREEING = 20
LEAST_LIKENESS = 0.6


@dataclass(frozen=True, eq=False)
class Landmarks:
    size: tuple[int, int]  # of the picture that they came from
    view: Gray
    features: Features

    @classmethod
    def of(cls, picture: Image) -> Self:
        scale = VIEW_PX / max(picture.shape)
        size = max(round(picture.shape[1] * scale), 8), max(round(len(picture) * scale), 8)
        view = cv2.resize(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), size, interpolation=cv2.INTER_AREA)
        view = cv2.GaussianBlur(view, (0, 0), 1.0)
        return cls((picture.shape[1], len(picture)), view, Features.orb(view, MOST_POINTS, levels=6))

    @property
    def is_bare(self) -> bool:
        return len(self.features.places) < LEAST_POINTS


def locate(old: Landmarks, new: Landmarks) -> Matrix | None:
    """From the old picture's pixels to the new one's; None if they show different things."""
    if old.is_bare or new.is_bare:
        return None
    fit = fit_motion(*match_features(old.features, new.features), 2.5, least=LEAST_AGREEING, method=cv2.USAC_MAGSAC)
    if fit is None or not is_convex(project(rectangle(*old.view.shape[::-1]), motion := fit.matrix)):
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
    return correlation(first, second)
