"""The page as far as it has been swept, and what is still missing or soft."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Mask, Matrix, Points
from livescan.detect.finder import find_pages
from livescan.geometry.quad import homography, project, rectangle
from livescan.imaging.masks import square
from livescan.sweep.blending import filled_in
from livescan.sweep.extent import LONGEST_PX, MOST_SWEPT_PIXELS, holds_the_sweep
from livescan.sweep.trail import Keyframe

MAP_PX = 400
SOFT = 0.62  # of the detail that the close views give
LEAST_GAIN = 1.3  # over a view of the whole page; with less, the sweep has not begun
BEYOND_PX, FAR_BEYOND_PX = 3, 9  # how much desk has to be seen past a side: the second if it looks like the paper
OTHER_COLOUR = 0.08  # a share of the paper's, in some channel
MOST_LACKING = 0.004
UNSEEN, SOFT_TINT, HERE = (48, 42, 38), (40, 170, 255), (246, 140, 52)


class Coverage:
    def __init__(self, keyframes: list[Keyframe]) -> None:
        footprints, zooms = [each.footprint for each in keyframes], np.array([each.zoom for each in keyframes])
        low, high = np.min(footprints, (0, 1)), np.max(footprints, (0, 1))
        swept_px, scale = (high - low) / np.percentile(zooms, 30), MAP_PX / (1.1 * (high - low).max())
        self.is_full = bool(swept_px.prod() > 0.9 * MOST_SWEPT_PIXELS or swept_px.max() > 0.9 * LONGEST_PX)
        size = np.maximum(np.ceil((high - low) * scale) + 36, 64).astype(int)
        self._onto: Matrix = np.array([[scale, 0, 18 - scale * low[0]], [0, scale, 18 - scale * low[1]], [0, 0, 1]])
        details = np.array([each.crispness for each in keyframes]) ** 0.7 / zooms
        picture, detail = np.zeros((*size[::-1], 3), np.uint8), np.zeros(size[::-1], np.float32)
        for index in np.argsort(details):
            self._paste(keyframes[index], details[index] / np.percentile(details, 70), picture, detail)

        seen = detail > 0
        whole = filled_in(picture[::2, ::2], seen[::2, ::2])
        whole = cv2.copyTo(picture, np.uint8(seen), cv2.resize(whole, picture.shape[1::-1]))
        outline = next((quad.corners for quad in find_pages(whole)), None)
        on_map = [project(each, self._onto) for each in footprints]
        page = np.ones(seen.shape, np.uint8)
        self._outline = outline if outline is not None and holds_the_sweep(outline, on_map) else None
        if self._outline is not None:
            page = cv2.fillConvexPoly(0 * page, np.rint(self._outline).astype(np.int32), 1)
        inner = cv2.erode(page, square(7)) > 0
        is_bounded = self._outline is not None and _is_seen_all_round(self._outline, seen, whole)
        # If one frame showed it all, the others have to come closer than that.
        holds_all = [zoom for each, zoom in zip(on_map, zooms, strict=True) if is_bounded and self._is_within(each)]
        near = np.zeros_like(page)
        for each, zoom in zip(on_map, zooms, strict=True):
            if zoom * LEAST_GAIN < min(holds_all, default=np.inf):
                cv2.fillConvexPoly(near, np.rint(each).astype(np.int32), 1)
        self.has_begun = bool(near.any())
        soft = inner & seen & ((detail < SOFT) | (near == 0)) & _is_marked(whole)
        lacking = (soft | (inner & ~seen)).sum() / max(inner.sum(), 1)
        self.is_complete = bool(is_bounded and self.has_begun and lacking < MOST_LACKING)
        self.share = (
            float(1 - lacking / max((inner & (_is_marked(whole) | ~seen)).sum() / max(inner.sum(), 1), 1e-6))
            if is_bounded
            else 0.0
        )

        picture[~seen] = UNSEEN
        picture[soft] = picture[soft] // 2 + np.array(SOFT_TINT, np.uint8) // 2
        if self._outline is not None:
            cv2.polylines(picture, [np.rint(self._outline).astype(np.int32)], True, (255, 255, 255), 1, cv2.LINE_AA)
        self._picture = picture

    def picture(self, here: Points, *, is_lost: bool) -> Image:
        """With the camera's place on it, or the place to go back to."""
        picture, corners = self._picture.copy(), np.rint(project(here, self._onto).clip(-1e4, 1e4)).astype(np.int32)
        cv2.polylines(picture, [corners], True, (60, 60, 240) if is_lost else HERE, 2 + is_lost, cv2.LINE_AA)
        return picture

    def _paste(self, keyframe: Keyframe, worth: float, picture: Image, detail: Image) -> None:
        corners = project(keyframe.footprint, self._onto)
        low, high = np.clip([corners.min(0), corners.max(0) + 1], 0, picture.shape[1::-1]).astype(int)
        place, size = np.s_[low[1] : high[1], low[0] : high[0]], tuple((high - low).tolist())
        if min(size) < 1:
            return
        small = keyframe.thumbnail
        while small.shape[1] > 2 * max(size) and min(small.shape[:2]) > 4:
            small = cv2.pyrDown(small)
        matrix = homography(rectangle(*small.shape[1::-1]), corners - low)
        mask = cv2.fillConvexPoly(np.zeros(size[::-1], np.uint8), np.rint(corners - low).astype(np.int32), 1)
        moved, before = cv2.warpPerspective(small, matrix, size, borderMode=cv2.BORDER_REPLICATE), picture[place]
        shared = mask & (detail[place] > 0)
        if shared.any():  # as the exposure changes
            gains = np.divide(cv2.mean(before, shared), np.add(cv2.mean(moved, shared), 1))
            moved = cv2.multiply(moved, tuple(np.clip(gains, 0.6, 1.6).tolist()))
        before[:] = cv2.copyTo(moved, mask, before.copy())
        detail[place][mask > 0] = worth

    def _is_within(self, frame: Points) -> bool:
        assert self._outline is not None
        return all(cv2.pointPolygonTest(np.float32(frame), corner.tolist(), False) >= 0 for corner in self._outline)


def _is_seen_all_round(outline: Points, seen: Mask, picture: Image) -> bool:
    """Where the sweep stops there seems to be an edge too, so each side needs some desk beyond it."""
    for start, end in zip(outline, np.roll(outline, -1, 0), strict=True):
        outward = (end - start)[::-1] * (1, -1) / max(np.hypot(*(end - start)), 1e-6)
        outward *= np.sign(outward @ (start - outline.mean(0)))
        places = (
            np.linspace(start, end, 40) + np.multiply.outer((-BEYOND_PX, BEYOND_PX, FAR_BEYOND_PX), outward)[:, None]
        )
        x, y = np.rint(places).astype(int).clip(0, np.subtract(seen.shape[::-1], 1)).transpose(2, 0, 1)
        inside, outside, _ = np.percentile(picture[y, x], 70, axis=1)
        is_desk = np.abs(outside - inside).max() > OTHER_COLOUR * inside.max()
        if seen[y, x][1 if is_desk else 2].mean() < 0.8:
            return False
    return True


def _is_marked(picture: Image) -> Image:
    """Bare margins need no closer look. Small print is only a grey here, so whatever is not the paper counts."""
    gray = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
    paper = cv2.morphologyEx(gray, cv2.MORPH_CLOSE, square(MAP_PX // 12 | 1))
    return cv2.dilate(np.uint8(gray < 0.93 * paper), square(3)) > 0
