"""Whether students are shown anything: only in a lesson, and only while a teacher's screen shows the same."""

import time
from collections import deque

from livescan.station.schemas import LessonState

LEASE_S = 6.0  # a screen that says nothing for so long has gone
RETURN_S = 5.0  # a screen that is back so soon, as after a reload, goes on with the lesson


class Presenting:
    """Changed on the event loop. Any thread may read it."""

    def __init__(self, wanted: LessonState = "off") -> None:
        self.wanted = wanted
        self.has_virtual_camera = False
        self._until_s: dict[str, float] = {}  # by screen
        self._left: deque[str] = deque(maxlen=100)  # their last word may overtake the one before
        self._gone_s = time.monotonic()  # when the last screen went

    @property
    def is_shown(self) -> bool:
        return self.wanted == "live" and self._has_screen

    @property
    def state(self) -> LessonState:
        return "paused" if self.wanted == "live" and not self._has_screen else self.wanted

    def want(self, state: LessonState) -> None:
        self.wanted, self._gone_s = state, max(self._gone_s, time.monotonic())

    def note_screen(self, name: str) -> None:
        self.keep_time()
        if name not in self._left:
            self._gone_s = time.monotonic() + LEASE_S
            self._until_s = self._until_s | {name: self._gone_s}

    def note_gone(self, name: str) -> None:
        self.keep_time()
        self._left.append(name)
        if name in self._until_s:
            self._until_s = {key: until_s for key, until_s in self._until_s.items() if key != name}
            self._gone_s = max([time.monotonic(), *self._until_s.values()])

    def keep_time(self) -> None:
        now_s = time.monotonic()
        self._until_s = {name: until_s for name, until_s in self._until_s.items() if until_s > now_s}
        if self.wanted == "live" and not self._has_screen and now_s - self._gone_s > RETURN_S:
            self.wanted = "paused"

    @property
    def _has_screen(self) -> bool:
        return self.has_virtual_camera or any(until_s > time.monotonic() for until_s in self._until_s.values())
