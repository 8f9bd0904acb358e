"""When to capture one page: it has settled, nothing is wrong with the view, and it is new or better."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from math import inf

import numpy as np

from livescan.arrays import Image
from livescan.burst import Burst
from livescan.capture import hints
from livescan.capture.calm import RESTING_DIAGONALS_PER_S, Calm
from livescan.capture.clarity import frames_needed
from livescan.capture.comparison import DIFFERENT_ABOVE, compare
from livescan.capture.continuity import Continuity
from livescan.capture.memory import LEAST_RESEMBLANCE, Match, Memory, Sheet
from livescan.capture.shot import Shot, distance
from livescan.capture.sighting import PATIENCE_S, Fault, Sighting
from livescan.capture.turning import shows_part_of
from livescan.geometry.quad import Quad
from livescan.settings import Settings

SETTLE_S = 0.45
LONGEST_FILL_S = 0.85  # a slow camera or poor light gets no longer to fill the burst
LONGEST_ASKED_FILL_S = 6.0  # unless the user has asked for that many frames
BRIEFEST_REST_S = 0.25  # a page that rested this long is taken from the buffer as it leaves
LONGEST_HOLD_S = 2.0
LOOK_AGAIN_S, CHECK_AGAIN_S = 0.2, 1.0  # while waiting, and once the sheet is known
DOUBT_S = 0.35  # for a passing difference to pass
NOTICEABLE_S = 0.25  # a shorter disturbance gets no "already have it"
FAR_DIAGONALS = 0.06
PALE = 0.65  # of the brightest things in view: a phone or a mouse mat is darker
FLAGGED_CUT_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class _Look:
    shots: list[Shot]
    reference: Shot
    sighting: Sighting


class Watch:
    """Follows one outline through all the sheets that appear in it."""

    def __init__(self, memory: Memory, settings: Settings) -> None:
        self.settings = settings
        self.quad: Quad | None = None  # the last outline, and when it was seen
        self.seen_s = -inf
        self.sheet: Sheet | None = None  # the last one known to have been here
        self.steadiness = 0.0
        self.hint: str | None = None
        self.already_have = False
        self._memory = memory
        self._continuity = Continuity()
        self._brief: Calm | None = None  # a rest that ended before its capture, held until it is clear what followed
        self._looked_s = -inf
        self._vouched_quad: Quad | None = None
        self._waiting_for: str | None = None
        self._waiting_since_s: dict[str, float] = {}
        self._usual_faults: dict[str, float] = {}  # those of the last capture, which are not waited out again

    def see(
        self, image: Image, quad: Quad | None, time_s: float, number: int, others: Collection[Sheet]
    ) -> list[Burst]:
        """Take in a frame. `others` are the sheets that are in view under other outlines."""
        self.already_have = False
        if quad is not None:
            self.quad, self.seen_s = quad, time_s
        if self.sheet is not None and not self._memory.holds(self.sheet):
            self.sheet, self._continuity.unbroken = None, False
        was_known, bursts = self._continuity.unbroken, []
        if ended := self._continuity.follow(image, quad, time_s, number, self.settings.frames):
            if not was_known and self._looked_s == -inf and ended.settled_s >= BRIEFEST_REST_S:
                bursts += self._rescue(others, successor=self._look(ended) if self._brief else None)
                self._brief = ended
            self._looked_s, self._waiting_for, self._waiting_since_s = -inf, None, {}
        if self._brief and (self._continuity.was_gone or abs(time_s - self._brief.latest.time_s) > LONGEST_HOLD_S):
            bursts += self._rescue(others) if quad is None or not self._continuity.is_calm else []

        calm = self._continuity.calm
        progress = 0.0 if calm is None or quad is None else self._progress(calm)
        pause_s = CHECK_AGAIN_S if self._continuity.unbroken or not self._waiting_for else LOOK_AGAIN_S
        if calm and self._continuity.is_calm and progress == 1 and time_s - self._looked_s >= pause_s - 1e-6:
            self._looked_s = time_s
            self._drop_stale(calm)
            look = self._look(calm)
            if not self._continuity.unbroken and not look.sighting.faults():
                bursts += self._rescue(others, successor=look)
            bursts += filter(None, [self._decide(calm, look, others)])
        self._report(progress, quad is not None)
        return bursts

    def finish(self, others: Collection[Sheet]) -> list[Burst]:
        """No more frames will come, so a new page is taken as it is unless something is badly wrong."""
        known, calm = self._continuity.unbroken, self._continuity.cut()
        # With nothing to show for the clip so far, even a page that never came near to rest is worth having.
        if known or calm is None or (calm.settled_s if self.sheet else calm.lasted_s) < BRIEFEST_REST_S / 2:
            return self._rescue(others)
        look = self._look(calm)
        return self._rescue(others, successor=look) + self._last_chance(look, others, patient=False)

    def capture(self, number: int | None, others: Collection[Sheet]) -> Burst:
        """The page in the latest frame, because the user asks. It replaces the sheet with this `number`, if given."""
        calm = self._continuity.present()
        self._drop_stale(calm)
        look = self._look(calm)
        match = Match() if number is not None else self._memory.match(look.sighting.likeness, self.sheet, others)
        return self._take(look, number, doubtful=not match.comparison.different)

    def _progress(self, calm: Calm) -> float:
        if self._looked_s > -inf:
            return 1.0
        asked = self.settings.frames
        frames = min(asked or frames_needed(calm.shots[0]), calm.room(asked))
        filled = max(len(calm.shots) / frames, calm.lasted_s / (LONGEST_ASKED_FILL_S if asked else LONGEST_FILL_S))
        return float(np.clip(min(calm.settled_s / SETTLE_S, filled), 0, 1))

    def _report(self, progress: float, in_view: bool) -> None:
        calm = self._continuity.calm
        if not in_view or calm is None:
            self.steadiness, self.hint = 0.0, hints.NO_PAGE
        elif self._continuity.unbroken and self.settings.auto_capture:
            self.steadiness, self.hint = 1.0, None
        elif self._waiting_for:
            self.steadiness, self.hint = 0.0, self._waiting_for
        else:
            moving = not self._continuity.is_calm or calm.speed > RESTING_DIAGONALS_PER_S
            self.steadiness, self.hint = progress, hints.HOLD_STILL if moving and progress < 1 else None

    def _drop_stale(self, calm: Calm) -> None:
        """A page can change too faintly to stir, so a burst reaches back no farther than it must."""
        if self.settings.frames is None:
            calm.forget_before(calm.latest.time_s - LONGEST_FILL_S - 0.05)
        elif len(calm.shots) > self.settings.frames:
            calm.forget_before(min(calm.shots[-self.settings.frames].time_s, calm.latest.time_s - BRIEFEST_REST_S))

    def _look(self, calm: Calm) -> _Look:
        shots, reference = calm.best(self.settings.frames or frames_needed(calm.latest))
        return _Look(shots, reference, Sighting.of(shots, reference, paper_edges=self.settings.region is None))

    def _decide(self, calm: Calm, look: _Look, others: Collection[Sheet]) -> Burst | None:
        now_s = calm.latest.time_s
        if self.sheet and self._continuity.unbroken and self._is_still(self.sheet, look):
            return self._recognise(self.sheet, look, framed_alike=True)
        self._continuity.unbroken = False
        faults = [Fault(hints.BLURRED, inf, PATIENCE_S)] if calm.is_sharpening() else []
        if self._must_wait(look.sighting.faults() + faults, now_s) or not self.settings.auto_capture:
            return None
        if self._is_bare_desk(look):
            self._waiting_for = hints.NO_PAGE
            return None

        match = self._match(look, others)
        if match.sheet and self._is_known(match):
            self.already_have = self._continuity.disturbed_s >= NOTICEABLE_S or match.sheet is not self.sheet
            self._continuity.disturbed_s = 0.0
            return self._recognise(match.sheet, look, framed_alike=match.comparison.framed_alike)
        if self.sheet and self._is_mid_turn(look):
            if self.sheet.mid_turn:  # it is the earlier capture that showed a leaf in the air
                return self._take(look, self.sheet.number)
            if self._must_wait([Fault(hints.MID_TURN, inf, PATIENCE_S)], now_s):
                return None
            burst = self._take(look, None, doubtful=True)
            self.sheet.mid_turn = True
            return burst
        doubtful = not match.comparison.different
        if doubtful and self._must_wait([Fault(hints.HOLD_STILL, inf, DOUBT_S)], now_s):
            return None
        return self._take(look, None, doubtful=doubtful)

    def _rescue(self, others: Collection[Sheet], successor: _Look | None = None) -> list[Burst]:
        """Capture a page that rested too briefly, unless the `successor` shows that it is still here."""
        brief, self._brief = self._brief, None
        if brief is None or not self.settings.auto_capture:
            return []
        look = self._look(brief)
        if successor and not compare(look.sighting.likeness, successor.sighting.likeness).different:
            return []
        return self._last_chance(look, others, patient=True)

    def _last_chance(self, look: _Look, others: Collection[Sheet], *, patient: bool) -> list[Burst]:
        faults = [fault for fault in look.sighting.faults() if not self._is_usual(fault)]
        if not self.settings.auto_capture or any(patient or fault.patience_s == inf for fault in faults):
            return []
        match = self._memory.match(look.sighting.likeness, self.sheet, others)
        if self._is_known(match) or self._is_bare_desk(look) or self._is_mid_turn(look):
            return []
        burst = self._take(look, None, doubtful=not match.comparison.different)
        self._continuity.unbroken = False
        return [burst]

    def _is_known(self, match: Match) -> bool:
        return bool(match.sheet and match.comparison.same and self._memory.is_recent(match.sheet))

    def _must_wait(self, faults: list[Fault], now_s: float) -> bool:
        for fault in faults:
            waited_s = now_s - self._waiting_since_s.setdefault(fault.hint, now_s)
            if waited_s < fault.patience_s and not self._is_usual(fault):
                self._waiting_for = fault.hint
                return True
        self._waiting_for = None
        return False

    def _is_usual(self, fault: Fault) -> bool:
        return fault.patience_s < inf and fault.degree < 1.2 * self._usual_faults.get(fault.hint, 0)

    def _is_bare_desk(self, look: _Look) -> bool:
        """A blank thing is a page only if it has an outline of its own and, unless it is one of many, is pale."""
        if not look.sighting.likeness.blank or (self.settings.multi and self.settings.region is None):
            return False
        frame_brightness = float(np.percentile(look.reference.image[::24, ::24, 1], 90))
        return self.settings.region is not None or look.sighting.brightness < PALE * max(frame_brightness, 128)

    def _is_mid_turn(self, look: _Look) -> bool:
        return bool(
            self.settings.book and self.sheet and shows_part_of(self.sheet.saved.likeness, look.sighting.likeness)
        )

    def _is_still(self, sheet: Sheet, look: _Look) -> bool:
        """Nothing was seen to pass, but a slide on a screen or a cut in a video changes a page between two frames."""
        before, now = sheet.latest or sheet.saved.likeness, look.sighting.likeness
        moved = distance(self._vouched_quad, look.reference.quad) if self._vouched_quad else 0.0
        # A page that was followed all the way to another place cannot have been swapped on the way.
        if moved > FAR_DIAGONALS and (before.blank or now.blank or now.resemblance(before) > LEAST_RESEMBLANCE):
            return True
        return (
            compare(before, now).difference
            < DIFFERENT_ABOVE + (0.9 - DIFFERENT_ABOVE) * min(moved / FAR_DIAGONALS, 1) ** 2
        )

    def _match(self, look: _Look, others: Collection[Sheet]) -> Match:
        match = self._memory.match(look.sighting.likeness, self.sheet, others)
        if look.sighting.likeness.blank and self._continuity.was_gone and not self.settings.multi:
            return Match()
        return match

    def _recognise(self, sheet: Sheet, look: _Look, *, framed_alike: bool) -> Burst | None:
        sighting = look.sighting
        if self.settings.auto_capture and framed_alike and sighting.is_clearly_better_than(sheet.saved):
            self.already_have = False
            return self._take(look, sheet.number, doubtful=sheet.doubtful)
        self.sheet, self._waiting_for = sheet, None
        self._memory.touch(sheet)
        # A poor view may hide the one field that differs, so it settles nothing.
        if self._continuity.unbroken or sighting.is_as_good_as(sheet.saved):
            sheet.latest = sighting.likeness
            self._vouch(look)
        return None

    def _take(self, look: _Look, number: int | None, *, doubtful: bool = False) -> Burst:
        sighting = look.sighting
        self.sheet = self._memory.keep(sighting, number)
        self.sheet.doubtful = doubtful
        self._usual_faults = {fault.hint: fault.degree for fault in sighting.faults() if fault.hint != hints.COVERED}
        self._vouch(look)
        flags = {
            "possible-duplicate": doubtful,
            "blank": sighting.likeness.blank,
            "cut-off": sighting.cut_share > FLAGGED_CUT_SHARE,
        }
        return Burst(
            images=tuple(shot.image for shot in look.shots),
            quads=tuple(shot.quad for shot in look.shots),
            reference=look.shots.index(look.reference),
            frame=look.shots[-1].number,
            sheet=self.sheet.number,
            flags=frozenset(flag for flag, applies in flags.items() if applies),
            fixed_crop=self.settings.region is not None,
        )

    def _vouch(self, look: _Look) -> None:
        self._continuity.vouch()
        self._brief = None
        self._vouched_quad, self._waiting_for, self._waiting_since_s = look.reference.quad, None, {}
