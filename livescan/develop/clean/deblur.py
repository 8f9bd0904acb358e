"""Undoing the camera's blur, without halos.

The sharp page is the one that, blurred, best explains the picture while no pixel is lighter than the paper
around it. That bound is what rules halos out, and it lets thin strokes narrow further than any linear filter
could. It is solved by accelerated projected gradient steps (Beck and Teboulle, 2009).
"""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Mask
from livescan.develop.threads import in_parallel, spans
from livescan.jit import kernel

TILE_PX = 160  # with its working copies, a tile stays in the second-level cache
STEP = 1.3  # acceleration diverges from 4/3
PATCH_CAMERA_PX = 40
USUAL_BLUR_CAMERA_PX = 0.7
PATCHES = 9
TRIAL_BLURS_CAMERA_PX = 0.4 * 1.3 ** np.arange(9)
MOST_MISFIT = 0.02  # of the ink's own variation
BEST_SHARE = 0.93  # of the blur at which the misfit sets in; any more and hairlines break


def deblur(ink: Gray, least: Gray, most: Gray, blur_px: float, steps: int) -> Gray:
    """Sharp ink between the two bounds, all as uint8 with 0 for paper. More steps sharpen more, and the noise too."""
    sharp, rim = least.copy(), int(4 * blur_px) + 2
    height, width = ink.shape

    def solve(tile: tuple[tuple[int, int], tuple[int, int]]) -> None:
        (top, bottom), (left, right) = tile
        x, y, across, down = cv2.boundingRect(cv2.subtract(most[top:bottom, left:right], least[top:bottom, left:right]))
        if across == 0:
            return
        top, bottom, left, right = top + y, top + y + down, left + x, left + x + across
        above, before = min(rim, top), min(rim, left)
        around = np.s_[top - above : bottom + rim, left - before : right + rim]
        seen, low, high = (each[around].astype(np.float32) for each in (ink, least, most))
        solved = _solve(seen, low, high, blur_px, steps)
        sharp[top:bottom, left:right] = cv2.convertScaleAbs(solved[above : above + down, before : before + across])

    in_parallel(solve, [(rows, columns) for rows in spans(height, TILE_PX) for columns in spans(width, TILE_PX)])
    return sharp


def measure_blur(ink: Gray, writing: Mask, zoom: float) -> float:
    """The camera's blur as a Gaussian's deviation in pixels, or 0 if there is no writing to tell by.

    Any blur below the true one can explain the picture, and none above it can, since ink cannot be negative.
    `writing` marks where to look, on a copy of any size.
    """
    blur_px = _largest_blur_that_fits(ink, writing, zoom)
    if blur_px > 1.3 * USUAL_BLUR_CAMERA_PX * zoom:  # out of focus, which is as if the camera's pixels were larger
        blur_px = max(blur_px, _largest_blur_that_fits(ink, writing, blur_px / USUAL_BLUR_CAMERA_PX))
    return BEST_SHARE * blur_px


