"""Fine merging: every frame's own pixels, dropped where they belong on a finer grid (after Wronski et al., 2019).

What is summed is each sample's difference from the median. Where the frames fill the grid this adds the
detail between the pixels; where they do not, as under a fixed camera, the median shows through.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from livescan.arrays import Floats, Gray
from livescan.develop.grid import CELL_PX, Placement
from livescan.develop.threads import in_parallel, spans
from livescan.jit import kernel

SPREAD_FRAME_PX = 0.35  # of each sample, as a Gaussian's deviation
NOISE_TOLERANCE = 6.0  # deviations of a frame's noise, at which a sample's weight reaches zero
CONTRAST_TOLERANCE = 0.6  # the share of the local contrast that may be detail which the median lacks
MOST_LOCAL_GAIN = 0.1  # a cell whose brightness is further off holds glare, a hand or a passing shadow
BAND_CELLS = 8


def merge_finely(
    grays: Sequence[Gray], placements: Sequence[Placement], stack: Gray, robust: Gray, gains: Floats
) -> Gray:
    """The merged grey picture on the whole grid.

    `stack` holds the frames on a smaller copy of the grid, each multiplied by its gain; `robust` is its median.
    """
    grid = placements[0].grid
    meshes = [placement.mesh().astype(np.float32) for placement in placements]
    cells = grid.size[0] // CELL_PX, grid.size[1] // CELL_PX
    cell_gains = _local_gains(stack, robust, cells) * gains.astype(np.float32)[:, None, None]
    noise = 1.5 * 1.25 * np.abs(np.int16(stack[:, ::8, ::8]) - robust[::8, ::8]).mean((1, 2))
    contrast = cv2.morphologyEx(robust, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    tolerance = cv2.convertScaleAbs(contrast, alpha=CONTRAST_TOLERANCE, beta=NOISE_TOLERANCE * np.median(noise) + 2)
    tolerance = cv2.resize(tolerance, grid.size, interpolation=cv2.INTER_NEAREST)
    base = cv2.resize(robust, grid.size, interpolation=cv2.INTER_CUBIC)
    sums = np.zeros((*base.shape, 2), np.float32)
    merged, spread_px = np.empty_like(base), SPREAD_FRAME_PX * grid.zoom
    reach_px = int(np.ceil(2.5 * spread_px))

    def gather(rows: tuple[int, int]) -> None:
        for row in range(*rows):  # one row of cells stays in the cache while every frame adds to it
            for gray, mesh, gain in zip(grays, meshes, cell_gains, strict=True):
                _add_samples(gray, mesh, gain, base, tolerance, sums, row)

    def settle(rows: tuple[int, int]) -> None:
        top, above = rows[0], min(rows[0], reach_px)
        spread = cv2.GaussianBlur(sums[top - above : rows[1] + reach_px], (2 * reach_px + 1,) * 2, spread_px)
        _add_mean(base[slice(*rows)], spread[above:], 0.25 / grid.zoom**2, merged[slice(*rows)])

    in_parallel(gather, spans(cells[1], BAND_CELLS))
    in_parallel(settle, spans(len(base), 2 * CELL_PX))
    return merged


def _local_gains(stack: Gray, robust: Gray, cells: tuple[int, int]) -> Floats:
    """What brings each cell of each frame to the median's brightness; 0 for a cell to leave out."""

    def levels(picture: Gray) -> Floats:
        sums = cv2.integral(picture)[:: len(picture) // cells[1], :: len(picture) // cells[1]]
        return np.float32(np.diff(np.diff(sums, axis=0), axis=1) * (cells[0] * cells[1] / picture.size) + 4)

    gains = levels(robust) / np.array([levels(picture) for picture in stack])
    for gain in gains:
        odd = np.uint8(np.abs(np.log(gain)) > MOST_LOCAL_GAIN)
        gain[:] = cv2.blur(gain, (3, 3)) * (1 - cv2.dilate(odd, np.ones((3, 3), np.uint8)))
    return gains


@kernel
def _add_samples(frame: Gray, mesh: Floats, gains: Floats, base: Gray, tolerance: Gray, sums: Floats, row: int) -> None:
    """Add the weighted difference and the weight of each sample that falls in one row of cells."""
    one, cell = np.float32(1), np.float32(CELL_PX)
    last_column, last_row = np.float32(base.shape[1] - 1.01), np.float32(base.shape[0] - 1.01)
    for column in range(gains.shape[1]):
        gain = gains[row, column]
        if gain == 0:
            continue
        a, b, c, d = mesh[row, column], mesh[row, column + 1], mesh[row + 1, column], mesh[row + 1, column + 1]
        middle_x, middle_y = (a[0] + b[0] + c[0] + d[0]) / 4, (a[1] + b[1] + c[1] + d[1]) / 4
        across_x, across_y = (b[0] - a[0] + d[0] - c[0]) / 2, (b[1] - a[1] + d[1] - c[1]) / 2
        down_x, down_y = (c[0] - a[0] + d[0] - b[0]) / 2, (c[1] - a[1] + d[1] - b[1]) / 2
        area = across_x * down_y - across_y * down_x
        reach_x, reach_y = (abs(across_x) + abs(down_x)) / 2, (abs(across_y) + abs(down_y)) / 2
        if not (area > 0.01 and abs(middle_x) + abs(middle_y) + reach_x + reach_y < 1e6):
            continue
        u_x, u_y = np.float32(cell * down_y / area), np.float32(-cell * down_x / area)
        v_x, v_y = np.float32(-cell * across_y / area), np.float32(cell * across_x / area)
        left, top = np.float32(column * CELL_PX - 0.5), np.float32(row * CELL_PX - 0.5)
        first_x, stop_x = max(int(middle_x - reach_x) + 1, 0), min(int(middle_x + reach_x) + 1, frame.shape[1])
        for y in range(max(int(middle_y - reach_y) + 1, 0), min(int(middle_y + reach_y) + 1, frame.shape[0])):
            u_start = np.float32(cell / 2 + u_y * (y - middle_y) + u_x * (first_x - middle_x))
            v_start = np.float32(cell / 2 + v_y * (y - middle_y) + v_x * (first_x - middle_x))
            line = frame[y, first_x:]
            for step in range(stop_x - first_x):
                u, v = u_start + u_x * np.float32(step), v_start + v_x * np.float32(step)
                at_x, at_y = left + u, top + v
                if not (0 <= u < cell and 0 <= v < cell and 0 <= at_x < last_column and 0 <= at_y < last_row):
                    continue
                # Unsigned indices spare numba's check for negative ones.
                x0, y0, x1, y1 = np.uint32(at_x), np.uint32(at_y), np.uint32(at_x + one), np.uint32(at_y + one)
                right, lower = at_x - np.float32(x0), at_y - np.float32(y0)
                upper_level = np.float32(base[y0, x0]) * (one - right) + np.float32(base[y0, x1]) * right
                lower_level = np.float32(base[y1, x0]) * (one - right) + np.float32(base[y1, x1]) * right
                difference = np.float32(line[step]) * gain - upper_level - (lower_level - upper_level) * lower
                x0, y0 = np.uint32(at_x + np.float32(0.5)), np.uint32(at_y + np.float32(0.5))
                share = difference / np.float32(tolerance[y0, x0])
                weight = max(one - share * share, np.float32(0))
                sums[y0, x0, 0] += weight * difference
                sums[y0, x0, 1] += weight


@kernel
def _add_mean(base: Gray, sums: Floats, prior_weight: float, merged: Gray) -> None:
    for y in range(base.shape[0]):
        for x in range(base.shape[1]):
            level = np.float32(base[y, x]) + sums[y, x, 0] / (sums[y, x, 1] + np.float32(prior_weight))
            merged[y, x] = np.uint8(min(max(level + np.float32(0.5), np.float32(0)), np.float32(255)))
