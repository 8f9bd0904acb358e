"""The plane that several rectangles lie on. One small outline says little of its tilt, but together they fix it."""

from collections.abc import Sequence

import numpy as np

from livescan.common.arrays import Floats, Matrix, Points
from livescan.geometry.lens import Lens
from livescan.geometry.quad import side_lengths
from livescan.geometry.shape import FOCAL_SPREAD

CORNER_ERROR_PX = 1.0
LEAST_SKEW = 0.01  # as a cosine: nothing is cut quite square, or lies quite flat
TILT_SPREAD = 0.5  # as a tangent
STEEPEST_TILT = 1.8


def shared_plane(outlines: Sequence[Points], lens: Lens, *, measured: bool) -> Matrix:
    """From ideal pixels to the plane that makes the most corners square, in units of its own.

    A `measured` lens's focal length is trusted.
    """
    centred = (np.array(outlines) - (lens.cx, lens.cy)) / lens.focal_px
    errors = np.hypot([2 * CORNER_ERROR_PX / side_lengths(outline).min() for outline in outlines], LEAST_SKEW)
    steps = np.stack(np.meshgrid(*[np.linspace(-1, 1, 9)] * 3), axis=-1).reshape(-1, 3)
    best, reach = np.zeros(3), np.array([STEEPEST_TILT, STEEPEST_TILT, 0 if measured else 3 * FOCAL_SPREAD])
    for _ in range(12):
        trials = best + reach * steps
        best, reach = trials[_costs(centred, errors, trials).argmin()], 0.55 * reach
    normal, focal_px = np.array([best[0], best[1], 1]), lens.focal_px * np.exp(best[2])
    across = np.array([1, 0, -best[0]]) / np.hypot(1, best[0])
    down = np.cross(normal, across) / np.linalg.norm(normal)
    return np.array([across, down, normal]) @ np.array([[1, 0, -lens.cx], [0, 1, -lens.cy], [0, 0, focal_px]])


def skews(corners: Floats) -> Floats:
    """The cosine of the angle at each corner of one outline or of many, in two dimensions or in three."""
    sides = np.roll(corners, -1, axis=-2) - corners
    sides /= np.linalg.norm(sides, axis=-1, keepdims=True) + 1e-12
    return (sides * np.roll(sides, 1, axis=-2)).sum(-1)


def _costs(centred: Floats, errors: Floats, trials: Floats) -> Floats:
    """Each trial is the plane's slope across and down, and the logarithm of a factor on the focal length."""
    slopes, zooms = trials[:, None, None, :2], np.exp(trials[:, 2, None, None, None])
    rays = centred / zooms
    nearness = 1 + (rays * slopes).sum(-1, keepdims=True)
    places = np.concatenate([rays, np.ones_like(nearness)], axis=-1) / np.maximum(nearness, 1e-3)
    # Heavy tails, since a curled slip or a wrong outline is square on no plane.
    misfit = np.log1p(np.square(skews(places) / errors[:, None])).sum((1, 2))
    prior = np.square(trials / (TILT_SPREAD, TILT_SPREAD, FOCAL_SPREAD)).sum(1) / 2
    return np.where(nearness.min((1, 2, 3)) > 0.1, misfit + prior, np.inf)
