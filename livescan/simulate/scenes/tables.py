"""A table whose own edges are in view, and the room beyond them."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.geometry.quad import UNIT_SQUARE, homography, project
from livescan.simulate.desks import any_colour, fractal_noise
from livescan.simulate.scenes.canvas import fill_polygon
from livescan.simulate.scenes.studio import SIZE_PX, Studio


def set_table(studio: Studio, canvas: Image, page: Points, paper_colour: Points) -> None:
    """Make the canvas a table top in the plane of `page`, and often nearly as pale as it."""
    rng = studio.rng
    if (top := _outline(studio, page)) is None:
        return
    surface = canvas.copy()
    if rng.random() < 0.7:
        yellowed = np.exp(rng.normal(0, 0.015, 3) + rng.uniform(-0.02, 0.1) * np.array([-1, 0, 0.3]))
        colour = paper_colour * rng.uniform(rng.choice([0.6, 0.85]), 1.04) * yellowed
        sheen = 1 + rng.uniform(0.005, 0.06) * fractal_noise(rng, (96, 96), 1, 0.3)
        surface = cv2.resize(cv2.convertScaleAbs(colour * sheen[..., None]), (SIZE_PX, SIZE_PX))
    canvas[:] = cv2.convertScaleAbs(studio.take("backdrop")[:SIZE_PX, :SIZE_PX], alpha=rng.uniform(0.1, 0.8))
    studio.scatter(canvas, rng.integers(3))
    drop = np.array([rng.normal(0, 0.3), 1]) @ np.linalg.matrix_power([[0, 1], [-1, 0]], int(rng.integers(4)))
    rim_colour = any_colour(rng) if rng.random() < 0.4 else tuple(rng.uniform(0.4, 1.1) * np.array([70, 125, 180]))
    for start, end in zip(top, top[[1, 2, 3, 0]], strict=True):  # side panels, legs and shade
        if rng.random() < 0.4:
            end = start + (end - start) * rng.choice([0.06, 1])
            below = drop * rng.uniform(30, 200)
            shade = tuple(rng.uniform(0.1, 0.6) * np.array(rim_colour))
            fill_polygon(canvas, np.array([start, end, end + below, start + below]), shade)
    if rng.random() < 0.8:
        fill_polygon(canvas, np.r_[top, top + drop * rng.uniform(2, 14)], rim_colour)
    cover = fill_polygon(np.zeros(canvas.shape[:2], np.uint8), top, (255,)) * np.float32(1 / 255)
    canvas[:] = cv2.blendLinear(surface, canvas, cover, 1 - cover)


def _outline(studio: Studio, page: Points) -> Points | None:
    """A rectangle round the page, at any angle to it, that stays short of the horizon."""
    rng, to_frame = studio.rng, homography(UNIT_SQUARE - 0.5, page)
    for _ in range(10):
        spin = rng.normal(0, rng.choice([0.05, 0.4]))
        turn = np.array([[np.cos(spin), np.sin(spin)], [-np.sin(spin), np.cos(spin)]])
        spare = rng.uniform(0.02, 1, (2, 2)) ** 1.5 * rng.permutation([0.6, 2]) + np.abs(
            (UNIT_SQUARE - 0.5) @ turn.T
        ).max(0)
        flat = (UNIT_SQUARE * spare.sum(0) - spare[0]) @ turn
        if (flat @ to_frame[2, :2] / to_frame[2, 2]).min() > -0.75:
            return project(flat, to_frame)
    return None
