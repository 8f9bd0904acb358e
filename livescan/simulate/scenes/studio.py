"""The stock of sheets and backdrops, and the camera, that scenes are made with."""

import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Image, Points
from livescan.geometry.quad import UNIT_SQUARE, is_convex
from livescan.simulate.scenes import clutter
from livescan.simulate.scenes.pictures import Pictures
from livescan.simulate.scenes.sheets import sheet

SIZE_PX = 384
SHEET_SHARES = {
    "document": 0.3, "worksheet": 0.08, "receipt": 0.12, "note": 0.06, "leaf": 0.03, "spread": 0.03, "cover": 0.05,
    "artwork": 0.02, "card": 0.05, "print": 0.03, "marker": 0.04, "whiteboard": 0.04, "bordered": 0.08,
    "letterhead": 0.06, "map": 0.01,
}  # fmt: skip


class Studio:
    """Sheets and backdrops cost most, so each is used several times."""

    def __init__(self, rng: Generator, pictures: Pictures, *, fresh_share: float = 0.2) -> None:
        self.rng, self.pictures, self._fresh_share = rng, pictures, fresh_share
        self._stock: dict[str, list[Image]] = {}
        self.aspect = 1.0  # of the frame, before it is stretched to a square
        self.busy = False  # a busy desk has piles, and things on top of them

    def take(self, kind: str) -> Image:
        rng, stock = self.rng, self._stock.setdefault(kind, [])
        if not stock or rng.random() < max(self._fresh_share, 4 / (len(stock) + 3)):
            backdrop = kind == "backdrop"
            stock.append(self.pictures.backdrop(rng, (448, 448)) if backdrop else sheet(rng, kind, self.pictures))
            del stock[:-400]
            return stock[-1]
        return stock[rng.integers(len(stock))]

    def kind(self) -> str:
        return str(self.rng.choice(list(SHEET_SHARES), p=list(SHEET_SHARES.values())))

    def scatter(self, canvas: Image, count: int | np.integer) -> None:
        for index in self.rng.integers(len(clutter.BESIDE), size=count):
            clutter.BESIDE[index](self.rng, canvas, self.rng.random(2) * SIZE_PX, self.pictures)

    def close_pose(self) -> Points:
        """A page as the second, closer look frames it, when the first was somewhat off."""
        rng = self.rng
        astray = rng.normal(0, rng.choice([0.015, 0.03]), (4, 2)) + rng.normal(0, 0.025, 2)
        return np.roll((UNIT_SQUARE * 0.7 + 0.15 + astray) * SIZE_PX, rng.integers(4), 0)

    def pose(self, aspect: float, fill: float, *, square: bool = False) -> Points:
        """A rectangle seen by a tilted camera, spanning this share of the frame."""
        rng = self.rng
        while True:
            askew = rng.normal(0, 0.03 if square else 0.12) if square or rng.random() < 0.7 else rng.uniform(0, 7)
            spin = askew + np.pi / 2 * (0 if square else rng.integers(4))
            turn = np.array([[np.cos(spin), np.sin(spin)], [-np.sin(spin), np.cos(spin)]])
            flat = (UNIT_SQUARE - 0.5) * (aspect, 1) / max(aspect, 1) @ turn
            tilt = rng.normal(0, 0.08 if square else rng.choice([0.08, 0.3, 0.5]), 2) * (0.6, 1)
            if not square and rng.random() < 0.12:  # from a chair, and not from above
                tilt[1] = -rng.uniform(0.7, 1.15)
            depth = 1 + flat @ np.sin(tilt) * rng.uniform(0.3, 0.9)
            corners = flat * np.cos(np.clip(tilt, -1.15, 1.15)) / depth[:, None] / (self.aspect, 1)
            corners = (corners - corners.min(0)) * fill / np.ptp(corners, axis=0).max()
            if is_convex(corners) and depth.min() > 0.6:
                return (corners + (1 - corners.max(0)) * rng.beta(3, 3, 2)) * SIZE_PX
