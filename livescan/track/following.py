"""Following one outline by its edges, which costs a small part of a detection."""

from dataclasses import replace

import numpy as np

from livescan.arrays import Floats, Image, Points
from livescan.detect.edges import LEAST_SUPPORT, SHARES, Outline, Sighting, settled, sight_edges
from livescan.detect.page import Find
from livescan.detect.sides import NEXT, outward_normals, station_points
from livescan.geometry.quad import Quad, clockwise, ordered_like

NEAR_STEPS, FAR_STEPS, FAR_STRIDE = 4, 14, 2.5
CALM_PX = 0.5  # on a page 900 px across; smaller moves are smoothed, and larger ones shown at once
MOST_BOW_SHARE = 0.04


class Follower:
    """An outline, its speed, and the steadied corners that are shown."""

    def __init__(self, find: Find, time_s: float, like: Points | None = None) -> None:
        corners = find.outline.corners
        first = (clockwise(corners) if like is None else ordered_like(corners, like))[0]
        order = np.roll(np.arange(4), -int(np.square(corners - first).sum(1).argmin()))
        sides = (find.outline.bows_px, find.outline.mixes, find.outline.contrasts, find.outline.support)
        self.outline = Outline(corners[order], *(values[order] for values in sides))
        self.framed, self.confidence = find.framed[order], find.confidence
        self._usual_support = float(self.outline.support.mean())
        self._shown, self._speed_px_per_s, self._time_s = self.outline.corners, np.zeros((4, 2)), time_s

    @property
    def quad(self) -> Quad:
        return Quad(self._shown, self.confidence)

    def follow(self, image: Image, time_s: float) -> bool:
        """Move onto the edges in this frame. False, and no move, if too little of them is to be seen."""
        before, elapsed_s = self.outline, max(time_s - self._time_s, 1e-3)
        self._time_s = time_s
        expected = replace(before, corners=before.corners + self._speed_px_per_s * min(elapsed_s, 0.15))
        found = _step(image, expected, NEAR_STEPS)
        if (found.support < 0.6 * before.support).any():
            further = _step(image, _step(image, expected, FAR_STEPS, FAR_STRIDE, keep_contrasts=True), 2)
            if further.support.sum() > found.support.sum() + 0.3 and _moves_as_one(before.corners, further.corners):
                found = further
        seen = (found.support >= LEAST_SUPPORT).sum()
        if seen < 2 or found.support.mean() < 0.4 * self._usual_support:
            self._speed_px_per_s = np.zeros((4, 2))
            return False
        most_bow_px = MOST_BOW_SHARE * found.size_px
        contrasts = 0.7 * before.contrasts + 0.3 * found.contrasts
        self.outline = replace(found, bows_px=np.clip(found.bows_px, -most_bow_px, most_bow_px), contrasts=contrasts)
        self._speed_px_per_s = 0.7 * _rigid_part(before.corners, found.corners - before.corners) / elapsed_s
        self._steady(found)
        return True

    def _steady(self, found: Outline) -> None:
        gaps = found.corners - self._shown
        calm_px = CALM_PX * max(found.size_px / 900, 1)
        gap = np.square(gaps / calm_px).sum(1).mean()
        self._shown = self._shown + gaps * max(gap**2 / (1 + gap**2), 0.15)


def _step(image: Image, outline: Outline, steps: int, stride: float = 1.0, *, keep_contrasts: bool = False) -> Outline:
    sighting = sight_edges(image, outline, reach_steps=steps, stride=stride)
    hidden = sighting.support.min() < LEAST_SUPPORT
    moved = settled(outline, sighting, _carried(outline, sighting) if hidden else 0.0)
    return replace(moved, contrasts=outline.contrasts, bows_px=outline.bows_px) if keep_contrasts else moved


def _carried(outline: Outline, sighting: Sighting) -> Floats:
    """How each side moves if the page shifts, turns and zooms as its visible edges say."""
    corners, normals = outline.corners, outward_normals(outline.corners)

    def effects(points: Points) -> Floats:
        x, y = np.moveaxis((points - corners.mean(0)) / outline.size_px, -1, 0)
        across, down = normals[:, :1], normals[:, 1:]
        return np.stack([across + 0 * x, down + 0 * y, down * x - across * y, across * x + down * y], -1)

    rows = effects(station_points(corners, SHARES)).reshape(-1, 4)
    weighted = rows.T * (sighting.weights * (sighting.support >= LEAST_SUPPORT)[:, None]).ravel()
    motion = np.linalg.solve(weighted @ rows + np.diag([0.01, 0.01, 0.01, 0.5]), weighted @ sighting.offsets_px.ravel())
    return np.c_[effects(np.stack([corners, corners[NEXT]], 1)) @ motion, np.zeros(4)]


def _rigid_part(corners: Points, moves: Points) -> Points:
    """The shift, turn and zoom in the corners' moves."""
    places, shifts = (corners - corners.mean(0)) @ (1, 1j), moves @ (1, 1j)
    rigid = shifts.mean() + places * np.vdot(places, shifts) / np.vdot(places, places)
    return np.c_[rigid.real, rigid.imag]


def _moves_as_one(before: Points, after: Points) -> bool:
    """One side that leaps alone has caught a line of print or a hand."""
    moves = after - before
    bending = np.abs(moves - _rigid_part(before, moves)).max()
    return bool(bending < 0.17 * np.abs(moves).max() + 0.002 * np.ptp(before, axis=0).max())
