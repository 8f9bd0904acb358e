"""Small squares of print, in a form that tells one place from another."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Points


def print_windows(view: Gray, centres: Points, side_px: int, lines_share: float) -> Floats:
    """As unit vectors, less that share of the lines of print as such, which lie alike on every row and page."""
    steps = np.arange(side_px, dtype=np.float32) - side_px // 2
    x, y = centres[:, :1] + np.tile(steps, side_px), centres[:, 1:] + np.repeat(steps, side_px)
    windows = np.float32(cv2.remap(view, x, y, cv2.INTER_LINEAR, borderValue=128)).reshape(-1, side_px, side_px)
    windows -= windows.mean((1, 2), keepdims=True)
    windows -= lines_share * (windows.mean(1, keepdims=True) + windows.mean(2, keepdims=True))
    vectors = windows.reshape(len(centres), -1)
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1)
