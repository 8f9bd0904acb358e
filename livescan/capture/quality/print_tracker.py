"""What was seen to happen to a sheet between two rests, by following its print and not its outline.

A sheet that is laid on top hides all the print of the last one at some moment, however alike the two are. A hand,
a shake, a change of light or a codec leaves much of it in sight throughout.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from livescan.capture.quality.sample import Sample, distance
from livescan.capture.quality.surround import desk_around, is_crossed, is_in_sight
from livescan.common.arrays import Floats, Gray, Image, Mask, Points
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.quad import Quad, homography, is_convex, overlap, project, rectangle
from livescan.imaging.registration import find_corners, fit_motion, track_points
from livescan.imaging.windows import print_windows

VIEW_PX = 224
WINDOW_PX = 17
MOST_POINTS, LEAST_POINTS = 80, 8
RECOGNISED = 0.6  # the correlation of a point's two windows
STAYED_SHARE, UNCOVERED_SHARE, WHOLE_SHARE = 0.3, 0.8, 0.92  # of the points
REMNANT_SHARE = 0.2  # fewer can seem to have stayed by chance
HAND_SHARE = 0.35  # of a page
SHRINKING_SHARE = 0.12  # lost in one frame: a sheet with the same print is sliding over it, which hardly stirs
FARTHEST_STEP_DIAGONALS = 0.07
JUMP_DIAGONALS = 0.008  # nothing real starts this abruptly
FIRST_STEP_DIAGONALS = 0.008  # before any has been seen
DRIFT_DIAGONALS, STRAY_DIAGONALS = 0.003, 0.012
PULLED_DIAGONALS = 0.06  # the outline of a pile grows by less as its top sheet slides off
ANCHOR_S = 0.7
LONGEST_STEP_S = 0.21  # a sheet can be changed within a longer one
TINT_CELLS = 20
RETINTED = 0.22  # as a natural logarithm


class PrintTracker:
    def __init__(self) -> None:
        self.sighting = 0  # rises whenever the print is lost from sight, so that the sheet may be another
        self.touches = 0  # rises with each frame in which something covers part of it
        self.is_overlaid = False  # the known sheet was covered bit by bit as it lay still, and not taken away
        self._known: tuple[Quad, Mask] | None = None  # where that lay, and the desk around it
        self._anchor: _Anchor | None = None
        self._quad: Quad | None = None  # where the anchor's print is now
        self._anchored_s, self._anchored_touches = 0.0, 0
        self._last_step = FIRST_STEP_DIAGONALS  # the longest of late
        self._seen = 1.0  # the share of the anchor's print that was last found
        self._step = 0.0  # and how far it had gone
        self._earlier: deque[tuple[float, _Anchor]] = deque(maxlen=2)  # by their times, half of `ANCHOR_S` apart

    def note_known(self, sample: Sample) -> None:
        self._known, self.is_overlaid = (sample.quad, desk_around(sample.image, sample.quad)), False

    def see(self, image: Image, sample: Sample | None, step_s: float, *, stirred: bool, doubted: bool) -> bool:
        """Take in a frame, and say whether all the print was found in it, however `stirred` the page looks.

        It is looked for only if the page is stirred, `doubted` or partly covered, or its outline has moved.
        """
        anchor, quad = self._anchor, sample.quad if sample else None
        moved = distance(self._quad, quad) if self._quad and quad else 0.0
        whole, seen_before, is_quick = False, self._seen, step_s <= LONGEST_STEP_S
        if stirred or doubted or seen_before < UNCOVERED_SHARE or moved > DRIFT_DIAGONALS:
            if anchor and is_quick and len(anchor.points) >= LEAST_POINTS:
                whole = self._follow(anchor, image, quad)
            elif anchor and is_quick and stirred:
                self._note_hidden(anchor, image)
            elif stirred or (self._is_jump(moved) and is_quick):
                self.lose()
        # What creeps over a page would go unseen if each frame were only held against the last.
        is_calm = not stirred and self._seen > seen_before - SHRINKING_SHARE
        if sample and (self._anchor is None or is_calm or (whole and sample.time_s - self._anchored_s > ANCHOR_S)):
            if self._has_left(sample.quad):
                self.lose()
            self._note_step(moved if self._quad else 0.0)
            self._anchor, self._quad, self._anchored_s = _Anchor(image, sample.quad), sample.quad, sample.time_s
            self._seen, self._anchored_touches = 1.0, self.touches
            if not self._earlier or sample.time_s - self._earlier[-1][0] > ANCHOR_S / 2:
                self._earlier.append((sample.time_s, self._anchor.without_frame()))
        return whole

    def _has_left(self, outline: Quad) -> bool:
        """Whether the print is elsewhere. The outline stays with a pile when its top sheet is pulled away."""
        if self._anchor is None or self._quad is None:
            return False
        strays = [distance(self._known[0], each) for each in (self._anchor.quad, outline)] if self._known else [np.inf]
        is_pulled = max(strays) < PULLED_DIAGONALS < distance(self._quad, outline)
        return is_pulled or overlap(self._quad.corners, outline.corners) < 0.4

    def _follow(self, anchor: _Anchor, image: Image, quad: Quad | None) -> bool:
        """The tracker's outline is only a second guess at where the print is."""
        before = self._quad or anchor.quad
        seen, now, colours = anchor.find(image, before)
        if seen < UNCOVERED_SHARE and quad is not None and 0.005 < distance(before, quad) < FARTHEST_STEP_DIAGONALS:
            seen, now, colours = max((seen, now, colours), anchor.find(image, quad), key=lambda fit: fit[0])
        if seen < STAYED_SHARE or self._is_jump(distance(before, now)):
            self.is_overlaid |= self._known is not None and self._has_dwindled(anchor, seen, distance(before, now))
            self._seen = 0.0
            self._note_hidden(anchor, image)
            return False
        if self._is_crossed_in_place(image, now):
            self.is_overlaid = True  # and not pulled away, which crosses a side as well
            self.lose()
            return False
        touched = seen < UNCOVERED_SHARE or anchor.is_retinted(colours)
        self.touches, self._quad, self._seen = self.touches + touched, now, seen
        self._note_step(distance(before, now))
        follows = quad is not None and distance(now, quad) < STRAY_DIAGONALS
        return seen >= WHOLE_SHARE and not touched and follows

    def _has_dwindled(self, anchor: _Anchor, seen: float, step: float) -> bool:
        """Whether part of the print went while the rest lay still, in this frame or before it."""
        looks = [(seen, step), (self._seen, self._step)]
        if self._earlier and self._seen == 1:  # in dim light, paper can slide far over paper with no stir
            seen, now, _ = self._earlier[0][1].find(anchor.image, anchor.quad)
            looks.append((seen, distance(anchor.quad, now)))
        return any(REMNANT_SHARE <= share < UNCOVERED_SHARE and gone < STRAY_DIAGONALS for share, gone in looks)

    def _note_hidden(self, anchor: _Anchor, image: Image) -> None:
        """No print is found. A hand can hide the little that there is, but only another sheet hides a side too."""
        is_there = False
        if self._known and anchor.is_sparse:
            desk = desk_around(image, self._known[0])
            is_there = not is_crossed(self._known[1], desk) and is_in_sight(desk)
        if is_there and (self.touches > self._anchored_touches or anchor.is_shaded_in(image)):
            self.touches += 1
        elif not is_there or len(anchor.points) >= LEAST_POINTS:
            self.lose()

    def _is_crossed_in_place(self, image: Image, quad: Quad) -> bool:
        if self._known is None:
            return False
        place, desk = self._known
        return distance(place, quad) < STRAY_DIAGONALS and is_crossed(desk, desk_around(image, quad))

    def _is_jump(self, diagonals: float) -> bool:
        """Whether the page has moved more abruptly than things do, as at a cut in a video."""
        return diagonals > JUMP_DIAGONALS + 3 * self._last_step

    def lose(self) -> None:
        self.sighting += 1
        self._anchor = self._quad = self._known = None
        self._last_step = FIRST_STEP_DIAGONALS
        self._earlier.clear()

    def _note_step(self, diagonals: float) -> None:
        self._step = diagonals
        self._last_step = max(min(diagonals, FARTHEST_STEP_DIAGONALS), 0.9 * self._last_step)


