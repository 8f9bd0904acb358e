"""The pixel grid that a burst is merged on, and where that grid lies in each frame."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Matrix, Points
from livescan.geometry.lens import Lens
from livescan.geometry.quad import homography, project, rectangle, side_lengths
from livescan.page import MOST_PAGE_PIXELS

CELL_PX = 32  # a frame's map is exact at the corners of these cells, and linear between them
MARGIN_SHARE = 0.05  # of the long side
# Merging gains nothing on a finer grid, and would alias on a coarser one.
ZOOM_RANGE = (0.85, 3.0)


@dataclass(frozen=True, eq=False)
class Grid:
    """The page seen square on, with a margin."""

    size: tuple[int, int]  # whole cells
    corners: Points  # of the page, on pixel borders so that cropping needs no second resampling
    zoom: float  # grid pixels per frame pixel

    @classmethod
    def around(cls, outline: Points, page_px: tuple[int, int], margin_share: float = MARGIN_SHARE) -> Grid:
        """A grid for the page with this outline in the frame, at `page_px` if merging can use that."""
        wanted = 2 * sum(page_px) / side_lengths(outline).sum()
        zoom = min(float(np.clip(wanted, *ZOOM_RANGE)), wanted * math.sqrt(MOST_PAGE_PIXELS / math.prod(page_px)))
        page = np.maximum(np.rint(np.multiply(page_px, zoom / wanted)), 8)
        size = np.ceil((page + 2 * margin_share * page.max()) / CELL_PX) * CELL_PX
        return cls((int(size[0]), int(size[1])), rectangle(*page) + (size - page) // 2, zoom)

    @cached_property
    def nodes(self) -> Points:
        """The corners of the cells, as rows x columns x 2."""
        return np.stack(np.meshgrid(*(np.arange(0, side + 1, CELL_PX) - 0.5 for side in self.size)), axis=-1)

    def size_at(self, px_per_frame_px: float) -> tuple[int, int]:
        """The size of a copy at about this density, with an even number of pixels to a cell."""
        cell_px = int(np.clip(2 * round(CELL_PX / 2 * px_per_frame_px / self.zoom), 2, CELL_PX))
        return self.size[0] // CELL_PX * cell_px, self.size[1] // CELL_PX * cell_px

    def from_copy(self, size: tuple[int, int]) -> Matrix:
        """From the pixels of a resized copy to the grid's."""
        return homography(rectangle(*size), rectangle(*self.size))


@dataclass(frozen=True, eq=False)
class Placement:
    """The one map from the grid into a frame: flexing paper, then perspective, then the lens."""

    grid: Grid
    matrix: Matrix  # from the grid to the frame as an ideal lens would show it
    lens: Lens | None = None
    flex: Floats | None = None  # how far the paper has moved at each node, in grid pixels

    @cached_property
    def mesh(self) -> Points:
        """Where each of the grid's nodes is in the frame."""
        nodes = self.grid.nodes if self.flex is None else self.grid.nodes + self.flex
        ideal = project(nodes, self.matrix).reshape(nodes.shape)
        return ideal if self.lens is None else self.lens.distort(ideal)

    def resample(self, frame: Image, size: tuple[int, int], *, cubic: bool = False, halved: bool = False) -> Image:
        """The frame on a copy of the grid of this size. A `halved` frame has half the width and height."""
        flags, border = cv2.INTER_CUBIC if cubic else cv2.INTER_LINEAR, cv2.BORDER_REPLICATE
        shrink = np.array([[0.5, 0, -0.25], [0, 0.5, -0.25], [0, 0, 1]]) if halved else np.eye(3)
        if self.lens is None and self.flex is None:
            matrix = shrink @ self.matrix @ self.grid.from_copy(size)
            return cv2.warpPerspective(frame, matrix, size, flags=flags | cv2.WARP_INVERSE_MAP, borderMode=border)
        mesh = self.mesh * shrink[0, 0] + shrink[0, 2]
        maps = (_between_nodes(mesh[..., axis], size) for axis in (0, 1))
        return cv2.remap(frame, *maps, flags, borderMode=border)

    def unseen(self, frame_size: tuple[int, int], size: tuple[int, int]) -> Floats | None:
        """True where a copy of the grid of this size lies outside the frame; None if it is all inside."""
        mesh = self.mesh
        beyond_px = np.maximum(*np.maximum(-0.5 - mesh, mesh + 0.5 - frame_size).transpose(2, 0, 1))
        return _between_nodes(beyond_px, size) > 0 if beyond_px.max() > 0 else None


def _between_nodes(values: Floats, size: tuple[int, int]) -> Floats:
    """Bilinear values at the pixel centres of a picture whose outer corners are the outer nodes."""
    cell_px = size[0] // (values.shape[1] - 1)
    start = cell_px // 2  # resizing takes each node for the middle of a cell
    stretched = cv2.resize(values.astype(np.float32), None, fx=cell_px, fy=cell_px)
    return stretched[start : start + size[1], start : start + size[0]]
