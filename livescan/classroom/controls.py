"""What the teacher can change about the flattened view."""

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Image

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


def present(page: Image, controls: Controls) -> Image:
    """A new picture of the page: turned, mirrored and zoomed."""
    turns = controls.quarter_turns % 4
    if turns:
        page = cv2.rotate(page, (cv2.ROTATE_90_CLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_COUNTERCLOCKWISE)[turns - 1])
    if controls.mirror:
        page = cv2.flip(page, 1)
    zoom = min(controls.zoom, MAX_ZOOM)
    if zoom <= 1:
        return page.copy()
    # Zooming first fills the empty sides of a wide screen, and only then cuts into the page's width.
    size = np.array(page.shape[1::-1])
    screen = max(size[0], size[1] * SCREEN_ASPECT) * np.array([1, 1 / SCREEN_ASPECT])
    window = np.clip(screen / zoom, 1, size).round().astype(int)
    left, top = np.clip(np.array(controls.centre) * size - window / 2, 0, size - window).astype(int)
    part = page[top : top + window[1], left : left + window[0]]
    return cv2.resize(part, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
