"""One tracked object: when to believe its edges, and when a fresh detection."""

import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.detect.page import PLAIN_SUPPORT, Find
from livescan.detect.sides import outward_moves
from livescan.geometry.quad import overlap
from livescan.track.following import Follower

SAME_SHARE = 0.004  # of the page's size
NEAR_SHARE = 0.03
COAST_S = 0.1  # how long an outline outlasts both its edges and its detection
TRUST_S = 1.2  # how long edges alone keep it
COVERED_TRUST_S = 20.0  # the same while something lies over an edge, which explains why detections fail
COVER_SUPPORT = 0.25  # the change in a side's support that means something came or went
SURE_CONFIDENCE = 0.8


class Target:
    def __init__(self, find: Find, time_s: float) -> None:
        self._adopt(Follower(find, time_s), time_s)

    def _adopt(self, follower: Follower, time_s: float) -> None:
        self.follower = follower
        self.held = True  # its edges were seen in the last frame
        self.disputes = 0  # detections in a row that differed from it
        self._rival: Points | None = None
        self._seen_s = self._undoubted_s = time_s
        self._reviewed_support = self._best_support = follower.outline.support

    @property
    def disturbed(self) -> bool:
        """Something has covered or uncovered an edge since the last detection, or the page may slide into view."""
        change = np.abs(self.follower.outline.support - self._reviewed_support).max()
        return bool(change > COVER_SUPPORT or self.follower.framed.any())

    def follow(self, image: Image, time_s: float) -> None:
        self.held = self.follower.follow(image, time_s)
        if self.held:
            self._seen_s = time_s
        if not self.disputes:
            self._undoubted_s = time_s

    def alive(self, time_s: float) -> bool:
        covered = (self._best_support - self.follower.outline.support).max() > COVER_SUPPORT
        trusted = time_s - self._undoubted_s <= (COVERED_TRUST_S if covered else TRUST_S)
        return trusted and time_s - self._seen_s <= COAST_S

    def review(self, find: Find | None, time_s: float) -> None:
        """Weigh a detection against the outline. A passing hand fools a detection, so a change has to repeat."""
        outline, rival = self.follower.outline, self._rival
        self._reviewed_support, self._rival = outline.support, None
        self.disputes += 1
        if find is None:
            return
        candidate = Follower(find, time_s, like=outline.corners)
        if not self.held or not self.alive(time_s):
            self._adopt(candidate, time_s)
            return
        corners = candidate.outline.corners
        outward = outward_moves(outline.corners, (corners - outline.corners) / outline.size_px)
        differing = (np.abs(outward).max(1) > SAME_SHARE) & ~(candidate.framed & self.follower.framed)
        outward, gain = outward[differing], (candidate.outline.support - outline.support)[differing]
        if overlap(corners, outline.corners) > 0.85:
            self._undoubted_s = time_s
        if not differing.any() or _is_sheet_beneath(gain, outward):
            self.follower.confidence, self.disputes = max(find.confidence, 0.95 * self.follower.confidence), 0
            self._best_support = np.maximum(outline.support, 0.9 * self._best_support)
        elif _stops_at_cover(candidate.outline.support[differing], outward):
            self._undoubted_s = time_s
        elif find.confidence >= min(SURE_CONFIDENCE, self.follower.confidence - 0.1):
            repeated = rival is not None and overlap(rival, corners) > 0.93
            self.disputes, self._rival = self.disputes if repeated else 1, corners
            if self.disputes >= _repeats_needed(gain, outward):
                self._adopt(candidate, time_s)


def _is_sheet_beneath(support_gain: Floats, outward: Floats) -> bool:
    """The detection's edge is just outside the tracked one, which is as clear as ever."""
    return bool(np.abs(outward).max() < NEAR_SHARE and outward.mean() > 0 and support_gain.max() < 0.15)


def _stops_at_cover(support: Floats, outward: Floats) -> bool:
    """One side has come far in, to where no edge shows: a hand on the sheet hides the rest from the detection.

    A hand only takes away. If another side has gone out, the sheet has slid along its two tracked edges.
    """
    is_far = outward.mean(1) < -2 * NEAR_SHARE
    return bool(is_far.sum() == 1 and support[is_far].max() < PLAIN_SUPPORT and outward.mean(1).max() < NEAR_SHARE)


def _repeats_needed(support_gain: Floats, outward: Floats) -> int:
    """The less of its edges a detection shows beside the tracked outline, the longer it has to insist."""
    if support_gain.mean() > 0.3:
        return 1
    if support_gain.mean() > -0.15:
        return 2
    return 4 if np.abs(outward).max() > NEAR_SHARE and support_gain.min() > -0.4 else 12
