"""From aligned frames to one picture: brightness on the whole grid, colour on a smaller one."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask
from livescan.detect.cover import find_cover
from livescan.develop.merge.fine import merge_finely
from livescan.develop.merge.grid import Grid, Placement
from livescan.develop.merge.median import median
from livescan.develop.threads import in_parallel
from livescan.geometry.quad import project
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import halved, resized, scaled_size
from livescan.settings import Merge

COLOUR_PX_PER_FRAME_PX = 0.5  # all that a camera's compressed frames hold
MEDIAN_PX_PER_FRAME_PX = 1.3  # a median of interpolated frames holds no more


def merge(images: Sequence[Image], grays: Sequence[Gray], placements: Sequence[Placement], method: Merge) -> Image:
    """The frames as one picture on their grid. What is covered or out of view in some comes from the others."""
    grid = placements[0].grid
    if len(images) == 1:
        return resample_one(images[0], placements[0])
    size = grid.size_at(COLOUR_PX_PER_FRAME_PX)
    colours = _stack(
        len(images), (*size[::-1], 3), lambda i: placements[i].resample(halved(images[i]), size, halved=True)
    )
    gains = _exposure_gains(colours)
    for colour, gain in zip(colours, gains, strict=True):
        if np.abs(gain - 1).max() > 0.004:
            cv2.transform(colour, np.diag(gain), dst=colour)
    hidden = _hidden(colours, placements, images)
    gray = _merge_gray(grays, placements, gains @ (0.114, 0.587, 0.299), hidden, method)
    return _coloured(gray, median(colours, hidden))


def resample_one(image: Image, placement: Placement) -> Image:
    """One frame on its grid. Only brightness gets the cubic filter, which is three times as fast."""
    grid = placement.grid
    gray = placement.resample(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), grid.size, cubic=True)
    return _coloured(gray, placement.resample(image, grid.size_at(1.0)))


def _coloured(gray: Gray, colour: Image) -> Image:
    _, red, blue = cv2.split(cv2.cvtColor(colour, cv2.COLOR_BGR2YCrCb))
    merged = cv2.merge([gray, cv2.resize(red, gray.shape[::-1]), cv2.resize(blue, gray.shape[::-1])])
    return cv2.cvtColor(merged, cv2.COLOR_YCrCb2BGR, dst=merged)


def paper_over(merged: Image, images: Sequence[Image], placements: Sequence[Placement]) -> Mask | None:
    """Replace the streaks where no frame saw the page by the paper's colour beside them, and say where that is."""
    size = placements[0].grid.size_at(0.25)
    never = np.ones(size[::-1], np.uint8)
    for placement, image in zip(placements, images, strict=True):
        if (unseen := placement.unseen(image.shape[1::-1], size)) is None:
            return None
        never &= unseen
    small = resized(merged, scaled_size(merged, min(200 / max(merged.shape), 1)))
    paper = cv2.blur(cv2.morphologyEx(small, cv2.MORPH_CLOSE, square(7)), (5, 5))
    cv2.copyTo(cv2.resize(paper, merged.shape[1::-1]), cv2.resize(never, merged.shape[1::-1]), merged)
    return never > 0


def _merge_gray(
    grays: Sequence[Gray], placements: Sequence[Placement], gains: Floats, hidden: list[Mask | None], method: Merge
) -> Gray:
    grid = placements[0].grid
    size = grid.size_at(1.0 if method == "fine" else MEDIAN_PX_PER_FRAME_PX)

    def resampled(index: int) -> Gray:
        gray = placements[index].resample(grays[index], size)
        return gray if abs(gains[index] - 1) <= 0.004 else cv2.convertScaleAbs(gray, alpha=gains[index])

    stack = _stack(len(grays), size[::-1], resampled)
    robust = median(stack, [None if mask is None else cv2.resize(np.uint8(mask), size) > 0 for mask in hidden])
    if method == "fine":
        return merge_finely(grays, placements, stack, robust, gains)
    return cv2.resize(robust, grid.size, interpolation=cv2.INTER_CUBIC)


def _stack(count: int, shape: tuple[int, ...], picture: Callable[[int], Image]) -> Image:
    stack = np.empty((count, *shape), np.uint8)
    in_parallel(lambda index: np.copyto(stack[index], picture(index)), range(count))
    return stack


def _exposure_gains(colours: Image) -> Floats:
    """For each frame and channel, what undoes the camera's changes of exposure and white balance."""
    patches = np.array([cv2.resize(halved(halved(colour)), (24, 24)) for colour in colours]).reshape(-1, 576, 3) + 0.5
    return np.clip(np.median(np.median(patches, axis=0) / patches, axis=1), 0.25, 4)


def _hidden(colours: Image, placements: Sequence[Placement], images: Sequence[Image]) -> list[Mask | None]:
    """For each frame, where it does not show the page."""
    size = colours.shape[2:0:-1]
    unseen = [placement.unseen(image.shape[1::-1], size) for placement, image in zip(placements, images, strict=True)]
    covers = _covers(colours, placements[0].grid)
    return [a if b is None else b if a is None else a | b for a, b in zip(unseen, covers, strict=True)]


def _covers(colours: Image, grid: Grid) -> list[Mask | None]:
    corners = project(grid.corners, np.linalg.inv(grid.from_copy(colours.shape[2:0:-1])))
    rim = np.ones((2 * (max(colours.shape[1:3]) // 100) + 1,) * 2, np.uint8)  # for the shadow and the blurred edge

    def cover(colour: Image) -> Mask | None:
        mask = find_cover(colour, corners)
        return cv2.dilate(mask, rim) > 0 if mask.any() else None

    # The median alone removes what is in few frames, and what is in most shows in one of these.
    if all(cover(colours[index]) is None for index in {len(colours) // 4, 3 * len(colours) // 4}):
        return [None] * len(colours)
    return in_parallel(cover, colours)
