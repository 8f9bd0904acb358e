"""Laying flat things on a picture."""

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Image, Mask, Points
from livescan.geometry.quad import homography, rectangle
from livescan.simulate.desks import smooth_noise

PAD_SHARE = 0.06  # room round a sheet for its curl and its shadow


def box(image: Image, left: float, top: float, right: float, bottom: float) -> Image:
    """A view of the part of a picture between these shares of its size."""
    height, width = image.shape[:2]
    return image[int(top * height) : int(bottom * height) + 1, int(left * width) : int(right * width) + 1]


def fill(area: Image, picture: Image) -> None:
    """Stretch a picture over a view."""
    if area.size:
        area[:] = cv2.resize(picture, area.shape[1::-1], interpolation=cv2.INTER_AREA)


def fill_polygon(canvas: Image, points: Points, colour: tuple[float, ...]) -> Image:
    """Paint the convex hull of the points."""
    hull = cv2.convexHull(np.rint(np.clip(points, -1e4, 1e4) * 16).astype(np.int32))
    return cv2.fillConvexPoly(canvas, hull, [float(level) for level in colour], cv2.LINE_AA, 4)


def rounded(shape: tuple[int, ...], radius: int) -> Mask:
    """The silhouette of a rectangle with round corners."""
    alpha = np.zeros(shape[:2], np.uint8)
    inner = np.rint(rectangle(shape[1] - 2 * radius, shape[0] - 2 * radius) + radius).astype(np.int32)
    cv2.fillConvexPoly(alpha, inner, 255)
    return cv2.polylines(alpha, [inner], True, 255, 2 * radius + 1)


def lay(
    rng: Generator,
    canvas: Image,
    texture: Image,
    corners: Points,
    *,
    alpha: Mask | None = None,
    curl: float = 0.0,
    shadow: float = 0.2,
) -> None:
    """Draw a texture with its corners at `corners`. `curl` bows its sides by that share of its width."""
    shrink = min(1.0, 1.3 * np.sqrt(cv2.contourArea(corners.astype(np.float32)) / texture[..., 0].size))
    layers = cv2.cvtColor(texture, cv2.COLOR_BGR2BGRA)
    if alpha is not None:
        layers[..., 3] = alpha
    if shrink < 0.75:
        size = [max(round(length * shrink), 4) for length in layers.shape[1::-1]]
        layers = cv2.resize(layers, size, interpolation=cv2.INTER_AREA)
    height, width = layers.shape[:2]
    pad = round(PAD_SHARE * min(height, width)) + 2
    padded = cv2.copyMakeBorder(layers, pad, pad, pad, pad, cv2.BORDER_REPLICATE)
    padded[..., 3] = cv2.copyMakeBorder(layers[..., 3], pad, pad, pad, pad, cv2.BORDER_CONSTANT)
    if curl:
        padded = _bowed(rng, padded, pad, curl * min(height, width))
    reach = 0.1 * np.ptp(corners, axis=0).max() + 4
    left, top = np.maximum(corners.min(0) - reach, 0).astype(int)
    right, bottom = np.maximum(corners.max(0) + reach, 0).astype(int)
    area = canvas[top:bottom, left:right]
    if not area.size:
        return
    matrix = homography(rectangle(width, height) + pad, corners - (left, top))
    placed = cv2.warpPerspective(padded, matrix, area.shape[1::-1])
    cover = placed[..., 3] * np.float32(1 / 255)
    softness = int(rng.integers(1, 4) if rng.random() < 0.75 else rng.integers(3, 9))
    cast = np.roll(cv2.blur(cover, (2 * softness + 1,) * 2), rng.integers(-softness, softness + 1, 2), (0, 1))
    under = cv2.multiply(area, cv2.merge([1 - np.float32(shadow) * cast] * 3), dtype=cv2.CV_8U)
    area[:] = cv2.blendLinear(cv2.cvtColor(placed, cv2.COLOR_BGRA2BGR), under, cover, 1 - cover)


def _bowed(rng: Generator, layers: Image, pad: int, depth_px: float) -> Image:
    """Bend the sides while the corners stay where they are."""
    height, width = layers.shape[:2]
    columns, rows = np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32))
    along_x = np.sin(np.pi * np.clip((columns[:1] - pad) / (width - 2 * pad), 0, 1))
    along_y = np.sin(np.pi * np.clip((rows[:, :1] - pad) / (height - 2 * pad), 0, 1))
    if rng.random() < 0.3:  # folded, so the sides kink
        along_y = 1 - np.abs(2 * np.clip((rows[:, :1] - pad) / (height - 2 * pad), 0, 1) - 1)
        along_y = np.minimum(along_y * np.float32(rng.choice([1, 1.5])), 1)
    bends = [np.float32(depth_px) * smooth_noise(rng, (width, height), 0, int(rng.integers(3))) for _ in range(2)]
    return cv2.remap(layers, columns + bends[0] * along_y, rows + bends[1] * along_x, cv2.INTER_LINEAR)
