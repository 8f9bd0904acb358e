"""The scale of the desk under a fixed camera, from one view of something whose size is known."""

from dataclasses import replace

import cv2
import numpy as np

from livescan.calibrate.boards import BoardView
from livescan.common.arrays import Image, Matrix, Points
from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.geometry.lens_outline import ideal_corners
from livescan.geometry.paper import Size, lying_like
from livescan.geometry.quad import homography, project, rectangle
from livescan.geometry.shape import true_shape

MOST_BOARD_ERROR_DIAGONALS = 0.0004
MOST_SHAPE_ERROR = 0.03  # A4 and Letter differ by 9%
LEAST_BOARD_CORNERS = 24


def desk_from_board(view: BoardView, square_mm: float, lens: Lens | None) -> Lens:
    """The lens with its desk. Without a `lens`, the board's bent rows also give the main part of the distortion."""
    if len(view.pixels) < LEAST_BOARD_CORNERS:
        raise LivescanError("Too little of the board is in view. Lay it in the middle of the picture, uncovered.")
    lens = lens.scaled_to(view.size) if lens else _straightening_lens(view)
    to_squares, error_px = _plane(view, lens)
    if error_px > max(MOST_BOARD_ERROR_DIAGONALS * np.hypot(*view.size), 0.5):
        raise LivescanError(
            f"The board's rows are {error_px:.1f} px off straight. Smooth it flat on the desk; "
            "if it is flat, measure this camera's lens first with `livescan calibrate`."
        )
    return _with_desk(lens, np.diag([square_mm, square_mm, 1]) @ to_squares)


def desk_from_sheet(image: Image, corners: Points, paper_mm: Size, lens: Lens | None) -> Lens:
    """The lens with its desk, from the outline of a sheet of this size."""
    size = (image.shape[1], image.shape[0])
    focal_px = lens.scaled_to(size).focal_px if lens else None
    lens = lens.scaled_to(size) if lens else Lens.unmeasured(size)
    if (corners < 1).any() or (corners > np.subtract(size, 2)).any():
        raise LivescanError("The sheet is cut off by the picture's edge. Move it, or the camera, until it is whole.")
    ideal = ideal_corners(image, corners, lens)
    shape = true_shape([ideal - (lens.cx, lens.cy) + np.subtract(size, 1) / 2], size, focal_px=focal_px)
    width_mm, height_mm = lying_like(paper_mm, shape.aspect)
    if abs(np.log(width_mm / height_mm / shape.aspect)) > MOST_SHAPE_ERROR + shape.doubt:
        raise LivescanError(
            f"The sheet in view has not the shape of {min(paper_mm):g} x {max(paper_mm):g} mm paper. "
            "Lay one flat sheet on the desk, and name its size with --paper."
        )
    return _with_desk(lens, homography(ideal, rectangle(width_mm, height_mm)))


def _with_desk(lens: Lens, to_mm: Matrix) -> Lens:
    return replace(lens, desk=tuple((to_mm / to_mm[2, 2]).ravel().tolist()))


def _plane(view: BoardView, lens: Lens) -> tuple[Matrix, float]:
    """From ideal pixels to the board's squares, and the error that this leaves in the picture."""
    to_ideal = cv2.findHomography(view.places, lens.undistort(view.pixels))[0]
    misses = lens.distort(project(view.places, to_ideal)) - view.pixels
    return np.linalg.inv(to_ideal), float(np.sqrt(np.square(misses).sum(1).mean()))


def _straightening_lens(view: BoardView) -> Lens:
    plain = Lens.unmeasured(view.size)
    lenses = [replace(plain, distortion=(k1,)) for k1 in np.linspace(-0.45, 0.25, 141).tolist()]
    errors_px = [_plane(view, lens)[1] for lens in lenses]
    # A small board says little about the rest of the picture, so only a clear gain counts.
    return lenses[int(np.argmin(errors_px))] if min(errors_px) < 0.7 * _plane(view, plain)[1] else plain
