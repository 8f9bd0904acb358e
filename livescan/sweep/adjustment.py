"""All frames adjusted together, so that loops close: first each as a whole, with the lens, and then place by place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from livescan.common.arrays import Floats, Matrix, Points
from livescan.geometry.quad import project
from livescan.sweep.linking import Link
from livescan.sweep.plane import Size
from livescan.sweep.registration import to_unit

ROUNDS = 6
USUAL_ERROR = 0.0015  # in half diagonals; larger ones count less
HELD, LENS_HELD = 2e-3, 0.05
BOW_CELLS, BOW_ROUNDS = 20, 12  # along a frame's diagonal


@dataclass(frozen=True, eq=False)
class Placed:
    """One frame on the page's plane."""

    size: Size
    matrix: Matrix  # from its pixels, as an ideal lens would show them
    barrel: float = 0.0
    bows: Floats | None = None  # how far to move each cell of the frame, in its own pixels

    def onto(self, matrix: Matrix) -> "Placed":
        return replace(self, matrix=matrix @ self.matrix)

    def ideal(self, points: Points) -> Points:
        """Without the lens and the paper's bow."""
        middle, reach = (np.array(self.size) - 1) / 2, np.hypot(*self.size) / 2
        offsets = points - middle
        ideal = middle + offsets * (
            1 + self.barrel * np.minimum(np.square(offsets / reach).sum(-1, keepdims=True), 1.5)
        )
        if self.bows is None:
            return ideal
        cells = (points + 0.5) * np.divide(self.bows.shape[1::-1], self.size) - 0.5
        cells = (cells[None] if cells.ndim == 2 else cells).astype(np.float32)
        moves = cv2.remap(self.bows, cells, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return ideal + moves.reshape(points.shape)

    def in_frame(self, places: Points) -> Points:
        """Where these places on the plane are in the frame."""
        back = np.linalg.inv(self.matrix * np.sign(self.matrix[2] @ (*np.divide(self.size, 2), 1)))
        depths = np.maximum(places @ back[2, :2] + back[2, 2], 1e-12)  # what lies behind the camera goes far away
        wanted = np.clip((places @ back[:2, :2].T + back[:2, 2]) / depths[..., None], -1e4, 2e4)
        points = wanted
        for _ in range(3):
            points = points + wanted - self.ideal(points)
        return points


def adjusted(placements: Sequence[Matrix], sizes: Sequence[Size], links: Sequence[Link]) -> list[Placed]:
    """Gauss-Newton on each link's error in its own frames, which shrinking the plane cannot lessen."""
    units, count, barrel = [to_unit(size) for size in sizes], len(sizes), 0.0
    frames = [placement @ np.linalg.inv(unit) for placement, unit in zip(placements, units, strict=True)]
    points = [
        (project(link.in_first, units[link.first]), project(link.in_second, units[link.second])) for link in links
    ]
    has_one_lens = len({tuple(sorted(size)) for size in sizes}) == 1
    for turn in range(ROUNDS if links else 0):
        normal, pull = (
            np.diag(np.r_[np.full(8 * count, HELD), LENS_HELD if has_one_lens else 1e9]),
            np.zeros(8 * count + 1),
        )
        pull[-1] = -normal[-1, -1] * barrel
        for link, (first, second) in zip(links, points, strict=True):
            between = np.linalg.inv(frames[link.first]) @ frames[link.second]
            errors, slopes = _errors_and_slopes(between, first, second, barrel)
            weights = np.repeat(1 / (1 + np.square(errors).sum(1) / (USUAL_ERROR * 2 ** max(3 - turn, 0)) ** 2), 2)
            places = np.r_[8 * link.first + np.arange(8), 8 * link.second + np.arange(8), 8 * count]
            normal[np.ix_(places, places)] += slopes.T @ (slopes * weights[:, None])
            pull[places] -= slopes.T @ (errors.ravel() * weights)
        steps = np.linalg.solve(normal, pull)
        barrel += float(steps[-1])
        frames = [
            each @ (np.eye(3) + np.append(step, 0).reshape(3, 3))
            for each, step in zip(frames, steps[:-1].reshape(-1, 8), strict=True)
        ]
    return _with_bows(
        [Placed(size, frame @ unit, barrel) for size, frame, unit in zip(sizes, frames, units, strict=True)], links
    )


def _errors_and_slopes(between: Matrix, first: Points, second: Points, barrel: float) -> tuple[Points, Floats]:
    """The slopes are by a nudge of the first frame, of the second, and of the lens."""
    bent = [points * np.square(points).sum(1, keepdims=True) for points in (first, second)]
    source = np.c_[second + barrel * bent[1], np.ones(len(second))]
    moved = source @ between.T
    landed = moved[:, :2] / moved[:, 2:]
    by_moved = (
        np.concatenate([np.broadcast_to(np.eye(2), (len(first), 2, 2)), -landed[..., None]], 2) / moved[:, 2:, None]
    )
    by_source = by_moved @ between
    by_first = -(by_moved[..., None] * moved[:, None, None]).reshape(-1, 9)[:, :8]
    by_second = (by_source[..., None] * source[:, None, None]).reshape(-1, 9)[:, :8]
    by_lens = (by_source[..., :2] @ bent[1][..., None])[..., 0] - bent[0]
    # In the pixels of the coarser of the two, where the match was made.
    scale = min(1 / np.sqrt(np.abs(np.linalg.det(by_source[..., :2])).mean()), 1)
    return scale * (landed - first - barrel * bent[0]), scale * np.c_[by_first, by_second, by_lens.ravel()]


def _with_bows(frames: list[Placed], links: Sequence[Link]) -> list[Placed]:
    """Each frame gives way a little to its neighbours, smoothly, until they agree."""
    grids = [
        np.maximum(np.rint(np.multiply(each.size, BOW_CELLS / np.hypot(*each.size))), 2).astype(int) for each in frames
    ]
    frames = [
        replace(each, bows=np.zeros((*grid[::-1], 2), np.float32)) for each, grid in zip(frames, grids, strict=True)
    ]
    if not links:
        return frames
    # Every matched point of every link, from both sides, so that the second half mirrors the first.
    sides = [(link.first, link.second, link.in_first) for link in links]
    sides += [(link.second, link.first, link.in_second) for link in links]
    points, counts = np.vstack([side[2] for side in sides]), [len(side[2]) for side in sides]
    owners = np.repeat([side[0] for side in sides], counts)
    betweens = np.repeat(
        [np.linalg.inv(frames[own].matrix) @ frames[other].matrix for own, other, _ in sides], counts, 0
    )
    owned = {index: np.flatnonzero(owners == index) for index in np.unique(owners).tolist()}
    ideal = np.ones((len(points), 3))
    for _ in range(BOW_ROUNDS):
        for index, own in owned.items():
            ideal[own, :2] = frames[index].ideal(points[own])
        theirs = np.einsum("nij,nj->ni", betweens, np.roll(ideal, len(ideal) // 2, 0))
        gaps = theirs[:, :2] / theirs[:, 2:] - ideal[:, :2]
        for index, own in owned.items():
            frames[index] = _given_way(frames[index], grids[index], points[own], gaps[own])
    return frames


def _given_way(frame: Placed, grid: Points, points: Points, gaps: Points) -> Placed:
    weights = 1 / (1 + np.square(gaps).sum(1) / (0.003 * max(frame.size)) ** 2)
    cells = np.clip(points * grid / frame.size, 0, grid - 1).astype(int) @ (1, grid[0])
    sums = [np.bincount(cells, each * weights, grid.prod()) for each in (*gaps.T, 1)]
    total = cv2.GaussianBlur(np.stack(sums, 1).reshape(*grid[::-1], 3).astype(np.float32), (0, 0), 1.0)
    bows = frame.bows + 0.5 * total[..., :2] / (total[..., 2:] + 0.05)
    return replace(frame, bows=cv2.GaussianBlur(bows, (3, 3), 0.4))
