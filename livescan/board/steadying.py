"""Laying each frame on the first, since even a fixed camera shakes and gets nudged."""

import cv2
import numpy as np

from livescan.common.arrays import Gray, Matrix
from livescan.geometry.quad import project
from livescan.imaging.registration import find_corners, fit_motion, model_for, track_points

MOST_POINTS, LEAST_POINTS = 200, 16
FOUND_SHARE = 0.25  # a body may hide the rest
UNMOVED_PX = 0.3
RENEW_S = 2.0  # so that new writing is followed too


class Steadying:
    """Works on small grey frames. `motion` leads from the first to the latest."""

    def __init__(self) -> None:
        self._marked: Gray | None = None
        self._marked_s, self._points, self.motion = -np.inf, np.zeros((0, 2), np.float32), np.eye(3)

    def follows(self, gray: Gray) -> bool:
        """Whether it has found the points again. If not, nothing is taken to have moved."""
        if self._marked is None or len(self._points) < LEAST_POINTS:
            return False
        laid = laid_back(gray, self.motion)
        laid = cv2.convertScaleAbs(laid, alpha=np.median(self._marked[::8, ::8] / (laid[::8, ::8] + 1e-3)))
        moved, is_found = track_points(self._marked, laid, self._points, window_px=15, levels=3)
        before, after = self._points[is_found], moved[is_found]
        least = max(LEAST_POINTS / 2, FOUND_SHARE * len(self._points))
        if np.sum(np.abs(after - before).max(1) < UNMOVED_PX) >= max(least, 0.4 * len(before)):
            return True
        model = model_for(before, 0.1 * len(gray)) if len(before) > 4 * LEAST_POINTS else "similarity"
        if (fit := fit_motion(before, after, 0.7, model=model, least=least, trials=200)) is None:
            return False
        if np.abs(project(before[fit.agree], fit.matrix) - before[fit.agree]).mean() > UNMOVED_PX / 2:
            self.motion = self.motion @ fit.matrix
        return True

    def mark(self, gray: Gray, clear: Gray, time_s: float) -> None:
        """Take new points, now and then, from where this frame is `clear`."""
        if not 0 <= time_s - self._marked_s < RENEW_S and clear.any():
            self._marked, self._marked_s = laid_back(gray, self.motion), time_s
            mask = cv2.resize(clear.view(np.uint8), gray.shape[::-1], interpolation=cv2.INTER_NEAREST)
            points = find_corners(self._marked, MOST_POINTS, quality=0.03, spacing_px=8, mask=mask)
            depth = cv2.morphologyEx(self._marked, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
            self._points = points[depth[tuple(points[:, ::-1].astype(int).T)] > 16]  # noise has corners too


def laid_back(picture: Gray, motion: Matrix) -> Gray:
    if np.array_equal(motion, np.eye(3)):
        return picture
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpPerspective(picture, motion, picture.shape[1::-1], flags=flags, borderMode=cv2.BORDER_REPLICATE)
