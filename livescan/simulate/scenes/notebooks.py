"""Notebooks and bound books: a page with its cover, the leaves beneath it, its binding and the page that faces it."""

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Image, Matrix, Points
from livescan.geometry.quad import UNIT_SQUARE, homography, is_convex, project, rectangle, shared_area, signed_area
from livescan.simulate.desks import any_colour, smooth_noise
from livescan.simulate.scenes.canvas import fill_polygon, lay, rounded
from livescan.simulate.scenes.sheets import paper_colour
from livescan.simulate.scenes.studio import SIZE_PX, Studio
from livescan.simulate.scenes.tables import set_table

WHOLE_SHARE, CUT_SHARE = 0.95, 0.75  # of the facing page in view: both are the page, or only one. Between is left out


def notebook(studio: Studio, canvas: Image) -> list[Points]:
    """An open book is one page if both leaves are in view. Otherwise the page stops at the binding."""
    rng = studio.rng
    spiral, opened = rng.random() < 0.68, rng.random() < 0.68
    whole = opened and rng.random() < 0.25
    gap = rng.uniform(0.005, 0.07) if spiral else 0.0
    leaf, facing = _leaves(studio, gap, opened=opened, whole=whole)
    to_frame = homography(UNIT_SQUARE, leaf)
    texture = _page(studio, spiral=spiral)
    white = paper_colour(texture)
    if rng.random() < 0.4:
        set_table(studio, canvas, leaf, white)
    _cover(studio, canvas, to_frame, -1 - gap if opened else 0)
    thickness = rng.normal(0, 1, 2) * rng.uniform(0.5, 6)
    for corners in (facing, leaf)[not opened :]:
        fill_polygon(canvas, np.r_[corners, corners + thickness], tuple(white * rng.uniform(0.5, 1)))
    curl = rng.uniform(0.002, 0.012 if spiral else 0.025)
    if opened:
        other = _page(studio, spiral=spiral) if rng.random() < 0.75 else np.full_like(texture, 230)
        tint = white * rng.uniform(0.8, 1.05) / np.maximum(paper_colour(other), 1)
        lay(rng, canvas, cv2.transform(other, np.diag(tint))[:, ::-1].copy(), facing, curl=curl)
    lay(rng, canvas, texture, leaf, curl=curl, shadow=0.3 * rng.random())
    inset = _coil(rng, canvas, to_frame, gap, opened=opened) if spiral else 0.0
    if whole:
        return [np.array([facing[0], leaf[1], leaf[2], facing[3]])]
    page = project(UNIT_SQUARE * (1 - inset, 1) + (inset, 0), to_frame)
    return [project(UNIT_SQUARE * (1 - inset, 1), homography(UNIT_SQUARE, facing)), page] if opened else [page]


def _leaves(studio: Studio, gap: float, *, opened: bool, whole: bool) -> tuple[Points, Points]:
    """The page, bound along its last side, and the one that faces it."""
    rng, frame = studio.rng, rectangle(SIZE_PX, SIZE_PX)
    while True:
        aspect = rng.uniform(0.62, 0.85) if rng.random() < 0.9 else 1.4
        leaf = studio.close_pose() if rng.random() < 0.25 else studio.pose(aspect, rng.uniform(0.45, 0.99))
        if whole:
            leaf = project(
                UNIT_SQUARE * (0.5, 1) + (0.5, 0), homography(UNIT_SQUARE, studio.pose(2 * aspect, rng.uniform(0.5, 1)))
            )
        lifted = np.array([[1], [0], [0], [1]]) * rng.normal(0, 0.01 if whole else rng.choice([0.01, 0.07]), (4, 2))
        facing = project(UNIT_SQUARE - (1 + gap, 0) + lifted, homography(UNIT_SQUARE, leaf))
        if not is_convex(facing) or np.abs(facing).max() > 4 * SIZE_PX:
            continue
        shown = shared_area(facing, frame) / signed_area(facing)
        if not opened or (shown > WHOLE_SHARE if whole else shown < CUT_SHARE):
            return leaf, facing


