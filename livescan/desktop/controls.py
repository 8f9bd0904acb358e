"""What a key does to a run, whether it comes from the window, the terminal or a remote."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self

from livescan.desktop.keys import DEFAULT_KEYS, Keys
from livescan.errors import LivescanError
from livescan.runner.events import Event
from livescan.runner.runner import Runner
from livescan.settings import MODES

# Pedals bounce, a held key repeats, and a remote may reach us both directly and through the window.
SAME_PRESS_S = 0.25
_ONCE_A_PRESS = frozenset({"capture", "retake", "delete", "undo", "document", "fine"})


class Controls:
    """Carries out actions in the order asked, without holding up the caller. Any thread may use it."""

    def __init__(self, runner: Runner, keys: Keys = DEFAULT_KEYS, clock: Callable[[], float] = time.monotonic) -> None:
        self.keys = keys
        self.finished = threading.Event()
        self.is_leaving = False  # nobody is there to see a last screen
        self.on_window_action: Callable[[str], bool] = lambda action: False  # true if the window took it
        self._runner, self._clock = runner, clock
        self._actions = {key: action for action, names in keys.items() for key in names}
        self._pressed_at_s: dict[str, float] = {}
        self._in_slideshow = False
        self._worker = ThreadPoolExecutor(1, "livescan-controls")
        self._handlers: dict[str, Callable[[], object]] = {
            "capture": runner.capture,
            "retake": runner.retake,
            "delete": runner.delete_last,
            "undo": runner.undo,
            "document": runner.end_document,
            "mode": self._next_mode,
            "pause": self._toggle_pause,
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.finished.set()
        self._worker.shutdown()

    def leave(self) -> None:
        self.is_leaving = True
        self.finished.set()

    def press(self, key: str) -> None:
        # A presenter's slideshow button sends F5 and Esc by turns, and must not finish the scan.
        if key in ("f5", "escape"):
            ends_slideshow, self._in_slideshow = key == "escape" and self._in_slideshow, key == "f5"
            if ends_slideshow:
                return
        if (action := self._actions.get(key)) is not None:
            self.act(action)

    def act(self, action: str) -> None:
        if self.finished.is_set():
            return
        if action in _ONCE_A_PRESS:
            last_s = self._pressed_at_s.get(action)
            self._pressed_at_s[action] = now_s = self._clock()
            if last_s is not None and now_s - last_s < SAME_PRESS_S:
                return
        if self.on_window_action(action):
            return
        if action == "finish":
            self.finished.set()
        elif action in ("delete", "undo"):  # these wait for the disk, and a capture must not wait behind them
            self._worker.submit(self._carry_out, action)
        elif action in self._handlers:
            self._carry_out(action)

    def _carry_out(self, action: str) -> None:
        try:
            self._handlers[action]()
        except LivescanError as error:
            self._runner.announce(Event("refused", str(error)))

    def _next_mode(self) -> None:
        mode = MODES[(MODES.index(self._runner.plan.settings.mode) + 1) % len(MODES)]
        self._runner.plan.set_mode(mode)
        self._runner.announce(Event("notice", f"Mode for the next pages: {mode}"))

    def _toggle_pause(self) -> None:
        runner = self._runner
        runner.plan.paused = not runner.plan.paused
        runner.announce(
            Event("notice", "Paused: pages are captured only when you ask" if runner.plan.paused else "Scanning")
        )
