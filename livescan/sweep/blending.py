"""Placed frames as one picture. On a coarse grid it is settled how much each counts, and how its light is evened."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask
from livescan.geometry.quad import Quad, rectangle
from livescan.imaging.masks import square
from livescan.imaging.sharpness import blur_px
from livescan.sweep.adjustment import Placed
from livescan.sweep.plane import Size, footprint
from livescan.sweep.registration import zoom_of

BAND_PIXELS = 6_000_000  # are summed at a time
FEATHER_SHARE = 0.12  # of a frame's short side
CHOOSINESS = 3.0  # the power of its crispness by which a frame counts
BLUR_CHOOSINESS = 8.0  # a streaked frame hardly counts beside a sharp one, for the mean of the two is streaked
UNSTREAKED_PX = 0.9  # frames that are sharper count alike
BARE_CRISPNESS = 0.012  # below it there is only noise, and all frames count alike
STRAY = 0.09  # a colour this far from the others', as a natural logarithm, is a hand's
FULL_TRUST = 0.6  # print that lies a little differently costs a frame some trust, and a hand all of it
LEAST_WEIGHT = 0.08  # of the best frame's


@dataclass(eq=False)
class _Patch:
    """One frame on the coarse grid."""

    index: int
    place: tuple[slice, slice]
    mesh: Floats  # where each cell's middle is in the frame
    zoom: float
    feather: Floats
    light: Floats  # the logarithm of its colour
    crispness: Floats
    trust: Floats  # 0 where it shows something that the others do not
    shrunk: Image | None  # the frame that `mesh` and `zoom` are of, if the plane needs far fewer pixels than it has

    def __post_init__(self) -> None:
        self.exposure: Floats = np.zeros(3, np.float32)


def blend(
    images: Sequence[Image], frames: Sequence[Placed], size: Size, cell_px: int, *, averages: bool = False
) -> tuple[Image, Mask]:
    """The plane from 0 to `size`, which is whole cells; and for each cell, whether any frame showed it.

    Video has noise, so it `averages` the good frames. Otherwise the best takes nearly all, and no stroke is doubled.
    """
    shape = size[1] // cell_px, size[0] // cell_px
    patches, blurs_px = [], []
    for index, frame in enumerate(frames):
        if patch := _patch(index, image := images[index], frame, shape, cell_px):
            patches.append(patch)
            blurs_px.append((averages and blur_px(image, Quad(rectangle(*frame.size)))) or np.nan)
    common = _common_light(patches, shape)
    merits = [_merit(patch, blur) for patch, blur in zip(patches, _blurs(blurs_px).tolist(), strict=True)]
    best = np.full(shape, 1e-30, np.float32)
    for patch, merit in zip(patches, merits, strict=True):
        np.maximum(best[patch.place], merit, out=best[patch.place])
    weights = [
        np.maximum((merit / best[patch.place]) ** (1 if averages else 6) - LEAST_WEIGHT, 0)
        for patch, merit in zip(patches, merits, strict=True)
    ]
    gains = [_gain(patch, common) for patch in patches]

    picture, rows = np.empty((size[1], size[0], 3), np.uint8), max(BAND_PIXELS // (size[0] * cell_px), 1)
    for top in range(0, shape[0], rows):
        band = picture[top * cell_px : (top + rows) * cell_px]
        total, count = np.zeros(band.shape, np.float32), np.full(band.shape[:2], 1e-6, np.float32)
        for patch, weight, gain in zip(patches, weights, gains, strict=True):
            _add(images, patch, weight, gain, top, cell_px, total, count)
        for row in (np.s_[y : y + cell_px] for y in range(0, len(band), cell_px)):  # so that it stays in the cache
            band[row] = cv2.divide(total[row], cv2.cvtColor(count[row], cv2.COLOR_GRAY2BGR), dtype=cv2.CV_8U)
    return picture, best > 1e-30


def _patch(index: int, image: Image, frame: Placed, shape: Size, cell_px: int) -> _Patch | None:
    corners = footprint(frame.matrix, frame.size) / cell_px
    reach = 0.03 * np.ptp(corners, axis=0) + 2
    (left, top), (right, bottom) = np.clip([corners.min(0) - reach, corners.max(0) + reach], 0, shape[::-1]).astype(int)
    if right - left < 2 or bottom - top < 2:
        return None
    cells = np.stack(np.meshgrid(np.arange(left, right), np.arange(top, bottom)), -1)
    mesh, zoom = frame.in_frame((cells + 0.5) * cell_px - 0.5).astype(np.float32), zoom_of(frame.matrix, frame.size)
    inside_px = np.minimum(mesh, np.subtract(frame.size, 1, dtype=np.float32) - mesh).min(2) - 1.1 * cell_px / zoom
    feather = np.clip(inside_px / (FEATHER_SHARE * min(frame.size)), 0, 1)

    while zoom < 0.5 and min(image.shape[:2]) > 1:
        image, mesh, zoom = _shrunk(image, 2), (mesh / 2 - 0.25).astype(np.float32), 2 * zoom
    gray, step = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), int(np.clip(round(cell_px / zoom), 1, min(image.shape[:2])))
    spread_px = float(np.clip(1.6 / zoom, 0.6, 3))
    fine = cv2.absdiff(cv2.GaussianBlur(gray, (3, 3), 0.5), cv2.GaussianBlur(gray, (0, 0), spread_px + 0.3))
    colour, fine = (
        cv2.remap(_shrunk(each, step), (mesh + 0.5) / step - 0.5, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
        for each in (image, fine.astype(np.float32))
    )
    colour = cv2.GaussianBlur(np.float32(colour), (0, 0), 1.0) + 6
    crispness = cv2.GaussianBlur(fine / colour.mean(2), (0, 0), 2.5)
    place, shrunk = np.s_[top:bottom, left:right], image if len(image) < frame.size[1] else None
    return _Patch(index, place, mesh, zoom, feather, np.log(colour), crispness, np.ones_like(feather), shrunk)


def _shrunk(image: Image, step: int) -> Image:
    """Less any odd rows and columns, as area averaging is only fast by whole factors."""
    rows, columns = len(image) // step, image.shape[1] // step
    return cv2.resize(image[: rows * step, : columns * step], (columns, rows), interpolation=cv2.INTER_AREA)


def _common_light(patches: list[_Patch], shape: Size) -> Floats:
    """What most frames agree on, once each has been given its exposure. It also settles their `trust`."""
    common, votes = np.zeros((*shape, 3), np.float32), [_vote(patch) for patch in patches]
    for turn in range(6):
        total, count = np.zeros((*shape, 3), np.float32), np.full(shape, 1e-12, np.float32)
        for patch, vote in zip(patches, votes, strict=True):
            if turn and (patch.feather > 0).any():
                gap = (patch.light - common[patch.place])[::2, ::2][patch.feather[::2, ::2] > 0]
                patch.exposure = np.median(gap, axis=0) if len(gap) else patch.exposure
                gap = patch.light - patch.exposure - common[patch.place]
                stray = np.maximum(0.7 * np.abs(gap).max(2), np.abs(gap[..., 2] - gap[..., 0]))
                patch.trust = 1 / (1 + (stray / STRAY) ** 4)
            weight = vote * patch.trust
            total[patch.place] += (patch.light - patch.exposure) * weight[..., None]
            count[patch.place] += weight
        common = total / count[..., None]
    return common


def _vote(patch: _Patch) -> Floats:
    """A hand is redder than the frame's paper, and a glare brighter. That decides between two frames that differ."""
    if not (shown := patch.feather > 0).any():
        return patch.feather
    green, warmth = patch.light[..., 1], patch.light[..., 2] - patch.light[..., 0]
    paper = shown & (green >= np.median(green[shown]))
    odd = np.maximum(warmth - np.median(warmth[paper]), green - np.median(green[paper])).clip(0, 0.3)
    return np.asarray(np.square(patch.feather) / (1 + (odd / STRAY) ** 4), np.float32)


