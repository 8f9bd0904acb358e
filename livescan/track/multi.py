"""Following several objects at once."""

from livescan.common.arrays import Image
from livescan.detect.choice import clash
from livescan.detect.finder import LEAST_SIDE_PX, as_frame
from livescan.detect.objects import find_objects
from livescan.detect.page import PLAIN_BELIEF, Find
from livescan.geometry.quad import Quad, overlap
from livescan.track.schedule import Schedule
from livescan.track.target import Target

THOROUGH_GAPS_S = (1.0, 8.0)  # a thorough search costs several frames' time, so it backs off while nothing changes


class MultiTracker:
    """Follows every object in a video. They keep their order, oldest first."""

    def __init__(self) -> None:
        self._targets: list[Target] = []
        self._schedule = Schedule(least_gap_s=0.25)
        self._thorough_s, self._thorough_gap_s = -float("inf"), THOROUGH_GAPS_S[0]
        self._quick_count = 0

    def update(self, image: Image, time_s: float) -> tuple[Quad, ...]:
        image = as_frame(image)
        if self._schedule.starts_afresh(image, time_s):
            self._targets, self._thorough_s = [], -float("inf")
        if min(image.shape[:2]) < LEAST_SIDE_PX:
            return ()
        for target in self._targets:
            target.follow(image, time_s)
        if self._schedule.detection_is_due(self._targets, time_s):
            self._search(image, time_s)
        self._targets = [target for target in self._targets if target.alive(time_s)]
        return tuple(target.follower.quad for target in self._targets)

    def _search(self, image: Image, time_s: float) -> None:
        if time_s - self._thorough_s >= self._thorough_gap_s:
            before = list(self._targets)
            self._match(find_objects(image), time_s, thorough=True)
            settled = before == self._targets and not any(target.disputes for target in before)
            self._thorough_s = time_s
            self._thorough_gap_s = min(2 * self._thorough_gap_s, THOROUGH_GAPS_S[1]) if settled else THOROUGH_GAPS_S[0]
            return
        finds = find_objects(image, thorough=False)
        if len(finds) != self._quick_count:
            self._quick_count, self._thorough_gap_s = len(finds), THOROUGH_GAPS_S[0]
        self._match(finds, time_s, thorough=False)

    def _match(self, finds: list[Find], time_s: float, *, thorough: bool) -> None:
        """A quick search is believed only where it is sure, or where the edges were lost."""
        kept: list[Target] = []
        for target in self._targets:
            corners = target.follower.outline.corners
            rivals = [find for find in finds if clash(find.outline.corners, corners)]
            find = max(rivals, key=lambda find: overlap(find.outline.corners, corners), default=None)
            finds = [other for other in finds if other is not find]
            if thorough or not target.held or (find and find.confidence >= PLAIN_BELIEF):
                target.review(find, time_s)
            if target.alive(time_s) and _has_room(target, kept):
                kept.append(target)
        for target in (Target(find, time_s) for find in finds if thorough or find.confidence >= PLAIN_BELIEF):
            if _has_room(target, kept):
                kept.append(target)
        self._targets = kept


def _has_room(target: Target, others: list[Target]) -> bool:
    return not any(clash(target.follower.outline.corners, other.follower.outline.corners) for other in others)
