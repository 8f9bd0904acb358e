"""Splitting an open book at its gutter."""

import cv2
import numpy as np

from livescan.arrays import Image, Matrix, Points
from livescan.geometry.quad import homography, project, rectangle, side_lengths


def split_spread(original: Image, corners: Points, camera: Matrix | None = None) -> list[Points]:
    """The left and right page of an upright spread, or the one page if no gutter shows."""
    width, height = 400, 200
    lengths = side_lengths(corners)
    to_original = homography(rectangle(width, height), corners)
    flat = cv2.warpPerspective(original, to_original, (width, height), flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    paper = np.percentile(np.atleast_3d(flat).max(2), 80, axis=0)
    gutter = width // 3 + int(paper[width // 3 : -width // 3].argmin())
    if lengths[0] < lengths[1] or paper[gutter] > 0.92 * np.median(paper):
        return [corners]
    top, bottom = project(np.array([[gutter, -0.5], [gutter, height - 0.5]]), to_original)
    return [np.array([corners[0], top, bottom, corners[3]]), np.array([top, corners[1], corners[2], bottom])]
