"""Several objects in one scene."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.geometry.quad import UNIT_SQUARE, homography, project, shared_area, signed_area
from livescan.simulate.desks import any_colour
from livescan.simulate.scenes.canvas import lay, rounded
from livescan.simulate.scenes.light import sleeve_glints
from livescan.simulate.scenes.sheets import gutter_shade, paper
from livescan.simulate.scenes.studio import Studio


def arranged(studio: Studio, canvas: Image, area: Points, kind: str, aspect: float) -> list[Points]:
    """Objects in rough rows, which may touch or overlap, on an area of this true width over height."""
    rng, to_frame = studio.rng, homography(UNIT_SQUARE * (aspect, 1), area)
    rows = int(rng.choice([1, 2, 2, 3]))
    columns = int(np.clip(round(rows * aspect * rng.uniform(0.6, 1.9)), 1, 6))
    cell, snug, untidiness = np.array([aspect / columns, 1 / rows]), rng.uniform(0.75, 1.04), rng.random() ** 2
    placed: list[Points] = []
    for index in rng.permutation(rows * columns)[: max(2, round(rows * columns * rng.uniform(0.6, 1.3)))]:
        texture = studio.take(kind)
        if (texture.shape[1] > len(texture)) != (cell[0] > cell[1]):
            texture = cv2.rotate(texture, cv2.ROTATE_90_CLOCKWISE)
        size = np.array(texture.shape[1::-1]) * (cell / texture.shape[1::-1]).min() * snug * rng.uniform(0.9, 1.05)
        spin = rng.normal(0, 0.01 + 0.2 * untidiness)
        turn = np.array([[np.cos(spin), np.sin(spin)], [-np.sin(spin), np.cos(spin)]])
        centre = (np.array([index % columns, index // columns]) + 0.5 + rng.normal(0, 0.15 * untidiness, 2)) * cell
        corners = project((UNIT_SQUARE - 0.5) * size @ turn + centre, to_frame)
        if all(shared_area(corners, other) < 0.25 * signed_area(other) for other in placed):
            alpha = rounded(texture.shape, 20) if kind == "card" else None
            curl = 0.015 * (kind == "receipt")
            lay(rng, canvas, texture, corners, alpha=alpha, curl=curl, shadow=rng.uniform(0.03, 0.35))
            placed.append(corners)
    return placed


def album(studio: Studio, canvas: Image) -> tuple[list[Points], list[Points]]:
    rng = studio.rng
    if rng.random() < 0.5:
        canvas[:] = any_colour(rng, (225, 255), (0, 0.03))  # a flatbed's lid
    aspect = rng.uniform(0.65, 1.5)
    leaf = paper(rng, aspect, any_colour(rng, (200, 250), (0, 0.35)) if rng.random() < 0.8 else (35, 33, 32))
    corners = studio.pose(aspect, rng.uniform(0.7, 1.15), square=True)
    if aspect > 1.2:
        leaf = cv2.convertScaleAbs(leaf * gutter_shade(rng, leaf.shape[1])[:, None])
    lay(rng, canvas, leaf, corners)
    area = project((UNIT_SQUARE - 0.5) * rng.uniform(0.8, 1, 2) + 0.5, homography(UNIT_SQUARE, corners))
    prints = _collage(studio, canvas, area) if rng.random() < 0.6 else arranged(studio, canvas, area, "print", aspect)
    if rng.random() < 0.25:
        sleeve_glints(rng, canvas, corners)
    return [corners], prints


def _collage(studio: Studio, canvas: Image, area: Points) -> list[Points]:
    """Prints that fill most of an area in staggered columns, so that they touch and overlap."""
    rng, to_frame = studio.rng, homography(UNIT_SQUARE, area)
    columns, gap, gaps_share = int(rng.choice([1, 2, 2, 2, 3])), rng.choice([-0.04, 0, 0, 0.05, 0.2]), rng.random()
    boxes = []
    for column in range(columns):
        rows = int(rng.integers(2, 4))
        for row in range(rows):
            if rng.random() > 0.5 * gaps_share:
                cell = (UNIT_SQUARE - 0.5) * (1 - gap + rng.normal(0, 0.04, 2)) + 0.5 + rng.normal(0, 0.03, 2)
                boxes.append((cell + np.array([column, row])) / (columns, rows) + rng.normal(0, 0.002, (4, 2)))
    prints = [project(boxes[index], to_frame) for index in rng.permutation(len(boxes))]
    for corners in prints:
        turned = np.rot90(studio.take("print"), int(rng.integers(2))).copy()
        lay(rng, canvas, turned, corners, shadow=0.1 * rng.random())
    return prints
