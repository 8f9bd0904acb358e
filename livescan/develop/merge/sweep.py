"""A sweep as a burst of one picture, square on, which the other stages take as they do any photo."""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from livescan.burst import Burst
from livescan.common.arrays import Image, Mask, Matrix, Points
from livescan.detect.finder import find_pages
from livescan.detect.pagemap import map_frame
from livescan.develop.flatten.level import levelled_outline
from livescan.errors import SweepTooLargeError
from livescan.geometry.quad import Quad, homography, project, rectangle, side_lengths
from livescan.imaging.ink import find_letters, ink_of
from livescan.page import MOST_PAGE_PIXELS
from livescan.sweep.adjustment import Placed, adjusted
from livescan.sweep.blending import blend, filled_in
from livescan.sweep.extent import LONGEST_PX, MOST_SWEPT_PIXELS, holds_the_sweep
from livescan.sweep.linking import links_among, placed_by_search
from livescan.sweep.plane import footprint, squaring, working_zoom

SKETCH_PX = 900
CELL_PX = 16
MARGIN_SHARE = 0.04
OVERSAMPLING = 1.35  # so that the frames' own detail survives being resampled
LEAST_UNSEEN_SHARE = 0.002


def stitched(burst: Burst) -> Burst:
    """Its evidence gives the rough place of each frame; stills have none, and are searched for."""
    evidence, images = burst._evidence, burst.images
    placements = evidence.placements
    if not placements:
        found = placed_by_search(images)
        for index in sorted(set(range(len(images))) - set(found)):
            evidence.left_out(index)
        images, placements = _Chosen(images, list(found)), tuple(found.values())
    frames = place(images, placements)
    outline, swept = _outline(images, frames)
    is_found = swept is None

    sides = side_lengths(outline).reshape(2, 2).mean(0) / working_zoom(
        [f.matrix for f in frames], [f.size for f in frames]
    )
    if sides.prod() > MOST_SWEPT_PIXELS or sides.max() > LONGEST_PX:
        raise SweepTooLargeError(
            f"The sweep makes a page of {sides[0]:.0f} x {sides[1]:.0f} pixels, and the limit is "
            f"{MOST_SWEPT_PIXELS / 1e6:g} megapixels and {LONGEST_PX} along. Sweep from farther away, or in parts."
        )
    # With no outline the original holds all that was swept, so that the crop can be widened.
    margin_px, level = MARGIN_SHARE * min(sides.max(), 2 * sides.min()), homography(outline, rectangle(*sides))
    held = rectangle(*sides + 2 * margin_px) - margin_px if swept is None else project(swept, level)
    area_px = np.ptp(held, axis=0).prod()
    zoom = min(OVERSAMPLING if area_px < 14e6 else 1.0, math.sqrt(MOST_PAGE_PIXELS / area_px))
    size = (np.ceil(np.ptp(held, axis=0) * zoom / CELL_PX) * CELL_PX).astype(int)
    corners = rectangle(*np.rint(sides * zoom)) - np.rint((held.min(0) + 0.5) * zoom)
    onto = homography(outline, corners)
    picture, seen = blend(
        images, [frame.onto(onto) for frame in frames], (size[0], size[1]), CELL_PX, averages=bool(evidence.placements)
    )
    flags = burst.flags | ({"unseen"} if _lacks_part(seen, corners, is_found) else set())
    return Burst(
        images=(_blank_where_unseen(picture, seen, corners),),
        quads=(Quad(corners),),
        frame=burst.frame,
        sheet=burst.sheet,
        flags=flags,
        fixed_crop=not is_found,
        _evidence=replace(evidence, is_sweep=False, placements=(), oversampling=zoom),
    )


def place(images: Sequence[Image], placements: Sequence[Matrix]) -> list[Placed]:
    """Exactly, on the page's own plane, from rough placements on any."""
    sizes = [(image.shape[1], len(image)) for image in images]
    frames = adjusted(placements, sizes, links_among(images, placements, sizes))
    onto = squaring([frame.matrix for frame in frames], sizes)
    return [frame.onto(onto) for frame in frames]


