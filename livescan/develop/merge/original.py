"""From a burst's frames to a page's original: one picture, merged and square on, but not yet enhanced."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Image, Mask, Matrix, Points
from livescan.develop.flatten.pose import Pose
from livescan.develop.merge.align import align
from livescan.develop.merge.aligned import merge, paper_over, resample_one
from livescan.develop.merge.fixed_camera import is_fixed_camera, merge_fixed_camera
from livescan.develop.merge.grid import MARGIN_SHARE, Grid, Placement
from livescan.develop.size.pixels import size_in_px
from livescan.develop.threads import in_parallel
from livescan.geometry.lens import Lens
from livescan.geometry.quad import homography, project, rectangle
from livescan.imaging.picture import Packed
from livescan.settings import Merge

BOOK_MARGIN_SHARE = 0.12
MOST_STACK_BYTES = 200_000_000
MOST_CUT_OUT_BYTES = 130_000_000  # only 4K reaches it, and that has detail enough from fewer frames
LEAST_FRAMES_KEPT = 5


@dataclass(frozen=True, eq=False)
class Original:
    """A page's original, and what ties it to the camera."""

    image: Image
    corners: Points
    zoom: float  # its pixels per pixel of a frame
    to_frame: Matrix  # from its pixels to the reference frame's, as an ideal lens would show them
    unseen: Mask | None = None  # on a smaller copy, what lay outside every frame


def merge_original(pose: Pose) -> Original:
    """The burst's frames as one picture, with a margin round the page."""
    subject, burst = pose.subject, pose.subject.burst
    is_levelled = subject.outline is None and not (subject.is_book or subject.scanned_dpi) and pose.beyond_px > 1
    if len(burst.images) == 1 and pose.lens is None and not (subject.is_one_of_several or is_levelled):
        # A lone photo needs no merging, and kept whole it can be cropped anywhere later.
        return Original(subject.frame.copy(), pose.corners, burst._evidence.oversampling, np.eye(3))
    reference, sizing = burst.reference % len(burst.images), pose.sizing()
    margin_share = BOOK_MARGIN_SHARE if subject.is_book else MARGIN_SHARE
    grid = Grid.around(pose.outlines[reference], size_in_px(sizing.crop_mm, pose.dpi_of(sizing)), margin_share)
    return merge_on_grid(burst.images, pose.outlines, reference, grid, pose.lens, subject.settings.merge)


def merge_on_grid(
    images: Sequence[Image], outlines: Sequence[Points], reference: int, grid: Grid, lens: Lens | None, method: Merge
) -> Original:
    """`outlines` are in ideal pixels; the reference's is exact and the others rough."""
    most = max(MOST_STACK_BYTES // (grid.size[0] * grid.size[1]), LEAST_FRAMES_KEPT)
    nearest = sorted(range(len(images)), key=lambda index: abs(index - reference))[:most]
    outlines, to_frame = [outlines[index] for index in nearest], homography(grid.corners, outlines[reference])
    if isinstance(images, Packed) and lens is None:
        images, outlines = _cut_out(images, nearest, outlines, grid)
    else:
        images = [images[index] for index in nearest]
    placements = [Placement(grid, homography(grid.corners, outline), lens) for outline in outlines]
    if len(images) > 1 and is_fixed_camera(images, outlines):
        images, placements = [merge_fixed_camera(images, placements[0], trimmed=method == "fine")], placements[:1]
    if len(images) == 1:
        merged = resample_one(images[0], placements[0])
    else:
        grays = in_parallel(lambda image: cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), images)
        good = align(grays, placements, 0, flex=method == "fine")
        images, grays, placements = [images[i] for i in good], [grays[i] for i in good], list(good.values())
        merged = merge(images, grays, placements, method)
    return Original(merged, grid.corners, grid.zoom, to_frame, paper_over(merged, images, placements))


def _cut_out(
    frames: Packed, chosen: list[int], outlines: Sequence[Points], grid: Grid
) -> tuple[list[Image], list[Points]]:
    """Only what the grid covers of each frame, and one at a time, since a whole 4K frame takes 60 MB to decode."""
    covered = np.vstack([project(rectangle(*grid.size), homography(grid.corners, outline)) for outline in outlines])
    covered, slack_px = np.vstack([covered, *outlines]), 0.02 * np.ptp(outlines[0], axis=0).max() + 8
    left, top = np.clip(covered.min(0) - slack_px, 0, None).astype(int) // 2 * 2
    right, bottom = np.clip(covered.max(0) + slack_px, 2, 1e5).astype(int)
    images = [frames[chosen[0]][top:bottom, left:right].copy()]
    most = max(MOST_CUT_OUT_BYTES // max(images[0].nbytes, 1), LEAST_FRAMES_KEPT)
    images += [frames[index][top:bottom, left:right].copy() for index in chosen[1:most]]
    return images, [outline - (left, top) for outline in outlines[:most]]
