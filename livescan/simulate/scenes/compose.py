"""Whole scenes and their true outlines."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from livescan.arrays import Image, Points
from livescan.geometry.quad import homography, is_convex, project, rectangle, shared_area, signed_area
from livescan.simulate.desks import any_colour, desk, fractal_noise
from livescan.simulate.hands import draw_hand
from livescan.simulate.scenes import clutter
from livescan.simulate.scenes.canvas import lay, rounded
from livescan.simulate.scenes.light import photographed, sleeve_glints
from livescan.simulate.scenes.pictures import Pictures, random_view
from livescan.simulate.scenes.sheets import gutter_shade, paper, sheet

SIZE_PX = 384
UNIT = rectangle(1, 1) + 0.5
SHEET_SHARES = {
    "document": 0.41, "receipt": 0.13, "note": 0.12, "spread": 0.07, "cover": 0.08,
    "card": 0.06, "print": 0.04, "marker": 0.04, "whiteboard": 0.05,
}  # fmt: skip
FRAME_ASPECTS = (16 / 9, 16 / 9, 4 / 3, 4 / 3, 1, 3 / 4, 3 / 4, 9 / 16)


@dataclass(frozen=True)
class Scene:
    """A frame of any shape, stretched to a square as the page map sees it."""

    image: Image
    pages: list[Points]  # bottom first
    items: list[Points]  # the same, except that an album page gives way to its photographs


class Composer:
    """Makes scenes. Sheets and backdrops cost most, so each is used several times."""

    def __init__(self, rng: Generator, pictures: Pictures, *, fresh_share: float = 0.08) -> None:
        self._rng, self._pictures, self._fresh_share = rng, pictures, fresh_share
        self._stock: dict[str, list[Image]] = {}
        self._aspect, self._busy = 1.0, False  # a busy desk has piles, and things on top of them

    def scene(self) -> Scene:
        """An empty desk, one page, several loose objects or an album."""
        rng = self._rng
        self._aspect = float(rng.choice(FRAME_ASPECTS))
        canvas, choice = self._surroundings(), rng.random()
        self._busy = rng.random() < 0.22
        pages: list[Points] = []
        items = pages
        if choice < 0.04:
            pages.append(self._close_up(canvas))
        elif choice < 0.07:
            pages.append(self._book_leaf(canvas))
        elif choice < 0.62:
            pages += self._one_page(canvas)
            self._cover(canvas, pages[-1])
        elif choice < 0.73:
            kind = self._kind() if rng.random() < 0.4 else str(rng.choice(["receipt", "card", "print"]))
            pages += self._array(canvas, self._pose(self._aspect, rng.uniform(0.8, 1), square=True), kind, self._aspect)
        elif choice < 0.85:
            pages, items = self._album(canvas)
        else:
            self._scatter(canvas, rng.integers(4))
            if rng.random() < 0.2:
                self._cover(canvas, UNIT * SIZE_PX)
        return Scene(photographed(rng, canvas, flatbed=0.73 <= choice < 0.8), pages, items)

    def _take(self, kind: str) -> Image:
        rng, stock = self._rng, self._stock.setdefault(kind, [])
        if not stock or rng.random() < max(self._fresh_share, 4 / (len(stock) + 3)):
            backdrop = kind == "backdrop"
            stock.append(self._pictures.backdrop(rng, (448, 448)) if backdrop else sheet(rng, kind, self._pictures))
            del stock[:-400]
            return stock[-1]
        return stock[rng.integers(len(stock))]

    def _kind(self) -> str:
        return str(self._rng.choice(list(SHEET_SHARES), p=list(SHEET_SHARES.values())))

    def _surroundings(self) -> Image:
        rng = self._rng
        canvas = random_view(rng, self._take("backdrop"), (SIZE_PX, SIZE_PX), 0.6)
        for _ in range(rng.choice(3, p=(0.62, 0.28, 0.1))):  # the desk ends, and the floor or a wall shows
            normal = np.array([np.cos(angle := rng.integers(4) * np.pi / 2 + rng.normal(0, 0.25)), np.sin(angle)])
            along, start = normal[::-1] * (-1, 1), 0.5 + normal * rng.uniform(0.2, 0.5)
            beyond = np.array([start - along, start - along + normal, start + along + normal, start + along])
            floor = cv2.convertScaleAbs(self._take("backdrop"), alpha=rng.uniform(0.15, 1))
            lay(rng, canvas, floor, beyond * SIZE_PX, shadow=0.3)
        if rng.random() < 0.45:
            self._scatter(canvas, rng.integers(1, 8))
        return canvas

    def _scatter(self, canvas: Image, count: int | np.integer) -> None:
        for index in self._rng.integers(len(clutter.BESIDE), size=count):
            clutter.BESIDE[index](self._rng, canvas, self._rng.random(2) * SIZE_PX, self._pictures)

    def _pose(self, aspect: float, fill: float, *, square: bool = False) -> Points:
        """A rectangle seen by a tilted camera, spanning this share of the frame."""
        rng = self._rng
        while True:
            askew = rng.normal(0, 0.03 if square else 0.12) if square or rng.random() < 0.7 else rng.uniform(0, 7)
            spin = askew + np.pi / 2 * (0 if square else rng.integers(4))
            turn = np.array([[np.cos(spin), np.sin(spin)], [-np.sin(spin), np.cos(spin)]])
            flat = (UNIT - 0.5) * (aspect, 1) / max(aspect, 1) @ turn
            tilt = rng.normal(0, 0.08 if square else rng.choice([0.08, 0.3, 0.5]), 2) * (0.6, 1)
            depth = 1 + flat @ np.sin(tilt) * rng.uniform(0.3, 0.9)
            corners = flat * np.cos(np.clip(tilt, -1, 1)) / depth[:, None] / (self._aspect, 1)
            corners = (corners - corners.min(0)) * fill / np.ptp(corners, axis=0).max()
            if is_convex(corners) and depth.min() > 0.6:
                return (corners + (1 - corners.max(0)) * rng.beta(3, 3, 2)) * SIZE_PX

    def _neighbours(self, canvas: Image) -> list[Points]:
        """Other papers that poke into the frame. They are pages too, but lesser ones."""
        found = []
        for _ in range(self._rng.choice(3, p=(0.85, 0.11, 0.04))):
            texture = self._take(self._kind())
            corners = self._pose(texture.shape[1] / len(texture), self._rng.uniform(0.3, 0.6))
            rim = self._rng.permutation([self._rng.choice([-0.08, 1.08]), self._rng.random()]) * SIZE_PX
            found.append(corners - corners.mean(0) + rim)
            lay(self._rng, canvas, texture, found[-1])
        return found

    def _one_page(self, canvas: Image) -> list[Points]:
        rng = self._rng
        kind = "document" if self._busy and rng.random() < 0.5 else self._kind()
        texture, framing = self._take(kind), rng.random()
        aspect = texture.shape[1] / len(texture)
        if kind in ("document", "receipt", "note", "marker", "whiteboard") and rng.random() < 0.23:
            self._pale_desk(canvas, texture)
        neighbours = self._neighbours(canvas)
        if framing < 0.2:  # as the second, closer look frames it
            corners = (UNIT * 0.7 + 0.15 + rng.normal(0, 0.02, (4, 2)) + rng.normal(0, 0.025, 2)) * SIZE_PX
            corners = np.roll(corners, rng.integers(4), 0)
        elif framing < 0.87:
            corners = self._pose(aspect, rng.uniform(0.24, 0.7 if self._busy else 0.99))
        else:
            corners = self._pose(aspect, rng.uniform(0.7, 1.35)) + rng.normal(0, 0.12 * SIZE_PX, 2)
        self._underlay(canvas, corners, kind, texture)
        alpha = rounded(texture.shape, int(rng.integers(8, 25))) if kind == "card" or rng.random() < 0.06 else None
        if alpha is None and rng.random() < 0.08:
            ear = np.array([[0, 0], [rng.integers(15, 60), 0], [0, rng.integers(15, 60)]], np.int32)
            alpha = cv2.fillConvexPoly(np.full(texture.shape[:2], 255, np.uint8), ear, 0)
        bent = rng.random() < {"receipt": 0.7, "spread": 0.7, "card": 0, "whiteboard": 0.1}.get(kind, 0.25)
        texture = cv2.convertScaleAbs(texture, alpha=1 if rng.random() < 0.7 or self._busy else rng.uniform(0.72, 1))
        curl = bent * rng.uniform(0.003, 0.035 if kind == "receipt" else 0.022)
        lay(
            rng, canvas, texture, corners, alpha=alpha, curl=curl, shadow=0.5 * rng.random() ** (5 if self._busy else 2)
        )
        return [*neighbours, corners]

    def _pale_desk(self, canvas: Image, texture: Image) -> None:
        """A desk of nearly the paper's own colour, whose edges may show."""
        rng = self._rng
        colour = np.percentile(texture[::8, ::8], 70, axis=(0, 1)) * rng.uniform(0.82, 1.05) * rng.normal(1, 0.03, 3)
        top = cv2.convertScaleAbs(colour * (1 + rng.uniform(0, 0.015) * fractal_noise(rng, (128, 128)))[..., None])
        beyond = rng.uniform(-0.06, 0.3, (2, 2))
        corners = (UNIT * (1 + beyond.sum(0)) - beyond[0] + rng.normal(0, 0.05, (4, 2))) * SIZE_PX
        lay(rng, canvas, top, corners, alpha=rounded(top.shape, int(rng.integers(1, 14))))
        self._scatter(canvas, rng.integers(7 if self._busy else 3))

    def _close_up(self, canvas: Image) -> Points:
        """A page that overflows the frame, so that nothing printed on it passes for an outline."""
        rng = self._rng
        beyond = rng.uniform(-0.06, rng.choice([0.1, 0.5]), (2, 2))
        corners = (UNIT * (1 + beyond.sum(0)) - beyond[0] + rng.normal(0, 0.015, (4, 2))) * SIZE_PX
        lay(rng, canvas, self._take(str(rng.choice(["document"] * 4 + ["note", "whiteboard", "cover"]))), corners)
        return corners

    def _book_leaf(self, canvas: Image) -> Points:
        """One page of an open book whose facing page is mostly out of the frame."""
        rng = self._rng
        left, top, right, bottom = rng.uniform(0.02, 0.25), *rng.uniform(-0.02, 0.16, 3)
        leaf = UNIT * (1 - left - right, 1 - top - bottom) + (left, top) + rng.normal(0, 0.015, (4, 2))
        leaf *= SIZE_PX
        spread = project(UNIT * (2, 1) - (1, 0), homography(UNIT, leaf))
        lay(rng, canvas, self._take("spread"), spread, curl=rng.uniform(0.005, 0.02))
        return leaf

    def _underlay(self, canvas: Image, corners: Points, kind: str, texture: Image) -> None:
        """A pile, a clipboard, a book's cover or a mat beneath the page."""
        rng, choice, to_frame = self._rng, self._rng.random(), homography(UNIT, corners)
        if choice < (0.6 if self._busy else 0.14) and kind in ("document", "note", "spread", "receipt"):
            self._pile(canvas, corners, kind, texture)
        elif choice < 0.3 and kind not in ("cover", "print", "whiteboard"):
            board = desk(rng, (96, 96), str(rng.choice(["wood", "plain", "fabric", "mat"])))
            spare = rng.uniform(0.02, rng.choice([0.1, 0.35]), (2, 2))
            outer = project(UNIT * (1 + spare.sum(0)) - spare[0], to_frame)
            if is_convex(outer) and np.abs(outer).max() < 4 * SIZE_PX:
                lay(rng, canvas, cv2.convertScaleAbs(board, alpha=0.85), outer, alpha=rounded(board.shape, 3))

    def _pile(self, canvas: Image, corners: Points, kind: str, texture: Image) -> None:
        """Fanned sheets of one ream. The top one's hairline of shadow may show on two sides only, or on none."""
        rng, to_frame = self._rng, homography(UNIT, corners)
        untidiness, whiteness = rng.choice([0.015, 0.04, 0.07]), np.percentile(texture[::8, ::8], 80, axis=(0, 1))
        for _ in range(rng.integers(1, 4)):
            spin = (UNIT[:, ::-1] - 0.5) * (-1, 1) * rng.normal(0, 2 * untidiness)
            under = self._take(kind)
            if rng.random() < 0.8:
                tint = whiteness / np.maximum(np.percentile(under[::8, ::8], 80, axis=(0, 1)), 1)
                under = cv2.transform(under, np.diag(tint))
            moved = UNIT + rng.normal(0, 0.6 * untidiness, 2) + spin
            lay(rng, canvas, under, project(moved, to_frame), shadow=0.25 * rng.random() ** 2)
        rim = np.rint((corners + rng.normal(0, 1, 2)) * 16).astype(np.int32)
        shaded = cv2.polylines(canvas.copy(), [rim], True, (0, 0, 0), 1, cv2.LINE_AA, 4)
        cv2.addWeighted(canvas, 1 - (depth := 0.3 * rng.random() ** 2), shaded, depth, 0, canvas)

    def _cover(self, canvas: Image, corners: Points) -> None:
        """Hands and things that lie over the page."""
        rng, to_frame = self._rng, homography(UNIT, corners)
        for _ in range(rng.choice(3, p=(0.74, 0.2, 0.06))):
            rim = rng.permutation([rng.choice([0, 1]), rng.choice([rng.random(), rng.random(), 0.02, 0.98])])
            thumb = rng.random() < 0.45
            tip, entry = project(np.array([rim + (0.5 - rim) * rng.uniform(0.1, 0.35 if thumb else 1), rim]), to_frame)
            angle = np.degrees(np.arctan2(tip[0] - entry[0], entry[1] - tip[1])) + rng.normal(0, 20)
            length = min(np.sqrt(signed_area(corners)), 300) * rng.uniform(0.5, rng.choice([0.9, 1.4]))
            draw_hand(canvas, tip, angle, length, tone=rng.random(), seed=int(rng.integers(1e9)), thumb_only=thumb)
        for _ in range(rng.integers(2, 7) if self._busy else rng.integers(1, 3) * (rng.random() < 0.12)):
            centre = project(rng.random((1, 2)), to_frame)[0]
            clutter.ON_TOP[rng.integers(len(clutter.ON_TOP))](rng, canvas, centre, self._pictures)

    def _array(self, canvas: Image, area: Points, kind: str, aspect: float) -> list[Points]:
        """Objects in rough rows, which may touch or overlap, on an area of this true width over height."""
        rng, to_frame = self._rng, homography(UNIT * (aspect, 1), area)
        rows = int(rng.choice([1, 2, 2, 3]))
        columns = int(np.clip(round(rows * aspect * rng.uniform(0.6, 1.9)), 1, 6))
        cell, snug, untidiness = np.array([aspect / columns, 1 / rows]), rng.uniform(0.75, 1.04), rng.random() ** 2
        placed: list[Points] = []
        for index in rng.permutation(rows * columns)[: max(2, round(rows * columns * rng.uniform(0.6, 1.3)))]:
            texture = self._take(kind)
            if (texture.shape[1] > len(texture)) != (cell[0] > cell[1]):
                texture = cv2.rotate(texture, cv2.ROTATE_90_CLOCKWISE)
            size = np.array(texture.shape[1::-1]) * (cell / texture.shape[1::-1]).min() * snug * rng.uniform(0.9, 1.05)
            spin = rng.normal(0, 0.01 + 0.2 * untidiness)
            turn = np.array([[np.cos(spin), np.sin(spin)], [-np.sin(spin), np.cos(spin)]])
            centre = (np.array([index % columns, index // columns]) + 0.5 + rng.normal(0, 0.15 * untidiness, 2)) * cell
            corners = project((UNIT - 0.5) * size @ turn + centre, to_frame)
            if all(shared_area(corners, other) < 0.25 * signed_area(other) for other in placed):
                alpha = rounded(texture.shape, 20) if kind == "card" else None
                curl = 0.015 * (kind == "receipt")
                lay(rng, canvas, texture, corners, alpha=alpha, curl=curl, shadow=rng.uniform(0.03, 0.35))
                placed.append(corners)
        return placed

    def _album(self, canvas: Image) -> tuple[list[Points], list[Points]]:
        rng = self._rng
        if rng.random() < 0.5:
            canvas[:] = any_colour(rng, (225, 255), (0, 0.03))  # a flatbed's lid
        aspect = rng.uniform(0.65, 1.5)
        leaf = paper(rng, aspect, any_colour(rng, (200, 250), (0, 0.35)) if rng.random() < 0.8 else (35, 33, 32))
        corners = self._pose(aspect, rng.uniform(0.7, 1.15), square=True)
        if aspect > 1.2:
            leaf = cv2.convertScaleAbs(leaf * gutter_shade(rng, leaf.shape[1])[:, None])
        lay(rng, canvas, leaf, corners)
        area = project((UNIT - 0.5) * rng.uniform(0.8, 1, 2) + 0.5, homography(UNIT, corners))
        prints = self._collage(canvas, area) if rng.random() < 0.6 else self._array(canvas, area, "print", aspect)
        if rng.random() < 0.25:
            sleeve_glints(rng, canvas, corners)
        return [corners], prints

    def _collage(self, canvas: Image, area: Points) -> list[Points]:
        """Prints that fill most of an area in staggered columns, so that they touch and overlap."""
        rng, to_frame = self._rng, homography(UNIT, area)
        columns, gap, gaps_share = int(rng.choice([1, 2, 2, 2, 3])), rng.choice([-0.04, 0, 0, 0.05, 0.2]), rng.random()
        boxes = []
        for column in range(columns):
            rows = int(rng.integers(2, 4))
            for row in range(rows):
                if rng.random() > 0.5 * gaps_share:
                    cell = (UNIT - 0.5) * (1 - gap + rng.normal(0, 0.04, 2)) + 0.5 + rng.normal(0, 0.03, 2)
                    boxes.append((cell + np.array([column, row])) / (columns, rows) + rng.normal(0, 0.002, (4, 2)))
        prints = [project(boxes[index], to_frame) for index in rng.permutation(len(boxes))]
        for corners in prints:
            lay(rng, canvas, np.rot90(self._take("print"), rng.integers(2)).copy(), corners, shadow=0.1 * rng.random())
        return prints
