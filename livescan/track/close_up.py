"""Following a page that fills the frame, by its print, since it shows no outline."""

import cv2
import numpy as np

from livescan.common.arrays import Gray, Image, Matrix, Points
from livescan.detect.close_up import fills_frame, small_gray
from livescan.geometry.quad import CloseUp, Quad, homography, project, rectangle, shared_area, signed_area
from livescan.imaging.registration import find_corners, fit_motion, track_points

CONFIDENCE = 0.7  # less than any plain outline
CHECK_S = 0.4
LEAST_POINTS = 8
LEAST_FOLLOWED = 0.35
LEAST_IN_VIEW = 0.8  # of what the frame held when the following began


class CloseUpTracker:
    """Its outline starts as the frame's own border, and then moves with the print."""

    def __init__(self) -> None:
        self._checked_s = -np.inf
        self._is_page = False
        self._anchor: tuple[Gray, Points] | None = None
        self._motion: Matrix = np.eye(3)

    def update(self, image: Image, time_s: float) -> Quad | None:
        """Call it for the frames that have no outline of their own."""
        if not 0 <= time_s - self._checked_s < CHECK_S:
            self._checked_s, self._is_page = time_s, fills_frame(image)
        if not self._is_page:
            self._anchor = None
            return None
        view = small_gray(image)
        if not self._follow(view):
            points = find_corners(view, 120, quality=0.05, spacing_px=max(view.shape) / 60, block_px=5)
            self._anchor, self._motion = (view, points), np.eye(3)
        border = rectangle(*view.shape[::-1])
        return CloseUp(
            project(project(border, self._motion), homography(border, rectangle(*image.shape[1::-1]))), CONFIDENCE
        )

    def _follow(self, view: Gray) -> bool:
        if self._anchor is None or self._anchor[0].shape != view.shape or len(self._anchor[1]) < LEAST_POINTS:
            return False
        anchor, points = self._anchor
        view = cv2.convertScaleAbs(view, alpha=(np.median(anchor[::8, ::8]) + 1) / (np.median(view[::8, ::8]) + 1))
        moved, found = track_points(anchor, view, points, window_px=17, levels=3, guesses=project(points, self._motion))
        motion = fit_motion(points[found], moved[found], 1.5, model="similarity", least=LEAST_FOLLOWED * len(points))
        if found.sum() < LEAST_POINTS or motion is None:
            return False
        self._motion, border = motion.matrix, rectangle(*view.shape[::-1])
        outline = project(border, self._motion)
        return shared_area(outline, border) > LEAST_IN_VIEW * max(signed_area(outline), view.size)
