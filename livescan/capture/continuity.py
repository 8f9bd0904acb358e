"""Whether a page has lain in plain view all along, and so cannot have been swapped."""

from __future__ import annotations

from math import inf

from livescan.arrays import Image
from livescan.capture.calm import RESTING_DIAGONALS_PER_S, Calm
from livescan.capture.shot import Shot, distance
from livescan.geometry.quad import Quad, ordered_like

FLICKER_S = 0.09  # a shorter run of bad frames is only left out
GLITCH_S = 0.3  # the same, when the outline is at fault and the picture has not changed
STALL_S = 1.5  # anything may have happened in a longer gap between frames
SLOW_STEP_S = 0.15  # a camera slower than this has no frame to spare
GONE_S = 0.3
RESTLESS_S = 1.0
IDLE_STEP_S = 0.055  # a known page is looked at no more often than this


class Continuity:
    """Sorts the frames of one page into calm spells, and notes what happened between them."""

    def __init__(self) -> None:
        self.calm: Calm | None = None
        self.is_calm = False  # in the latest frame
        self.unbroken = False  # nothing has passed over the page since `vouch`
        self.was_gone = False  # it has been out of view since then
        self.disturbed_s = 0.0  # for how long it has been stirred or out of view since then
        self.swept_s = -inf  # when something last passed over it
        self._restless_since_s = inf
        self._rival: Calm | None = None  # the spell that takes over if the bad frames turn out to be the new state
        self._shot: Shot | None = None
        self._bad_since_s: float | None = None
        self._seen_s = self._time_s = 0.0

    def vouch(self) -> None:
        """Note that it is known which sheet this is."""
        self.unbroken, self.was_gone, self.disturbed_s = True, False, 0.0

    def cut(self) -> Calm | None:
        """Start afresh, and return the spell that this ends."""
        ended, self.calm, self._rival, self.unbroken = self.calm, None, None, False
        return ended

    def present(self) -> Calm:
        """A spell that ends in the latest frame with an outline, calm or not."""
        assert self._shot is not None
        if self.calm is None or self.calm.latest is not self._shot:
            self.calm, self._rival = self._rival or Calm(self._shot), None
        return self.calm

    def follow(self, image: Image, quad: Quad | None, time_s: float, number: int, frames: int | None) -> Calm | None:
        """Take in a frame, and return the spell that it ends, if any."""
        step_s, self._time_s = time_s - self._time_s, time_s
        ended = None
        if self.calm and (step_s < 0 or image.shape != self.calm.latest.image.shape):
            ended = self.cut()
        self.unbroken &= step_s <= STALL_S
        idle = self.unbroken and self.is_calm and frames is None
        if idle and quad and time_s - self._seen_s < IDLE_STEP_S:
            return None
        if quad is None:
            self.was_gone |= time_s - self._seen_s > GONE_S
            shot = None
        else:
            if self.calm and distance(quad, self.calm.latest.quad) > 0.2:  # perhaps the same, from another corner
                quad = Quad(ordered_like(quad.corners, self.calm.latest.quad.corners), quad.confidence)
            shot = self._shot = Shot.of(image, quad, time_s, number)
            self._seen_s = time_s

        calm = self.calm
        self.is_calm = bool(calm and shot and calm.take(shot, frames))
        self._note_restlessness(shot)
        if self.is_calm:
            self._rival, self._bad_since_s = None, None
            return None
        if shot and not (self._rival and self._rival.take(shot, frames)):
            self._rival = Calm(shot, dappled=time_s - self._restless_since_s > RESTLESS_S)
        if calm is None:
            self.disturbed_s += min(max(step_s, 0), STALL_S)
        elif not self._ends(calm, shot, image, step_s):
            return None
        self.calm, self._rival, self._bad_since_s = self._rival if shot else None, None, None
        return ended or calm

    def _note_restlessness(self, shot: Shot | None) -> None:
        """Time the stirs that could be shadows: the outline stays and no colour changes."""
        calm = self.calm
        if calm and self.is_calm and calm.lasted_s < RESTLESS_S:
            return
        shaded = False
        if calm and shot and not self.is_calm:
            shaded = calm.speed_to(shot) <= 3 * RESTING_DIAGONALS_PER_S and not calm.is_retinted_in(shot)
        self._restless_since_s = min(self._restless_since_s, self._time_s) if shaded else inf

    def _ends(self, calm: Calm, shot: Shot | None, image: Image, step_s: float) -> bool:
        """Note a frame that is not calm, and say whether there have been too many."""
        swept = shot is None or calm.is_swept_in(shot)
        outline_moved = shot is None or calm.speed_to(shot) > RESTING_DIAGONALS_PER_S / 4
        glitch = outline_moved and _is_in_place(calm, image, self._time_s)
        if swept and not glitch:
            self.unbroken, self.disturbed_s, self.swept_s = False, self.disturbed_s + step_s, self._time_s
        if self._bad_since_s is None:
            self._bad_since_s = self._time_s
        bad_s = max(self._time_s - self._bad_since_s, step_s - SLOW_STEP_S)
        if calm.lasted_s > FLICKER_S and bad_s < (GLITCH_S if glitch else FLICKER_S):
            return False
        if swept:  # another outline may be around another sheet, though nothing has moved
            self.unbroken, self.swept_s = False, self._time_s
        return True


def _is_in_place(calm: Calm, image: Image, time_s: float) -> bool:
    """Whether the page is still where it was, and as it was."""
    return calm.lasted_s > FLICKER_S and not calm.is_stirred_in(Shot.of(image, calm.latest.quad, time_s, -1))
