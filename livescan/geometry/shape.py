"""The true proportions of a rectangle seen in perspective (Zhang and He, 2007)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from livescan.common.arrays import Floats, Points
from livescan.geometry.lens import USUAL_FOCAL_DIAGONALS
from livescan.geometry.quad import UNIT_SQUARE, homography

FOCAL_SPREAD = 0.25  # of the logarithm of the focal length, among webcams and phones
CORNER_ERROR_DIAGONALS = 0.0006  # of the frame: paper is never quite flat, nor a lens quite true


class Shape(NamedTuple):
    aspect: float  # the first side over the second
    doubt: float  # one standard deviation, as a share of the aspect


def true_shape(outlines: Sequence[Points], frame_size: tuple[int, int], *, focal_px: float | None = None) -> Shape:
    """The shape of the rectangle that these outlines show, each in a frame of `(width, height)`.

    Only the right focal length makes the sides meet at right angles, but a page tilted about one axis does so
    for any. So each focal length is weighed by a prior and by how square it makes the corners.
    """
    diagonal_px = float(np.hypot(*frame_size))
    centre = (np.array(frame_size) - 1) / 2
    deviations = np.linspace(-4, 4, 81) if focal_px is None else np.zeros(1)
    focals = (focal_px / diagonal_px if focal_px else USUAL_FOCAL_DIAGONALS) * np.exp(FOCAL_SPREAD * deviations)
    centred = [(np.asarray(outline) - centre) / diagonal_px for outline in outlines]
    log_aspects, cosines = np.mean([_measure(outline, focals) for outline in centred], axis=0)

    nudges = np.eye(8).reshape(8, 4, 2) * CORNER_ERROR_DIAGONALS
    moved = np.array([_measure(centred[0] + nudge, focals) for nudge in nudges]) - _measure(centred[0], focals)
    aspect_variance, cosine_variance = np.square(moved).sum(0)
    # Heavy tails: a curled page is square at no focal length, and must not drag the estimate to an extreme.
    weights = np.exp(-(deviations**2) / 2) / (1 + cosines**2 / (3 * cosine_variance + 1e-12)) ** 2
    weights /= weights.sum()
    middle = float(np.interp(0.5, np.cumsum(weights) - weights / 2, log_aspects))
    return Shape(float(np.exp(middle)), float(np.sqrt(weights @ ((log_aspects - middle) ** 2 + aspect_variance))))


def _measure(outline: Points, focals: Floats) -> Floats:
    """For each focal length, the logarithm of the aspect and the cosine of the angle between the sides."""
    matrix = homography(UNIT_SQUARE, outline)
    depth = np.stack([np.ones_like(focals), np.ones_like(focals), focals], axis=1)
    across, down = matrix[:, 0] * depth, matrix[:, 1] * depth
    width, height = np.linalg.norm(across, axis=1) + 1e-12, np.linalg.norm(down, axis=1) + 1e-12
    return np.array([np.log(width / height), (across * down).sum(1) / (width * height)])
