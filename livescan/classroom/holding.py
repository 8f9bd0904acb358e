"""An outline that sticks to the writing, whatever a hand makes the tracker believe."""

import cv2
import numpy as np

from livescan.common.arrays import Gray, Image, Points
from livescan.geometry.flat import flat_size
from livescan.geometry.quad import Quad, clockwise, homography, is_convex, ordered_like, project, rectangle
from livescan.imaging.registration import find_corners, fit_motion, track_points

SAMPLE_PX = 400  # along the page
JITTER_DIAGONALS = 0.0005
WOBBLE_DIAGONALS = 0.006  # a smaller disagreement with the tracker is not worth a jump of the picture
CONVINCING_S = 1.0  # for the tracker to hold to a larger one
RENEW_MARKS_S = 2.0  # so that new writing is followed too
NEW_SHEET_AFTER_S = 1.0
MOST_MARKS, LEAST_MARKS = 100, 12
FOUND_SHARE = 0.35  # of the marks; a hand may hide the rest
UNMOVED_PX = 0.25  # in the sample
LEAST_SPREAD = 0.15  # of the page's area; marks that are closer together say little about its corners


class Hold:
    """`corners` is the same array for as long as the page lies still; `sample` is a small flat picture through it."""

    def __init__(self) -> None:
        self.corners: Points | None = None
        self.fresh_starts = 0  # how often the tracker's outline has been taken up with no word from the writing
        self.sample: Gray = np.zeros((1, 1), np.uint8)
        self._marked, self._marks = self.sample, np.zeros((0, 2), np.float32)
        self._seen_s = self._marked_s = -np.inf
        self._rival: tuple[Points, float] | None = None  # how the tracker's corners differ, and since when

    def follow(self, image: Image, quad: Quad | None, time_s: float) -> Points | None:
        """None when neither the tracker nor the writing tells where the page is."""
        held, found = self.corners, None
        if quad is not None:
            is_recent = held is not None and 0 <= time_s - self._seen_s < NEW_SHEET_AFTER_S
            found = ordered_like(quad.corners, held) if held is not None and is_recent else clockwise(quad.corners)
        carried = None if held is None else self._carried(image, held, found)
        if carried is not None and not self._is_convinced(found, carried, time_s):
            self.corners = carried
            if found is not None and self._rival is None and abs(time_s - self._marked_s) > RENEW_MARKS_S:
                self._mark(image, carried, time_s)
        elif found is not None:
            self.corners, self._rival, self.fresh_starts = found, None, self.fresh_starts + 1
            self._mark(image, found, time_s)
        else:
            return None
        self._seen_s = time_s
        return self.corners

    def _mark(self, image: Image, corners: Points, time_s: float) -> None:
        self.sample = self._marked = _sample(image, corners, flat_size(corners, SAMPLE_PX))
        self._marks = find_corners(self.sample, MOST_MARKS, quality=0.02, spacing_px=SAMPLE_PX / 25)
        self._marked_s = time_s

    def _carried(self, image: Image, held: Points, found: Points | None) -> Points | None:
        """Where the marks have gone. They are matched to the picture that they came from, so errors do not add up."""
        size = self._marked.shape[1], self._marked.shape[0]
        self.sample = _sample(image, held, size)
        if found is not None and _reach(found - held, held) < JITTER_DIAGONALS:
            return held
        if len(self._marks) < LEAST_MARKS:
            return None
        moved, is_found = track_points(self._marked, self.sample, self._marks, window_px=13, levels=3)
        before, least = self._marks[is_found], max(LEAST_MARKS, FOUND_SHARE * len(self._marks))
        if (fit := fit_motion(before, moved[is_found], 0.7, least=least, trials=200)) is None:
            return None
        motion, agreeing = fit.matrix, before[fit.agree]
        if np.abs(project(agreeing, motion) - agreeing).max() < UNMOVED_PX:
            return held
        if cv2.contourArea(cv2.convexHull(agreeing)) < LEAST_SPREAD * size[0] * size[1]:
            return None
        carried = project(rectangle(*size), homography(rectangle(*size), held) @ motion)
        return carried if np.isfinite(carried).all() and is_convex(carried) else None

    def _is_convinced(self, found: Points | None, held: Points, time_s: float) -> bool:
        if found is None or _reach(found - held, held) < WOBBLE_DIAGONALS:
            self._rival = None
        elif self._rival is None or _reach(found - held - self._rival[0], held) > WOBBLE_DIAGONALS:
            self._rival = found - held, time_s
        return self._rival is not None and time_s - self._rival[1] >= CONVINCING_S


def _reach(offsets: Points, corners: Points) -> float:
    """The largest offset, in page diagonals."""
    return float(np.abs(offsets).max() / max(np.hypot(*(corners[0] - corners[2])), 1))


def _sample(image: Image, corners: Points, size: tuple[int, int]) -> Gray:
    flat = cv2.warpPerspective(image, homography(corners, rectangle(*size)), size, borderMode=cv2.BORDER_REPLICATE)
    return cv2.blur(cv2.cvtColor(flat, cv2.COLOR_BGR2GRAY), (3, 3))
