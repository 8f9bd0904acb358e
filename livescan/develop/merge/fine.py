"""Fine merging: every frame's own pixels, dropped where they belong on a finer grid (after Wronski et al., 2019).

What is summed is each sample's difference from the median. Where the frames fill the grid this adds the
detail between the pixels; where they do not, as under a fixed camera, the median shows through.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Mask
from livescan.common.jit import kernel
from livescan.develop.merge.grid import CELL_PX, Placement
from livescan.develop.threads import in_parallel, spans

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
    maps = [_cell_maps(placement.mesh, gray.shape) for placement, gray in zip(placements, grays, strict=True)]
    cells = grid.size[0] // CELL_PX, grid.size[1] // CELL_PX
    cell_gains = _local_gains(stack, robust, cells) * gains.astype(np.float32)[:, None, None]
    noise = 1.5 * 1.25 * np.abs(np.int16(stack[:, ::8, ::8]) - robust[::8, ::8]).mean((1, 2))
    contrast = cv2.morphologyEx(robust, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    tolerance = cv2.convertScaleAbs(contrast, alpha=CONTRAST_TOLERANCE, beta=NOISE_TOLERANCE * np.median(noise) + 2)
    trust = cv2.resize(cv2.divide(512, tolerance), grid.size, interpolation=cv2.INTER_NEAREST)
    cell_gains *= _worth_the_work(contrast, cells, float(np.median(noise)) / len(stack) ** 0.5)
    base = cv2.resize(robust, grid.size, interpolation=cv2.INTER_CUBIC)
    sums = np.zeros((*base.shape, 2), np.int32)
    merged, spread_px = np.empty_like(base), SPREAD_FRAME_PX * grid.zoom
    reach_px = int(np.ceil(2.5 * spread_px))

    def gather(rows: tuple[int, int]) -> None:
        # One row of cells stays in the cache while every frame adds to it. The outermost cells are only margin.
        for row in range(max(rows[0], 1), min(rows[1], cells[1] - 1)):
            for gray, cell_maps, gain in zip(grays, maps, cell_gains, strict=True):
                _add_samples(gray, cell_maps, gain, base, trust, sums, row)

    def settle(rows: tuple[int, int]) -> None:
        top, above = rows[0], min(rows[0], reach_px)
        spread = cv2.GaussianBlur(
            np.float32(sums[top - above : rows[1] + reach_px]), (2 * reach_px + 1,) * 2, spread_px
        )
        _add_mean(base[slice(*rows)], spread[above:], 64 / grid.zoom**2, merged[slice(*rows)])

    in_parallel(gather, spans(cells[1], BAND_CELLS))
    in_parallel(settle, spans(len(base), 2 * CELL_PX))
    return merged


def _worth_the_work(contrast: Gray, cells: tuple[int, int], noise: float) -> Mask:
    """The cells that show anything but noise. On blank paper the median has nothing to gain."""
    cell_px = len(contrast) // cells[1]
    peaks = cv2.dilate(contrast, np.ones((cell_px, cell_px), np.uint8), anchor=(0, 0))[::cell_px, ::cell_px]
    return peaks > 4 + 3 * noise


def _local_gains(stack: Gray, robust: Gray, cells: tuple[int, int]) -> Floats:
    """What brings each cell of each frame to the median's brightness; 0 for a cell to leave out."""

    def levels(picture: Gray) -> Floats:
        sums = cv2.integral(picture)[:: len(picture) // cells[1], :: len(picture) // cells[1]]
        return np.diff(np.diff(sums, axis=0), axis=1).astype(np.float32) * (cells[0] * cells[1] / picture.size) + 4

    gains = levels(robust) / np.array([levels(picture) for picture in stack])
    for gain in gains:
        odd = np.uint8(np.abs(np.log(gain)) > MOST_LOCAL_GAIN)
        gain[:] = cv2.blur(gain, (3, 3)) * (1 - cv2.dilate(odd, np.ones((3, 3), np.uint8)))
    return gains


def _cell_maps(mesh: Floats, frame_shape: tuple[int, ...]) -> Floats:
    """For each cell: its box in the frame; then, in fixed point, where in the cell that box starts and its steps."""
    a, b, c, d = mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, :-1], mesh[1:, 1:]
    middle, across, down = (a + b + c + d) / 4, (b - a + d - c) / 2, (c - a + d - b) / 2
    reach = (np.abs(across) + np.abs(down)) / 2
    first, stop = (np.clip(np.floor(middle + side * reach) + 1, 0, frame_shape[::-1]) for side in (-1, 1))
    area = np.maximum(across[..., :1] * down[..., 1:] - across[..., 1:] * down[..., :1], 0.01) / CELL_PX
    u_steps, v_steps = down[..., ::-1] * (1, -1) / area, across[..., ::-1] * (-1, 1) / area
    starts = [CELL_PX / 2 + (steps * (first - middle)).sum(2, keepdims=True) for steps in (u_steps, v_steps)]
    fixed = np.concatenate([*starts, u_steps, v_steps], axis=2) * (1 << 16)
    return np.concatenate([first, stop, np.clip(fixed, -1e9, 1e9)], axis=2).astype(np.int32)


@kernel
def _add_samples(frame: Gray, maps: Floats, gains: Floats, base: Gray, trust: Gray, sums: Floats, row: int) -> None:
    """Add the weighted difference and the weight of each sample that falls in one row of cells.

    Integers throughout, in 256ths, and unsigned indices into flat arrays, which spare numba's check for negative ones.
    """
    width, frame_width = base.shape[1], frame.shape[1]
    samples, levels, trusts, totals = frame.ravel(), base.ravel(), trust.ravel(), sums.ravel()
    for column in range(1, maps.shape[1] - 1):
        gain = int(256 * gains[row, column] + 0.5)
        if gain == 0:
            continue
        left, top, right, bottom, u_row, v_row, u_x, u_y, v_x, v_y = maps[row, column]
        origin = row * CELL_PX * width + column * CELL_PX
        for y in range(top, bottom):
            u, v = np.int64(u_row), np.int64(v_row)
            for x in range(y * frame_width + left, y * frame_width + right):
                if np.uint64(u | v) < np.uint64(CELL_PX << 16):
                    across, down = (u >> 8) - 128, (v >> 8) - 128
                    at = origin + (down >> 8) * width + (across >> 8)
                    across, down = across & 255, down & 255
                    upper = levels[np.uint64(at)] * (256 - across) + levels[np.uint64(at + 1)] * across
                    lower = levels[np.uint64(at + width)] * (256 - across) + levels[np.uint64(at + width + 1)] * across
                    difference = samples[np.uint64(x)] * gain - ((upper * (256 - down) + lower * down) >> 8)
                    at = origin + (v >> 16) * width + (u >> 16)
                    share = (difference * trusts[np.uint64(at)]) >> 9
                    weight = max(256 - ((share * share) >> 8), 0)
                    totals[np.uint64(2 * at)] += (weight * difference) >> 8
                    totals[np.uint64(2 * at + 1)] += weight
                u, v = u + u_x, v + v_x
            u_row, v_row = u_row + u_y, v_row + v_y


@kernel
def _add_mean(base: Gray, sums: Floats, prior_weight: float, merged: Gray) -> None:
    for y in range(base.shape[0]):
        for x in range(base.shape[1]):
            level = np.float32(base[y, x]) + sums[y, x, 0] / (sums[y, x, 1] + np.float32(prior_weight))
            merged[y, x] = np.uint8(min(max(level + np.float32(0.5), np.float32(0)), np.float32(255)))
