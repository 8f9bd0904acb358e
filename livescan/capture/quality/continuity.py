"""Whether a page has lain in plain view all along, and so cannot have been swapped."""

from __future__ import annotations

from dataclasses import replace
from math import inf

from livescan.burst import Passage
from livescan.capture.quality.print_tracker import LONGEST_STEP_S, PrintTracker
from livescan.capture.quality.rest import RESTING_DIAGONALS_PER_S, Rest, Sighting
from livescan.capture.quality.sample import Sample, distance
from livescan.capture.states import Reason
from livescan.common.arrays import Image
from livescan.geometry.quad import Quad, ordered_like
from livescan.imaging.picture import Picture

FLICKER_S = 0.09  # a shorter run of bad frames is only left out
GLITCH_S = 0.3  # the same, when the outline is at fault and the picture has not changed
STALL_S = 1.5  # anything may have happened in a longer gap between frames
SLOW_STEP_S = 0.15  # a camera slower than this has no frame to spare
PASSING_DIAGONALS = 0.02
GONE_S = 0.3
RESTLESS_S = 1.0
WRITING_S = 1.0
IDLE_STEP_S = 0.055  # a known page is looked at no more often than this


class Continuity:
    """Sorts the frames of one page into rests, and notes what happened between them."""

    def __init__(self) -> None:
        self.rest: Rest | None = None
        self.print_tracker = PrintTracker()
        self.is_at_rest = False  # in the latest frame
        self.was_gone = False  # the page has been out of view since `note_known`
        self.disturbed_s = 0.0  # for how long it has been stirred or out of view since then
        self.swept_s = -inf  # when something last passed over it
        self.sighted_s = 0.0  # since when its print has been in sight
        self._restless_since_s = inf
        self._rival: Rest | None = None  # the rest that takes over if the bad frames turn out to be the new state
        self._sample: Sample | None = None
        self._bad_since_s: float | None = None
        self._seen_s = self._time_s = 0.0
        self._known, self._known_s = Sighting(-1), -inf  # and when it was last seen untouched

    @property
    def sighting(self) -> Sighting:
        return Sighting(self.print_tracker.sighting, self.swept_s)

    def note_known(self, sighting: Sighting, sample: Sample) -> None:
        """Note that it is known which sheet this is."""
        self.was_gone, self.disturbed_s, self._known, self._known_s = False, 0.0, sighting, sample.time_s
        self.print_tracker.note_known(sample)

    def passage(self, sighting: Sighting) -> Passage:
        """What passed between the known sheet and a rest in this sighting."""
        if sighting.number != self._known.number:
            return Passage.SHEET
        return Passage.NOTHING if sighting.touched_s <= self._known.touched_s else Passage.HAND

    def may_be_written_on(self, sighting: Sighting) -> bool:
        """A twin that is dealt between two frames can pass for a hand, but takes less time than writing does."""
        return sighting.touched_s - self._known_s >= WRITING_S

    def cut(self) -> Rest | None:
        """Start afresh, and return the rest that this ends."""
        ended, self.rest, self._rival = self.rest, None, None
        return ended

    def present(self) -> Rest:
        """A rest that ends in the latest frame with an outline, calm or not."""
        assert self._sample is not None
        if self.rest is None or self.rest.latest is not self._sample:
            self.rest, self._rival = self._rival or Rest(self._sample, self.sighting), None
            self.rest.sighting = self.sighting
        return self.rest

    def follow(
        self, picture: Picture, quad: Quad | None, time_s: float, number: int, frames: int | None, *, idle: bool
    ) -> tuple[Rest | None, Reason | None]:
        """Take in a frame, and give the rest that it ends and why the page may be another from now on.

        An `idle` page at rest is not looked at in every frame.
        """
        step_s, self._time_s = time_s - self._time_s, time_s
        step_s = min(step_s, IDLE_STEP_S) if picture.after_doze else step_s
        image, ended = picture.image, None
        if self.rest and (step_s < 0 or image.shape != self.rest.latest.picture.shape):
            ended = self.cut()
        gap = Reason.GAP if ended or step_s > STALL_S else None
        if idle and not gap and self.is_at_rest and frames is None and quad and time_s - self._seen_s < IDLE_STEP_S:
            return None, None
        if quad is None:
            self.was_gone |= time_s - self._seen_s > GONE_S
            sample = None
        else:
            if self.rest and distance(quad, self.rest.latest.quad) > 0.2:  # perhaps the same, from another corner
                quad = replace(quad, corners=ordered_like(quad.corners, self.rest.latest.quad.corners))
            sample = self._sample = Sample.of(picture, quad, time_s, number)
            self._seen_s = time_s

        rest, print_tracker = self.rest, self.print_tracker
        before = print_tracker.sighting, print_tracker.touches
        if gap:
            print_tracker.lose()
        stirred = rest is None or sample is None or rest.is_stirred_in(sample)
        # Under moving shadows a rest is too forgiving to see paper slide over paper.
        in_plain_view = print_tracker.see(image, sample, step_s, stirred=stirred, doubted=bool(rest and rest.dappled))
        passed = (print_tracker.sighting, print_tracker.touches) != before
        cut = not gap and (print_tracker.sighting != before[0] or (passed and not stirred))
        self.is_at_rest = bool(
            rest and sample and (in_plain_view or not (stirred or cut)) and rest.take(sample, frames)
        )
        self._note_restlessness(sample)
        self.swept_s = time_s if passed else self.swept_s
        self.sighted_s = time_s if print_tracker.sighting != before[0] else self.sighted_s
        self._known_s = time_s if self.sighting == self._known else self._known_s
        broken = gap or (None if not passed else Reason.MOVED if sample else Reason.LEFT)
        if rest and self.is_at_rest:
            self._rival, self._bad_since_s, rest.sighting = None, None, self.sighting
            return None, broken
        rival = (
            self._rival
            if self._rival and (step_s > LONGEST_STEP_S or self._rival.sighting.number == print_tracker.sighting)
            else None
        )
        if sample and not (rival and (in_plain_view or not rival.is_stirred_in(sample)) and rival.take(sample, frames)):
            self._rival = Rest(sample, self.sighting, dappled=time_s - self._restless_since_s > RESTLESS_S)
            if SLOW_STEP_S < step_s / 3 < STALL_S:  # one frame of a slow camera stands for all the time round it
                self._rival.settled_s = step_s / 2
                self._rival.is_passing = not rest or distance(rest.latest.quad, sample.quad) > PASSING_DIAGONALS
        if rest is None or passed:
            self.disturbed_s += min(max(step_s, 0), STALL_S)
        if rest and not (self._ends(rest, sample, image, step_s) or cut):
            return None, broken
        self.rest, self._rival, self._bad_since_s = self._rival if sample else None, None, None
        return ended or rest, broken

    def _note_restlessness(self, sample: Sample | None) -> None:
        """Time the stirs that could be shadows: the outline stays and no colour changes."""
        rest = self.rest
        if rest and self.is_at_rest and rest.lasted_s < RESTLESS_S:
            return
        shaded = False
        if rest and sample and not self.is_at_rest:
            shaded = rest.speed_to(sample) <= 3 * RESTING_DIAGONALS_PER_S and not rest.is_retinted_in(sample)
        self._restless_since_s = min(self._restless_since_s, self._time_s) if shaded else inf

    def _ends(self, rest: Rest, sample: Sample | None, image: Image, step_s: float) -> bool:
        """Note a frame that is not at rest, and say whether there have been too many."""
        outline_moved = sample is None or rest.speed_to(sample) > RESTING_DIAGONALS_PER_S / 4
        glitch = outline_moved and _is_in_place(rest, image, self._time_s)
        if self._bad_since_s is None:
            self._bad_since_s = self._time_s
        bad_s = max(self._time_s - self._bad_since_s, step_s - SLOW_STEP_S)
        return rest.lasted_s <= FLICKER_S or bad_s >= (GLITCH_S if glitch else FLICKER_S)


def _is_in_place(rest: Rest, image: Image, time_s: float) -> bool:
    """Whether the page is still where it was, and as it was."""
    return rest.lasted_s > FLICKER_S and not rest.is_stirred_in(Sample.of(image, rest.latest.quad, time_s, -1))
