"""What a cheap camera's sensor and firmware do to one picture."""

from functools import lru_cache

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Floats, Image

_SLACK_PX = 64
_LEAST_GRAIN_PX = 384  # small pictures of any size share one field


def through_bayer(scene: Image, rng: Generator, noise: float) -> Image:
    """Sampled through a colour mosaic, with noise that grows with the light, and interpolated again.

    `noise` is the deviation on white paper, in grey levels. It comes out blotchy and coloured, as real noise does.
    """
    height, width = scene.shape[:2]
    mosaic = scene[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = scene[::2, ::2, 2], scene[1::2, 1::2, 0]
    left, top = rng.integers(_SLACK_PX, size=2)
    deviation = cv2.LUT(mosaic, (noise * np.sqrt(0.3 + 0.7 * np.arange(256) / 220)).astype(np.float32))
    grain = _grain(max(width, _LEAST_GRAIN_PX), max(height, _LEAST_GRAIN_PX))[top : top + height, left : left + width]
    return cv2.cvtColor(cv2.add(mosaic, grain * deviation, dtype=cv2.CV_8U), cv2.COLOR_BayerBG2BGR_EA)


def sharpened(image: Image, amount: float, radius_px: float = 1.2) -> Image:
    """An unsharp mask, which draws a halo round every edge."""
    return cv2.addWeighted(image, 1 + amount, cv2.GaussianBlur(image, (0, 0), radius_px), -amount, 0)


def streaked(image: Image, motion_px: Floats) -> Image:
    """Blurred by this motion during the exposure."""
    reach = int(np.ceil(np.abs(motion_px).max() / 2)) + 1
    if np.hypot(*motion_px) < 0.5:
        return image
    path = reach + np.linspace(-0.5, 0.5, 4 * reach)[:, None] * motion_px
    weights = np.maximum(1 - np.abs(path[..., None] - np.arange(2 * reach + 1)), 0)
    streak = (weights[:, 1].T @ weights[:, 0]).astype(np.float32)
    return cv2.filter2D(image, -1, streak / streak.sum())


def flicker_gains(rows: int, depth: float, phase: float, bands: float = 3.3) -> Floats:
    """The light that each row gets from a lamp on the mains, since rows are exposed one after another."""
    return (1 + depth * np.sin(2 * np.pi * (phase + bands * np.arange(rows) / rows))).astype(np.float32)


def compressed(image: Image, quality: int) -> Image:
    """After JPEG."""
    return cv2.imdecode(cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, quality))[1], cv2.IMREAD_COLOR)


@lru_cache(maxsize=4)
def _grain(width: int, height: int) -> Floats:
    return np.random.default_rng(0).standard_normal((height + _SLACK_PX, width + _SLACK_PX), np.float32)