@dataclass(frozen=True, eq=False)
class _Anchor:
    """The frame that others are held against. It is measured only if something then happens."""

    image: Image
    quad: Quad

    @cached_property
    def size(self) -> tuple[int, int]:
        return flat_size(self.quad.corners, VIEW_PX)

    @cached_property
    def view(self) -> tuple[Gray, Floats]:
        return self._view(self.image, self.quad)

    @cached_property
    def points(self) -> Points:
        inside = np.zeros(self.size[::-1], np.uint8)
        inside[WINDOW_PX:-WINDOW_PX, WINDOW_PX:-WINDOW_PX] = 255
        inside &= cv2.compare(cv2.blur(cv2.absdiff(self.view[0], 128), (7, 7)), 4, cv2.CMP_GT)
        return find_corners(self.view[0], MOST_POINTS, quality=0.03, spacing_px=VIEW_PX / 26, block_px=5, mask=inside)

    @property
    def is_sparse(self) -> bool:
        """A hand could hide nearly all of its print."""
        area = cv2.contourArea(cv2.convexHull(self.points)) if len(self.points) >= LEAST_POINTS else 0
        return area < HAND_SHARE * self.view[0].size

    def without_frame(self) -> _Anchor:
        """Measured now, so that keeping it does not keep megabytes."""
        kept = _Anchor(self.image[:0].copy(), self.quad)
        vars(kept)["view"] = self.view
        return kept

    def find(self, image: Image, guess: Quad) -> tuple[float, Quad, Floats]:
        """The share of its points that show in this frame and move as one, where that puts it, and its colours."""
        view, colours = self._view(image, guess)
        moved, _ = track_points(self.view[0], view, self.points, window_px=WINDOW_PX, levels=2, until=(10, 0.03))
        # The coarse levels are led astray by a hand, so a point that has not moved is tried where it was too.
        before = _windows(self.view[0], self.points)
        stayed, followed = ((before * _windows(view, places)).sum(1) for places in (self.points, moved))
        moved[stayed > followed] = self.points[stayed > followed]
        found = np.maximum(stayed, followed) > RECOGNISED
        if np.count_nonzero(found) < LEAST_POINTS / 2:
            return 0.0, guess, colours
        motion = fit_motion(self.points[found], moved[found], 1.5, model="affine", trials=100)
        if motion is None:
            return 0.0, guess, colours
        frame = rectangle(*self.size)
        corners = project(project(frame, motion.matrix), homography(frame, guess.corners))
        if not (np.isfinite(corners).all() and is_convex(corners)):
            return 0.0, guess, colours
        return float(motion.agree.sum() / len(found)), Quad(corners), colours

    def is_shaded_in(self, image: Image) -> bool:
        """Whether something broad has come or gone. Skin of every tone is darker than paper in blue."""
        change = (self._view(image, self.quad)[1] - self.view[1])[..., 0]
        return bool(np.abs(change - np.median(change)).max() > RETINTED)

    def is_retinted(self, colours: Floats) -> bool:
        """A hand on bare paper hides no point."""
        own, tints = (each[..., 2] - each[..., 0] for each in (self.view[1], colours))
        change, most, least = tints - own, cv2.dilate(own, None), cv2.erode(own, None)
        tints = tints - np.median(change)
        excess = np.maximum(tints - most, least - tints) - 0.5 * (most - least)  # codecs smear strong colours
        return bool(np.count_nonzero(excess[1:-1, 1:-1] > RETINTED) > 1)

    def _view(self, image: Image, quad: Quad) -> tuple[Gray, Floats]:
        """The detail about 128, whatever the light; and the logarithms of its colours, coarsely."""
        flat = cv2.GaussianBlur(
            flatten(image, homography(quad.corners, rectangle(*self.size)), self.size)[0], (3, 3), 0
        )
        gray = cv2.cvtColor(flat, cv2.COLOR_BGR2GRAY).astype(np.float32)
        around = cv2.blur(gray, (11, 11))
        colours = np.log(cv2.resize(flat, (TINT_CELLS,) * 2, interpolation=cv2.INTER_AREA) + np.float32(16))
        detail = np.clip(128 + 400 * (gray - around) / (around + 30), 0, 255).astype(np.uint8)
        return detail, colours


def _windows(view: Gray, centres: Points) -> Floats:
    return print_windows(view, centres, WINDOW_PX, lines_share=0.7)
