"""Our printable target: a chessboard whose white squares carry markers, so that part of it is enough.

Printed copies outlive releases, so the pattern and its sizes never change.
"""

from functools import cache
from typing import Any

import cv2

from livescan.common.arrays import Gray

SQUARES = (7, 10)  # across and down; fits A4 and Letter alike
SQUARE_MM = 24.0
CELLS_PER_SQUARE = 9  # a marker is six cells wide, which leaves a clear rim for locating the corners
_MARKER_CELLS = 6


@cache
def charuco_board() -> Any:
    """The target as OpenCV describes it, in units of one square."""
    markers = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
    return cv2.aruco.CharucoBoard(SQUARES, 1.0, _MARKER_CELLS / CELLS_PER_SQUARE, markers)


def target_pattern() -> Gray:
    """The target in black and white, at the coarsest resolution that draws it exactly."""
    return charuco_board().generateImage(tuple(2 * CELLS_PER_SQUARE * count for count in SQUARES))
