"""When to capture one page: it has settled, nothing is wrong with the view, and it is new or better."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from math import inf

import cv2

from livescan.arrays import Image
from livescan.burst import Burst, Evidence, Passage
from livescan.capture import hints
from livescan.capture.identity.compare import DIFFERENT_ABOVE, compare
from livescan.capture.identity.history import History, Match, Sheet
from livescan.capture.identity.page_turn import shows_part_of
from livescan.capture.quality.candidate import LONGEST_BURST_S, Candidate
from livescan.capture.quality.continuity import Continuity
from livescan.capture.quality.faults import Fault, FaultTimer
from livescan.capture.quality.rest import RESTING_DIAGONALS_PER_S, Rest
from livescan.capture.quality.sample import Sample, distance
from livescan.capture.states import Move, Reason, State
from livescan.geometry.quad import Quad
from livescan.picture import Picture
from livescan.settings import Settings

SETTLE_S = 0.45
LONGEST_ASKED_BURST_S = 6.0  # when the user has asked for a number of frames
BRIEFEST_REST_S = 0.25  # a page that rested this long is taken from the buffer after it has left
LEFT_S = 0.5
WAITING_CHECK_S, ROUTINE_CHECK_S, DOZING_CHECK_S = 0.2, 1.0, 6.0  # between thorough checks of a page at rest
DOUBT_S = 0.35  # for a passing difference to pass
NOTICEABLE_S = 0.25  # a shorter disturbance gets no "already have it"
FAR_DIAGONALS = 0.06
ADJUSTING_S = 0.6
UNSEEN_DIFFERENCE = (DIFFERENT_ABOVE, 0.4)  # forgiven if nothing has passed: to a page at rest, and one followed far


@dataclass
class Outcome:
    """What the machine has done since it was last asked."""

    bursts: list[Burst] = field(default_factory=list)
    rechecks: list[Burst] = field(default_factory=list)  # of sheets that only look known
    moves: list[Move] = field(default_factory=list)
    already_have: bool = False


class CaptureMachine:
    """Follows one outline through all the sheets that appear in it. `states` names its states and reasons."""

    def __init__(self, history: History, settings: Settings) -> None:
        self.state = State.EMPTY
        self.quad: Quad | None = None  # the last outline, and when it was seen
        self.seen_s = -inf
        self.sheet: Sheet | None = None  # the last one known to have been here
        self._history, self._continuity, self._faults = history, Continuity(), FaultTimer()
        self._settings, self._beside = settings, tuple[Sheet, ...]()
        self._frame, self._time_s, self._reason, self._outcome = 0, 0.0, "", Outcome()
        self._progress = 0.0
        self._held: Candidate | None = None  # of a rest that ended without a capture
        self._checked_s = -inf  # in this rest
        self._asked_s, self._dozed_s = inf, -inf
        self._answer: Candidate | None = None  # a rest that was asked for, and ended before its burst was full
        self._known: Sample | None = None  # the last view of the known sheet
        self._beneath: Image | None = None
        self._rechecked = (-1, False)  # the last sighting that got a second opinion, and whether the view was good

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
        self._asked_s, self._dozed_s = asked_s, time_s if picture.after_doze else min(self._dozed_s, time_s)
        self._frame, self._time_s, self._settings, self._beside = frame, time_s, settings, tuple(beside)
        if quad is not None:
            self.quad, self.seen_s = quad, time_s
        if self.sheet is not None and not self._history.holds(self.sheet):
            self.sheet = None
            self._move(State.ARRIVING, Reason.FORGOTTEN)
        self._follow(picture, quad)
        rest = self._continuity.rest
        self._progress = 0.0 if rest is None or quad is None else self._progress_of(rest)
        routine_s = DOZING_CHECK_S if picture.after_doze else ROUTINE_CHECK_S
        pause_s = WAITING_CHECK_S if self._faults.waiting_for else routine_s
        is_due = asked_s == inf and time_s - self._checked_s >= pause_s - 1e-6
        if rest and self._continuity.is_at_rest and self._progress == 1 and is_due:
            self._checked_s = time_s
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
        candidate, self._answer = self._answer or Candidate.at(self._continuity.present(), self._settings), None
        self._release_held(candidate)
        self._take(candidate, number, Reason.ASKED, doubtful=number is None and self._match(candidate).doubtful)
        return self._hand_over()

    def release(self) -> Outcome:
        """A sheet that rested briefly and has left, so that it comes before a capture that is made without it."""
        self._release_held()
        return self._hand_over()

    @property
    def has_answer(self) -> bool:
        return self._answer is not None

    @property
    def is_ready(self) -> bool:
        """A full, steady burst can be had."""
        rest, asked = self._continuity.rest, self._settings.frames
        if not (rest and self._continuity.is_at_rest and self._progress == 1) or _hunting(rest):
            return self.has_answer
        awake = sum(sample.time_s > self._dozed_s for sample in rest.samples)
        longest_s = _longest_burst_s(rest, asked)
        return awake >= min(asked or rest.frames_needed(), rest.room(asked)) or self._time_s - self._dozed_s > longest_s

    @property
    def is_idle(self) -> bool:
        """Nothing is to be done until the picture changes."""
        is_known = self.state is State.CAPTURED and self._continuity.is_at_rest
        return is_known or (self.state is State.EMPTY and self._held is None)

    @property
    def is_on_known_sheet(self) -> bool:
        """It was recognised, or has not been out of sight since."""
        continuity = self._continuity
        return self.state is State.CAPTURED or continuity.passage(continuity.witness.sighting) is not Passage.SHEET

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

    # The moves that any frame can cause

    def _follow(self, picture: Picture, quad: Quad | None) -> None:
        continuity, known = self._continuity, self.state is State.CAPTURED
        undecided = self._faults.waiting_for is not None or (not known and self._checked_s == -inf)
        is_idle = known and self._asked_s == inf
        step = continuity.follow(picture, quad, self._time_s, self._frame, self._settings.frames, known=is_idle)
        if known and step.broken:
            self._move(State.DISTURBED, step.broken)
        if step.ended:
            is_long_enough = step.ended.settled_s >= BRIEFEST_REST_S
            if is_long_enough and step.ended.latest.time_s >= self._asked_s:
                ended = Candidate.at(step.ended, self._settings)
                self._answer = None if ended.is_flawed else ended
            if undecided and is_long_enough and self._settings.auto_capture and not self._answer:
                self._hold(step.ended)
            self._checked_s = -inf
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
            if step.ended:
                self._move(State.ARRIVING, Reason.MOVED)
        elif continuity.rest and continuity.is_at_rest and continuity.rest.lasted_s >= BRIEFEST_REST_S / 2:
            self._move(State.SETTLING, Reason.AT_REST)

    def _progress_of(self, rest: Rest) -> float:
        if self._checked_s > -inf:
            return 1.0
        asked = self._settings.frames
        filled = rest.lasted_s / _longest_burst_s(rest, asked)
        if rest.settled_s > 0.1:  # most rests are over by then, and the noise need not be measured
            filled = max(filled, len(rest.samples) / min(asked or rest.frames_needed(), rest.room(asked)))
        return min(rest.settled_s / SETTLE_S, filled, 1.0)

    # The moves that follow a thorough check of a page at rest

    def _check(self, rest: Rest, candidate: Candidate) -> None:
        if not candidate.assessment.is_hopeless():
            self._release_held(candidate)
        if self.state is State.CAPTURED and self.sheet:
            self._check_known(self.sheet, candidate)
        elif self._must_wait(candidate.assessment.faults() + _hunting(rest)):
            return
        elif not self._settings.auto_capture:
            self._move(State.WAITING, Reason.MANUAL)
        elif candidate.is_no_page():
            self._faults.waiting_for = hints.NO_PAGE
            self._move(State.WAITING, Reason.NOT_A_PAGE)
        else:
            self._identify(candidate)

    def _check_known(self, sheet: Sheet, candidate: Candidate) -> None:
        if self._has_stayed(sheet, candidate):
            self._recognise(sheet, candidate, framed_alike=True)
        else:
            self._continuity.cut()  # it may be changing still
            self._checked_s = -inf
            self._move(State.DISTURBED, Reason.CHANGED)

    def _has_stayed(self, sheet: Sheet, candidate: Candidate) -> bool:
        """What was seen outweighs how the page looks, short of a plain change such as a screen's next slide."""
        passage = self._continuity.passage(candidate.sighting)
        if passage is Passage.SHEET:
            return False
        if sheet.saved.is_illegible or candidate.assessment.is_illegible:
            return True
        if passage is Passage.HAND:
            return False
        moved = distance((self._known or candidate.reference).quad, candidate.reference.quad) / FAR_DIAGONALS
        least, most = UNSEEN_DIFFERENCE
        difference = compare(sheet.latest or sheet.saved.fingerprint, candidate.fingerprint).difference
        return difference < least + (most - least) * min(moved, 1)

    def _identify(self, candidate: Candidate) -> None:
        if self.sheet and self._has_stayed(self.sheet, candidate):
            self._recognise(self.sheet, candidate, framed_alike=True)
            return
        continuity, match = self._continuity, self._match(candidate)
        if match.sheet and match.known:
            self._outcome.already_have = continuity.disturbed_s >= NOTICEABLE_S or match.sheet is not self.sheet
            continuity.disturbed_s = 0.0
            self._recognise(match.sheet, candidate, framed_alike=match.comparison.framed_alike)
        elif self.sheet and self._is_mid_turn(candidate):
            self._follow_turn(self.sheet, candidate)
        elif match.doubtful and self._must_wait([Fault(hints.HOLD_STILL, DOUBT_S)]):
            return
        else:
            self._take(candidate, None, Reason.DOUBTFUL if match.doubtful else Reason.NEW, doubtful=match.doubtful)

    def _recognise(self, sheet: Sheet, candidate: Candidate, *, framed_alike: bool) -> None:
        assessment, handled = candidate.assessment, self.state is not State.CAPTURED
        better = framed_alike and assessment.is_clearly_better_than(sheet.saved, handled=handled)
        if better and self._settings.auto_capture:
            self._outcome.already_have = False
            self._take(candidate, sheet.number, Reason.BETTER, doubtful=sheet.doubtful)
            return
        rechecked = handled and self._recheck(sheet, candidate)
        self.sheet = sheet
        self._history.touch(sheet)
        if assessment.is_as_good_as(sheet.saved):
            sheet.latest = candidate.fingerprint
            self._note_known(candidate)
            if handled:
                self._move(State.CAPTURED, Reason.RECHECK if rechecked else Reason.STAYED, captured=rechecked)
        elif handled:  # it may hide the one field that differs
            self._move(State.WAITING, Reason.POOR_VIEW, captured=rechecked)

    def _recheck(self, sheet: Sheet, candidate: Candidate) -> bool:
        """Ask for a second opinion if another sheet may have come: once, and again if a poor view gets better."""
        asked = (candidate.sighting, candidate.assessment.is_as_good_as(sheet.saved))
        if self._continuity.passage(candidate.sighting) is not Passage.SHEET or asked == self._rechecked:
            return False
        self._rechecked = asked
        self._outcome.rechecks.append(candidate.burst(sheet.number, self._evidence(candidate, is_recheck=True)))
        return True

    def _follow_turn(self, last: Sheet, candidate: Candidate) -> None:
        """Part of the last spread still shows: a leaf is in the air, or was then, or the two are printed alike."""
        if last.turned_from and not shows_part_of(last.turned_from, candidate.fingerprint):
            self._take(candidate, last.number, Reason.LANDED)
        elif not self._must_wait([Fault(hints.MID_TURN)]):
            self._take(candidate, None, Reason.DOUBTFUL, doubtful=True)
            if self.sheet and candidate.assessment.held_share:
                self.sheet.turned_from = last.saved.fingerprint

    def _must_wait(self, faults: list[Fault]) -> bool:
        if self._faults.must_wait(faults, self._time_s):
            self._move(State.WAITING, str(self._faults.waiting_for))
        return self._faults.waiting_for is not None

    # Rests that end before a capture

    def _hold(self, ended: Rest) -> None:
        """Keep the frames until it is clear what followed."""
        candidate = Candidate.at(ended, self._settings)
        if candidate.assessment.is_hopeless():
            return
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
        elif keep_better and held.is_better_than(successor):
            self._held = replace(held, sighting=successor.sighting)

    def _take_from_buffer(self, candidate: Candidate) -> None:
        if not self._settings.auto_capture or candidate.is_no_page() or self._is_mid_turn(candidate):
            return
        if self.sheet and self._has_stayed(self.sheet, candidate):
            return
        match, state = self._match(candidate), State.DISTURBED if self.state is State.CAPTURED else self.state
        if not (match.sheet and match.known):
            self._take(candidate, None, Reason.BRIEF, doubtful=match.doubtful, state=state)
        elif self._recheck(match.sheet, candidate):
            self._move(state, Reason.RECHECK, captured=True)

    # What the moves share

    def _is_mid_turn(self, candidate: Candidate) -> bool:
        last = self.sheet
        return bool(self._settings.book and last and shows_part_of(last.saved.fingerprint, candidate.fingerprint))

    def _match(self, candidate: Candidate) -> Match:
        if candidate.fingerprint.blank and self._continuity.was_gone and not self._settings.multi:
            return Match()
        return self._history.match(candidate.fingerprint, self.sheet, self._beside, multi=self._settings.multi)

    def _take(
        self,
        candidate: Candidate,
        number: int | None,
        reason: Reason,
        *,
        doubtful: bool = False,
        state: State = State.CAPTURED,
    ) -> None:
        stayed = number is not None and self._continuity.passage(candidate.sighting) is not Passage.SHEET
        settled = stayed or reason in (Reason.ASKED, Reason.LANDED)
        evidence = replace(self._evidence(candidate, is_settled=settled), is_asked=reason is Reason.ASKED)
        self.sheet = self._history.keep(candidate.assessment, number)
        self.sheet.doubtful = doubtful
        self._faults.accept(fault for fault in candidate.assessment.faults() if fault.hint != hints.COVERED)
        self._note_known(candidate)
        self._outcome.bursts.append(candidate.burst(self.sheet.number, evidence, doubtful=doubtful))
        self._move(state, reason, captured=True)

    def _evidence(self, candidate: Candidate, *, is_recheck: bool = False, is_settled: bool = False) -> Evidence:
        passage, beside = self._continuity.passage(candidate.sighting), tuple(sheet.number for sheet in self._beside)
        return Evidence(
            passage=passage,
            is_recheck=is_recheck,
            is_settled=is_settled,
            beside=beside,
            before=self._before(candidate),
        )

    def _before(self, candidate: Candidate) -> Image | None:
        """On a pile, the edges that were there with the last sheet on top are not this one's."""
        if self._continuity.passage(candidate.sighting) is Passage.SHEET:
            is_piled = self._known and not self._continuity.was_gone and not self._settings.multi
            self._beneath = _small(self._known.image) if self._known and is_piled else None
        return self._beneath

    def _note_known(self, candidate: Candidate) -> None:
        self._continuity.note_known(candidate.sighting)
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


def _longest_burst_s(rest: Rest, asked: int | None) -> float:
    """Frames that were asked for are waited for, unless the source has stopped sending new ones."""
    return LONGEST_ASKED_BURST_S if asked and rest.repeated_s < LONGEST_BURST_S else LONGEST_BURST_S


def _hunting(rest: Rest) -> list[Fault]:
    """The camera's own focus and exposure have yet to settle."""
    return [Fault(hints.BLURRED)] * rest.is_hunting() + [Fault(hints.ADJUSTING, ADJUSTING_S)] * rest.is_relighting()


def _small(image: Image) -> Image:
    return image if max(image.shape) <= 1280 else cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