def _page(studio: Studio, *, spiral: bool) -> Image:
    rng = studio.rng
    texture = studio.take("leaf" if rng.random() < (0.75 if spiral else 0.2) else "document")
    across = np.linspace(0, 1, texture.shape[1], dtype=np.float32)
    shade = 1 - rng.uniform(0, 0.2 if spiral else 0.55) * np.exp(-across / rng.uniform(0.01, 0.15))
    return cv2.convertScaleAbs(texture * shade[:, None])


def _cover(studio: Studio, canvas: Image, to_frame: Matrix, left: float) -> None:
    """Card, leather or clear plastic that is larger than the leaves, at times with a loose sheet under it."""
    rng = studio.rng
    if rng.random() < 0.15:
        loose = project(UNIT_SQUARE + rng.normal(0, 0.2, 2) + rng.normal(0, 0.02, (4, 2)), to_frame)
        if is_convex(loose):
            lay(rng, canvas, np.full((64, 64, 3), rng.uniform(200, 250), np.uint8), loose)
    spare = rng.uniform(0.005, rng.choice([0.03, 0.08, 0.14]), (2, 2))
    outer = UNIT_SQUARE * np.add((1 - left, 1), spare.sum(0)) + (left, 0) - spare[0] + rng.normal(0, 0.008, (4, 2))
    corners = project(outer, to_frame)
    if rng.random() < 0.3 or not is_convex(corners) or np.abs(corners).max() > 4 * SIZE_PX:
        return
    clear = rng.random() < 0.45
    colour = any_colour(rng, (110, 235), (0, 0.12)) if clear else any_colour(rng, (10, rng.choice([60, 220])))
    sheen = 1 + rng.uniform(0.02, 0.2 if clear else 0.08) * smooth_noise(rng, (160, 160), 5)
    board = cv2.convertScaleAbs(np.array(colour) * sheen[..., None])
    alpha = cv2.convertScaleAbs(
        rounded(board.shape, int(rng.integers(1, 7))), alpha=rng.uniform(0.5, 1) if clear else 1
    )
    lay(rng, canvas, board, corners, alpha=alpha, curl=0.01 * clear, shadow=0.4 * rng.random())


def _coil(rng: Generator, canvas: Image, to_frame: Matrix, gap: float, *, opened: bool) -> float:
    """Draws the holes and the wire, and gives the share of the page's width that they take."""
    hole, count = rng.uniform(0.015, 0.045), int(rng.integers(14, 46))
    far = -gap - hole if opened else -rng.uniform(0.01, 0.08)
    wire = (rng.uniform(5, 50),) * 3 if rng.random() < 0.55 else any_colour(rng, (110, 255), (0, 0.3))
    pitch_px = np.linalg.norm(np.diff(project(UNIT_SQUARE[[0, 3]], to_frame), axis=0)) / count
    along, slant, arch = np.linspace(0, 1, 6), rng.uniform(-0.7, 0.7), rng.uniform(-0.6, 0.6)
    loop = np.c_[hole + (far - hole) * along, (slant * along + arch * np.sin(np.pi * along)) / count]
    places = loop + np.c_[np.zeros(count), (np.arange(count) + 0.5) / count][:, None]
    loops = np.rint(project(places.reshape(-1, 2), to_frame) * 16).astype(np.int32).reshape(count, -1, 2)
    if not opened and rng.random() < 0.6:
        shade = project(UNIT_SQUARE * (-far, 1) + (far, 0), to_frame)
        cv2.addWeighted(canvas, 0.4, fill_polygon(canvas.copy(), shade, (15, 15, 15)), 0.6, 0, canvas)
    radius, depth = round(16 * pitch_px * rng.uniform(0.12, 0.3)), (rng.uniform(10, 140),) * 3
    for centre in loops[:, [0, -1] if opened else [0]].reshape(-1, 2).tolist():
        cv2.circle(canvas, centre, radius, depth, -1, cv2.LINE_AA, 4)
    weight = max(round(pitch_px * rng.uniform(0.08, 0.35)), 1)
    cv2.polylines(canvas, list(loops + 20), False, (70, 70, 70), 1, cv2.LINE_AA, 4)
    cv2.polylines(canvas, list(loops), False, wire, weight, cv2.LINE_AA, 4)
    return 0.7 * hole
