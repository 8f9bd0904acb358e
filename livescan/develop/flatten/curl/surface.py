"""A sheet of paper of any smooth shape, as a camera sees it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from livescan.common.arrays import Floats, Matrix, Points
from livescan.geometry.quad import UNIT_SQUARE, homography, project

CELLS = 250  # within the outline; about 16 mm wide on A4
CELL_RANGE = (6, 30)  # along a side
SPARE_CELLS = 1  # beyond each side


@dataclass(frozen=True, eq=False)
class Guide:
    """Pixels that share one u (`axis` 0: a side or a margin) or one v (`axis` 1: a line of print, the top or foot)."""

    points: Points
    axis: int
    noise: float


@dataclass(frozen=True, eq=False)
class Surface:
    """A grid over the picture. Each node holds the place (u, v) on the paper that is seen there, and its nearness.

    The outline's long side is 1, and on its plane the nearness is 1. u runs right and v down.
    """

    to_pixels: Matrix  # from (column, row)
    to_rays: Matrix  # from the same to the outline's plane, in space
    nodes: Floats  # rows x columns x 3
    size: Floats  # of the outline
    shear: float = 0.0  # what a wrong focal length or centre makes of the cosine of a right angle

    @classmethod
    def flat(cls, corners: Points, camera: Matrix, cell_count: int = CELLS) -> Surface:
        """The flat sheet that fills an outline."""
        to_plane = np.linalg.inv(camera) @ homography(UNIT_SQUARE, corners)
        to_plane /= np.linalg.norm(to_plane[:, :2], axis=0).max()
        size = np.linalg.norm(to_plane[:, :2], axis=0)
        cells = np.clip(np.rint(size * np.sqrt(cell_count / size.prod())), *CELL_RANGE).astype(int)
        to_shares = homography(UNIT_SQUARE * cells + SPARE_CELLS, UNIT_SQUARE)
        shares = np.meshgrid(*(np.arange(-SPARE_CELLS, count + SPARE_CELLS + 1) / count for count in cells))
        nodes = np.dstack([shares[0] * size[0], shares[1] * size[1], np.ones_like(shares[0])])
        return cls(camera @ to_plane @ to_shares, to_plane @ to_shares, nodes, size)

    def cells_at(self, pixels: Points) -> tuple[Floats, Floats]:
        """The four nodes round each pixel, counted row by row, and their weights."""
        return self._cells(project(pixels, np.linalg.inv(self.to_pixels)))

    def locate(self, pixels: Points) -> Points:
        """The places that are seen at these pixels."""
        return self._places(*self.cells_at(pixels)) if len(pixels) else np.empty((0, 2))

    def project(self, places: Points) -> Points:
        """The pixels at which places are seen, by Newton's method."""
        cells = np.subtract(self.nodes.shape[1::-1], 1 + 2 * SPARE_CELLS)
        at = places / self.size * cells + SPARE_CELLS
        for _ in range(12):
            here, right, below = (self._places(*self._cells(at + nudge)) for nudge in 0.01 * np.eye(3, 2, -1))
            (a, c), (b, d), (u, v) = 100 * (right - here).T, 100 * (below - here).T, (places - here).T
            steps = np.c_[d * u - b * v, a * v - c * u] / np.maximum(a * d - b * c, 1e-6)[:, None]
            at += np.clip(steps, -1, 1)
            if np.abs(steps).max() < 0.003:
                break
        return project(at, self.to_pixels)

    def misses(self, guides: Sequence[Guide]) -> list[Floats]:
        """By how many times its noise each point of each guide lies off that guide's level."""
        if not guides:
            return []
        ends = np.cumsum([len(guide.points) for guide in guides])
        places = np.split(self.locate(np.concatenate([guide.points for guide in guides])), ends[:-1])
        levels = [each[:, guide.axis] / guide.noise for guide, each in zip(guides, places, strict=True)]
        return [each - np.sort(each)[len(each) // 2] for each in levels]

    def crookedness(self, guides: Sequence[Guide]) -> float:
        """The mean loss of their points: about 0.2 where they are straight, and over 1 where they plainly are not."""
        return float(np.log1p(np.square(np.concatenate(self.misses(guides)))).mean()) if guides else 0.0

    def _cells(self, at: Points) -> tuple[Floats, Floats]:
        rows, columns = self.nodes.shape[:2]
        first = np.clip(np.floor(at), 0, (columns - 2, rows - 2)).astype(int)
        x, y = (at - first).T  # beyond the grid, its last cells go on
        weights = np.stack([(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y], axis=1)
        return (first @ (1, columns))[:, None] + (0, 1, columns, columns + 1), weights

    def _places(self, nodes: Floats, weights: Floats) -> Points:
        return np.einsum("nk,nkc->nc", weights, self.nodes.reshape(-1, 3)[:, :2][nodes])
