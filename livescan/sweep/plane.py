"""The page's own plane, in which its right angles are right, from how the camera moved over it."""

from collections.abc import Sequence

import numpy as np

from livescan.common.arrays import Floats, Matrix, Points
from livescan.geometry.lens import USUAL_FOCAL_DIAGONALS
from livescan.geometry.quad import project, rectangle, shared_area, signed_area
from livescan.sweep.registration import to_unit, zoom_of

Size = tuple[int, int]
FACING, USUAL_FOCAL = 0.03, 0.01  # how firmly the camera is taken to face the page, and to have the usual lens


def footprint(placement: Matrix, size: Size) -> Points:
    return project(rectangle(*size), placement)


def shared_share(first: Points, second: Points) -> float:
    """Of the smaller footprint."""
    if (first.min(0) > second.max(0)).any() or (second.min(0) > first.max(0)).any():
        return 0.0
    return shared_area(first, second) / max(min(abs(signed_area(first)), abs(signed_area(second))), 1e-9)


def working_zoom(placements: Sequence[Matrix], sizes: Sequence[Size]) -> float:
    """The plane's units to a pixel of the close views, which are the ones that the sweep is made for."""
    return float(np.percentile([zoom_of(*each) for each in zip(placements, sizes, strict=True)], 30))


def squaring(placements: Sequence[Matrix], sizes: Sequence[Size]) -> Matrix:
    """Onto the plane of which each frame is a true camera's view. A close view's pixel is one unit there."""
    corners = np.vstack([footprint(*each) for each in zip(placements, sizes, strict=True)])
    (x, y), reach = corners.mean(0), np.ptp(corners, axis=0).max() / 2
    from_unit = np.array([[reach, 0, x], [0, reach, y], [0, 0, 1]])
    views = np.array(
        [to_unit(size) @ np.linalg.inv(each) @ from_unit for each, size in zip(placements, sizes, strict=True)]
    )

    def distortion(values: Floats) -> Matrix:
        stretch, shear, across, down, _ = values
        return np.array([[np.exp(stretch), shear, 0], [shear, np.exp(-stretch), 0], [across, down, 1]])

    def faults(values: Floats) -> Floats:
        axes = (views @ distortion(values))[:, :, :2] * np.array([1, 1, 2 * USUAL_FOCAL_DIAGONALS * np.exp(values[4])])[
            :, None
        ]
        lengths = np.linalg.norm(axes, axis=1)
        cosines, ratios = axes.prod(2).sum(1) / lengths.prod(1), np.log(lengths[:, 0] / lengths[:, 1])
        unsquare = np.r_[cosines, ratios]
        return np.r_[unsquare, FACING * (axes[:, 2] / lengths).ravel(), USUAL_FOCAL * np.sqrt(len(views)) * values[4]]

    values = np.zeros(5)
    for _ in range(12):
        now = faults(values)
        slopes = np.array([(faults(values + 1e-5 * step) - now) / 1e-5 for step in np.eye(5)]).T
        values -= np.clip(np.linalg.solve(slopes.T @ slopes + 1e-6 * np.eye(5), slopes.T @ now), -0.08, 0.08)
    squared = np.linalg.inv(from_unit @ distortion(values))
    if (corners @ squared[2, :2] + squared[2, 2]).min() < 0.25:  # the horizon would come into view
        squared = np.linalg.inv(from_unit)
    zoom = working_zoom([squared @ each for each in placements], sizes)
    return np.diag([1 / zoom, 1 / zoom, 1]) @ squared
