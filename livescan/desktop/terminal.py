"""Keys typed in the terminal, which is also where pedals and presenter remotes type when there is no window."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from livescan.desktop.keys import terminal_key_names, windows_console_key_name
from livescan.desktop.relay import relaying

POLL_S = 0.05

_restorers: list[Callable[[], None]] = []


def stdin_is_ours(*, even_if_piped: bool) -> bool:
    """False for a background job, which reading the terminal would stop."""
    if sys.stdin is None:
        return False
    if sys.platform == "win32":
        return sys.stdin.isatty()
    if not sys.stdin.isatty():
        return even_if_piped
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:  # not our controlling terminal, so job control does not apply
        return True


@contextmanager
def terminal_keys(press: Callable[[str], None]) -> Iterator[None]:
    """Report each key as it is pressed, and leave the terminal as it was found."""

    def relay(stopping: threading.Event) -> None:
        for key in _keys(stopping):
            press(key)

    _stop_waiting_for_enter()
    try:
        with relaying(relay, "livescan-terminal"):
            yield
    finally:
        restore_terminal()


def restore_terminal() -> None:
    """Also for an exit that unwinds nothing."""
    while _restorers:
        _restorers.pop()()


if sys.platform == "win32":
    import msvcrt

    def _stop_waiting_for_enter() -> None:
        """The console's own key functions never wait."""

    def _keys(stopping: threading.Event) -> Iterator[str]:
        while not stopping.wait(POLL_S):
            while msvcrt.kbhit():
                if (typed := msvcrt.getwch()) not in "\x00\xe0":
                    yield from terminal_key_names(typed)
                elif name := windows_console_key_name(ord(msvcrt.getwch())):
                    yield name

else:
    import select
    import termios
    import tty

    def _stop_waiting_for_enter() -> None:
        def restore() -> None:
            with suppress(termios.error):  # the terminal has been closed
                termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, before)

        if sys.stdin.isatty():
            before = termios.tcgetattr(sys.stdin)
            _restorers.append(restore)
            tty.setcbreak(sys.stdin)

    def _keys(stopping: threading.Event) -> Iterator[str]:
        with suppress(OSError):
            while not stopping.is_set():
                if select.select([sys.stdin], [], [], POLL_S)[0]:
                    if not (typed := os.read(sys.stdin.fileno(), 1024)):
                        return
                    yield from terminal_key_names(typed.decode(errors="replace"))
