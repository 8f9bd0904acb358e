"""When to capture one page: it has settled, nothing is wrong with the view, and it is new or better."""

from __future__ import annotations

from collections.abc import Collection
from math import inf

from livescan.arrays import Image
from livescan.burst import Burst
from livescan.capture import hints
from livescan.capture.calm import RESTING_DIAGONALS_PER_S, Calm
from livescan.capture.comparison import DIFFERENT_ABOVE, PLAINLY_DIFFERENT, SAME_BELOW, compare
from livescan.capture.continuity import Continuity
from livescan.capture.look import LONGEST_BURST_S, Look
from livescan.capture.memory import Match, Memory, Sheet
from livescan.capture.patience import Fault, Patience
from livescan.capture.shot import distance
from livescan.capture.turning import shows_part_of
from livescan.geometry.quad import Quad
from livescan.settings import Settings

SETTLE_S = 0.45
LONGEST_ASKED_BURST_S = 6.0  # when the user has asked for a number of frames
BRIEFEST_REST_S = 0.25  # a page that rested this long is taken from the buffer after it has left
LEFT_S = 0.5
LOOK_AGAIN_S, CHECK_AGAIN_S = 0.2, 1.0  # while waiting, and once the sheet is known
DOUBT_S = 0.35  # for a passing difference to pass
NOTICEABLE_S = 0.25  # a shorter disturbance gets no "already have it"
FAR_DIAGONALS = 0.06
UNSEEN_DIFFERENCE = (1.5 * SAME_BELOW, 0.4)  # forgiven if nothing has passed: to a page at rest, and one followed far


