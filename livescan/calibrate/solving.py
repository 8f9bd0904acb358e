"""Measuring a lens from views of a board (Zhang, 2000), and refusing views that cannot tell."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.calibrate.boards import BoardView, point_lists
from livescan.calibrate.survey import rough_lens, tilt_of
from livescan.common.arrays import Floats
from livescan.errors import LivescanError
from livescan.geometry.lens import Lens

LEAST_VIEWS = 6
LEAST_TILT_RANGE_DEG = 15.0
MOST_BARE_SHARE = 0.37  # of the width or height, between the outermost corner and the picture's edge
MOST_ERROR_DIAGONALS = 0.0005  # 1.1 px at 1080p
MOST_ERROR_FLOOR_PX = 0.6
MOST_FOCAL_DOUBT = 0.01


@dataclass(frozen=True)
class Calibration:
    """A measured lens, and how far to trust it."""

    lens: Lens
    views_used: int
    focal_doubt: float  # one standard deviation, as a share of the focal length


def solve_lens(views: Sequence[BoardView]) -> Calibration:
    """Raises LivescanError, with the reason and the cure, if the views do not pin the lens down."""
    views = list(views)
    _check_variety(views, None)
    calibration, errors_px = _solve(views, cv2.CALIB_FIX_K3)
    # A view that was blurred or misread stands out from the rest.
    trusted = errors_px <= max(2.5 * np.median(errors_px), 0.3)
    if not trusted.all():
        views = [view for view, is_trusted in zip(views, trusted, strict=True) if is_trusted]
        _check_variety(views, None)
        calibration, errors_px = _solve(views, cv2.CALIB_FIX_K3)
    # A third radial term goes wild beyond the corners that were seen, so it has to earn its place.
    richer, richer_errors_px = _solve(views, 0)
    if np.mean(richer_errors_px) < 0.93 * np.mean(errors_px):
        calibration = richer

    lens = calibration.lens
    most_px = max(MOST_ERROR_DIAGONALS * float(np.hypot(*lens.size)), MOST_ERROR_FLOOR_PX)
    if not (lens.rms_px or 0) <= most_px:
        raise LivescanError(
            f"No one lens fits these views: the error is {lens.rms_px:.2f} px, and {most_px:.2f} is the most allowed. "
            "Fix the board to something flat, hold it still, and use one camera at one zoom."
        )
    _check_variety(views, lens)
    if not calibration.focal_doubt <= MOST_FOCAL_DOUBT:
        raise LivescanError(
            f"These views leave the focal length uncertain by {calibration.focal_doubt:.1%}. "
            "Bring the board nearer, and tilt it further."
        )
    return calibration


def _check_variety(views: list[BoardView], lens: Lens | None) -> None:
    """Tilts are only rough until the `lens` is known."""
    if len(views) < LEAST_VIEWS:
        raise LivescanError(
            f"Only {len(views)} good and different {'view' if len(views) == 1 else 'views'} of the board, "
            f"and {LEAST_VIEWS} are needed. Take a dozen, moving and tilting the board between them."
        )
    size = views[0].size
    shares = np.concatenate([view.pixels for view in views]) / size
    bare_shares = np.r_[shares.min(0), 1 - shares.max(0)]
    sides = ("left", "top", "right", "bottom")
    if bare := [side for side, share in zip(sides, bare_shares, strict=True) if share > MOST_BARE_SHARE]:
        raise LivescanError(
            f"The board never reaches the {' or the '.join(bare)} of the picture, so the lens is unknown there. "
            "Add views with the board near each edge and corner."
        )
    best_known = lens or rough_lens(views)
    tilts_deg = np.array([tilt_of(view, best_known) for view in views])
    widest, narrowest = np.ptp(tilts_deg @ np.linalg.eigh(np.cov(tilts_deg.T))[1], axis=0)[::-1]
    least_deg = LEAST_TILT_RANGE_DEG if lens else LEAST_TILT_RANGE_DEG / 3
    if min(widest, narrowest) < least_deg:
        fault = "has the same tilt in every view" if widest < LEAST_TILT_RANGE_DEG else "is tilted about one axis only"
        raise LivescanError(
            f"The board {fault}, which hides the focal length. "
            "Add views with each of its four sides in turn tilted about 30 degrees towards the camera."
        )


def _solve(views: list[BoardView], flags: int) -> tuple[Calibration, Floats]:
    """The calibration, and each view's error in pixels."""
    size = views[0].size
    places, pixels = point_lists(views)
    try:
        rms_px, matrix, distortion, _, _, doubts, _, errors_px = cv2.calibrateCameraExtended(
            places, pixels, size, Lens.unmeasured(size).matrix, None, flags=flags | cv2.CALIB_USE_INTRINSIC_GUESS
        )
        (fx, _, cx), (_, fy, cy) = matrix[:2].tolist()
        lens = Lens(size=size, fx=fx, fy=fy, cx=cx, cy=cy, distortion=tuple(distortion.ravel().tolist()), rms_px=rms_px)
    except (cv2.error, ValueError) as error:
        raise LivescanError("No lens fits these views. Take a new set, of a flat board at many angles.") from error
    return Calibration(lens, len(views), float(doubts.ravel()[:2].max() / lens.focal_px)), errors_px.ravel()
