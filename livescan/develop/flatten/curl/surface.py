"""A sheet of paper bent about one of its axes, and how a camera sees it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from livescan.arrays import Floats, Matrix, Points
from livescan.geometry.quad import homography

KNOTS = 20  # cubic B-splines along the bend
ACROSS = 3  # times a quadratic across it, for a corner that lifts or a page that twists
SPAN = 1.2  # the splines reach this far, as a share of the outline
POSE_TERMS = 6  # three turns and three skews come before the heights in a step


@dataclass(frozen=True, eq=False)
class Surface:
    """A place (u, v) lies at height z(u, v) over a plane in front of the camera.

    The outline's long side is 1, its middle is (0, 0), u runs right and v down. `skew` shears that
    space, which makes up for any error in the camera's focal length or centre.
    """

    camera: Matrix  # from rays to pixels
    rotation: Matrix
    position: Floats
    half_size: Floats  # of the outline
    bend_axis: int = 0  # the height changes along u (a book) or along v (a till receipt)
    skew: Floats = field(default_factory=lambda: np.zeros(3))  # v by u, v by z, u by z
    heights: Floats = field(default_factory=lambda: np.zeros((ACROSS, KNOTS)))

    @classmethod
    def flat(cls, corners: Points, camera: Matrix) -> Surface:
        """The flat sheet that best fills an outline."""
        square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        right, down, middle = (np.linalg.inv(camera) @ homography(square, corners)).T
        half_size = np.linalg.norm([right, down], axis=1)
        axes = np.c_[right, down] / half_size
        left_vectors, _, right_vectors = np.linalg.svd(np.c_[axes, np.cross(*axes.T)])
        scale = 2 * half_size.max()
        return cls(camera, left_vectors @ right_vectors, middle / scale, half_size / scale)

    def project(self, places: Points) -> Points:
        """The pixels at which places are seen."""
        along, _, across, _ = self._bases(places)
        seen = (self._lifted(places, ((along @ self.heights.T) * across).sum(1)) + self.position) @ self.camera.T
        return seen[:, :2] / seen[:, 2:]

    def linearised(self, places: Points) -> tuple[Points, Floats, Floats, Floats]:
        """The pixels, and their derivatives by place (n, 2, 2) and by pose and height (n, 2, 7).

        The last value is the height's derivative by `heights`.
        """
        along, along_slope, across, across_slope = self._bases(places)
        profiles = along @ self.heights.T
        z = (profiles * across).sum(1)
        slopes = np.c_[((along_slope @ self.heights.T) * across).sum(1), (profiles * across_slope).sum(1)]
        slopes = slopes[:, ::-1] if self.bend_axis else slopes
        lifted = self._lifted(places, z)
        seen = (lifted + self.position) @ self.camera.T
        pixels = seen[:, :2] / seen[:, 2:]
        by_space = (self.camera[:2] - pixels[:, :, None] * self.camera[2]) / seen[:, 2, None, None]
        by_axes = (by_space.reshape(-1, 3) @ self._axes).reshape(-1, 2, 3)
        by_place = by_axes[..., :2] + by_axes[..., 2:] * slopes[:, None]
        by_turn = np.cross(lifted[:, None], by_space)
        by_plane = (by_space.reshape(-1, 3) @ self.rotation).reshape(-1, 2, 3)
        by_skew = by_plane[..., [1, 1, 0]] * np.c_[places[:, 0], z, z][:, None]
        by_pose = np.concatenate([by_turn, by_skew, by_axes[..., 2:]], axis=2)
        return pixels, by_place, by_pose, (across[:, :, None] * along[:, None]).reshape(len(places), -1)

    def locate(self, pixels: Points) -> Points:
        """The places that are seen at these pixels."""
        plane = self.camera @ np.c_[self._axes[:, :2], self.position]
        places = np.c_[pixels, np.ones(len(pixels))] @ np.linalg.inv(plane).T
        places = np.clip(places[:, :2] / places[:, 2:], -2, 2)
        for _ in range(8 if self.heights.any() else 0):
            seen, by_place, _, _ = self.linearised(places)
            normal = by_place.transpose(0, 2, 1) @ by_place
            damping = 1e-3 * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(2) + 1e-9 * np.eye(2)
            step = np.linalg.solve(normal + damping, by_place.transpose(0, 2, 1) @ (pixels - seen)[..., None])
            places = places + np.clip(step[..., 0], -0.03, 0.03)
            if np.percentile(np.abs(step), 98) < 2e-4:
                break
        return places

    def stepped(self, step: Floats) -> Surface:
        """The sheet after a change of its turns, skews and heights, in that order."""
        return replace(
            self,
            rotation=cv2.Rodrigues(step[:3])[0] @ self.rotation,
            skew=self.skew + step[3:POSE_TERMS],
            heights=self.heights + step[POSE_TERMS:].reshape(ACROSS, KNOTS),
        )

    def unrolled(self, start: float, end: float) -> tuple[Floats, Floats]:
        """Coordinates along the bend, and the length of paper from `start` to each."""
        steps = np.linspace(start, end, 256)
        along, _, _, _ = self._bases(np.c_[steps, steps])
        return steps, np.r_[0, np.cumsum(np.hypot(np.diff(steps), np.diff(along @ self.heights[0])))]

    @property
    def knot_pitch(self) -> float:
        """The distance between the splines' knots."""
        return float(2 * SPAN * self.half_size[self.bend_axis] / (KNOTS - 3))

    @property
    def _axes(self) -> Matrix:
        return self.rotation @ np.array([[1, 0, self.skew[2]], [self.skew[0], 1, self.skew[1]], [0, 0, 1]])

    def _lifted(self, places: Points, z: Floats) -> Floats:
        return np.c_[places, z] @ self._axes.T

    def _bases(self, places: Points) -> tuple[Floats, Floats, Floats, Floats]:
        """The splines along the bend and the polynomials across it, each followed by its derivative."""
        knots = places[:, self.bend_axis] / self.knot_pitch + (KNOTS - 3) / 2
        cells = np.clip(np.floor(knots), 0, KNOTS - 4).astype(int)
        t = np.clip(knots - cells, 0, 1)
        powers = np.c_[np.ones_like(t), t, t * t, t * t * t]
        blend = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
        slopes = (powers[:, :3] * (1, 2, 3)) @ blend[1:]
        along, along_slope = np.zeros((2, len(places), KNOTS))
        where = np.arange(len(places))[:, None], cells[:, None] + np.arange(4)
        along[where] = powers @ blend + slopes * (knots - cells - t)[:, None]  # straight on beyond the last knot
        along_slope[where] = slopes / self.knot_pitch
        half_width = self.half_size[1 - self.bend_axis]
        w = places[:, 1 - self.bend_axis] / half_width
        return along, along_slope, np.c_[w**0, w, w * w - 1 / 3], np.c_[0 * w, w**0, 2 * w] / half_width
