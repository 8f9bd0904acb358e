"""What the teacher can change about the flattened view."""

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Image, Matrix
from livescan.geometry.quad import homography, rectangle

MAX_ZOOM = 8.0
SCREEN_ASPECT = 16 / 9


@dataclass(frozen=True, kw_only=True)
class Controls:
    frozen: bool = False
    zoom: float = 1.0
    centre: tuple[float, float] = (0.5, 0.5)  # shares of the page's width and height, as shown
    quarter_turns: int = 0  # clockwise
    mirror: bool = False
    see_through: bool = False
    camera: bool = False  # the whole frame in its own colours, in place of the page
    beside: bool = False  # a frozen picture stands next to this one


def present(page: Image, controls: Controls) -> Image:
    """A new picture of the page: turned, mirrored and zoomed."""
    turns = controls.quarter_turns % 4
    if turns:
        page = cv2.rotate(page, (cv2.ROTATE_90_CLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_COUNTERCLOCKWISE)[turns - 1])
    if controls.mirror:
        page = cv2.flip(page, 1)
    if controls.zoom <= 1:
        return page.copy()
    left, top, width, height, zoom = _window(page.shape[1::-1], controls)
    return cv2.resize(page[top : top + height, left : left + width], None, None, zoom, zoom, cv2.INTER_CUBIC)


def placement(size: tuple[int, ...], controls: Controls) -> Matrix:
    """From the pixels of a page of this size to those of the picture that `present` makes of it."""
    turned = size[:: -1 if controls.quarter_turns % 2 else 1]
    corners = np.roll(rectangle(*turned), -controls.quarter_turns, axis=0)
    if controls.mirror:
        corners[:, 0] = turned[0] - 1 - corners[:, 0]
    left, top, _, _, zoom = _window(turned, controls)
    return homography(rectangle(*size), (corners + 0.5 - np.array([left, top])) * zoom - 0.5)


def _window(size_px: tuple[int, ...], controls: Controls) -> tuple[int, int, int, int, float]:
    """Zooming first fills the empty sides of a wide screen, and only then cuts into the page's width."""
    size, zoom = np.array(size_px), min(max(controls.zoom, 1), MAX_ZOOM)
    screen = max(size[0], size[1] * SCREEN_ASPECT) * np.array([1, 1 / SCREEN_ASPECT])
    window = np.clip(screen / zoom, 1, size).round().astype(int)
    left, top = np.clip(np.array(controls.centre) * size - window / 2, 0, size - window).astype(int)
    return left, top, window[0], window[1], zoom
