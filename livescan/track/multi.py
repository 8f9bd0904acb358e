"""Following several objects at once."""

from livescan.arrays import Image
from livescan.detect.finder import LEAST_SIDE_PX, as_frame
from livescan.detect.objects import find_objects
from livescan.detect.page import Find
from livescan.geometry.quad import Quad, overlap, shared_area
from livescan.track.schedule import Schedule
from livescan.track.target import Target

THOROUGH_S = 1.0  # projections and the threshold sweep cost several frames' time


class MultiTracker:
    """Follows every object in a video. They keep their order, oldest first."""

    def __init__(self) -> None:
        self._targets: list[Target] = []
        self._schedule = Schedule(least_gap_s=0.25)
        self._thorough_s = -float("inf")

    def update(self, image: Image, time_s: float) -> tuple[Quad, ...]:
        image = as_frame(image)
        if self._schedule.starts_afresh(image, time_s):
            self._targets, self._thorough_s = [], -float("inf")
        if min(image.shape[:2]) < LEAST_SIDE_PX:
            return ()
        for target in self._targets:
            target.follow(image, time_s)
        if self._schedule.detection_is_due(self._targets, time_s):
            if thorough := time_s - self._thorough_s >= THOROUGH_S:
                self._thorough_s = time_s
            self._match(find_objects(image, thorough=thorough), time_s, thorough)
        self._targets = [target for target in self._targets if target.alive(time_s)]
        return tuple(target.follower.quad for target in self._targets)

    def _match(self, finds: list[Find], time_s: float, thorough: bool) -> None:
        kept = []
        for target in self._targets:
            corners = target.follower.outline.corners
            overlaps = [overlap(find.outline.corners, corners) for find in finds]
            if max(overlaps, default=0) > 0.4:
                target.review(finds.pop(overlaps.index(max(overlaps))), time_s)
            elif thorough:  # a quick search misses what only a thorough one found
                target.review(None, time_s)
            if target.alive(time_s) and not _covers(kept, target):
                kept.append(target)
        for target in (Target(find, time_s) for find in finds):
            if not _covers(kept, target):
                kept.append(target)
        self._targets = kept


def _covers(others: list[Target], target: Target) -> bool:
    quad = target.follower.quad
    quads = (other.follower.quad for other in others)
    return any(shared_area(quad.corners, other.corners) > 0.5 * min(quad.area_px, other.area_px) for other in quads)