class Watch:
    """Follows one outline through all the sheets that appear in it."""

    def __init__(self, memory: Memory, settings: Settings) -> None:
        self.settings = settings
        self.beside: Collection[Sheet] = ()  # the sheets that are in view under other outlines
        self.quad: Quad | None = None  # the last outline, and when it was seen
        self.seen_s = -inf
        self.sheet: Sheet | None = None  # the last one known to have been here
        self.steadiness = 0.0
        self.hint: str | None = None
        self.already_have = False
        self._memory, self._continuity, self._patience = memory, Continuity(), Patience()
        self._held: Look | None = None
        self._looked_s = -inf  # in this calm spell
        self._vouched_quad: Quad | None = None

    def see(self, image: Image, quad: Quad | None, time_s: float, number: int) -> list[Burst]:
        """Take in a frame."""
        continuity, bursts, self.already_have = self._continuity, [], False
        if quad is not None:
            self.quad, self.seen_s = quad, time_s
        if self.sheet is not None and not self._memory.holds(self.sheet):
            self.sheet, continuity.unbroken = None, False
        was_known, was_waiting = continuity.unbroken, self._patience.waiting_for is not None
        if ended := continuity.follow(image, quad, time_s, number, self.settings.frames):
            undecided = was_waiting or (not was_known and self._looked_s == -inf)
            if undecided and ended.settled_s >= BRIEFEST_REST_S and self.settings.auto_capture:
                bursts += self._hold(ended)
            self._looked_s = -inf
            # An unsteady camera keeps starting afresh, and must not start the wait afresh too.
            self._patience.restart(keeping_s=(continuity.swept_s, time_s))
        if self._held and time_s - self.seen_s > LEFT_S:
            bursts += self._rescue()

        calm = continuity.calm
        progress = 0.0 if calm is None or quad is None else self._progress(calm)
        pause_s = LOOK_AGAIN_S if self._patience.waiting_for else CHECK_AGAIN_S
        if calm and continuity.is_calm and progress == 1 and time_s - self._looked_s >= pause_s - 1e-6:
            self._looked_s, look = time_s, Look.at(calm, self.settings)
            if not look.sighting.is_hopeless():
                bursts += self._rescue(look)
            bursts += filter(None, [self._decide(calm, look, time_s)])
        self._report(progress, in_view=quad is not None)
        return bursts

    def finish(self) -> list[Burst]:
        """No more frames will come, so a new page is taken as it is unless something is badly wrong."""
        known, calm = self._continuity.unbroken, self._continuity.cut()
        # With nothing to show for the clip so far, even a page that never came near to rest is worth having.
        if known or calm is None or (calm.settled_s if self.sheet else calm.lasted_s) < BRIEFEST_REST_S / 2:
            return self._rescue()
        look = Look.at(calm, self.settings)
        if look.sighting.is_hopeless():
            return self._rescue()
        return self._rescue(look) + self._last_chance(look)

    def capture(self, number: int | None) -> Burst:
        """The page in the latest frame, because the user asks. It replaces the sheet with this `number`, if given."""
        look = Look.at(self._continuity.present(), self.settings)
        return self._take(look, number, doubtful=number is None and self._match(look).doubtful)

    def _progress(self, calm: Calm) -> float:
        if self._looked_s > -inf:
            return 1.0
        asked = self.settings.frames
        filled = calm.lasted_s / (LONGEST_ASKED_BURST_S if asked else LONGEST_BURST_S)
        if calm.settled_s > 0.1:  # most spells are over by then, and the noise need not be measured
            filled = max(filled, len(calm.shots) / min(asked or calm.frames_needed(), calm.room(asked)))
        return min(calm.settled_s / SETTLE_S, filled, 1.0)

    def _report(self, progress: float, *, in_view: bool) -> None:
        calm = self._continuity.calm
        if not in_view:
            self.steadiness, self.hint = 0.0, hints.NO_PAGE
        elif self._continuity.unbroken:
            self.steadiness, self.hint = 1.0, None
        elif self._patience.waiting_for:
            self.steadiness, self.hint = 0.0, self._patience.waiting_for
        else:
            moving = not (calm and self._continuity.is_calm) or calm.speed > RESTING_DIAGONALS_PER_S
            self.steadiness, self.hint = progress, hints.HOLD_STILL if moving and progress < 1 else None

    def _decide(self, calm: Calm, look: Look, now_s: float) -> Burst | None:
        continuity, patience = self._continuity, self._patience
        if self.sheet and continuity.unbroken:
            if self._is_still(self.sheet, look):
                return self._recognise(self.sheet, look, framed_alike=True)
            self._start_afresh()  # it may be changing still
            return None
        faults = look.sighting.faults() + [Fault(hints.BLURRED)] * calm.is_hunting()
        if patience.must_wait(faults, now_s) or not self.settings.auto_capture:
            return None
        if look.is_no_page():
            patience.waiting_for = hints.NO_PAGE
            return None

        match = self._match(look)
        if match.sheet and match.known:
            self.already_have = continuity.disturbed_s >= NOTICEABLE_S or match.sheet is not self.sheet
            continuity.disturbed_s = 0.0
            return self._recognise(match.sheet, look, framed_alike=match.comparison.framed_alike)
        if self.sheet and self._is_mid_turn(look):
            return self._decide_turn(self.sheet, look, now_s)
        if match.doubtful and patience.must_wait([Fault(hints.HOLD_STILL, DOUBT_S)], now_s):
            return None
        if look.is_changing() and patience.must_wait([Fault(hints.HOLD_STILL)], now_s):
            self._start_afresh()
            return None
        return self._take(look, None, doubtful=match.doubtful)

    def _decide_turn(self, last: Sheet, look: Look, now_s: float) -> Burst | None:
        """Part of the last spread still shows: a leaf is in the air, or was then, or the two are printed alike."""
        if last.turned_from and not shows_part_of(last.turned_from, look.likeness):
            return self._take(look, last.number)
        if self._patience.must_wait([Fault(hints.MID_TURN)], now_s):
            return None
        burst = self._take(look, None, doubtful=True)
        if self.sheet and look.sighting.held_share:
            self.sheet.turned_from = last.saved.likeness
        return burst

    def _hold(self, ended: Calm) -> list[Burst]:
        """Keep the frames of a rest that ended without a capture, until it is clear what followed."""
        look = Look.at(ended, self.settings)
        faulty = self._patience.unusual(look.sighting.faults())
        if look.sighting.is_hopeless() or ended.is_hunting() or (faulty and ended.lasted_s < LONGEST_BURST_S):
            return []
        bursts, self._held = self._rescue(look), look
        return bursts

    def _rescue(self, successor: Look | None = None) -> list[Burst]:
        """Capture the held page, unless the `successor` shows that it is still here."""
        held, self._held = self._held, None
        if held is None:
            return []
        least = PLAINLY_DIFFERENT if held.sighting.faults() else DIFFERENT_ABOVE
        if successor and compare(held.likeness, successor.likeness).difference < least:
            return []
        return self._last_chance(held)

    def _last_chance(self, look: Look) -> list[Burst]:
        if not self.settings.auto_capture or look.is_no_page() or self._is_mid_turn(look):
            return []
        match = self._match(look)
        if match.known or look.is_changing():
            return []
        burst = self._take(look, None, doubtful=match.doubtful)
        self._continuity.unbroken = False
        return [burst]

    def _is_mid_turn(self, look: Look) -> bool:
        return bool(self.settings.book and self.sheet and shows_part_of(self.sheet.saved.likeness, look.likeness))

    def _is_still(self, sheet: Sheet, look: Look) -> bool:
        """Nothing was seen to pass, but a slide on a screen or a cut in a video changes a page between two frames."""
        moved = distance(self._vouched_quad or look.reference.quad, look.reference.quad) / FAR_DIAGONALS
        least, most = UNSEEN_DIFFERENCE
        difference = compare(sheet.latest or sheet.saved.likeness, look.likeness).difference
        return difference < least + (most - least) * min(moved, 1)

    def _match(self, look: Look) -> Match:
        if look.likeness.blank and self._continuity.was_gone and not self.settings.multi:
            return Match()
        return self._memory.match(look.likeness, self.sheet, self.beside, multi=self.settings.multi)

    def _recognise(self, sheet: Sheet, look: Look, *, framed_alike: bool) -> Burst | None:
        sighting, unbroken = look.sighting, self._continuity.unbroken
        better = framed_alike and sighting.is_clearly_better_than(sheet.saved, handled=not unbroken)
        if better and self.settings.auto_capture:
            self.already_have = False
            return self._take(look, sheet.number, doubtful=sheet.doubtful)
        self.sheet = sheet
        self._memory.touch(sheet)
        # A poor view may hide the one field that differs, so it settles nothing.
        if sighting.is_as_good_as(sheet.saved):
            sheet.latest = look.likeness
            self._vouch(look)
        return None

    def _take(self, look: Look, number: int | None, *, doubtful: bool = False) -> Burst:
        self.sheet = self._memory.keep(look.sighting, number)
        self.sheet.doubtful = doubtful
        self._patience.accept(fault for fault in look.sighting.faults() if fault.hint != hints.COVERED)
        self._vouch(look)
        return look.burst(self.sheet.number, doubtful=doubtful)

    def _vouch(self, look: Look) -> None:
        self._continuity.vouch()
        self._patience.restart()
        self._vouched_quad, self._held = look.reference.quad, None

    def _start_afresh(self) -> None:
        self._continuity.cut()
        self._looked_s, self._patience.waiting_for = -inf, None
