"""A letter that has been folded, and does not lie flat."""

from itertools import pairwise

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.geometry.quad import homography, project, rectangle
from livescan.simulate.camera import lay


def lay_folded(scene: Image, printed: Image, corners: Points, rise: float, *, panels: int = 3) -> None:
    """Draw it with every other fold raised by `rise` times its distance from the camera. The corners stay put."""
    height, width = printed.shape[:2]
    to_frame, centre = homography(rectangle(width, height), corners), np.array(scene.shape[1::-1]) / 2
    rows = np.linspace(0, height, panels + 1).round().astype(int)
    rises = [rise * (0.6, 1)[index % 2] * (0 < index < panels) for index in range(panels + 1)]
    folds = [
        centre + (project(np.array([[0, row], [width, row]]) - 0.5, to_frame) - centre) / (1 - up)
        for row, up in zip(rows, rises, strict=True)
    ]
    for index, (top, bottom) in enumerate(pairwise(rows)):
        facing = 1 - np.clip(2.5 * (rises[index + 1] - rises[index] + rise), 0, 0.35)
        panel = cv2.convertScaleAbs(printed[top:bottom], alpha=float(facing))
        lay(scene, panel, np.r_[folds[index], folds[index + 1][::-1]], shadow=index == 0)
