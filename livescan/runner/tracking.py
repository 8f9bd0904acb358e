"""A source's frames through the scanner, and what that asks of the source: to hold its controls, or to doze."""

import logging
from collections.abc import Callable

from livescan.errors import ArgumentError, LivescanError, cause_of
from livescan.imaging.picture import Picture
from livescan.runner.holding import Holding
from livescan.scanner import Scanner, View
from livescan.sources.frame import Frame
from livescan.sources.source import Source

MOST_FAULTS_IN_A_ROW = 30
DOZE_AFTER_S = 1.0

_log = logging.getLogger("livescan")


class Tracking:
    def __init__(self, source: Source, warn: Callable[[str], None]) -> None:
        self._source, self._warn = source, warn
        self._holding = Holding(source.controls) if source.controls else None
        self._faults_in_a_row, self._busy_s = 0, 0.0

    def view_of(self, frame: Frame, scanner: Scanner) -> View:
        try:
            picture = Picture(frame.image, frame.unpack, after_doze=frame.stands_for > 1)
            view, self._faults_in_a_row = scanner.update(frame.image, frame.time_s, _picture=picture), 0
            if self._holding is not None:
                self._holding.see(frame.image, view, frame.time_s)
        except Exception as error:  # one freak frame must not end a run that is meant to last for weeks
            view, self._faults_in_a_row = View(), self._faults_in_a_row + 1
            is_fatal = isinstance(error, LivescanError) and not isinstance(error, ArgumentError)
            if is_fatal or self._faults_in_a_row > MOST_FAULTS_IN_A_ROW:
                raise
            _log.debug("tracking failed", exc_info=True)
            if self._faults_in_a_row == 1:
                self._warn(f"Frame {frame.number} of {self._source.name} is skipped: {cause_of(error)}")
        self._busy_s = self._busy_s if view._is_idle else frame.time_s
        self._source.may_doze = frame.time_s - self._busy_s > DOZE_AFTER_S
        return view
