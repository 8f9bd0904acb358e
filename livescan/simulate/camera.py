"""A pinhole camera with a soft lens and a noisy sensor, pointed at a page on a desk."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.geometry.quad import Quad, homography, project, rectangle, side_lengths
from livescan.simulate.desks import desk
from livescan.simulate.printing import Print

FOCAL_DIAGONALS = 0.7
PAPER_BGR = (0.86, 0.89, 0.90)  # what white paper gives under a warm lamp, as shares of full scale
NOISE_SLACK_PX = 64

Size = tuple[int, int]


def pose(
    size_mm: tuple[float, float],
    size: Size,
    *,
    fill: float = 0.85,
    tilt_deg: float = 10.0,
    roll_deg: float = 4.0,
    turn_deg: float = 0.0,
) -> Points:
    """Where the page's top-left, top-right, bottom-right and bottom-left corners fall in the frame.

    The page is turned clockwise on the desk, the camera is tilted and rolled about its x and y axes, and
    the page spans `fill` of the frame in the tighter direction.
    """
    flat = np.c_[rectangle(*size_mm) + 0.5 - np.divide(size_mm, 2), np.zeros(4)]
    for turn in ((0, 0, turn_deg), (-tilt_deg, 0, 0), (0, roll_deg, 0)):
        flat = flat @ cv2.Rodrigues(np.radians(turn))[0].T
    distance_mm = 4.0 * max(size_mm)
    for _ in range(20):
        offsets = FOCAL_DIAGONALS * np.hypot(*size) * flat[:, :2] / (flat[:, 2:] + distance_mm)
        distance_mm *= (np.max(2 * np.abs(offsets) / size) / fill) ** 0.7
    return offsets + (np.array(size) - 1) / 2


def lay(scene: Image, printed: Image, corners: Points, *, quick: bool = False, shadow: bool = True) -> None:
    """Draw a sheet and its thin shadow onto the scene. `quick` skips the supersampling, for a sheet in motion."""
    left, top = np.maximum(np.floor(corners.min(0)).astype(int) - 8, 0)
    right, bottom = np.minimum(np.ceil(corners.max(0)).astype(int) + 9, scene.shape[1::-1])
    if right <= left or bottom <= top:
        return
    patch, fine = scene[top:bottom, left:right], 1 if quick else 2
    size = patch.shape[1::-1]
    shrink = fine * side_lengths(corners)[[0, 2]].max() / printed.shape[1]
    if shrink < 0.8:
        printed = cv2.resize(printed, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
    matrix = homography(rectangle(*printed.shape[1::-1]), (corners - (left, top) + 0.5) * fine - 0.5)
    fine_size = (size[0] * fine, size[1] * fine)
    sheet = cv2.warpPerspective(printed, matrix, fine_size, borderMode=cv2.BORDER_REPLICATE)
    alpha = cv2.warpPerspective(np.full(printed.shape[:2], 255, np.uint8), matrix, fine_size)
    sheet, alpha = (cv2.resize(layer, size, interpolation=cv2.INTER_AREA) for layer in (sheet, alpha))
    weight = alpha.astype(np.float32) / 255
    shade = cv2.merge([255 - cv2.blur(alpha, (5, 5), anchor=(3, 3)) // 3] * 3)
    shaded = cv2.multiply(patch, shade, scale=1 / 255) if shadow else patch
    patch[:] = cv2.blendLinear(cv2.transform(sheet, np.diag(PAPER_BGR)), shaded, weight, 1 - weight)


def soften(scene: Image, blur_px: float) -> Image:
    """The scene through a lens whose blur has this standard deviation."""
    return cv2.GaussianBlur(scene, (0, 0), blur_px) if blur_px > 0 else scene.copy()


def expose(scene: Image, rng: np.random.Generator, *, noise: float = 2.0, light: float = 1.0) -> Image:
    """A new frame: the scene scaled by `light`, plus sensor noise with a deviation in grey levels."""
    height, width = scene.shape[:2]
    left, top = rng.integers(NOISE_SLACK_PX, size=2)
    grain = _grain(width, height)[top : top + height, left : left + width]
    return cv2.addWeighted(scene, light, grain, noise / 24, -128 * noise / 24)


def hand_tremor(rng: np.random.Generator, times_s: Floats) -> Floats:
    """A held camera's x shift, y shift, turn and zoom over time, each with a root mean square speed of 1 a second."""
    hertz = np.array([0.3, 0.7, 1.5, 3.0, 7.0])
    speeds = np.array([0.9, 0.8, 0.6, 0.4, 0.2])
    hertz = hertz * rng.uniform(0.8, 1.25, (4, 5))
    phases = 2 * np.pi * (np.asarray(times_s)[:, None, None] * hertz + rng.random((4, 5)))
    return (speeds / (2 * np.pi * hertz) * np.sin(phases)).sum(2)


