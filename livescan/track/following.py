"""Following one outline by its edges, which costs a small part of a detection."""

from dataclasses import astuple, replace

import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.detect.edges import LEAST_SUPPORT, Outline, Sighting, settled, shifted, sight_edges
from livescan.detect.page import Find, is_plausible
from livescan.detect.sides import NEXT, outward_moves, outward_normals, station_points
from livescan.detect.slopes import SHARES
from livescan.geometry.quad import Quad, clockwise, ordered_like

NEAR_STEPS, FAR_STEPS, FAR_STRIDE = 4, 14, 2.5
CALM_PX = 0.5  # on a page 900 px across; smaller moves are smoothed, and larger ones shown at once
WHOLE_SUPPORT = 0.85
MOST_BOW_SHARE = 0.04


class Follower:
    """An outline, its speed, and the steadied corners that are shown."""

    def __init__(self, find: Find, time_s: float, like: Points | None = None) -> None:
        corners = find.outline.corners
        first = (clockwise(corners) if like is None else ordered_like(corners, like))[0]
        order = np.roll(np.arange(4), -int(np.square(corners - first).sum(1).argmin()))
        self.outline = Outline(*(values[order] for values in astuple(find.outline)))
        self.framed, self.confidence = find.framed[order], find.confidence
        self._usual_support = float(self.outline.support.mean())
        self._shown, self._speed_px_per_s, self._time_s = self.outline.crop, np.zeros((4, 2)), time_s

    @property
    def quad(self) -> Quad:
        return Quad(self._shown, self.confidence)

    def follow(self, image: Image, time_s: float) -> bool:
        """Move onto the edges in this frame. False, and no move, if too little of them is to be seen."""
        before, elapsed_s = self.outline, max(time_s - self._time_s, 1e-3)
        self._time_s = time_s
        expected = replace(before, corners=before.corners + self._speed_px_per_s * min(elapsed_s, 0.15))
        found = _step(image, expected)
        if (found.support < 0.6 * before.support).any():
            further = _step(image, _leap(image, expected))
            if further.support.sum() > found.support.sum() + 0.3 and _moves_as_one(before.corners, further.corners):
                found = further
        found = _pinned(found, before, self.framed) if self.framed.any() else found
        seen = (found.support >= LEAST_SUPPORT).sum()
        if seen < 2 or not is_plausible(found.corners, image.shape) or found.support.mean() < 0.4 * self._usual_support:
            self._speed_px_per_s = np.zeros((4, 2))
            return False
        most_bow_px = MOST_BOW_SHARE * found.size_px
        contrasts = 0.7 * before.contrasts + 0.3 * found.contrasts
        self.outline = replace(found, bows_px=np.clip(found.bows_px, -most_bow_px, most_bow_px), contrasts=contrasts)
        trust = (
            0.7 if seen > 2 and not self.framed.any() else 0.0
        )  # two sides cannot tell a slide along them, so a guess would feed on itself
        self._speed_px_per_s = trust * _rigid_part(before.corners, found.corners - before.corners) / elapsed_s
        self._steady(found)
        return True

    def _steady(self, found: Outline) -> None:
        gaps = found.crop - self._shown
        calm_px = CALM_PX * max(found.size_px / 900, 1)
        gap = np.square(gaps / calm_px).sum(1).mean()
        self._shown = self._shown + gaps * max(gap**2 / (1 + gap**2), 0.15)


def _step(image: Image, outline: Outline) -> Outline:
    """A side that is partly covered may have caught the cover's edge, so it starts again from the others' motion."""
    sighting = sight_edges(image, outline, reach_steps=NEAR_STEPS)
    partial = sighting.support < min(WHOLE_SUPPORT, sighting.support.max() - 0.1)
    if not partial.any():
        return settled(outline, sighting)
    outline = shifted(outline, np.where(partial[:, None], _carried(outline, sighting), sighting.curves_px))
    return settled(outline, sight_edges(image, outline, reach_steps=1, stiffness=15))


def _leap(image: Image, outline: Outline) -> Outline:
    sighting = sight_edges(image, outline, reach_steps=FAR_STEPS, stride=FAR_STRIDE)
    seen = sighting.support[:, None] >= LEAST_SUPPORT
    return shifted(outline, np.where(seen, sighting.curves_px * (1, 1, 0), _carried(outline, sighting)))


def _pinned(outline: Outline, before: Outline, framed: Floats) -> Outline:
    """A side that is the frame's border does not move with the page."""
    back_px = np.c_[outward_moves(outline.corners, before.corners - outline.corners), -outline.bows_px]
    return shifted(outline, back_px * framed[:, None])


def _carried(outline: Outline, sighting: Sighting) -> Floats:
    """How each side moves if the page shifts, turns and zooms as its visible edges say."""
    corners, normals = outline.corners, outward_normals(outline.corners)

    def effects(points: Points) -> Floats:
        x, y = np.moveaxis((points - corners.mean(0)) / outline.size_px, -1, 0)
        across, down = normals[:, :1], normals[:, 1:]
        return np.stack([across + 0 * x, down + 0 * y, down * x - across * y, across * x + down * y], -1)

    rows = effects(station_points(corners, SHARES)).reshape(-1, 4)
    weighted = (
        rows.T
        * (sighting.weights * np.where(sighting.support >= LEAST_SUPPORT, sighting.support**4, 0)[:, None]).ravel()
    )
    motion = np.linalg.solve(weighted @ rows + np.diag([0.01, 0.01, 0.01, 0.5]), weighted @ sighting.offsets_px.ravel())
    return np.c_[effects(np.stack([corners, corners[NEXT]], 1)) @ motion, np.zeros(4)]


def _rigid_part(corners: Points, moves: Points) -> Points:
    """The shift, turn and zoom in the corners' moves."""
    places, shifts = (corners - corners.mean(0)) @ (1, 1j), moves @ (1, 1j)
    rigid = shifts.mean() + places * np.vdot(places, shifts) / np.vdot(places, places)
    return rigid.view(np.float64).reshape(4, 2)


def _moves_as_one(before: Points, after: Points) -> bool:
    """One side that leaps alone has caught a line of print or a hand."""
    moves = after - before
    bending = np.abs(moves - _rigid_part(before, moves)).max()
    return bool(bending < 0.17 * np.abs(moves).max() + 0.002 * np.ptp(before, axis=0).max())
