"""How blurred a page is, judged by its own print. A small network sees shake as well as bad focus.

Measures of edges cannot: a shake leaves every edge along it sharp, and lines of print run one way as a streak does.
"""

import math

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image
from livescan.geometry.flat import crop_around
from livescan.geometry.quad import Quad
from livescan.imaging.networks import run_network

PATCH_PX = 40
PATCHES = 32
WORKING_DIAGONAL_PX = 1500
MOST_DOUBT = 0.45  # of a patch's verdict, as a logarithm; bare paper and soft pictures have more
LEAST_VERDICTS = 2
BLURRED_SHARE = 0.62  # past the middle, since a rule that runs along a shake looks sharp
SHARP_PX = 0.7  # as much blur as a good camera has


def blur_px(image: Image | Gray, quad: Quad) -> float | None:
    """The standard deviation of the blur in its worst direction, or None if nothing on the page tells."""
    gray = crop_around(image, quad.corners)
    gray = cv2.cvtColor(gray, cv2.COLOR_BGR2GRAY) if gray.ndim == 3 else gray
    step = max(min(round(quad.diagonal_px / WORKING_DIAGONAL_PX), min(gray.shape)), 1)
    gray = cv2.resize(gray, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    corners = (quad.corners - np.maximum(quad.corners.min(0), 0)) / step
    patches = _busiest_patches(gray, corners)
    if len(patches) < LEAST_VERDICTS:
        return None
    blurs, doubts = run_network(
        "imaging/sharpness.onnx", standardised(np.resize(patches, (PATCHES, *patches.shape[1:])))
    ).T
    blurs, doubts = blurs[: len(patches)], np.exp(doubts[: len(patches)])
    if np.count_nonzero(doubts < MOST_DOUBT) < LEAST_VERDICTS:
        return None
    order = np.argsort(blurs)
    weights = doubts[order] ** -2
    return step * float(
        np.exp(np.interp(BLURRED_SHARE * weights.sum(), np.cumsum(weights) - weights / 2, blurs[order]))
    )


def contrast(gray: Gray, gap_px: int, *, pitch_px: int = 1, step_px: int = 1) -> Floats:
    """The root mean square of the change over a gap, across and down, of one picture or of each in a stack.

    It is far cheaper than `blur_px`, but only ranks views of the same print. It looks at a row in every `pitch_px`
    and a column in every `step_px`, which divides the gap.
    """
    here, below = (rows[..., ::pitch_px, ::step_px].astype(np.float32) for rows in (gray, gray[..., gap_px:, :]))
    gap = gap_px // step_px
    changes = here[..., gap:] - here[..., :-gap], below - here[..., : below.shape[-2], :]
    means = [np.einsum("...ij,...ij", each, each) / max(math.prod(each.shape[-2:]), 1) for each in changes]
    return np.sqrt(np.stack(means, axis=-1))


def standardised(patches: Gray) -> Floats:
    """As the network takes them. Faint ones stay fainter, so that noise does not pass for print."""
    levels = patches.astype(np.float32)[:, None]
    mean = levels.mean((2, 3), keepdims=True)
    return (levels - mean) / (levels.std((2, 3), keepdims=True) + 0.04 * mean + 1)


def _busiest_patches(gray: Gray, corners: Floats) -> Gray:
    rows, columns = len(gray) // PATCH_PX, gray.shape[1] // PATCH_PX
    tiles = gray[: rows * PATCH_PX, : columns * PATCH_PX].reshape(rows, PATCH_PX, columns, PATCH_PX).swapaxes(1, 2)
    if not tiles.size:
        return tiles.reshape(0, PATCH_PX, PATCH_PX)
    inner = (0.93 * corners + 0.07 * corners.mean(0)) / PATCH_PX - 0.5
    inside = cv2.fillConvexPoly(np.zeros((rows, columns), np.uint8), np.rint(16 * inner).astype(np.int32), 1, 8, 4)
    sparse = tiles[:, :, ::4, ::4].astype(np.float32)
    # The middle of the changes, so that one bold edge does not outrank a patch full of letters.
    changes = np.abs(np.diff(sparse, axis=2))[..., 1:] + np.abs(np.diff(sparse, axis=3))[:, :, 1:]
    busyness = (np.sqrt(changes).mean((2, 3)) * inside).ravel()
    order = np.argsort(-busyness)[: 3 * PATCHES]
    order = order[: max(np.count_nonzero(busyness[order] > 0.6 * busyness.max()), PATCHES // 2)]
    order = order[busyness[order] > 0]
    return tiles[np.unravel_index(order[:: max(-(-len(order) // PATCHES), 1)], (rows, columns))]
