"""Ctrl-C, `kill` and a closed terminal, as a request to finish."""

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from livescan.cli.output import INTERRUPTED
from livescan.desktop.terminal import restore_terminal

_STOPPED = b"\nlivescan: stopped at once; `livescan export` makes a PDF of the pages that were saved\n"
_CONSOLE_CLOSED = 2  # and above it, logging off and shutting down


@contextmanager
def finishing_on_signals(finish: Callable[[], None]) -> Iterator[None]:
    """Each of them calls `finish`. A second Ctrl-C does not wait, since saved pages are safe at any moment."""
    interrupts, asked = 0, False

    def handle(number: int, _: object) -> None:
        nonlocal interrupts, asked
        interrupts += number == signal.SIGINT
        if interrupts == 2:
            restore_terminal()
            with suppress(OSError):
                os.write(2, _STOPPED)
            os._exit(INTERRUPTED)
        if not asked:  # handlers can interrupt each other, and `finish` may take a lock
            asked = True
            finish()

    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        numbers.remove(signal.SIGHUP)  # started with nohup
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        with _finishing_as_the_console_closes(finish):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _finishing_as_the_console_closes(finish: Callable[[], None]) -> Iterator[None]:
    """Windows ends the process as soon as the handler returns, or five seconds later, and Python's returns at once."""
    if sys.platform != "win32":
        yield
        return
    finished = threading.Event()

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
    def handle(event: int) -> bool:
        if event >= _CONSOLE_CLOSED:
            finish()
            finished.wait()
        return event >= _CONSOLE_CLOSED

    ctypes.windll.kernel32.SetConsoleCtrlHandler(handle, True)
    try:
        yield
    finally:
        finished.set()
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handle, False)
