"""A measured camera: its lens and, on a stand, the scale of its desk."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from livescan.common.arrays import Floats, Matrix, Points
from livescan.errors import LivescanError
from livescan.geometry.quad import project, side_lengths

USUAL_FOCAL_DIAGONALS = 0.7
ASPECT_TOLERANCE = 0.005  # 854x480 is still 16:9
MAX_OFF_SQUARE = 0.035  # about 2 degrees; a rectangle that looks more skewed is not lying on the measured desk


@dataclass(frozen=True, kw_only=True)
class Lens:
    """OpenCV's camera model, in the pixels of a frame of `size`.

    "Ideal" points are where the same camera would show things if its lens bent nothing.
    """

    size: tuple[int, int]  # width, height
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = ()  # k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4; the rest are zero
    rms_px: float | None = None  # the error of the calibration, where known
    desk: tuple[float, ...] | None = None  # a homography, row by row, from ideal pixels to millimetres on the desk

    def __post_init__(self) -> None:
        numbers = [*self.size, self.fx, self.fy, self.cx, self.cy, *self.distortion, *(self.desk or ())]
        if not np.isfinite(numbers).all() or len(self.size) != 2 or min(*self.size, self.fx, self.fy) <= 0:
            raise ValueError("its size and focal length must be positive and every number finite")
        if len(self.distortion) > 12:
            raise ValueError("it has more than 12 distortion coefficients")
        if self.desk is not None and (len(self.desk) != 9 or np.linalg.det(np.reshape(self.desk, (3, 3))) == 0):
            raise ValueError("its desk must be the nine numbers of a homography")

    @classmethod
    def unmeasured(cls, size: tuple[int, int]) -> Lens:
        """An ordinary lens without distortion."""
        focal_px = USUAL_FOCAL_DIAGONALS * float(np.hypot(*size))
        return cls(size=size, fx=focal_px, fy=focal_px, cx=(size[0] - 1) / 2, cy=(size[1] - 1) / 2)

    @property
    def focal_px(self) -> float:
        """The mean of the two focal lengths."""
        return (self.fx + self.fy) / 2

    @property
    def matrix(self) -> Matrix:
        """From a ray to ideal pixels."""
        return np.array([[self.fx, 0, self.cx], [0, self.fy, self.cy], [0, 0, 1]], np.float64)

    def fits(self, size: tuple[int, int]) -> bool:
        """Whether frames of this size have the aspect ratio that was measured."""
        return abs(size[0] * self.size[1] / (size[1] * self.size[0]) - 1) <= ASPECT_TOLERANCE

    def scaled_to(self, size: tuple[int, int]) -> Lens:
        """The same camera at another resolution. Another aspect ratio is an unknown crop, and raises."""
        width, height = int(size[0]), int(size[1])
        if (width, height) == self.size:
            return self
        if not self.fits(size):
            raise LivescanError(
                f"The lens profile was measured at {self.size[0]}x{self.size[1]} and does not fit {width}x{height} "
                "pictures; run `livescan calibrate` at this size, or scan without the profile."
            )
        sx, sy = width / self.size[0], height / self.size[1]
        scaling = np.array([[sx, 0, (sx - 1) / 2], [0, sy, (sy - 1) / 2], [0, 0, 1]])
        (fx, _, cx), (_, fy, cy) = (scaling @ self.matrix)[:2].tolist()
        desk = self.desk and tuple((np.reshape(self.desk, (3, 3)) @ np.linalg.inv(scaling)).ravel().tolist())
        rms_px = self.rms_px and self.rms_px * sx
        return replace(self, size=(width, height), fx=fx, fy=fy, cx=cx, cy=cy, rms_px=rms_px, desk=desk)

    def turned(self, rotation_deg: int, mirror: bool = False) -> Lens:
        """The same camera, for frames that are turned clockwise by a multiple of 90 degrees and then mirrored."""
        quarters = rotation_deg // 90 % 4
        if not quarters and not mirror:
            return self
        axes = np.diag([-1 if mirror else 1, 1]) @ np.linalg.matrix_power(np.array([[0, -1], [1, 0]]), quarters)
        width, height = (np.abs(axes) @ self.size).tolist()
        moving = np.r_[np.c_[axes, (np.array([width, height]) - 1 - axes @ np.subtract(self.size, 1)) / 2], [[0, 0, 1]]]
        (fx, fy), (cx, cy, _) = (np.abs(axes) @ (self.fx, self.fy)).tolist(), (moving @ (self.cx, self.cy, 1)).tolist()
        terms = np.array(self._coefficients, np.float64)
        for pair in ([3, 2], [8, 10], [9, 11]):  # each pair of decentring terms is a vector in the picture
            terms[pair] = axes @ terms[pair]
        desk = self.desk and tuple((np.reshape(self.desk, (3, 3)) @ np.linalg.inv(moving)).ravel().tolist())
        distortion = tuple(terms.tolist())
        return replace(self, size=(width, height), fx=fx, fy=fy, cx=cx, cy=cy, distortion=distortion, desk=desk)

    def distort(self, points: Points) -> Points:
        """Where ideal points appear in the frame. Takes any array whose last axis is (x, y)."""
        x, y = self._rays(points)
        # Beyond the frame the polynomial was never measured and may fold back, so its last value is held.
        gain = self._radial_gain(np.minimum(x * x + y * y, self._radii[0][-1] ** 2))
        dx, dy = self._decentring(x, y)
        return self._pixels(x * gain + dx, y * gain + dy)

    def undistort(self, points: Points) -> Points:
        """The inverse of `distort`."""
        seen_x, seen_y = x, y = self._rays(points)
        ideal_radii, seen_radii = self._radii
        gains = self._radial_gain(ideal_radii**2)
        for _ in range(8):
            dx, dy = self._decentring(x, y)
            gain = np.interp(np.hypot(seen_x - dx, seen_y - dy), seen_radii, gains)
            x, y = (seen_x - dx) / gain, (seen_y - dy) / gain
        return self._pixels(x, y)

    def measure_mm(self, ideal: Points) -> tuple[float, float] | None:
        """The lengths of the first and second side of an outline given in ideal pixels.

        None if the desk was not measured, or if the outline is no rectangle on it: the page is held
        in the air, or the camera has been tilted since.
        """
        if self.desk is None:
            return None
        on_desk = project(ideal, np.reshape(self.desk, (3, 3)))
        sides = np.roll(on_desk, -1, axis=0) - on_desk
        lengths = side_lengths(on_desk)
        if not lengths.min() > 0:
            return None
        cosines = (sides * np.roll(sides, 1, axis=0)).sum(1) / (lengths * np.roll(lengths, 1))
        if np.abs(cosines).max() > MAX_OFF_SQUARE:
            return None
        return float(lengths[::2].mean()), float(lengths[1::2].mean())

    def _rays(self, points: Points) -> tuple[Floats, Floats]:
        points = np.asarray(points, np.float64)
        return (points[..., 0] - self.cx) / self.fx, (points[..., 1] - self.cy) / self.fy

    def _pixels(self, x: Floats, y: Floats) -> Points:
        return np.stack([x * self.fx + self.cx, y * self.fy + self.cy], axis=-1)

    @property
    def _coefficients(self) -> tuple[float, ...]:
        return (*self.distortion, *[0.0] * (12 - len(self.distortion)))

    def _radial_gain(self, r2: Floats) -> Floats:
        k1, k2, _, _, k3, k4, k5, k6 = self._coefficients[:8]
        return (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))

    def _decentring(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        p1, p2 = self._coefficients[2:4]
        s1, s2, s3, s4 = self._coefficients[8:]
        r2 = x * x + y * y
        return (
            2 * p1 * x * y + p2 * (r2 + 2 * x * x) + r2 * (s1 + s2 * r2),
            2 * p2 * x * y + p1 * (r2 + 2 * y * y) + r2 * (s3 + s4 * r2),
        )

    @cached_property
    def _radii(self) -> tuple[Floats, Floats]:
        """Matching ideal and seen radii, out to just past the frame's corners or to where the model flattens out."""
        width, height = self.size
        corner = np.hypot(max(self.cx, width - self.cx) / self.fx, max(self.cy, height - self.cy) / self.fy)
        ideal = np.linspace(0, 2.5 * corner, 4096)
        seen = ideal * self._radial_gain(ideal**2)
        usable = (np.gradient(seen, ideal) > 0.15) & (seen < 1.1 * corner)
        count = len(ideal) if usable.all() else max(int(np.argmin(usable)), 2)
        return ideal[:count], seen[:count]
