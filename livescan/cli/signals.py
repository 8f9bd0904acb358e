"""Ctrl-C, `kill` and a closed terminal, as a request to finish."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from livescan.cli.output import INTERRUPTED
from livescan.desktop.terminal import restore_terminal

_STOPPED = b"\nlivescan: stopped at once; `livescan export` makes a PDF of the pages that were saved\n"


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
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
