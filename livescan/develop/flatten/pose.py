"""How a page lies before the camera: its outline in every frame, and the shape and size that follow from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from livescan.arrays import Points
from livescan.develop.flatten.curl.unrolling import Curl
from livescan.develop.flatten.size import chosen_dpi, shape_through, size_in_mm, unrolled
from livescan.develop.subject import Subject
from livescan.geometry.lens import Lens
from livescan.geometry.lens_outline import ideal_corners
from livescan.geometry.paper import Size, snap_measured
from livescan.geometry.quad import homography, project
from livescan.geometry.shape import Shape


@dataclass(frozen=True, eq=False)
class Pose:
    subject: Subject
    corners: Points  # in the reference frame
    outlines: list[Points]  # in each frame, as an ideal lens would show them
    lens: Lens | None  # if it has been measured
    shape: Shape
    measured_mm: Size | None  # on a measured desk

    @classmethod
    def of(cls, subject: Subject, corners: Points) -> Pose:
        settings, size = subject.settings, (subject.frame.shape[1], subject.frame.shape[0])
        lens = settings.lens.scaled_to(size) if settings.lens else None
        outlines = _ideal_outlines(subject, corners, lens)
        reference = outlines[subject.burst.reference]
        shape = shape_through(lens or Lens.unmeasured(size), [reference, *outlines[::4]], measured=lens is not None)
        measured_mm = lens.measure_mm(reference) if lens and settings.paper == "auto" else None
        return cls(subject, corners, outlines, lens, shape, measured_mm)

    @property
    def camera(self) -> Lens:
        return self.lens or Lens.unmeasured((self.subject.frame.shape[1], self.subject.frame.shape[0]))

    @property
    def beyond_px(self) -> float:
        """How far the outline reaches out of the frame."""
        return float(np.maximum(-self.corners, self.corners - self.subject.frame.shape[1::-1]).max())

    @property
    def dpi(self) -> int:
        return self.subject.settings.dpi or chosen_dpi(self.size_mm(), self.corners)

    def size_mm(self, curl: Curl | None = None) -> Size:
        """Of the page as it lies, or once it is unrolled."""
        if self.measured_mm:
            return snap_measured(curl.resized(self.measured_mm) if curl else self.measured_mm)
        shape = unrolled(self.shape, curl) if curl else self.shape
        return size_in_mm(shape, self.subject.settings.paper, is_sheet=self.subject.is_sheet)


def _ideal_outlines(subject: Subject, corners: Points, lens: Lens | None) -> list[Points]:
    burst = subject.burst
    tracked = [quad.corners if lens is None else lens.undistort(quad.corners) for quad in burst.quads]
    if lens is not None:
        corners = ideal_corners(subject.frame, corners, lens) if subject.has_exact_edges else lens.undistort(corners)
    if not tracked:
        return [corners] * len(burst.images)
    return [project(corners, homography(tracked[burst.reference], each)) for each in tracked]
