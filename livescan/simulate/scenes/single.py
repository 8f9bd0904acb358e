"""One page, with what lies beside, beneath and over it."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.geometry.quad import UNIT_SQUARE, homography, is_convex, project, signed_area
from livescan.simulate.desks import any_colour, desk, fractal_noise
from livescan.simulate.hands import draw_hand
from livescan.simulate.scenes import clutter
from livescan.simulate.scenes.canvas import fill, lay, rounded
from livescan.simulate.scenes.sheets import paper_colour
from livescan.simulate.scenes.studio import SIZE_PX, Studio
from livescan.simulate.scenes.tables import set_table

PAPERS = ("document", "worksheet", "receipt", "note", "leaf", "spread", "marker", "whiteboard")


def one_page(studio: Studio, canvas: Image) -> list[Points]:
    rng = studio.rng
    kind = "document" if studio.busy and rng.random() < 0.7 else studio.kind()
    texture, framing = studio.take(kind), rng.random()
    aspect = texture.shape[1] / len(texture)
    setting = rng.random()
    if framing < (0.45 if studio.busy else 0.18):
        corners = studio.close_pose()
    elif framing < 0.89 or kind == "spread":
        corners = studio.pose(aspect, rng.uniform(0.24, 0.7 if studio.busy or setting > 0.82 else 0.99))
    else:
        corners = studio.pose(aspect, rng.uniform(0.7, 1.35)) + rng.normal(0, 0.12 * SIZE_PX, 2)
    if kind in PAPERS and setting < (0.35 if studio.busy else 0.15):
        _pale_desk(studio, canvas, texture)
    elif kind in ("bordered", "letterhead") and setting < 0.4:
        cv2.convertScaleAbs(canvas, canvas, rng.uniform(0.2, 0.6))  # a desk as dark as the print
    elif setting > 0.76:
        set_table(studio, canvas, corners, paper_colour(texture) if kind in PAPERS else np.full(3, 225.0))
    neighbours = _neighbours(studio, canvas)
    _underlay(studio, canvas, corners, kind, texture)
    alpha = rounded(texture.shape, int(rng.integers(8, 25))) if kind == "card" or rng.random() < 0.06 else None
    if alpha is None and rng.random() < 0.08:
        ear = np.array([[0, 0], [rng.integers(15, 60), 0], [0, rng.integers(15, 60)]], np.int32)
        alpha = cv2.fillConvexPoly(np.full(texture.shape[:2], 255, np.uint8), ear, 0)
    bent = rng.random() < {"receipt": 0.7, "spread": 0.7, "card": 0, "whiteboard": 0.1}.get(
        kind, 0.1 if studio.busy else 0.3
    )
    texture = cv2.convertScaleAbs(texture, alpha=1 if rng.random() < 0.7 or studio.busy else rng.uniform(0.72, 1))
    curl = bent * rng.uniform(0.003, 0.035 if kind == "receipt" or rng.random() < 0.3 else 0.022)
    lay(rng, canvas, texture, corners, alpha=alpha, curl=curl, shadow=0.5 * rng.random() ** (5 if studio.busy else 2))
    return [*neighbours, corners]


def close_up(studio: Studio, canvas: Image) -> Points:
    """A page that overflows the frame, so that nothing printed on it passes for an outline."""
    rng = studio.rng
    beyond = rng.uniform(-0.06, rng.choice([0.1, 0.1, 0.4]), (2, 2))
    askew = rng.normal(0, rng.choice([0.015, 0.05]), (4, 2))
    corners = np.roll(UNIT_SQUARE * (1 + beyond.sum(0)) - beyond[0] + askew, rng.integers(4), 0) * SIZE_PX
    kinds = ["document"] * 3 + ["worksheet"] * 4 + ["note", "leaf", "whiteboard", "cover", "map"]
    lay(rng, canvas, studio.take(str(rng.choice(kinds))), corners)
    if rng.random() < 0.3:
        drawn = ((UNIT_SQUARE - 0.5) * rng.uniform(0.4, 0.92, 2) + 0.5 + rng.normal(0, 0.015, (4, 2))) * SIZE_PX
        boxed = cv2.polylines(canvas.copy(), [drawn.astype(np.int32)], True, any_colour(rng, (0, 120)), 1, 16)
        cv2.addWeighted(canvas, 1 - (depth := rng.uniform(0.2, 1)), boxed, depth, 0, canvas)
    return corners


def whole_picture(studio: Studio, canvas: Image) -> Points:
    """A screenshot or a flatbed's scan, which is a page from border to border."""
    kind = str(studio.rng.choice(["screen", "screen", "document", "document", "worksheet", "map", "letterhead"]))
    fill(canvas, studio.take(kind))
    return (UNIT_SQUARE * 1.2 - 0.1) * SIZE_PX


