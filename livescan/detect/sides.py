"""The four sides of an outline as gentle curves: fitting them to points, and where they meet."""

import numpy as np

from livescan.common.arrays import Floats, Points
from livescan.common.jit import kernel

NEXT = np.array([1, 2, 3, 0])


def curve_terms(shares: Floats) -> Floats:
    """A side's outward offset at these shares of its length is `terms @ (at start, at end, bow)`."""
    return np.c_[1 - shares, shares, 4 * shares * (1 - shares)]


def outward_normals(corners: Points) -> Points:
    runs = corners[NEXT] - corners
    return runs[:, ::-1] * (1, -1) / np.maximum(np.hypot(*runs.T), 1e-6)[:, None]


def outward_moves(corners: Points, moves: Points) -> Floats:
    """How far the start and the end of each side go outward when the corners move so."""
    normals = outward_normals(corners)
    return np.c_[(moves * normals).sum(1), (moves[NEXT] * normals).sum(1)]


def station_points(corners: Points, shares: Floats) -> Points:
    """Sides x stations x (x, y)."""
    return corners[:, None] + shares[:, None] * (corners[NEXT] - corners)[:, None]


def in_view(points: Points, size: tuple[int, ...], margin_px: float) -> Floats:
    x, y = points[..., 0], points[..., 1]
    return np.minimum(np.minimum(x, size[0] - 1 - x), np.minimum(y, size[1] - 1 - y)) >= margin_px


def best_curves(totals: Floats, bows: Floats) -> Floats:
    """The winner of each side's Hough transform, as (first step, last step, bow)."""
    bow, first, last = np.unravel_index(totals.reshape(4, -1).argmax(1), totals.shape[1:])
    return np.array([first, last, bows[bow]]).T.copy()


@kernel
def fit_curves(
    terms: Floats, offsets: Floats, weights: Floats, start: Floats, stiffness: Floats
) -> tuple[Floats, Floats]:
    """Robust fits that stay at `start` where points are lacking, and how well each point agrees, from 0 to 1.

    Offsets are in steps of a band, and a point two steps from the curve is an outlier.
    """
    curves, agreement, system = start.copy(), np.zeros(offsets.shape), np.zeros((3, 4))
    for side in range(4):
        for tolerance in (4.0, 2.0, 2.0):
            system[:] = 0
            for station in range(len(terms)):
                miss = offsets[side, station]
                for term in range(3):
                    miss -= curves[side, term] * terms[station, term]
                agreement[side, station] = max(1 - (miss / tolerance) ** 2, 0.0) ** 2
                for row in range(3):
                    weight = weights[side, station] * agreement[side, station] * terms[station, row]
                    system[row, 3] += weight * offsets[side, station]
                    for term in range(3):
                        system[row, term] += weight * terms[station, term]
            for row in range(3):
                system[row, row] += stiffness[side, row]
                system[row, 3] += stiffness[side, row] * start[side, row]
            for pivot in range(3):  # by hand, since numba's solver needs SciPy
                for row in range(3):
                    factor = 0.0 if row == pivot else system[row, pivot] / system[pivot, pivot]
                    for term in range(4):
                        system[row, term] -= factor * system[pivot, term]
            for row in range(3):
                curves[side, row] = system[row, 3] / system[row, row]
    return curves, agreement


def moved_corners(corners: Points, curves: Floats) -> Points:
    """Where the sides meet once each has moved outward by its curve, so a hidden corner is found too."""
    points, lines = [complex(*corner) for corner in corners.tolist()], []
    for start, end, (at_start, at_end, _) in zip(points, points[1:] + points[:1], curves.tolist(), strict=True):
        outward = -1j * (end - start) / max(abs(end - start), 1e-6)
        lines.append((start + outward * at_start, end - start + outward * (at_end - at_start)))
    moved = []
    for (earlier, earlier_run), (start, run) in zip(lines[3:] + lines[:3], lines, strict=True):
        turn = (run.conjugate() * earlier_run).imag
        if abs(turn) < 1e-6:
            return corners
        moved.append(start + run * ((earlier - start).conjugate() * earlier_run).imag / turn)
    return np.array([(corner.real, corner.imag) for corner in moved])