def _outline(images: Sequence[Image], frames: list[Placed]) -> tuple[Points, Points | None]:
    """On the plane. If the page shows none, a level box round the paper, and one round all that was swept."""
    footprints = [footprint(frame.matrix, frame.size) for frame in frames]
    low, high = np.min(footprints, (0, 1)), np.max(footprints, (0, 1))
    scale = SKETCH_PX / math.sqrt((high - low).prod())
    onto = np.array([[scale, 0, -scale * low[0]], [0, scale, -scale * low[1]], [0, 0, 1]])
    size = (np.ceil((high - low) * scale / 8) * 8).astype(int)
    sketch, seen = blend(images, [frame.onto(onto) for frame in frames], (size[0], size[1]), 8)
    sketch, back = filled_in(sketch, cv2.erode(np.uint8(seen), None)), np.linalg.inv(onto)
    for quad in find_pages(sketch):
        if holds_the_sweep(project(quad.corners, back), footprints):
            return project(quad.corners, back), None
    swept = np.argwhere(seen)[:, ::-1] * 8.0 + 3.5
    levelled = levelled_outline(sketch)
    level = np.eye(3) if levelled is None else homography(levelled, rectangle(*side_lengths(levelled)[:2]))
    if levelled is None:  # as the frames themselves lie
        x, y = np.mean(
            [np.exp(4j * np.angle((each[1] - each[0]) @ (1, 1j))) for each in footprints]
        ) ** 0.25 * np.array([1, -1j])
        level = np.array([[x.real, y.real, 0], [-y.real, x.real, 0], [0, 0, 1]])
    boxes = (project(points, level) for points in (_paper(sketch, seen), swept))
    crop, whole = (
        project(rectangle(*np.ptp(each, axis=0)) + each.min(0), back @ np.linalg.inv(level)) for each in boxes
    )
    return crop, whole


def _paper(sketch: Image, seen: Mask) -> Points:
    """Points of the sketch that must be kept: the page as the map sees it, and any writing. In doubt, all."""
    paper = (cv2.resize(map_frame(sketch).pages.mask, seen.shape[::-1]) > 0.3) & seen
    paper = paper if paper.sum() > 0.4 * seen.sum() else seen.copy()
    ink = ink_of(cv2.cvtColor(sketch, cv2.COLOR_BGR2GRAY), SKETCH_PX / 50)
    for left, top, width, height in (find_letters(ink, SKETCH_PX / 12) // 8).astype(int).tolist():
        paper[max(top - 1, 0) : top + height + 3, max(left - 1, 0) : left + width + 3] = True
    return np.argwhere(paper & seen)[:, ::-1] * 8.0 + 3.5


def _lacks_part(seen: Mask, corners: Points, is_found: bool) -> bool:
    """With no outline, only a hole or a deep notch is known to be part of the page."""
    page = cv2.fillConvexPoly(np.zeros(seen.shape, np.uint8), np.rint(corners / CELL_PX).astype(np.int32), 1)
    if not is_found:
        page = cv2.fillConvexPoly(0 * page, cv2.convexHull(cv2.findNonZero(page & seen)), 1)
    rim = 3 if is_found else 2 * round(0.06 * min(seen.shape)) + 1
    page = cv2.erode(page, np.ones((rim, rim), np.uint8), borderValue=0) > 0
    return bool((page & ~seen).sum() > LEAST_UNSEEN_SHARE * page.sum())


def _blank_where_unseen(picture: Image, seen: Mask, corners: Points) -> Image:
    """With the paper's own colour inside the outline, which cleaning then turns white."""
    if seen.all():
        return picture
    small = cv2.morphologyEx(cv2.resize(picture, seen.shape[::-1], interpolation=cv2.INTER_AREA), cv2.MORPH_CLOSE, None)
    sure = cv2.erode(np.uint8(seen), None) > 0
    inside = cv2.fillConvexPoly(np.zeros(seen.shape, np.uint8), np.rint(corners / CELL_PX).astype(np.int32), 1) > 0
    paper = sure & inside & (small[..., 1] >= 0.85 * np.percentile(small[..., 1][sure & inside], 80))
    ground = np.where(inside[..., None], filled_in(small, paper), filled_in(small, sure))
    unseen = cv2.resize(np.uint8(~seen), picture.shape[1::-1], interpolation=cv2.INTER_NEAREST)
    return cv2.copyTo(cv2.resize(ground, picture.shape[1::-1]), unseen, picture)


class _Chosen(Sequence[Image]):
    """Some of the images, which stay packed."""

    def __init__(self, images: Sequence[Image], indices: list[int]) -> None:
        self._images, self._indices = images, indices

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: int) -> Image:  # type: ignore[override]
        return self._images[self._indices[index]]
