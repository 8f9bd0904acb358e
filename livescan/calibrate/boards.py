"""Finding the corners of our target, or of a plain chessboard, in a picture."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.calibrate.target import charuco_board
from livescan.common.arrays import Floats, Gray, Image, Points

SEARCH_PX = 1280  # boards are found on a copy no larger than this, and their corners on the picture itself
LEAST_CORNERS = 12
_SUBPIXEL_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 0.005)


@dataclass(frozen=True, eq=False)
class BoardView:
    """Corners in a picture, and where each is on the board, counted in squares."""

    pixels: Points
    places: Points
    size: tuple[int, int]  # of the picture
    is_target: bool = False  # ours, whose squares have a known size

    def shift_from(self, other: BoardView) -> float:
        """How far the board has moved, in diagonals of the picture. Its corners may be numbered either way."""
        gaps = np.linalg.norm(self.pixels[:, None] - other.pixels, axis=2)
        return float(np.median(gaps.min(1)) + np.median(gaps.min(0))) / 2 / float(np.hypot(*self.size))


def point_lists(views: Sequence[BoardView]) -> tuple[list[Floats], list[Points]]:
    """The views' places and pixels, as OpenCV's calibration takes them."""
    places = [np.c_[view.places, np.zeros(len(view.places))].astype(np.float32) for view in views]
    return places, [view.pixels.astype(np.float32) for view in views]


class BoardFinder:
    """With `inner_corners`, that chessboard; without, a chessboard of any size. Our target is always recognised."""

    def __init__(self, inner_corners: tuple[int, int] | None = None) -> None:
        self._given = inner_corners
        self._last_seen = inner_corners
        self._has_seen_target = False
        self._detector = cv2.aruco.CharucoDetector(charuco_board())

    def find(self, image: Image) -> BoardView | None:
        gray = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        size, scale = (gray.shape[1], gray.shape[0]), min(SEARCH_PX / max(gray.shape), 1)
        if min(size) * scale < 32:
            return None
        small = cv2.resize(gray, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) if scale < 1 else gray
        target = self._find_target(small)
        self._has_seen_target |= target is not None
        found = target or (None if self._has_seen_target and not self._given else self._find_chessboard(small))
        if found is None:
            return None
        pixels, places = (found[0] + 0.5) / scale - 0.5, found[1]
        # On our target the window must stay clear of the markers.
        pixels, places = _refined(gray, pixels, places, 0.14 if target else 0.3)
        return BoardView(pixels, places, size, target is not None) if _spans_a_plane(places) else None

    def _find_target(self, gray: Gray) -> tuple[Points, Points] | None:
        corners, numbers, _, _ = self._detector.detectBoard(gray)
        if numbers is None or len(numbers) < LEAST_CORNERS:
            return None
        return corners.reshape(-1, 2), np.reshape(charuco_board().getChessboardCorners(), (-1, 3))[numbers.ravel(), :2]

    def _find_chessboard(self, gray: Gray) -> tuple[Points, Points] | None:
        if counts := self._last_seen:
            flags = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_FAST_CHECK
            is_found, corners = cv2.findChessboardCorners(gray, counts, flags=flags)
            if is_found:
                return corners.reshape(-1, 2), _lattice(counts)
        scale = min(800 / max(gray.shape), 1)  # this search copes with more, but is far slower
        small = cv2.resize(gray, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        flags = 0 if self._given else cv2.CALIB_CB_LARGER
        is_found, corners, rows = cv2.findChessboardCornersSBWithMeta(small, self._given or (4, 3), flags)
        if not is_found:
            return None
        counts = (rows.shape[1], rows.shape[0])
        if self._last_seen is None or np.prod(counts) > np.prod(self._last_seen):
            self._last_seen = counts
        return (corners.reshape(-1, 2) + 0.5) / scale - 0.5, _lattice(counts)


def _lattice(counts: tuple[int, int]) -> Points:
    return np.stack(np.meshgrid(*map(np.arange, counts)), axis=-1).reshape(-1, 2).astype(np.float64)


def _refined(gray: Gray, pixels: Points, places: Points, window_squares: float) -> tuple[Points, Points]:
    """The corners to a fraction of a pixel, without those too near the picture's edge for that."""
    gaps = np.linalg.norm(pixels[:, None] - pixels, axis=2) + np.diag(np.full(len(pixels), np.inf))
    reach = int(np.clip(window_squares * np.percentile(gaps.min(1), 10), 2, 40))
    inside = ((pixels > reach + 2) & (pixels < np.subtract(gray.shape[::-1], reach + 3))).all(1)
    pixels = pixels[inside].astype(np.float32).reshape(-1, 1, 2)
    if len(pixels):
        pixels = cv2.cornerSubPix(cv2.GaussianBlur(gray, (3, 3), 0), pixels, (reach, reach), (-1, -1), _SUBPIXEL_STOP)
    return pixels.reshape(-1, 2).astype(np.float64), places[inside].astype(np.float64)


def _spans_a_plane(places: Points) -> bool:
    return len(places) >= LEAST_CORNERS and np.linalg.eigvalsh(np.cov(places.T))[0] > 0.3
