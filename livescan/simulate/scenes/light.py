"""What light and a cheap camera do to a scene."""

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Floats, Image, Points
from livescan.simulate.desks import smooth_noise
from livescan.simulate.sensor import compressed, flicker_gains, sharpened, streaked, through_bayer

FIELD_PX = 96


def _patch(rng: Generator) -> Floats:
    """A polygon or a blob from 0 to 1, with a hard or a soft border."""
    if rng.random() < 0.6:
        points = rng.uniform(-0.2, 1.2, 2) + rng.normal(0, rng.uniform(0.15, 0.9), (5, 2))
        hull = cv2.convexHull((points * FIELD_PX).astype(np.int32))
        patch = cv2.fillConvexPoly(np.zeros((FIELD_PX, FIELD_PX), np.uint8), hull, 255, cv2.LINE_AA) / np.float32(255)
    else:
        patch = (smooth_noise(rng, (FIELD_PX, FIELD_PX), rng.uniform(1, 4)) > 0.6).astype(np.float32)
    return cv2.GaussianBlur(patch, (0, 0), 0.5 + 6 * rng.random() ** 2)


def sleeve_glints(rng: Generator, canvas: Image, corners: Points) -> None:
    """The bright streaks of a wrinkled plastic sleeve."""
    glints, run = np.zeros_like(canvas), corners[rng.choice([1, 3])] - corners[0]
    centre = rng.dirichlet(np.ones(4) / 2) @ corners
    for _ in range(rng.integers(3, 25)):
        middle, half = centre + rng.normal(0, 35, 2), run * rng.uniform(0.1, 0.5) + rng.normal(0, 14, 2)
        ends = np.array([middle - half, middle + half], int).tolist()
        cv2.line(glints, *ends, (rng.uniform(30, 200),) * 3, int(rng.integers(1, 4)), cv2.LINE_AA)
    glints = cv2.addWeighted(cv2.blur(glints, (3, 3)), 1, cv2.blur(glints, (31, 31)), 1, 0)
    cv2.add(canvas, cv2.multiply(glints, 255 - canvas, scale=1 / 255), canvas)


def photographed(rng: Generator, scene: Image, *, flatbed: bool = False) -> Image:
    """The scene under uneven light, with shadows, glare and blur. A flatbed has only the glare."""
    rows, columns = np.indices((FIELD_PX, FIELD_PX), np.float32) / FIELD_PX
    gain, glare = np.ones((FIELD_PX, FIELD_PX, 3), np.float32), np.zeros_like(rows)
    if not flatbed:
        vignette = 1 - rng.uniform(0, 0.8) * ((rows - 0.5) ** 2 + (columns - 0.5) ** 2)
        gain *= (vignette * np.exp(rng.uniform(0, 0.16) * smooth_noise(rng, rows.shape, 1)))[..., None]
        gain *= 1 + 0.015 * np.dstack([smooth_noise(rng, rows.shape, 0) for _ in range(3)])
        for _ in range(rng.choice(3, p=(0.6, 0.3, 0.1))):
            gain *= 1 - _patch(rng)[..., None] * rng.uniform(0.1, 0.65) * rng.uniform(0.9, 1.1, 3)
    if rng.random() < 0.25:
        (x, y), (wide, high) = rng.random(2), rng.uniform(0.03, 0.3, 2)
        glare += rng.uniform(20, 150) * np.exp(-(((columns - x) / wide) ** 2) - ((rows - y) / high) ** 2)
    if rng.random() < 0.08:
        glare += rng.uniform(15, 70) * _patch(rng)
    size = scene.shape[1::-1]
    lit = cv2.multiply(scene, cv2.resize(gain * np.float32(rng.uniform(0.8, 1.1)), size), dtype=cv2.CV_8U)
    lit = cv2.add(lit, cv2.resize(cv2.merge([cv2.convertScaleAbs(glare)] * 3), size))
    if not flatbed and rng.random() < 0.05:
        lit = cv2.convertScaleAbs(lit * flicker_gains(len(lit), rng.uniform(0.02, 0.1), rng.random())[:, None, None])
    blur = rng.random()
    if blur < 0.15:
        lit = cv2.GaussianBlur(lit, (0, 0), rng.uniform(0.7, 2.2))
    elif blur < 0.25:
        lit = streaked(lit, rng.uniform(-8, 8, 2))
    if not flatbed and rng.random() < 0.15:  # a small frame, in which the camera's own faults still show
        lit = sharpened(through_bayer(lit, rng, rng.uniform(1, 6)), rng.uniform(0, 1.2))
        return compressed(lit, int(rng.integers(25, 80)))
    return sharpened(lit, 0.6) if blur > 0.85 else lit