def _blurs(blurs_px: list[float]) -> Floats:
    """Each frame's, as a multiple of the usual. Fine contrast hardly shows a streak, which leaves half the edges."""
    blurs = np.maximum(blurs_px, UNSTREAKED_PX)
    return np.nan_to_num(blurs / np.nanmedian(blurs), nan=1) if np.isfinite(blurs).any() else np.ones(len(blurs))


def _merit(patch: _Patch, blur: float) -> Floats:
    trust = cv2.GaussianBlur(cv2.erode(patch.trust, square(7)), (0, 0), 1.5)
    sharp = (
        (patch.crispness + BARE_CRISPNESS) * 10 / (patch.zoom if patch.shrunk is None else 0.5)
    ) ** CHOOSINESS / blur**BLUR_CHOOSINESS
    return np.asarray(sharp * np.square(patch.feather) * (np.minimum(trust / FULL_TRUST, 1) ** 4 + 1e-8), np.float32)


def _gain(patch: _Patch, common: Floats) -> Floats:
    """Smooth, so that it evens the light and leaves the writing alone."""
    weight = (patch.trust * (patch.feather > 0))[..., None]
    sums = np.dstack([(common[patch.place] - patch.light + patch.exposure) * weight, weight])
    window = (max(round(0.04 * min(sums.shape[:2])), 1) * 2 + 1,) * 2
    sums = cv2.blur(cv2.blur(sums, window), window)
    return np.exp(sums[..., :3] / (sums[..., 3:] + 1e-3) - patch.exposure)


