"""Following one page from frame to frame."""

from livescan.arrays import Image
from livescan.detect.finder import find_pages
from livescan.geometry.quad import Quad


class Tracker:
    """Follows the outline of one page through a video."""

    def update(self, image: Image, time_s: float) -> Quad | None:
        """The outline in this frame, or None when no page is in view."""
        return next(iter(find_pages(image)), None)
