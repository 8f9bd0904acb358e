"""How noisy and how blurred a page is, judged from one frame."""

import cv2
import numpy as np

from livescan.arrays import Image
from livescan.capture.quality.sample import crop_around
from livescan.geometry.quad import Quad

WORKING_DIAGONAL_PX = 700
FINE_PX, COARSE_PX = 0.8, 2.4
MOST_BLUR_PX = 8.0


def noise_share(image: Image, quad: Quad) -> float:
    """The deviation of the noise on the page's plainer parts, as a share of their brightness."""
    crop = crop_around(image, 0.9 * quad.corners + 0.1 * quad.corners.mean(0))
    if min(crop.shape[:2]) < 16:
        return 0.0
    tops = np.linspace(0, len(crop) - 8, 24).astype(int)
    rows = crop[(tops[:, None] + np.arange(8)).ravel(), : crop.shape[1] // 8 * 8]
    gray = cv2.cvtColor(rows, cv2.COLOR_BGR2GRAY).astype(np.float32)
    blocks = gray.reshape(24, 8, -1, 8).swapaxes(1, 2).reshape(-1, 64)
    return float(np.percentile(blocks.std(1) / (blocks.mean(1) + 1), 12))


def blur_px(image: Image, quad: Quad) -> float:
    """The standard deviation of the blur, from how much the steepest edges flatten when blurred further.

    The page's own edge is in the crop, so a blank page or a soft picture is judged by that.
    """
    gray = cv2.cvtColor(crop_around(image, quad.corners, margin_px=round(quad.diagonal_px / 80)), cv2.COLOR_BGR2GRAY)
    step = max(min(round(quad.diagonal_px / WORKING_DIAGONAL_PX), min(gray.shape)), 1)
    gray = cv2.resize(gray, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA).astype(np.float32)
    slopes = []
    for sigma_px in (FINE_PX, COARSE_PX):
        smooth = cv2.GaussianBlur(gray, (0, 0), sigma_px)
        slope = cv2.magnitude(cv2.Sobel(smooth, -1, 1, 0, ksize=1), cv2.Sobel(smooth, -1, 0, 1, ksize=1))
        slopes.append(cv2.dilate(slope, np.ones((3, 3), np.uint8))[::3, ::3].ravel())
    steepest = slopes[0] >= np.percentile(slopes[0], 99)
    ratio = float(np.median(slopes[0][steepest] / (slopes[1][steepest] + 1e-3))) ** 2
    # A step's slope falls as 1 / sqrt(blur² + added²); central differences add a third of a pixel² more.
    variance = (COARSE_PX**2 - ratio * FINE_PX**2) / max(ratio - 1, 1e-3) - 1 / 3
    return step * float(np.sqrt(np.clip(variance, 0, MOST_BLUR_PX**2)))