def _add(
    images: Sequence[Image],
    patch: _Patch,
    weight: Floats,
    gain: Floats,
    top: int,
    cell_px: int,
    total: Floats,
    count: Floats,
) -> None:
    """The part of a frame that counts in the band which starts at that row of cells."""
    first_row, first_column = patch.place[0].start, patch.place[1].start
    left, upper, width, height = cv2.boundingRect(cv2.dilate(np.uint8(weight > 0), None))
    upper, lower = max(upper, top - first_row), min(upper + height, top - first_row + len(total) // cell_px)
    if lower <= upper or not width:
        return
    rim = np.s_[max(upper - 1, 0) : lower + 1, max(left - 1, 0) : left + width + 1]  # for the cells to be interpolated

    def fine(values: Floats) -> Floats:
        skip_y, skip_x = (upper - rim[0].start) * cell_px, (left - rim[1].start) * cell_px
        whole = cv2.resize(values[rim], None, fx=cell_px, fy=cell_px)
        return whole[skip_y : skip_y + (lower - upper) * cell_px, skip_x : skip_x + width * cell_px]

    image, zoom = images[patch.index] if patch.shrunk is None else patch.shrunk, patch.zoom
    image = cv2.GaussianBlur(image, (0, 0), 0.45 * np.sqrt(zoom**-2 - 1)) if zoom < 0.8 else image
    seen = cv2.remap(image, fine(patch.mesh), None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)
    y, x = (first_row + upper - top) * cell_px, (first_column + left) * cell_px
    place = np.s_[y : y + len(seen), x : x + seen.shape[1]]
    cv2.accumulateProduct(seen.astype(np.float32), fine(gain * weight[..., None]), total[place])
    count[place] += fine(weight)


def filled_in(picture: Image, seen: Mask) -> Image:
    """With the colours round what was never seen carried into it, so that it has no edge. `seen` may be smaller."""
    mask = cv2.resize(np.uint8(seen), picture.shape[1::-1], interpolation=cv2.INTER_NEAREST)
    levels = [np.dstack([np.float32(picture) * mask[..., None], np.float32(mask)])]
    while min(levels[-1].shape[:2]) > 2:
        levels.append(cv2.pyrDown(levels[-1]))
    carried = levels.pop()
    for level in reversed(levels):
        carried = level + 0.05 * cv2.resize(carried, level.shape[1::-1])
        carried /= carried[..., 3:] + 1e-20
    return cv2.copyTo(picture, mask, cv2.convertScaleAbs(carried[..., :3]))
