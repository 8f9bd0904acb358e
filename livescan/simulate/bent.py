"""Paper that is bent about one axis, traced ray by ray through a lens that may distort."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Matrix, Points
from livescan.geometry.lens import Lens
from livescan.simulate.camera import PAPER_BGR

PROFILE_POINTS = 600
_DIRECTIONS = 8192
_FINE = 2  # rays to a pixel, each way


@dataclass(frozen=True, eq=False)
class Leaf:
    """A printed face. `profile` is its cross-section as (x, z) in millimetres, evenly spaced from left to right.

    x runs right and y down on the desk, and z into it: paper that lifts has a negative z.
    """

    image: Image
    profile: Points
    height_mm: float  # it reaches half of this either side of y = 0

    @classmethod
    def bent(cls, image: Image, size_mm: tuple[float, float], slopes_deg: Sequence[float] | Floats = (0, 0)) -> Leaf:
        """A sheet resting on the middle of the desk, rising by these angles at even steps from left to right."""
        profile = cross_section(size_mm[0], slopes_deg)
        return cls(image, profile - (profile[-1, 0] / 2, profile[:, 1].max()), size_mm[1])

    def points_mm(self, shares: Points) -> Floats:
        """Places on the face, from (0, 0) at its top left to (1, 1), as (x, y, z)."""
        along = np.linspace(0, 1, len(self.profile))
        x, z = (np.interp(shares[:, 0], along, values) for values in self.profile.T)
        return np.c_[x, (shares[:, 1] - 0.5) * self.height_mm, z]

    @property
    def corners_mm(self) -> Floats:
        return self.points_mm(np.array([[0, 0], [1, 0], [1, 1], [0, 1]]))


@dataclass(frozen=True, eq=False)
class Viewpoint:
    """A camera that looks at the desk."""

    lens: Lens
    rotation: Matrix  # from the desk's axes to the camera's
    origin_mm: Floats  # the desk's origin, as the camera sees it

    @classmethod
    def above(
        cls,
        lens: Lens,
        distance_mm: float,
        *,
        tilt_deg: float = 0.0,
        roll_deg: float = 0.0,
        turn_deg: float = 0.0,
        aim: tuple[float, float] = (0.5, 0.5),
    ) -> Viewpoint:
        """The angles are those of `camera.pose`. The desk's origin appears at `aim`, in shares of the frame."""
        rotation = np.eye(3)
        for turn in ((0, 0, turn_deg), (-tilt_deg, 0, 0), (0, roll_deg, 0)):
            rotation = cv2.Rodrigues(np.radians(turn))[0] @ rotation
        ray = np.linalg.solve(lens.matrix, np.r_[lens.undistort(np.multiply(aim, lens.size) - 0.5), 1])
        return cls(lens, rotation, ray * distance_mm)

    def pixels(self, points_mm: Floats) -> Points:
        """Where points appear in the frame."""
        seen = (points_mm @ self.rotation.T + self.origin_mm) @ self.lens.matrix.T
        return self.lens.distort(seen[:, :2] / seen[:, 2:])

    def render(self, leaves: Sequence[Leaf], backdrop: Image) -> Image:
        """The leaves in front of a backdrop of the frame's size, each hiding what lies behind it."""
        eye = -self.rotation.T @ self.origin_mm
        rays = cv2.transform(_rays(self.lens), self.rotation.T)
        depth = np.maximum(rays[..., 2], 1e-3)
        sideways, downward = rays[..., 0] / depth, rays[..., 1] / depth
        directions = np.linspace(float(sideways.min()), float(sideways.max()), _DIRECTIONS)
        bins = ((sideways - sideways.min()) * np.float32(1 / (directions[1] - directions[0])) + 0.5).astype(np.int32)
        scene = cv2.resize(backdrop, None, fx=_FINE, fy=_FINE)
        nearest = np.full(bins.shape, np.inf, np.float32)
        for leaf in leaves:
            shares, drops = (table[bins] for table in _hits(leaf.profile - eye[::2], directions))
            down = (downward * drops + np.float32(eye[1])) / np.float32(leaf.height_mm) + 0.5
            hit = (shares >= 0) & (down >= 0) & (down <= 1) & (drops < nearest)
            if not hit.any():
                continue
            np.copyto(nearest, drops, where=hit)
            shrink = _FINE * self.lens.focal_px / self.origin_mm[2] * leaf.height_mm / len(leaf.image)
            face = leaf.image
            if shrink < 0.8:
                face = cv2.resize(face, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
            face = cv2.transform(face, np.diag(PAPER_BGR))
            maps = shares * face.shape[1] - 0.5, down * face.shape[0] - 0.5
            cv2.copyTo(cv2.remap(face, *maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE), np.uint8(hit), scene)
        return cv2.resize(scene, self.lens.size, interpolation=cv2.INTER_AREA)


def cross_section(width_mm: float, slopes_deg: Sequence[float] | Floats) -> Points:
    """The profile, from (0, 0), of paper that rises by these angles at even steps along its width."""
    middles = (np.arange(PROFILE_POINTS - 1) + 0.5) / (PROFILE_POINTS - 1)
    angles = np.radians(np.interp(middles, np.linspace(0, 1, len(slopes_deg)), slopes_deg))
    steps = np.c_[np.cos(angles), -np.sin(angles)] * width_mm / len(middles)
    return np.r_[[(0, 0)], np.cumsum(steps, axis=0)]


def _hits(profile: Points, directions: Floats) -> tuple[Floats, Floats]:
    """For each direction from the eye, the share along the nearest front-facing part (-1 if none) and its depth."""
    seen, along = profile[:, 0] / profile[:, 1], np.linspace(0, 1, len(profile))
    shares, drops = np.full(len(directions), -1, np.float32), np.full(len(directions), 1e9, np.float32)
    for start, end in np.flatnonzero(np.diff(np.r_[False, np.diff(seen) > 0, False])).reshape(-1, 2):
        run = slice(start, end + 1)
        run_drops = np.interp(directions, seen[run], profile[run, 1], left=np.inf, right=np.inf)
        nearer = run_drops < drops
        shares[nearer], drops[nearer] = np.interp(directions[nearer], seen[run], along[run]), run_drops[nearer]
    return shares, drops


@lru_cache(maxsize=1)
def _rays(lens: Lens) -> Floats:
    """The direction of each fine sample, computed at every eighth and interpolated."""
    step, (width, height) = 8, np.multiply(lens.size, _FINE)
    axes = [((np.arange(-1, side // step + 2) + 0.5) * step) / _FINE - 0.5 for side in (width, height)]
    ideal = lens.undistort(np.stack(np.meshgrid(*axes), axis=-1))
    rays = np.dstack([(ideal - (lens.cx, lens.cy)) / (lens.fx, lens.fy), np.ones(ideal.shape[:2])]).astype(np.float32)
    return np.ascontiguousarray(cv2.resize(rays, None, fx=step, fy=step)[step : step + height, step : step + width])
