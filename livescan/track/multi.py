"""Following several objects at once."""

from livescan.arrays import Image
from livescan.detect.finder import find_pages
from livescan.geometry.quad import Quad


class MultiTracker:
    def update(self, image: Image, time_s: float) -> tuple[Quad, ...]:
        return tuple(find_pages(image, multi=True))