def _largest_blur_that_fits(ink: Gray, writing: Mask, zoom: float) -> float:
    sample = _busiest_patches(ink, writing, int(PATCH_CAMERA_PX * zoom))
    if sample is None:
        return 0.0
    scale = min(1.5 / zoom, 1)
    sample = cv2.resize(np.float32(sample), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    least, most = np.zeros_like(sample), np.full_like(sample, 255)
    blurs, misfits = TRIAL_BLURS_CAMERA_PX * zoom * scale, []
    for blur_px in blurs:
        misfit = _blurred(_solve(sample, least, most, blur_px, 24), blur_px) - sample
        misfits.append(float(_blurred(misfit, 0.6 * zoom * scale).var() / (sample.var() + 1)))
        if misfits[-1] - misfits[0] > MOST_MISFIT**2:
            break
    excess = np.sqrt(np.maximum.accumulate(np.subtract(misfits, misfits[0])))
    return float(np.interp(MOST_MISFIT, excess, blurs[: len(excess)])) / scale


def _busiest_patches(ink: Gray, writing: Mask, side_px: int) -> Gray | None:
    side_px = max(min(side_px, *ink.shape), 1)
    rows, columns = len(ink) // side_px, ink.shape[1] // side_px
    whole = ink[: rows * side_px, : columns * side_px]
    usable = cv2.resize(writing, (columns, rows), interpolation=cv2.INTER_AREA) > 250
    patches = whole.reshape(rows, side_px, columns, side_px).swapaxes(1, 2)
    busyness = patches[:, :, ::3, ::3].std((2, 3), np.float32) * usable
    order = np.argsort(-busyness, axis=None)[: 4 * PATCHES]
    order = order[busyness.ravel()[order] > max(0.4 * busyness.max(), 4)]
    if len(order) == 0:
        return None
    chosen = patches[np.unravel_index(order[:: -(-len(order) // PATCHES)], busyness.shape)]
    # Faded to nothing at their borders, so that the joins are no sharper than the writing.
    fade = (
        np.sin(np.minimum(np.minimum(np.arange(side_px), np.arange(side_px)[::-1]) / side_px * 5, 1) * np.pi / 2) ** 2
    )
    return np.hstack(chosen * np.outer(fade, fade))


def _solve(ink: Floats, least: Floats, most: Floats, blur_px: float, steps: int) -> Floats:
    reach = 3 * int(np.ceil(2.6 * blur_px * np.sqrt(2) / 3))
    taps = cv2.getGaussianKernel(2 * reach + 1, blur_px * np.sqrt(2), cv2.CV_32F).ravel()
    target = _blurred(ink, blur_px)
    sharp = np.clip(target, least, most)
    _descend(target, least, most, taps[reach:], steps, sharp)
    return sharp


def _blurred(picture: Floats, blur_px: float) -> Floats:
    return cv2.sepFilter2D(picture, -1, _taps(blur_px), _taps(blur_px))


def _taps(blur_px: float) -> Floats:
    return cv2.getGaussianKernel(2 * int(np.ceil(2.7 * blur_px)) + 1, blur_px, cv2.CV_32F)


@kernel
def _descend(target: Floats, least: Floats, most: Floats, taps: Floats, steps: int, sharp: Floats) -> None:
    """`taps` are the middle and one side of a symmetric filter, that side in threes."""
    (height, width), reach = target.shape, len(taps) - 1
    stride = width + 2 * reach
    ahead, across = np.empty((height, stride), np.float32), np.zeros((height + 2 * reach, stride), np.float32)
    ahead[:, reach:-reach] = sharp
    blurred = np.zeros((height, stride), np.float32)
    for step in range(steps):
        for y in range(height):
            for x in range(reach):
                ahead[y, x], ahead[y, width + reach + x] = ahead[y, reach], ahead[y, width + reach - 1]
        # The rows are filtered as one long line; what spills from one to the next lands in their padding.
        _filter(ahead.ravel(), taps, 1, across.ravel()[reach * stride : (reach + height) * stride - 2 * reach])
        for y in range(reach):
            for x in range(stride):
                across[y, x], across[height + reach + y, x] = across[reach, x], across[height + reach - 1, x]
        _filter(across.ravel(), taps, stride, blurred.ravel()[: -2 * reach])
        momentum = np.float32(step / (step + 3))
        for y in range(height):
            guess = ahead[y, reach:]
            for x in range(width):
                value = guess[x] + np.float32(STEP) * (target[y, x] - blurred[y, x])
                value = min(max(value, least[y, x]), most[y, x])
                guess[x] = value + momentum * (value - sharp[y, x])
                sharp[y, x] = value


@kernel
def _filter(line: Floats, taps: Floats, spacing: int, result: Floats) -> None:
    """Filter samples that lie `spacing` apart. Six taps at a time keep the sum in a register."""
    middle = (len(taps) - 1) * spacing
    for first in range(1, len(taps), 3):
        near, mid, far = taps[first], taps[first + 1], taps[first + 2]
        before, after = middle - first * spacing, middle + first * spacing
        a, b, c = line[before:], line[before - spacing :], line[before - 2 * spacing :]
        d, e, f = line[after:], line[after + spacing :], line[after + 2 * spacing :]
        if first == 1:
            centre, weight = line[middle:], taps[0]
            for at in range(len(result)):
                result[at] = (
                    weight * centre[at] + near * (a[at] + d[at]) + mid * (b[at] + e[at]) + far * (c[at] + f[at])
                )
        else:
            for at in range(len(result)):
                result[at] += near * (a[at] + d[at]) + mid * (b[at] + e[at]) + far * (c[at] + f[at])
