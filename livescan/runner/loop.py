"""The one frame loop."""

import logging
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, nullcontext

from livescan.errors import ArgumentError, LivescanError, cause_of
from livescan.imaging.picture import Picture
from livescan.runner.holding import Holding
from livescan.scanner import Scanner, View
from livescan.sources.frame import Frame
from livescan.sources.source import Source

MOST_FAULTS_IN_A_ROW = 30
DOZE_AFTER_S = 1.0

_log = logging.getLogger("livescan")


def frame_loop(
    source: Source,
    scanner_for: Callable[[Frame | None], Scanner],
    warn: Callable[[str], None],
    turn: AbstractContextManager[object] | None = None,
) -> Generator[tuple[Frame | None, View], None, None]:
    """Each frame with what the scanner made of it; then, at the end of a file, None with what that cut short.

    `turn` is held from the call of `scanner_for` until the next item is asked for, but not while waiting for a frame.
    """
    turn, faults_in_a_row = turn or nullcontext(), 0
    holding, busy_s = Holding(source.controls) if source.controls else None, 0.0
    for frame in source.frames():
        with turn:
            scanner = scanner_for(frame)
            try:
                picture = Picture(frame.image, frame.unpack, after_doze=frame.stands_for > 1)
                view, faults_in_a_row = scanner.update(frame.image, frame.time_s, _picture=picture), 0
                if holding is not None:
                    holding.see(frame.image, view, frame.time_s)
            except Exception as error:  # one freak frame must not end a run that is meant to last for weeks
                view, faults_in_a_row = View(), faults_in_a_row + 1
                is_fatal = isinstance(error, LivescanError) and not isinstance(error, ArgumentError)
                if is_fatal or faults_in_a_row > MOST_FAULTS_IN_A_ROW:
                    raise
                _log.debug("tracking failed", exc_info=True)
                if faults_in_a_row == 1:
                    warn(f"Frame {frame.number} of {source.name} is skipped: {cause_of(error)}")
            busy_s = busy_s if view._is_idle else frame.time_s
            source.may_doze = frame.time_s - busy_s > DOZE_AFTER_S
            yield frame, view
    if source.kind != "live" and not source.closed:
        with turn:
            yield None, scanner_for(None).finish()
