"""When to capture one page: it has settled, nothing is wrong with the view, and it is new, fuller or better."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from math import inf

import cv2

from livescan.burst import Burst, Evidence, Passage
from livescan.capture import hints
from livescan.capture.history import History, Match, Sheet
from livescan.capture.page_turn import shows_part_of
from livescan.capture.quality.assessment import HAND_SHARE
from livescan.capture.quality.candidate import Candidate
from livescan.capture.quality.continuity import Continuity
from livescan.capture.quality.faults import LONGEST_WAIT_S, Fault, FaultTimer
from livescan.capture.quality.rest import RESTING_DIAGONALS_PER_S, Rest, Sighting
from livescan.capture.quality.sample import Sample
from livescan.capture.states import Move, Reason, State
from livescan.common.arrays import Image
from livescan.geometry.quad import Quad
from livescan.identity.compare import Verdict
from livescan.imaging.picture import Picture
from livescan.settings import Settings

BRIEFEST_REST_S = 0.25  # a page that rested this long is taken from the buffer after it has left
NEGLECTED_S = 3.0  # of a new sheet that a busy hand never leaves alone, half of that rest will then do
LEFT_S = 0.5
WAITING_CHECK_S, ROUTINE_CHECK_S, DOZING_CHECK_S = 0.2, 1.0, 6.0  # between thorough checks of a page at rest
DOUBT_S = 0.35  # for a passing difference to pass
NOTICEABLE_S = 0.25  # a shorter disturbance gets no "already have it"


@dataclass
class Outcome:
    """What the machine has done since it was last asked."""

    bursts: list[Burst] = field(default_factory=list)  # with the rechecks of sheets that only look known
    moves: list[Move] = field(default_factory=list)
    already_have: bool = False


class CaptureMachine:
    """Follows one outline through all the sheets that appear in it. `states` names its states and reasons.

    What belongs to one rest is kept in the `Rest`, what is waited for in the `FaultTimer`, and what has passed over
    the known sheet in the `Continuity`.
    """

    def __init__(self, history: History, settings: Settings) -> None:
        self.state = State.EMPTY
        self.quad: Quad | None = None  # the last outline, and when it was seen
        self.seen_s = -inf
        self.sheet: Sheet | None = None  # the last one known to have been here
        self.answer: Candidate | None = None  # of a rest that was asked for, and ended before its burst was full
        self._history, self._continuity, self._faults = history, Continuity(), FaultTimer()
        self._settings, self._beside = settings, tuple[Sheet, ...]()
        self._frame, self._time_s, self._reason, self._outcome = 0, 0.0, "", Outcome()
        self._held: Candidate | None = None  # of a rest that ended without a capture
        self._known: Sample | None = None  # the last view of the known sheet
        self._beneath: Image | None = None
        self._rechecked = (-1, 0, False)  # the last sighting and sheet to be rechecked, and whether the view was good

    def update(
        self,
        picture: Picture,
        quad: Quad | None,
        time_s: float,
        frame: int,
        settings: Settings,
        beside: Collection[Sheet] = (),
        asked_s: float = inf,
    ) -> Outcome:
        """Take in a frame. The sheets `beside` are in view under other outlines.

        A capture has been wanted since `asked_s`, so the page at rest is left to that.
        """
        self._frame, self._time_s, self._settings, self._beside = frame, time_s, settings, tuple(beside)
        if quad is not None:
            self.quad, self.seen_s = quad, time_s
        if self.sheet is not None and not self._history.holds(self.sheet):
            self.sheet = None
            self._move(State.ARRIVING, Reason.FORGOTTEN)
        self._follow(picture, quad, asked_s)
        routine_s = DOZING_CHECK_S if picture.after_doze else ROUTINE_CHECK_S
        # A cover or a leaf leaves with a stir, so it need not be looked for so often.
        pause_s = routine_s if self._faults.waiting_for in (None, hints.COVERED, hints.MID_TURN) else WAITING_CHECK_S
        if (rest := self._settled) and asked_s == inf and time_s - rest.checked_s >= pause_s - 1e-6:
            rest.checked_s = time_s
            self._check(rest, Candidate.at(rest, settings))
        return self._hand_over()

    def finish(self, settings: Settings) -> Outcome:
        """No more frames will come, so a new page is taken as it is unless something is badly wrong."""
        self._settings, known, rest = settings, self.state is State.CAPTURED, self._continuity.cut()
        self._move(State.EMPTY, Reason.LEFT)
        # With nothing to show for the clip so far, even a page that never came near to rest is worth having.
        long_enough = rest is not None and (rest.settled_s if self.sheet else rest.lasted_s) >= BRIEFEST_REST_S / 2
        last = Candidate.at(rest, settings) if rest and long_enough and not known else None
        if rest and last and (last.assessment.is_hopeless() or (rest.is_passing and last.is_flawed)):
            last = None
        self._release_held(last)
        if last is not None:
            self._take_from_buffer(last)
        return self._hand_over()

    def capture(self, number: int | None) -> Outcome:
        """The page in the latest frame, because the user asks. It replaces the sheet with this `number`, if given."""
        candidate, self.answer = self.answer or Candidate.at(self._continuity.present(), self._settings), None
        self._release_held(candidate)
        is_new = number is not None or self._match(candidate).verdict is Verdict.DIFFERENT
        self._take(candidate, Match() if is_new else Match(Verdict.UNSURE), Reason.ASKED, number)
        return self._hand_over()

    def release(self) -> Outcome:
        """A sheet that rested briefly and has left, so that it comes before a capture that is made without it."""
        self._release_held()
        return self._hand_over()

    @property
    def is_ready(self) -> bool:
        """A full, steady burst can be had."""
        rest = self._settled
        return bool(self.answer or (rest and not rest.faults() and rest.filled(self._settings.frames) >= 1))

    @property
    def is_idle(self) -> bool:
        """Nothing is to be done until the picture changes."""
        is_known = self.state is State.CAPTURED and self._continuity.is_at_rest
        return is_known or (self.state is State.EMPTY and self._held is None)

    @property
    def is_on_known_sheet(self) -> bool:
        """It was recognised, or has not been out of sight since."""
        return self.state is State.CAPTURED or self._continuity.passage(self._continuity.sighting) is not Passage.SHEET

    @property
    def shows_its_sheet(self) -> bool:
        """It is known to, or looks so and has been sent for a second opinion."""
        return self.is_on_known_sheet or (self.state is State.WAITING and self._reason == Reason.POOR_VIEW)

    @property
    def steadiness(self) -> float:
        if self.seen_s != self._time_s or self._faults.waiting_for:
            return 0.0
        return 1.0 if self.state is State.CAPTURED else self._progress

    @property
    def hint(self) -> str | None:
        if self.seen_s != self._time_s:
            return hints.NO_PAGE
        if self.state is State.CAPTURED:
            return None
        rest = self._continuity.rest
        moving = not (rest and self._continuity.is_at_rest) or rest.speed > RESTING_DIAGONALS_PER_S
        return self._faults.waiting_for or (hints.HOLD_STILL if moving and self._progress < 1 else None)

    @property
    def _progress(self) -> float:
        return self._continuity.rest.progress(self._settings.frames) if self._continuity.rest else 0.0

    @property
    def _settled(self) -> Rest | None:
        return self._continuity.rest if self._continuity.is_at_rest and self._progress == 1 else None

    # The moves that any frame can cause

    def _follow(self, picture: Picture, quad: Quad | None, asked_s: float) -> None:
        continuity, known = self._continuity, self.state is State.CAPTURED
        is_idle = known and asked_s == inf
        ended, broken = continuity.follow(picture, quad, self._time_s, self._frame, self._settings.frames, idle=is_idle)
        if known and broken:
            self._move(State.DISTURBED, broken)
        if ended:
            undecided = self._faults.waiting_for is not None or (not known and ended.checked_s == -inf)
            is_asked = ended.latest.time_s >= asked_s
            is_neglected = not self.is_on_known_sheet and self._time_s - continuity.sighted_s > NEGLECTED_S
            least_s = BRIEFEST_REST_S / 2 if is_neglected else BRIEFEST_REST_S
            if ended.settled_s >= least_s and (is_asked or (undecided and self._settings.auto_capture)):
                self._hold(ended, is_asked=is_asked)
            # An unsteady camera keeps starting afresh, and must not start the wait afresh too.
            self._faults.restart(keeping_s=(continuity.swept_s, self._time_s))
        if self._time_s - self.seen_s > LEFT_S:
            self._release_held()

        if self.state is State.CAPTURED:
            return
        if quad is None and continuity.rest is None:
            self._move(State.EMPTY, Reason.LEFT)
        elif self.state is State.EMPTY:
            self._move(State.ARRIVING, Reason.APPEARED)
        elif self.state in (State.SETTLING, State.WAITING):
            if ended:
                self._move(State.ARRIVING, Reason.MOVED)
        elif continuity.rest and continuity.is_at_rest and continuity.rest.lasted_s >= BRIEFEST_REST_S / 2:
            self._move(State.SETTLING, Reason.AT_REST)

    # The moves that follow a thorough check of a page at rest

    def _check(self, rest: Rest, candidate: Candidate) -> None:
        if not candidate.assessment.is_hopeless():
            self._release_held(candidate)
        if self.state is State.CAPTURED:
            self._check_known(candidate)
        elif self._must_wait(candidate.assessment.faults() + rest.faults()):
            return
        elif not self._settings.auto_capture:
            self._move(State.WAITING, Reason.MANUAL)
        elif candidate.is_no_page():
            self._faults.waiting_for = hints.NO_PAGE
            self._move(State.WAITING, Reason.NOT_A_PAGE)
        else:
            self._identify(candidate)

    def _check_known(self, candidate: Candidate) -> None:
        match = self._stayed(candidate)
        if match and match.sheet and match.verdict is Verdict.SAME:
            self._recognise(match.sheet, candidate, match)
        else:
            self._continuity.cut()  # it may be changing still
            self._move(State.DISTURBED, Reason.CHANGED)

    def _identify(self, candidate: Candidate) -> None:
        match, continuity = self._stayed(candidate) or self._match(candidate), self._continuity
        has_lasted = continuity.passage(candidate.sighting) is Passage.NOTHING  # the last check saw a change too
        if match.sheet and match.verdict is Verdict.GROWN:
            # The hand that writes will go. If the sheet goes first, it is taken from the buffer.
            covered = Fault(hints.COVERED, inf if candidate.assessment.hand_like else LONGEST_WAIT_S)
            if candidate.assessment.is_as_clear_as(match.sheet.saved) or not self._must_wait([covered]):
                self._take(candidate, match, Reason.GROWN)
        elif not match.has_stayed and self._is_under_a_hand(candidate):
            self._must_wait([Fault(hints.COVERED, inf)])
        elif match.sheet:
            if not match.has_stayed:
                self._outcome.already_have = continuity.disturbed_s >= NOTICEABLE_S or match.sheet is not self.sheet
                continuity.disturbed_s = 0.0
            self._recognise(match.sheet, candidate, match)
        elif self.sheet and self._is_mid_turn(candidate):
            self._follow_turn(self.sheet, candidate)
        elif match.verdict is Verdict.DIFFERENT:
            self._take(candidate, match, Reason.NEW)
        elif has_lasted or not self._must_wait([Fault(hints.HOLD_STILL, DOUBT_S)]):
            self._take(candidate, match, Reason.DOUBTFUL)

    def _recognise(self, sheet: Sheet, candidate: Candidate, match: Match) -> None:
        assessment, handled = candidate.assessment, self.state is not State.CAPTURED
        better = match.is_framed_alike and assessment.is_clearly_better_than(sheet.saved, handled=handled)
        if better and self._settings.auto_capture:
            self._outcome.already_have = False
            self._take(candidate, match, Reason.BETTER)
            return
        rechecked = handled and self._recheck(sheet, candidate, match)
        self.sheet = sheet
        self._history.touch(sheet)
        if assessment.is_as_good_as(sheet.saved):
            self._note_known(candidate)
            if handled:
                self._move(State.CAPTURED, Reason.RECHECK if rechecked else Reason.STAYED, captured=rechecked)
        elif handled:  # it may hide the one field that differs
            self._move(State.WAITING, Reason.POOR_VIEW, captured=rechecked)

    def _recheck(self, sheet: Sheet, candidate: Candidate, match: Match) -> bool:
        """Ask for a second opinion if another sheet may have come: once, and again if a poor view gets better."""
        asked = (candidate.sighting.number, sheet.number, candidate.assessment.is_as_good_as(sheet.saved))
        if match.has_stayed or asked == self._rechecked:
            return False
        self._rechecked, evidence = asked, replace(self._evidence(candidate, match), is_recheck=True)
        self._outcome.bursts.append(candidate.burst(sheet.number, evidence))
        return True

    def _follow_turn(self, last: Sheet, candidate: Candidate) -> None:
        """Part of the last spread still shows: a leaf is in the air, or was then, or the two are printed alike."""
        if last.turned_from and not shows_part_of(last.turned_from, candidate.signature):
            self._take(candidate, Match(), Reason.LANDED, last.number)
        elif not self._must_wait([Fault(hints.MID_TURN)]):
            self._take(candidate, Match(Verdict.UNSURE), Reason.DOUBTFUL)
            if self.sheet and candidate.assessment.held_share:
                self.sheet.turned_from = last.saved.signature

    def _must_wait(self, faults: list[Fault]) -> bool:
        if self._faults.must_wait(faults, self._time_s):
            self._move(State.WAITING, str(self._faults.waiting_for))
        return self._faults.waiting_for is not None

    # Rests that end before a capture

    def _hold(self, ended: Rest, *, is_asked: bool) -> None:
        """Keep the frames until it is clear what followed."""
        candidate = Candidate.at(ended, self._settings)
        if is_asked and not candidate.is_flawed:
            self.answer = candidate
        elif not candidate.assessment.is_hopeless():
            self._release_held(candidate, keep_better=True)
            if not (ended.is_passing and candidate.is_flawed):  # such as a leaf in the air
                self._held = self._held or candidate

    def _release_held(self, successor: Candidate | None = None, *, keep_better: bool = False) -> None:
        """Capture the held page, unless the `successor` shows that it is still here."""
        held, self._held = self._held, None
        if held is None:
            return
        if successor is None or not held.is_same_sheet_as(successor):
            self._take_from_buffer(held)
        elif self._is_hidden_by_a_twin(held, successor):
            self._take_from_buffer(replace(held, sighting=Sighting(-1)))
        elif keep_better and held.assessment.is_clearly_better_than(successor.assessment, handled=True):
            self._held = replace(held, sighting=successor.sighting)

    def _take_from_buffer(self, candidate: Candidate) -> None:
        if not self._settings.auto_capture or candidate.is_no_page() or self._is_mid_turn(candidate):
            return
        match = self._stayed(candidate) or self._match(candidate)
        if not match.sheet or match.verdict is Verdict.GROWN:
            self._take(candidate, match, Reason.BRIEF)
        elif self._recheck(match.sheet, candidate, match):
            self._move(self._uncaptured(), Reason.RECHECK, captured=True)

    # What the moves share

    def _is_mid_turn(self, candidate: Candidate) -> bool:
        last = self.sheet
        return bool(self._settings.book and last and shows_part_of(last.saved.signature, candidate.signature))

    def _is_hidden_by_a_twin(self, held: Candidate, later: Candidate) -> bool:
        """The later view is of a known sheet and the held one is not, so what passed for a hand was that sheet."""
        is_new = self._continuity.passage(held.sighting) is Passage.SHEET and not held.assessment.is_illegible
        return (
            is_new
            and later.sighting != held.sighting
            and not self._match(held).sheet
            and bool(self._match(later).sheet)
        )

    def _is_under_a_hand(self, candidate: Candidate) -> bool:
        """Something as large came over the known sheet. Among pictures, its colour does not tell what it is."""
        is_known = self._continuity.passage(candidate.sighting) is Passage.HAND
        before = self.sheet.saved.covered_share if self.sheet and is_known else inf
        return candidate.assessment.covered_share > before + HAND_SHARE

    def _stayed(self, candidate: Candidate) -> Match | None:
        passage = self._continuity.passage(candidate.sighting)
        match = self.sheet.stayed(candidate.assessment, passage) if self.sheet else None
        has_grown = match is not None and match.verdict is Verdict.GROWN
        return None if has_grown and not self._continuity.may_be_written_on(candidate.sighting) else match

    def _match(self, candidate: Candidate) -> Match:
        if candidate.signature.is_blank and self._continuity.was_gone and not self._settings.multi:
            return Match()
        return self._history.match(candidate.signature, self.sheet, self._beside, multi=self._settings.multi)

    def _take(self, candidate: Candidate, match: Match, reason: Reason, number: int | None = None) -> None:
        """In place of the sheet that it matches, or of the one with this `number`, or else as a new one."""
        is_settled = (match.has_stayed and match.verdict is Verdict.SAME) or reason in (Reason.ASKED, Reason.LANDED)
        evidence = replace(self._evidence(candidate, match), is_settled=is_settled, is_asked=reason is Reason.ASKED)
        doubtful = match.sheet.doubtful if match.sheet else match.verdict is Verdict.UNSURE
        self.sheet = self._history.keep(candidate.assessment, match.sheet.number if match.sheet else number)
        self.sheet.doubtful = doubtful
        self._faults.accept(fault for fault in candidate.assessment.faults() if fault.hint != hints.COVERED)
        self._note_known(candidate)
        self._outcome.bursts.append(candidate.burst(self.sheet.number, evidence, doubtful=doubtful))
        self._move(self._uncaptured() if reason is Reason.BRIEF else State.CAPTURED, reason, captured=True)

    def _uncaptured(self) -> State:
        """After a sheet is taken from the buffer, the one in view may be another."""
        return State.DISTURBED if self.state is State.CAPTURED else self.state

    def _evidence(self, candidate: Candidate, match: Match) -> Evidence:
        passage, beside = self._continuity.passage(candidate.sighting), tuple(sheet.number for sheet in self._beside)
        if passage is Passage.SHEET:  # on a pile, the edges that were there with the last sheet are not this one's
            is_piled = not self._continuity.was_gone and not self._settings.multi
            self._beneath = _small(self._known.image) if self._known and is_piled else None
        return Evidence(
            passage=passage,
            is_laid_over=passage is Passage.SHEET and self._continuity.print_tracker.is_overlaid,
            has_grown=match.verdict is Verdict.GROWN,
            unlike=match.unlike,
            beside=beside,
            before=self._beneath,
        )

    def _note_known(self, candidate: Candidate) -> None:
        self._continuity.note_known(candidate.sighting, candidate.reference)
        self._faults.restart()
        self._known, self._held = candidate.reference, None

    def _move(self, state: State, reason: str, *, captured: bool = False) -> None:
        """The only place where the state changes."""
        if captured or state is not self.state or (state is State.WAITING and reason != self._reason):
            move = Move(
                frame=self._frame,
                time_s=self._time_s,
                before=self.state,
                after=state,
                reason=reason,
                sheet=self.sheet.number if self.sheet else None,
                captured=captured,
            )
            self._outcome.moves.append(move)
        self.state, self._reason = state, reason

    def _hand_over(self) -> Outcome:
        outcome, self._outcome = self._outcome, Outcome()
        return outcome


def _small(image: Image) -> Image:
    return image if max(image.shape) <= 1280 else cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
