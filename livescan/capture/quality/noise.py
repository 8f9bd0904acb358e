"""How noisy a page is, judged from one frame."""

import cv2
import numpy as np

from livescan.common.arrays import Image
from livescan.geometry.flat import crop_around
from livescan.geometry.quad import Quad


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
