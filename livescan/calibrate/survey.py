"""Which views of the board have been collected, and which are still needed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from livescan.calibrate.boards import BoardView, point_lists
from livescan.common.arrays import Floats
from livescan.geometry.lens import Lens

AREAS = (
    *("top left", "top", "top right"),
    *("left", "middle", "right"),
    *("bottom left", "bottom", "bottom right"),
)
TILTS = ("left", "right", "top", "bottom")  # the side of the board that is nearer to the camera
OUTER_SHARE = 0.25  # of the width and height: a lens bends most out there
LEAST_CORNERS_IN_AREA = 3
LEAST_TILT_DEG = 15.0
WANTED_VIEWS = 12
MOST_VIEWS = 40
LEAST_NOVELTY = 1.0  # a shift by a twelfth of the diagonal, or a tilt by ten degrees
STILL_DIAGONALS_PER_S = 0.015


@dataclass(frozen=True, eq=False)
class _Kept:
    view: BoardView
    speed: float
    tilt_deg: Floats

    @cached_property
    def pose(self) -> Floats:
        """In units of novelty."""
        pixels = self.view.pixels / np.hypot(*self.view.size)
        return np.r_[12 * pixels.mean(0), 24 * pixels.std(0), self.tilt_deg / 10]

    @cached_property
    def corners_by_area(self) -> Floats:
        areas = np.digitize(self.view.pixels / self.view.size, (OUTER_SHARE, 1 - OUTER_SHARE)) @ (1, 3)
        return np.bincount(areas, minlength=len(AREAS))


def tilt_of(view: BoardView, lens: Lens) -> Floats:
    """By how many degrees the board's right side, and its bottom, lean towards the camera."""
    places = np.c_[view.places, np.zeros(len(view.places))]
    turn = cv2.solvePnP(places, lens.undistort(view.pixels), lens.matrix, None, flags=cv2.SOLVEPNP_IPPE)[1]
    normal = cv2.Rodrigues(turn)[0][:, 2]
    return np.nan_to_num(np.degrees(np.arcsin(np.clip(normal[:2] * np.sign(normal[2]), -1, 1))))


def rough_lens(views: Sequence[BoardView]) -> Lens:
    """An ordinary focal length, with the distortion that the views show, which would otherwise pass for tilt."""
    plain = Lens.unmeasured(views[0].size)
    fixed = cv2.CALIB_FIX_FOCAL_LENGTH | cv2.CALIB_FIX_PRINCIPAL_POINT | cv2.CALIB_FIX_K2 | cv2.CALIB_FIX_K3
    flags = fixed | cv2.CALIB_ZERO_TANGENT_DIST | cv2.CALIB_USE_INTRINSIC_GUESS
    try:
        distortion = cv2.calibrateCamera(*point_lists(views), plain.size, plain.matrix, None, flags=flags)[2]
        return replace(plain, distortion=(float(distortion.ravel()[0]),))
    except (cv2.error, ValueError):
        return plain


class Survey:
    """Keeps the views that differ from each other, all of one picture size."""

    def __init__(self) -> None:
        self._kept: list[_Kept] = []  # replaced, never changed, so that a window may read it meanwhile
        self._lens: Lens | None = None

    @property
    def views(self) -> list[BoardView]:
        return [kept.view for kept in self._kept]

    def add(self, view: BoardView, speed_diagonals_per_s: float = 0.0) -> bool:
        """Whether the view is new. One that repeats another takes its place if the board was steadier."""
        new = _Kept(view, speed_diagonals_per_s, tilt_of(view, self._lens or Lens.unmeasured(view.size)))
        novelty = [float(np.linalg.norm(new.pose - kept.pose)) for kept in self._kept]
        needs, grown = _needs(self._kept), [*self._kept, new]
        if min(novelty, default=np.inf) >= LEAST_NOVELTY or _needs(grown) != needs:
            if len(grown) <= WANTED_VIEWS:
                self._lens = rough_lens([kept.view for kept in grown])
                grown = [replace(kept, tilt_deg=tilt_of(kept.view, self._lens)) for kept in grown]
            self._kept = _without_the_least_useful(grown) if len(grown) > MOST_VIEWS else grown
            return True
        twin = grown.pop(int(np.argmin(novelty)))
        if new.speed < twin.speed and _needs(grown) == needs:
            self._kept = grown
        return False

    @property
    def missing_areas(self) -> list[str]:
        return _needs(self._kept)[0]

    @property
    def missing_tilts(self) -> list[str]:
        return _needs(self._kept)[1]

    @property
    def advice(self) -> str | None:
        """The next thing to do with the board; None once there is enough."""
        if not self._kept:
            return "Hold the board still in the middle of the picture"
        if areas := self.missing_areas:
            return f"Move the board to the {areas[0]} of the picture"
        if tilts := self.missing_tilts:
            return f"Tilt the board's {tilts[0]} side towards the camera"
        return "Show the board nearer, farther or at a new angle" if len(self._kept) < WANTED_VIEWS else None


def _needs(views: list[_Kept]) -> tuple[list[str], list[str]]:
    """The areas and the tilts that these views lack."""
    counts = sum((kept.corners_by_area for kept in views), np.zeros(len(AREAS)))
    tilts_deg = np.array([(0, 0), *(kept.tilt_deg for kept in views)])
    reached_deg = np.c_[-tilts_deg.min(0), tilts_deg.max(0)].ravel()
    return (
        [area for area, count in zip(AREAS, counts, strict=True) if count < LEAST_CORNERS_IN_AREA],
        [tilt for tilt, degrees in zip(TILTS, reached_deg, strict=True) if degrees < LEAST_TILT_DEG],
    )


def _without_the_least_useful(views: list[_Kept]) -> list[_Kept]:
    poses = np.array([kept.pose for kept in views])
    novelty = np.sort(np.linalg.norm(poses[:, None] - poses, axis=2), axis=1)[:, 1]
    worth = novelty / (1 + np.array([kept.speed for kept in views]) / (10 * STILL_DIAGONALS_PER_S))
    choices = (views[:index] + views[index + 1 :] for index in np.argsort(worth))
    return next((fewer for fewer in choices if _needs(fewer) == _needs(views)), views)
