"""Calibration boards held before a lens that distorts."""

from collections.abc import Iterator

import cv2
import numpy as np

from livescan.calibrate.target import SQUARE_MM, SQUARES, target_pattern
from livescan.common.arrays import Image
from livescan.geometry.lens import Lens
from livescan.simulate.bent import Leaf, Viewpoint
from livescan.simulate.camera import expose, soften
from livescan.simulate.desks import desk
from livescan.simulate.printing import A4_MM, Print

_PX_PER_MM = 6  # makes the target's cells whole pixels
# Where the board's middle appears, its tilt and its roll: every area and every tilt, as the guide asks for them.
TOUR = (
    *((0.5, 0.5, 0, 0), (0.27, 0.3, 12, -20), (0.5, 0.28, 28, 0), (0.73, 0.3, 12, 20), (0.25, 0.5, 0, -28)),
    *((0.75, 0.5, 0, 28), (0.27, 0.7, -12, -20), (0.5, 0.72, -28, 0), (0.73, 0.7, -12, 20), (0.5, 0.5, 25, 25)),
    *((0.45, 0.5, -25, 25), (0.55, 0.5, -25, -25)),
)


def barrel_lens(size: tuple[int, int], k1: float = -0.25) -> Lens:
    """A cheap wide lens, a little off centre."""
    focal_px = 0.62 * float(np.hypot(*size))
    cx, cy = 0.51 * size[0], 0.485 * size[1]
    return Lens(size=size, fx=focal_px, fy=focal_px, cx=cx, cy=cy, distortion=(k1, -0.3 * k1, 0.001, -0.0007))


def printed_target() -> Print:
    """Our target on A4."""
    return _on_a4(target_pattern(), SQUARES)


def printed_chessboard(inner_corners: tuple[int, int] = (6, 9)) -> Print:
    """A plain chessboard on A4, with squares of the target's size."""
    squares = (inner_corners[0] + 1, inner_corners[1] + 1)
    return _on_a4((np.indices(squares[::-1]).sum(0) % 2 * 255).astype(np.uint8), squares)


def photograph_leaf(leaf: Leaf, viewpoint: Viewpoint, *, seed: int = 0, desk_kind: str = "wood") -> Image:
    """One sharp, slightly noisy frame."""
    rng = np.random.default_rng(seed)
    return expose(soften(viewpoint.render([leaf], desk(rng, viewpoint.lens.size, desk_kind)), 0.6), rng)


def board_views(
    board: Print, lens: Lens, poses: tuple[tuple[float, ...], ...] = TOUR, *, fill: float = 0.6, bend_deg: float = 0.0
) -> Iterator[Image]:
    """The board lying on its side at each pose, as high as `fill` of the frame."""
    leaf = Leaf.bent(board.image, board.size_mm, (bend_deg, -bend_deg))
    distance_mm = lens.focal_px * board.size_mm[0] / (fill * lens.size[1])
    for seed, (x, y, tilt_deg, roll_deg) in enumerate(poses):
        viewpoint = Viewpoint.above(lens, distance_mm, tilt_deg=tilt_deg, roll_deg=roll_deg, turn_deg=88, aim=(x, y))
        yield photograph_leaf(leaf, viewpoint, seed=seed)


def _on_a4(pattern: Image, squares: tuple[int, int]) -> Print:
    width, height = (round(count * SQUARE_MM * _PX_PER_MM) for count in squares)
    board = cv2.resize(pattern, (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
    margins = [((round(side * _PX_PER_MM) - used) // 2,) * 2 for side, used in zip(A4_MM, (width, height), strict=True)]
    sheet = np.pad(np.maximum(board, 25), margins[::-1], constant_values=255)
    return Print(cv2.cvtColor(sheet, cv2.COLOR_GRAY2BGR), A4_MM)