def shake(scene_size: Size, tremor: Floats) -> Floats:
    """The homography of one row of `hand_tremor`, in which shifts are shares of the frame's diagonal."""
    centre = (np.array(scene_size) - 1) / 2
    matrix = np.vstack([cv2.getRotationMatrix2D(tuple(centre), np.degrees(tremor[2]), 1 + tremor[3]), (0, 0, 1)])
    matrix[:2, 2] += tremor[:2] * np.hypot(*scene_size)
    return matrix


def handheld(
    page: Print,
    *,
    frames: int = 15,
    size: Size = (1280, 720),
    noise: float = 2.0,
    seed: int = 0,
    fill: float = 0.85,
    tilt_deg: float = 10.0,
    roll_deg: float = 4.0,
    turn_deg: float = 0.0,
    light: float = 1.0,
    blur_px: float = 0.6,
    shadow: float = 0.15,
    desk_kind: str | None = None,
    fps: float = 30.0,
    drift_diagonals_per_s: float = 0.01,
) -> tuple[tuple[Image, ...], tuple[Quad, ...]]:
    """Frames from a camera in an unsteady hand, and the true outline in each, starting at the page's top-left.

    `shadow` is the share of the light that is lost from one side of the frame to the other.
    """
    rng = np.random.default_rng(seed)
    backdrop = desk(rng, size, desk_kind or "wood")
    corners = pose(page.size_mm, size, fill=fill, tilt_deg=tilt_deg, roll_deg=roll_deg, turn_deg=turn_deg)
    lamp = np.tile(np.linspace(255, 255 * (1 - shadow), size[0]).astype(np.uint8)[None, :, None], (size[1], 1, 3))
    tremors = hand_tremor(rng, np.arange(frames) / fps) * drift_diagonals_per_s
    images, quads = [], []
    for tremor in tremors - tremors[0]:
        matrix = shake(size, tremor)
        scene = cv2.warpAffine(backdrop, matrix[:2], size, borderMode=cv2.BORDER_REFLECT)
        quads.append(Quad(project(corners, matrix)))
        lay(scene, page.image, quads[-1].corners)
        scene = cv2.multiply(soften(scene, blur_px), lamp, scale=1 / 255)
        images.append(expose(scene, rng, noise=noise, light=light))
    return tuple(images), tuple(quads)


def photograph(page: Print, **options: Any) -> tuple[Image, Quad]:
    """One frame and the true outline in it. The options are those of `handheld`."""
    images, quads = handheld(page, frames=1, **options)
    return images[0], quads[0]


@lru_cache(maxsize=2)
def _grain(width: int, height: int) -> Image:
    """Noise of deviation 24 about 128. Frames take shifted crops of it, which costs far less than drawing afresh."""
    grain = np.random.default_rng(0).standard_normal((height + NOISE_SLACK_PX, width + NOISE_SLACK_PX, 3), np.float32)
    return np.clip(grain * 24 + 128.5, 0, 255).astype(np.uint8)