def cover_up(studio: Studio, canvas: Image, corners: Points) -> None:
    """Hands and things that lie over the page."""
    rng, to_frame = studio.rng, homography(UNIT_SQUARE, corners)
    for _ in range(rng.choice(3, p=(0.68, 0.25, 0.07))):
        rim = rng.permutation([rng.choice([0, 1]), rng.choice([rng.random(), rng.random(), 0.02, 0.98])])
        thumb, tone = rng.random() < 0.4, rng.random()
        tip, entry = project(np.array([rim + (0.5 - rim) * rng.uniform(0.1, 0.35 if thumb else 1), rim]), to_frame)
        angle = np.degrees(np.arctan2(tip[0] - entry[0], entry[1] - tip[1])) + rng.normal(0, 20)
        length = min(np.sqrt(signed_area(corners)), 300) * rng.uniform(0.5, rng.choice([0.9, 1.5]))
        draw_hand(canvas, tip, angle, length, tone=tone, seed=int(rng.integers(10**9)), thumb_only=thumb)
        if not thumb and rng.random() < 0.35:
            clutter.fist(rng, canvas, tip, angle, length, tone)
        if rng.random() < 0.4:
            clutter.sleeve(rng, canvas, tip, angle, length)
    for _ in range(rng.integers(2, 7) if studio.busy else rng.integers(1, 3) * (rng.random() < 0.12)):
        centre = project(rng.random((1, 2)), to_frame)[0]
        clutter.ON_TOP[rng.integers(len(clutter.ON_TOP))](rng, canvas, centre, studio.pictures)
    if rng.random() < 0.07:  # a weight on a corner
        clutter.cup(rng, canvas, corners[rng.integers(4)] + rng.normal(0, 12, 2), studio.pictures)


def _neighbours(studio: Studio, canvas: Image) -> list[Points]:
    """Other papers that poke into the frame. They are pages too, but lesser ones."""
    found = []
    for _ in range(studio.rng.choice(3, p=(0.85, 0.11, 0.04))):
        texture = studio.take(studio.kind())
        corners = studio.pose(texture.shape[1] / len(texture), studio.rng.uniform(0.3, 0.6))
        rim = studio.rng.permutation([studio.rng.choice([-0.08, 1.08]), studio.rng.random()]) * SIZE_PX
        found.append(corners - corners.mean(0) + rim)
        lay(studio.rng, canvas, texture, found[-1])
    return found


def _pale_desk(studio: Studio, canvas: Image, texture: Image) -> None:
    """A desk of nearly the paper's own colour, whose edges may show."""
    rng = studio.rng
    colour = np.percentile(texture[::8, ::8], 70, axis=(0, 1)) * rng.uniform(0.82, 1.05) * rng.normal(1, 0.03, 3)
    top = cv2.convertScaleAbs(colour * (1 + rng.uniform(0, 0.015) * fractal_noise(rng, (128, 128)))[..., None])
    beyond = rng.uniform(-0.06, 0.3, (2, 2))
    corners = (UNIT_SQUARE * (1 + beyond.sum(0)) - beyond[0] + rng.normal(0, 0.05, (4, 2))) * SIZE_PX
    lay(rng, canvas, top, corners, alpha=rounded(top.shape, int(rng.integers(1, 14))))
    studio.scatter(canvas, rng.integers(7 if studio.busy else 3))


def _underlay(studio: Studio, canvas: Image, corners: Points, kind: str, texture: Image) -> None:
    """A pile, a clipboard, a book's cover or a mat beneath the page."""
    rng, choice, to_frame = studio.rng, studio.rng.random(), homography(UNIT_SQUARE, corners)
    if choice < (0.75 if studio.busy else 0.14) and kind in ("document", "worksheet", "note", "leaf", "receipt"):
        _pile(studio, canvas, corners, kind, texture)
    elif choice < 0.3 and kind not in ("cover", "print", "whiteboard", "bordered", "letterhead", "map"):
        board = desk(rng, (96, 96), str(rng.choice(["wood", "plain", "fabric", "mat"])))
        spare = rng.uniform(0.02, rng.choice([0.1, 0.35]), (2, 2))
        spare[rng.integers(2), rng.integers(2)] += 0.06  # an even rim would be a printed border
        outer = project(UNIT_SQUARE * (1 + spare.sum(0)) - spare[0], to_frame)
        if is_convex(outer) and np.abs(outer).max() < 4 * SIZE_PX:
            lay(rng, canvas, cv2.convertScaleAbs(board, alpha=0.85), outer, alpha=rounded(board.shape, 3))


def _pile(studio: Studio, canvas: Image, corners: Points, kind: str, texture: Image) -> None:
    """Fanned sheets of one ream. The top one's hairline of shadow may show on two sides only, or on none."""
    rng, to_frame = studio.rng, homography(UNIT_SQUARE, corners)
    untidiness, whiteness = rng.choice([0.015, 0.04, 0.07, 0.07]), paper_colour(texture)
    for _ in range(rng.integers(1, 5)):
        spin = (UNIT_SQUARE[:, ::-1] - 0.5) * (-1, 1) * rng.normal(0, 2 * untidiness)
        under = studio.take(kind)
        if rng.random() < 0.9:
            tint = whiteness / np.maximum(paper_colour(under), 1)
            under = cv2.transform(under, np.diag(tint))
        moved = UNIT_SQUARE + rng.normal(0, 0.6 * untidiness, 2) + spin
        lay(rng, canvas, under, project(moved, to_frame), shadow=0.25 * rng.random() ** 3)
    rim = np.rint((corners + rng.normal(0, 1, 2)) * 16).astype(np.int32)
    shaded = cv2.polylines(canvas.copy(), [rim], True, (0, 0, 0), 1, cv2.LINE_AA, 4)
    cv2.addWeighted(canvas, 1 - (depth := 0.3 * rng.random() ** 4), shaded, depth, 0, canvas)
