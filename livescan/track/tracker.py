"""Following one page from frame to frame."""

from livescan.common.arguments import check_time
from livescan.common.arrays import Image
from livescan.detect.boxes import is_box
from livescan.detect.finder import LEAST_SIDE_PX, as_frame
from livescan.detect.page import find_page
from livescan.geometry.quad import Quad
from livescan.track.schedule import Schedule
from livescan.track.target import Target


class Tracker:
    """Follows the outline of one page through a video, by its edges, with a fresh detection now and then."""

    def __init__(self) -> None:
        self._target: Target | None = None
        self._schedule = Schedule()

    def update(self, image: Image, time_s: float) -> Quad | None:
        """The outline in this BGR uint8 frame, or None when no page is in view. Corners keep their order."""
        image = as_frame(image)
        check_time(time_s)
        if self._schedule.starts_afresh(image, time_s):
            self._target = None
        if min(image.shape[:2]) < LEAST_SIDE_PX:
            return None
        target = self._target
        if target is not None:
            target.follow(image, time_s)
        if self._schedule.detection_is_due([target] if target else [], time_s):
            find = find_page(image, target.follower.outline.corners if target and target.held else None)
            if target is not None:
                target.review(find, time_s)
            elif find is not None and not is_box(image, find.outline.corners):
                target = Target(find, time_s)
        self._target = target if target is not None and target.alive(time_s) else None
        return None if self._target is None else self._target.follower.quad
