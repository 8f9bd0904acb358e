"""One tracked object: when to believe its edges, and when a fresh detection."""

import numpy as np

from livescan.arrays import Image, Points
from livescan.detect.page import Find
from livescan.detect.sides import NEXT, outward_normals
from livescan.geometry.quad import ordered_like, overlap
from livescan.track.following import Follower

SAME_SHARE = 0.004  # of the page's size
NEAR_SHARE = 0.03
COAST_S = 0.1  # how long an outline outlasts both its edges and its detection
TRUST_S = 1.2  # how long edges alone keep it


class Target:
    def __init__(self, find: Find, time_s: float) -> None:
        self.follower = Follower(find, time_s)
        self.held = True  # its edges were seen in the last frame
        self.disputes = 0  # detections in a row that differed from it
        self._rival: Points | None = None
        self._seen_s = self._confirmed_s = time_s

    def follow(self, image: Image, time_s: float) -> None:
        self.held = self.follower.follow(image, time_s)
        if self.held:
            self._seen_s = time_s

    def alive(self, time_s: float) -> bool:
        return time_s - self._seen_s <= COAST_S and (not self.disputes or time_s - self._confirmed_s <= TRUST_S)

    def review(self, find: Find | None, time_s: float) -> None:
        """Weigh a detection against the outline. A passing hand fools a detection, so a change has to repeat."""
        outline = self.follower.outline
        if not self.disputes:
            self._confirmed_s = time_s  # doubt is timed from its start
        if find is None:
            self.disputes, self._rival = self.disputes + 1, None
            return
        candidate = Follower(find, time_s, like=outline.corners)
        corners = candidate.outline.corners
        normals, gaps = outward_normals(outline.corners), (corners - outline.corners) / outline.size_px
        outward = np.c_[(gaps * normals).sum(1), (gaps[NEXT] * normals).sum(1)]
        differing = (np.abs(outward).max(1) > SAME_SHARE) & ~(candidate.framed & self.follower.framed)
        if overlap(corners, outline.corners) > 0.7 or not self.held:
            self._seen_s = self._confirmed_s = time_s
        if not differing.any() and (self.held or np.abs(outward).max() < NEAR_SHARE):
            self.follower.confidence, self.disputes, self._rival = find.confidence, 0, None
            return
        repeated = self._rival is not None and overlap(ordered_like(self._rival, corners), corners) > 0.93
        self.disputes, self._rival = self.disputes + 1 if repeated else 1, corners
        gain = (candidate.outline.support - outline.support)[differing]
        if not self.held or self.disputes >= _repeats_needed(gain, outward[differing]) or not self.alive(time_s):
            self.follower, self.disputes, self._rival = candidate, 0, None
            self.held, self._seen_s, self._confirmed_s = True, time_s, time_s
        elif np.abs(outward).max() < NEAR_SHARE and gain.max() < 0.15 and outward[differing].mean() > 0:
            self.disputes, self._rival = 0, None  # a clear edge just inside another is the top sheet of a pile


def _repeats_needed(support_gain: Points, outward: Points) -> int:
    if support_gain.mean() > 0.3:
        return 1
    if support_gain.mean() > -0.15:
        return 2
    return 4 if np.abs(outward).max() > NEAR_SHARE and support_gain.min() > -0.4 else 12
