"""Frames in, bursts out."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from livescan.board.watching import BoardWatch
from livescan.burst import Burst, Layout, Precedents
from livescan.capture import hints
from livescan.capture.history import History, Sheet
from livescan.capture.machine import CaptureMachine, Outcome
from livescan.capture.quality.assessment import DARK, Assessment
from livescan.capture.quality.rest import LONGEST_ASKED_BURST_S, SETTLE_S
from livescan.capture.quality.sample import scene_brightness
from livescan.capture.stalls import Stalls
from livescan.capture.states import Move, State
from livescan.capture.sweeping import Sweeper
from livescan.common.arguments import check_sheet, check_time, checked_flag
from livescan.common.arrays import Image
from livescan.detect.finder import as_frame
from livescan.geometry.order import in_reading_order
from livescan.geometry.quad import Quad, overlap, rectangle
from livescan.identity.signature import Signature
from livescan.imaging.picture import Picture
from livescan.settings import Settings, checked_settings
from livescan.track.close_up import CloseUpTracker
from livescan.track.multi import MultiTracker
from livescan.track.tracker import Tracker

_SAME_OBJECT_OVERLAP = 0.3
_UNMOVED_DIAGONALS = 0.01
_LOST_OBJECT_S = 2.0
_MOST_LOOSE_FRAMES = 10
_PATIENCE_S = 3.0  # for a steady burst that was asked for


@dataclass
class _Request:
    sheet: int | None  # that it replaces
    waits: bool
    since_s: float = inf  # the first frame after it was made


@dataclass(frozen=True, kw_only=True)
class View:
    """What the scanner makes of one frame."""

    quads: tuple[Quad, ...] = ()  # the outlines to draw
    steadiness: float = 0.0  # fills from 0 to 1 as a page settles, and stays at 1 while a captured page lies there
    hint: str | None = None  # in a few plain words, what it is waiting for
    bursts: tuple[Burst, ...] = ()  # captures to develop
    already_have: bool = False  # true for one frame, when a page settles that has been captured before
    moves: tuple[Move, ...] = ()  # the steps of the capture logic in this frame, each with its reason
    # During a sweep, a small picture of the page so far, with the camera's place and what is missing or soft.
    coverage: Image | None = field(default=None, repr=False, compare=False)
    _rechecks: tuple[Burst, ...] = field(default=(), repr=False)  # of sheets that look known, for the second opinion
    _is_idle: bool = field(default=False, repr=False)  # nothing is to be done until the picture changes
    _missed_s: float = field(default=0.0, repr=False)  # frames were lost for so long, and something happened
    _board: Image | None = field(default=None, repr=False, compare=False)  # the frame, with nobody before the board
    _board_quad: Quad | None = field(default=None, repr=False, compare=False)  # its outline in that
    _frame: int = field(default=0, repr=False)
    _sheets: tuple[int, ...] = field(default=(), repr=False)  # those that are known to lie in view

    @property
    def _to_file(self) -> list[Burst]:
        return sorted((*self.bursts, *self._rechecks), key=lambda burst: burst.frame)


class Scanner:
    """Decides when to capture, so that each page is taken once. `settings` may be replaced between frames.

    It has no clock and no threads: the same frames and times always give the same captures.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = checked_settings(settings)
        self._history = History()
        self._precedents = Precedents()
        self._layout: Layout | None = None
        self._frame = -1
        self._in_view: list[CaptureMachine] = []
        self._asked: deque[_Request] = deque()
        self._stalls = Stalls()
        self._start_watching()

    def update(self, image: Image, time_s: float, *, _picture: Picture | None = None) -> View:
        """Take in the next BGR, grey or BGRA uint8 frame. It is kept without a copy, so do not write to it later."""
        image = as_frame(image)
        check_time(time_s)
        self.settings = checked_settings(self.settings)
        self._frame += 1
        if self._finding != _finding_of(self.settings):
            last = self._board.finish() if self._board and self.settings.auto_capture else []
            self._start_watching()
            if last:
                return self._view_of(Outcome(last))
        if self._board is not None:
            return self._watched(self._board, image, time_s)
        if self._sweeper is not None:
            return self._swept(self._sweeper, image, time_s)
        quads = self._outlines(image, time_s)
        self._layout = _layout_of(quads, self._layout)
        picture = _picture or Picture(image)
        self._buffer_loose(picture, time_s, wanted=not quads)
        for request in self._asked:
            request.since_s = min(request.since_s, time_s)
        pairs = self._paired(quads, time_s)
        in_view = self._in_view = [machine for machine, quad in pairs if quad is not None]
        asked_s = self._asked[0].since_s if self._asked else inf
        outcomes = [
            each.update(picture, quad, time_s, self._frame, self.settings, _sheets_beside(each, in_view), asked_s)
            for each, quad in pairs
        ]
        if self._asked and self._is_due(self._asked[0], time_s):
            outcomes += self._capture(self._asked.popleft().sheet)
        return replace(
            self._view_of(*outcomes),
            quads=quads,
            _missed_s=self._stalls.missed_s(picture, time_s),
            _sheets=tuple(each.sheet.number for each in in_view if each.sheet and each.shows_its_sheet),
            _is_idle=all(machine.is_idle for machine in self._machines) and not self._asked,
            steadiness=min((machine.steadiness for machine in in_view), default=0.0),
            hint=next((machine.hint for machine in in_view if machine.hint), None) if quads else _why_no_page(image),
        )

    def trigger(self, *, wait: bool = False) -> None:
        """Capture at the next frame, whatever it shows. With no outline in view the burst has no quads.

        With `wait` it first gathers a full, steady burst, for up to three seconds.
        """
        self._asked.append(_Request(None, checked_flag("wait", wait)))

    def retake(self, sheet: int | None = None, *, wait: bool = False) -> None:
        """As `trigger`, but the burst takes the place of this sheet, or of the newest."""
        check_sheet(0 if sheet is None else sheet)
        sheet = sheet if sheet is not None else self._history.last_number or None
        self._asked.append(_Request(sheet, checked_flag("wait", wait)))

    def flush(self) -> tuple[Burst, ...]:
        """Call when the frames end. It gives any capture still asked for, and a page that had no time to settle."""
        return self.finish().bursts

    def finish(self) -> View:
        """As `flush`, with the moves that go with the bursts."""
        outcomes: list[Outcome] = []
        if (watch := self._board or self._sweeper) is not None:
            asked = watch.capture(self._asked.popleft().sheet) if self._asked else []
            is_wanted = watch is self._sweeper or self.settings.auto_capture
            return self._view_of(Outcome(asked + watch.finish() * is_wanted))
        while self._asked and (self._in_view or self._loose):
            outcomes += self._capture(self._asked.popleft().sheet)
        outcomes += [machine.finish(self.settings) for machine in self._machines]
        return self._view_of(*outcomes)

    def forget(self, sheet: int) -> None:
        """Let this sheet be captured again, as after its page has been deleted."""
        check_sheet(sheet)
        self._history.forget(sheet)

    def remember(self, image: Image, sheet: int) -> None:
        """Treat this finished page as already captured, under this number. New sheets get higher ones."""
        check_sheet(sheet)
        image = as_frame(image)
        whole = rectangle(*image.shape[1::-1])
        self._history.keep(Assessment(signature=Signature.of([(image, whole)])), sheet)

    def reset(self) -> None:
        """Forget every sheet and outline, as for another user. Sheet and frame numbers go on."""
        self._history.clear()
        self._precedents = Precedents()
        self._asked.clear()
        self._start_watching()

    @property
    def _last_sheet(self) -> int:
        return self._history.last_number

    def _forget_all_but_those_in_view(self) -> set[int]:
        """Returns the numbers of those."""
        sheets = [machine.sheet for machine in self._machines if machine.sheet and machine.state is not State.EMPTY]
        self._history.clear()
        for sheet in sheets:
            self._history.touch(sheet)
        return {sheet.number for sheet in sheets}

    def _start_watching(self) -> None:
        self._finding = _finding_of(self.settings)
        self._board = BoardWatch(self._history.next_number) if self.settings.board else None
        self._tracker = MultiTracker() if self.settings.multi else Tracker()
        self._sweeper = Sweeper(self._history.next_number) if self.settings.sweep else None
        self._layout = None
        self._close_ups = CloseUpTracker()
        self._machines: list[CaptureMachine] = []
        self._in_view = []
        self._whole: CaptureMachine | None = None  # of the whole frame, for a capture that is asked with no outline
        self._loose: deque[tuple[Picture, float, int]] = deque(maxlen=_MOST_LOOSE_FRAMES)

    def _view_of(self, *outcomes: Outcome) -> View:
        informed = [
            replace(burst, _evidence=replace(burst._evidence, precedents=self._precedents, layout=self._layout))
            for outcome in outcomes
            for burst in outcome.bursts
        ]
        bursts = tuple(burst for burst in informed if not burst._evidence.is_recheck)
        return View(
            bursts=bursts,
            already_have=not bursts and any(outcome.already_have for outcome in outcomes),
            moves=tuple(move for outcome in outcomes for move in outcome.moves),
            _rechecks=tuple(burst for burst in informed if burst._evidence.is_recheck),
            _frame=self._frame,
        )

    def _swept(self, sweeper: Sweeper, image: Image, time_s: float) -> View:
        progress = sweeper.update(image, time_s, self._frame, hands_free=self.settings.auto_capture and not self._asked)
        asked = sweeper.capture(self._asked.popleft().sheet) if self._asked else []
        return replace(
            self._view_of(Outcome(progress.bursts + asked)),
            hint=progress.hint,
            steadiness=progress.share,
            coverage=progress.picture,
            _is_idle=progress.is_idle,
        )

    def _watched(self, board: BoardWatch, image: Image, time_s: float) -> View:
        bursts = board.update(image, time_s, self._frame, hands_free=self.settings.auto_capture)
        surface = board.surface
        if self._asked and board.has_seen:
            bursts += board.capture(self._asked.popleft().sheet)
        assert surface is not None
        return replace(
            self._view_of(Outcome(bursts)),
            quads=(Quad(surface.shown_corners),),
            steadiness=board.steadiness,
            _board=surface.picture,
            _board_quad=Quad(surface.corners),
            _sheets=(board.sheet,) if board.sheet else (),
        )

    def _outlines(self, image: Image, time_s: float) -> tuple[Quad, ...]:
        if self.settings.region is not None:
            left, top, right, bottom = np.rint(np.multiply(self.settings.region, image.shape[1::-1] * 2))
            return (Quad(rectangle(max(right - left, 1), max(bottom - top, 1)) + np.array([left, top])),)
        found = self._tracker.update(image, time_s)
        quads = (found,) if isinstance(found, Quad) else found or ()
        close_up = None if quads or self.settings.multi else self._close_ups.update(image, time_s)
        return (close_up,) if close_up else quads

    def _paired(self, quads: tuple[Quad, ...], time_s: float) -> list[tuple[CaptureMachine, Quad | None]]:
        """Each machine with its outline in this frame. New objects come in reading order."""
        if not self.settings.multi:
            self._machines = self._machines or [CaptureMachine(self._history, self.settings)]
            return [(self._machines[0], quads[0] if quads else None)]
        outlines: dict[CaptureMachine, Quad | None] = {
            m: None for m in self._machines if abs(time_s - m.seen_s) < _LOST_OBJECT_S
        }
        for quad in in_reading_order(quads, right_to_left=self.settings.right_to_left):
            free = {m: overlap(m.quad.corners, quad.corners) for m, got in outlines.items() if m.quad and got is None}
            machine = max(free, key=lambda machine: free[machine], default=None)
            if machine is None or free[machine] < _SAME_OBJECT_OVERLAP:
                machine = CaptureMachine(self._history, self.settings)
            outlines[machine] = quad
        self._machines = list(outlines)
        return list(outlines.items())

    def _buffer_loose(self, picture: Picture, time_s: float, *, wanted: bool) -> None:
        """Frames with no outline are kept unmeasured, in case the user asks for a capture."""
        if wanted:
            self._loose.append((picture, time_s, self._frame))
        while self._loose and not (wanted and 0 <= time_s - self._loose[0][1] <= SETTLE_S):
            self._loose.popleft()
        self._whole = self._whole if wanted and self._asked else None

    def _is_due(self, request: _Request, time_s: float) -> bool:
        patience_s = _PATIENCE_S + (LONGEST_ASKED_BURST_S if self.settings.frames else 0)
        is_overdue = not request.waits or time_s - request.since_s >= patience_s
        return is_overdue or all(machine.is_ready for machine in self._asked_of(request.sheet))

    def _asked_of(self, sheet: int | None) -> list[CaptureMachine]:
        """Those that answer a request."""
        machines = [machine for machine in self._machines if machine in self._in_view or machine.answer]
        if not machines:
            settings = replace(self.settings, auto_capture=False, region=(0, 0, 1, 1))
            whole = self._whole = self._whole or CaptureMachine(self._history, settings)
            for picture, time_s, number in self._loose:
                if time_s > whole.seen_s:
                    whole.update(picture, Quad(rectangle(*picture.shape[1::-1])), time_s, number, settings)
            return [whole]
        if sheet is None:
            return machines
        # The object that was that sheet, or else one that is not yet any other.
        return [min(machines, key=lambda machine: 2 * (machine.sheet.number != sheet) if machine.sheet else 1)]

    def _capture(self, sheet: int | None) -> list[Outcome]:
        machines = self._asked_of(sheet)
        if self._whole not in machines:
            return [machine.capture(sheet) for machine in machines]
        earlier, outcome = [machine.release() for machine in self._machines], machines[0].capture(sheet)
        bursts = [replace(burst, quads=(), fixed_crop=False) for burst in outcome.bursts]
        return [*earlier, replace(outcome, bursts=bursts)]


def _finding_of(settings: Settings) -> tuple[object, ...]:
    return settings.multi, settings.region, settings.sweep, settings.board


def _layout_of(quads: tuple[Quad, ...], last: Layout | None) -> Layout | None:
    """The last one while nothing has moved, so that things which settle a few frames apart get the very same scale."""
    if len(quads) < 2:
        return None
    outlines = tuple(quad.corners for quad in quads)
    if last is not None and len(last.outlines) == len(outlines):
        misses_px = np.linalg.norm(np.array(outlines)[:, None] - np.array(last.outlines), axis=3).max(2).min(1)
        if (misses_px < _UNMOVED_DIAGONALS * np.array([quad.diagonal_px for quad in quads])).all():
            return last
    return Layout(outlines)


def _sheets_beside(machine: CaptureMachine, in_view: list[CaptureMachine]) -> list[Sheet]:
    return [other.sheet for other in in_view if other is not machine and other.sheet]


def _why_no_page(image: Image) -> str:
    return hints.TOO_DARK if scene_brightness(image) < DARK else hints.NO_PAGE
