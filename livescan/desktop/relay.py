"""A thread that passes keys on for as long as a `with` block lasts."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def relaying(relay: Callable[[threading.Event], None], name: str) -> Iterator[None]:
    """`relay` must return soon after the event that it is given is set."""
    stopping = threading.Event()
    thread = threading.Thread(target=relay, args=(stopping,), name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
