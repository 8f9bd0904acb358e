"""The window's loop: draw, show, and pass on keys and clicks."""

import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from livescan.desktop.controls import Controls
from livescan.desktop.display import Screen
from livescan.desktop.ending import KEYS, Ending, open_in_viewer
from livescan.desktop.face import Face, button_at
from livescan.desktop.paint import Box
from livescan.errors import LivescanError
from livescan.runner.runner import Runner

TITLE = "livescan"
SIZE_PX = (1280, 650)  # a 16:9 picture fills what the panels leave
POLL_MS = 8
IDLE_REDRAW_S = 0.25
SHORTEST_REDRAW_S = 1 / 40  # drawing any more often would take time from tracking
LINGER_S = 1.0  # on a file's last page
ENDING_S = 20.0  # so that a script which forgot --no-window still ends


class Window:
    """Make it before the runner starts, so that it misses no event, and enter and run it on the main thread."""

    def __init__(self, runner: Runner, controls: Controls) -> None:
        self._runner, self._controls = runner, controls
        self._face = Face(runner, controls.keys)
        self._screen = Screen(TITLE, SIZE_PX)
        self._wants_fullscreen = False
        self._touched = False  # by the user, since it was last drawn
        runner.subscribe(self._face.hear)
        controls.on_window_action = self._act

    def __enter__(self) -> Self:
        self._screen.__enter__()
        return self

    def __exit__(self, *exception: object) -> None:
        self._screen.__exit__()

    def run(self) -> None:
        """Until the user finishes or closes the window, or a file has ended and its pages have been shown."""
        runner, screen = self._runner, self._screen
        drawn, drawn_at_s, close_at_s = None, 0.0, math.inf
        while not self._controls.finished.is_set() and not screen.closed and time.monotonic() < close_at_s:
            age_s = time.monotonic() - drawn_at_s
            if age_s > (SHORTEST_REDRAW_S if self._touched or runner.latest is not drawn else IDLE_REDRAW_S):
                drawn, drawn_at_s, self._touched = runner.latest, time.monotonic(), False
                screen.show(self._face.draw(screen.size, bare=screen.fullscreen and self._face.flat is not None))
            self._handle_input()
            status = runner.status
            if status.state == "failed":
                return
            if self._face.review.record:
                close_at_s = math.inf
            elif status.state == "finished" and not status.developing:
                close_at_s = min(close_at_s, time.monotonic() + LINGER_S)
        self._face.review.finish()
        self.show_progress(0.0)

    def show_progress(self, share: float) -> None:
        """Of writing the PDF."""
        if not self._screen.closed:
            self._screen.show(Ending(pages=0, share=share).draw(self._screen.size)[0])
            self._screen.poll()

    def end(self, pdf: Path, notes: Sequence[str]) -> bool:
        """Say where the PDF is, until the user closes the window. True if they ask for the editor."""
        screen, ending = self._screen, Ending(pages=self._runner.status.pages, pdf=pdf, notes=tuple(notes))
        close_at_s, buttons = time.monotonic() + ENDING_S, dict[str, Box]()
        screen.clicks.clear()
        while not (screen.closed or self._controls.is_leaving) and time.monotonic() < close_at_s:
            ending.closes_in_s = math.ceil(close_at_s - time.monotonic()) if close_at_s < math.inf else None
            picture, buttons = ending.draw(screen.size, button_at(buttons, *screen.pointer or (-1, -1)))
            screen.show(picture)
            key = screen.poll(round(1000 * IDLE_REDRAW_S / 4))
            action = button_at(buttons, *screen.clicks.popleft()) if screen.clicks else KEYS.get(key or "")
            if action in ("edit", "close") or key in self._controls.keys["finish"]:
                return action == "edit"
            if action == "open":
                close_at_s = math.inf
                try:
                    open_in_viewer(pdf)
                except LivescanError as error:
                    ending.trouble = str(error)
        return False

    def _handle_input(self) -> None:
        screen, face = self._screen, self._face
        key = screen.poll(POLL_MS)
        # Escape backs out of whatever is open before it ends the scan.
        if key == "escape" and face.help:
            face.help = False
        elif key == "escape" and face.review.record:
            face.review.close()
        elif key == "escape" and screen.fullscreen:
            self._wants_fullscreen = False
        elif key == "escape" and face.flat:
            face.flat = None
        elif key is not None and not (face.flat and face.flat.pan(key)):
            self._controls.press(key)
        hovered = face.button_at(*screen.pointer) if screen.pointer else None
        self._touched |= bool(key or screen.clicks or hovered != face.hovered)
        face.hovered = hovered
        while screen.clicks:
            action = face.button_at(*screen.clicks.popleft())
            if face.help:
                face.help = False
            elif action is not None:
                self._controls.act(action)
        if self._wants_fullscreen != screen.fullscreen:
            screen.toggle_fullscreen()

    def _act(self, action: str) -> bool:
        if action == "fullscreen":  # a remote's thread may ask, but only the main one may touch the window
            self._wants_fullscreen = not self._wants_fullscreen
            return True
        return self._face.act(action)
