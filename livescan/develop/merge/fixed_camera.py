"""The short way for a camera on a stand: frames that did not move are merged as they are, and resampled once."""

from collections.abc import Sequence

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.develop.merge.grid import Placement
from livescan.develop.merge.median import median
from livescan.develop.threads import in_parallel

MOST_OUTLINE_DRIFT_PX = 1.5
MOST_SHIFT_PX = 0.12
MOST_CHANGED_SHARE = 0.002
MOST_GAIN_CHANGE = 0.02
LATTICE_POINTS = 150  # along each side


def is_fixed_camera(images: Sequence[Image], outlines: Sequence[Points]) -> bool:
    """Whether every frame shows the page where the first does, as sharp, as bright and as bare."""
    if (
        any(image.shape != images[0].shape for image in images)
        or np.ptp(outlines, axis=0).max() > MOST_OUTLINE_DRIFT_PX
    ):
        return False
    rows, columns = _box(outlines[0], images[0])
    smooth = cv2.GaussianBlur(np.float32(images[0][rows, columns, 1]), (3, 3), 0)
    if min(smooth.shape) < 16:
        return False
    lattice = np.s_[:: max(len(smooth) // LATTICE_POINTS, 1), :: max(smooth.shape[1] // LATTICE_POINTS, 1)]
    across, down = (cv2.Sobel(smooth, -1, *order, ksize=1, scale=0.5)[lattice] for order in ((1, 0), (0, 1)))
    samples = np.array([image[rows, columns, 1][lattice] for image in images], np.float32)
    changes, slopes = samples - samples.mean(0), np.hypot(across, down)
    noise = 1.5 * np.median(np.abs(changes[:, ::3, ::3]))
    if np.mean(np.abs(changes) > 6 * noise + 6 + 0.5 * slopes, axis=(1, 2)).max() > MOST_CHANGED_SHARE:
        return False
    terms = np.stack([across, down, smooth[lattice]], axis=-1)
    halves = (np.s_[: len(terms) // 2], np.s_[len(terms) // 2 :])  # each by itself, so that a turn shows too
    return all(_unmoved(terms[half].reshape(-1, 3), changes[:, half].reshape(len(images), -1)) for half in halves)


def merge_fixed_camera(images: Sequence[Image], placement: Placement, *, trimmed: bool) -> Image:
    """The frames as one frame, at least where the grid lies."""
    rows, columns = _box(placement.mesh.reshape(-1, 2), images[0])
    merged = images[0].copy()

    def merge_band(top: int) -> None:
        band = np.s_[top : min(top + 32, rows.stop), columns]
        merged[band] = median(np.array([image[band] for image in images]), trimmed=trimmed)

    in_parallel(merge_band, range(rows.start, rows.stop, 32))
    return merged


def _unmoved(terms: Floats, changes: Floats) -> bool:
    """By one Lucas-Kanade step for each frame, with a change of gain as a third unknown."""
    fits = np.abs(np.linalg.solve(terms.T @ terms + np.eye(3), terms.T @ changes.T))
    return bool(fits[:2].max() < MOST_SHIFT_PX and fits[2].max() < MOST_GAIN_CHANGE)


def _box(points: Points, image: Image) -> tuple[slice, slice]:
    size = np.array(image.shape[1::-1])
    left, top = np.clip(points.min(0) - 3, 0, size - 1).astype(int)
    right, bottom = np.clip(points.max(0) + 4, (left + 1, top + 1), size).astype(int)
    return slice(top, bottom), slice(left, right)
