"""How a page lies before the camera: its outline in every frame, and the shape and size that follow from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from livescan.common.arrays import Points
from livescan.develop.flatten.curl.unrolling import Curl
from livescan.develop.size.pixels import chosen_dpi
from livescan.develop.size.shapes import Sizing, shape_through, sizing_by_shape, unrolled
from livescan.develop.subject import Subject
from livescan.geometry.lens import Lens
from livescan.geometry.lens_outline import ideal_corners
from livescan.geometry.paper import MM_PER_INCH, Size, snap_measured
from livescan.geometry.quad import homography, project, side_lengths
from livescan.geometry.shape import Shape


@dataclass(frozen=True, eq=False)
class Pose:
    subject: Subject
    corners: Points  # in the reference frame
    outlines: list[Points]  # in each frame, as an ideal lens would show them
    lens: Lens | None  # if it has been measured
    shape: Shape
    measured_mm: Size | None  # on a measured desk, or by a scanner's tag

    @classmethod
    def of(cls, subject: Subject, corners: Points) -> Pose:
        settings, size = subject.settings, (subject.frame.shape[1], subject.frame.shape[0])
        lens = settings.lens.scaled_to(size) if settings.lens else None
        outlines = _ideal_outlines(subject, corners, lens)
        reference = outlines[subject.burst.reference]
        shape = shape_through(lens or Lens.unmeasured(size), [reference, *outlines[::4]], measured=lens is not None)
        measured_mm = lens.measure_mm(reference) if lens else None
        if subject.scanned_dpi:
            width_mm, height_mm = side_lengths(corners).reshape(2, 2).mean(0) * MM_PER_INCH / subject.scanned_dpi
            measured_mm, shape = (float(width_mm), float(height_mm)), Shape(width_mm / height_mm, 0.0)
        return cls(subject, corners, outlines, lens, shape, measured_mm if settings.paper == "auto" else None)

    @property
    def camera(self) -> Lens:
        return self.lens or Lens.unmeasured((self.subject.frame.shape[1], self.subject.frame.shape[0]))

    @property
    def beyond_px(self) -> float:
        """How far the outline reaches out of the frame."""
        return float(np.maximum(-self.corners, self.corners - self.subject.frame.shape[1::-1]).max())

    def dpi_of(self, sizing: Sizing) -> float:
        scanned_dpi = self.subject.scanned_dpi if self.measured_mm else None
        as_seen = self.corners / self.subject.burst._evidence.oversampling
        return self.subject.settings.dpi or scanned_dpi or chosen_dpi(sizing.crop_mm, as_seen)

    def sizing(self, curl: Curl | None = None) -> Sizing:
        """Of the page as it lies, or once it is unrolled, before anything on it has been looked at."""
        if self.measured_mm:
            return Sizing(snap_measured(curl.resized(self.measured_mm) if curl else self.measured_mm), "measured")
        return sizing_by_shape(unrolled(self.shape, curl), self.subject.settings.paper, is_sheet=self.subject.is_sheet)


def _ideal_outlines(subject: Subject, corners: Points, lens: Lens | None) -> list[Points]:
    burst = subject.burst
    tracked = [quad.corners if lens is None else lens.undistort(quad.corners) for quad in burst.quads]
    if lens is not None:
        corners = ideal_corners(subject.frame, corners, lens) if subject.has_exact_edges else lens.undistort(corners)
    if not tracked:
        return [corners] * len(burst.images)
    return [project(corners, homography(tracked[burst.reference], each)) for each in tracked]
