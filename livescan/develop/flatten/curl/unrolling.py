"""Laying a fitted sheet out flat."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask, Points
from livescan.develop.flatten.curl.shade import lift_shade
from livescan.develop.flatten.curl.surface import Surface
from livescan.develop.threads import spans
from livescan.geometry.quad import UNIT_SQUARE, homography, project

MAP_NODES = 96  # along each side; the map is exact at these and linear between them
BAND_ROWS = 128
MOST_OFF_PLANE = 0.005  # of a side


@dataclass(frozen=True, eq=False)
class Curl:
    """How a page is bent, and where on that sheet it ends."""

    sheet: Surface
    extent: Floats  # top, right, bottom and left, in the sheet's units
    sideways: bool = False  # its lines run down the outline
    bound: bool = False  # a page of a book, which darkens towards its gutter
    is_poor: bool = False  # it is the best sheet that was found, and still crooked

    def resized(self, size: tuple[float, float]) -> tuple[float, float]:
        """The width and height of the unrolled page, in the unit in which the flat crop has `size`."""
        top, right, bottom, left = self.extent * np.sqrt(size[0] * size[1] / self.sheet.size.prod())
        return float(right - left), float(bottom - top)

    def mesh(self, count: int = MAP_NODES) -> Points:
        """Where a `count` x `count` grid, evenly spread over the paper from edge to edge, lies in the original."""
        top, right, bottom, left = self.extent
        places = np.stack(np.meshgrid(np.linspace(left, right, count), np.linspace(top, bottom, count)), axis=-1)
        return self.sheet.project(places.reshape(-1, 2)).reshape(count, count, 2)

    @property
    def is_plane(self) -> bool:
        """Whether it only puts a wrong outline right."""
        mesh = self.mesh(9)
        squared = project(mesh, homography(mesh[(0, 0, -1, -1), (0, -1, -1, 0)], UNIT_SQUARE)).reshape(mesh.shape)
        return bool(np.abs(squared - np.dstack(np.meshgrid(*[np.linspace(0, 1, 9)] * 2))).max() < MOST_OFF_PLANE)

    def unroll(self, original: Image, size: tuple[int, int]) -> Image:
        """The page as a flat picture of this width and height."""
        mesh = self.mesh().astype(np.float32)
        spacing_px = np.median(np.linalg.norm(np.diff(mesh, axis=1), axis=2)) * (MAP_NODES - 1) / size[0]
        if spacing_px > 1.4:  # remapping alone would alias
            original = cv2.GaussianBlur(original, (0, 0), 0.4 * float(spacing_px))
        page, seen = np.empty((*size[::-1], *original.shape[2:]), np.uint8), np.empty(size[::-1], np.uint8)
        across = _stretched(mesh.swapaxes(0, 1), np.arange(size[0]), size[0]).swapaxes(0, 1).copy()
        for top, bottom in spans(size[1], BAND_ROWS):  # a whole map would take thrice the page's memory
            places = _stretched(across, np.arange(top, bottom), size[1])
            page[top:bottom] = cv2.remap(original, places, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
            seen[top:bottom] = cv2.inRange(places, (-1, -1), original.shape[1::-1])
        if not seen.all():
            _blank_the_unseen(page, seen)
        return lift_shade(page, down=self.sideways) if self.bound else page


def _blank_the_unseen(page: Image, seen: Mask) -> None:
    """Bare paper in place of the streaks that print on the picture's border leaves beyond it."""
    bare = cv2.dilate(cv2.resize(page, (128, 128), interpolation=cv2.INTER_NEAREST), np.ones((5, 5), np.uint8))
    cv2.copyTo(cv2.resize(cv2.blur(bare, (5, 5)), page.shape[1::-1]), ~seen, page)


def _stretched(nodes: Floats, rows: Floats, height: int) -> Floats:
    """Linear values at the centres of these rows, from nodes whose first and last lie on the picture's outer edges."""
    at = (rows + 0.5) / height * (len(nodes) - 1)
    cells = at.astype(int)
    return nodes[cells] + (nodes[cells + 1] - nodes[cells]) * (at - cells).astype(np.float32)[:, None, None]
