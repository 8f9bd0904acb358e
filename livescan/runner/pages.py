"""One source scanned with no folder, as an iterator of pages."""

import atexit
import logging
import pickle
import queue
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from math import inf

from livescan.errors import LivescanError
from livescan.page import Page
from livescan.runner.events import Event
from livescan.runner.feed import Feed
from livescan.runner.plan import Plan
from livescan.runner.stores import MemoryStore
from livescan.runner.worker import Worker
from livescan.settings import Settings
from livescan.sources.source import Source

POLL_S = 0.05
RETELL_S = 0.5  # so that a run which stands still can be stopped too
IN_MEMORY_BYTES = 200_000_000  # of a video's pages; more go to a temporary file that has no name

_log = logging.getLogger("livescan")


def pages_of(source: Source, settings: Settings, tell: Callable[[int], None]) -> Generator[Page, None, None]:
    """Numbered from 1. A number comes again if its page is replaced, but for a video, whose pages wait for its end.

    `tell` hears on the caller's thread how many frames or stills have been dealt with.
    """
    with closing(_Run(source, settings)) as run:
        yield from (_at_their_best if source.kind == "video" else _as_they_come)(run.events(tell))


def _as_they_come(events: Iterator[Event]) -> Iterator[Page]:
    numbers: dict[object, int] = {}
    for event in events:
        for key, page in _keyed(event):
            yield replace(page, number=numbers.setdefault(key, len(numbers) + 1))


def _at_their_best(events: Iterator[Event]) -> Iterator[Page]:
    offsets, failure = dict[object, int](), None
    with tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as file:
        try:
            for event in events:
                if event.kind == "deleted":
                    del offsets[event.page_id]
                for key, page in _keyed(event):
                    offset = file.tell()
                    pickle.dump(page, file, pickle.HIGHEST_PROTOCOL)
                    offsets[key] = offset
        except LivescanError as error:
            failure = error
        except OSError as error:
            failure = LivescanError(f"Pages cannot wait in {tempfile.gettempdir()}: {error.strerror}. Make room there.")
        for number, offset in enumerate(offsets.values(), 1):
            file.seek(offset)
            yield replace(pickle.load(file), number=number)
    if failure:
        raise failure


def _keyed(event: Event) -> list[tuple[object, Page]]:
    return [(event.page_id, event.page)] if event.page else [(object(), page) for page in event.separators]


class _Run:
    def __init__(self, source: Source, settings: Settings) -> None:
        self._events, self._closed = queue.Queue[Event](1), threading.Event()
        self._worker = Worker(self._hear)
        if source.kind == "live":
            self._worker.warm_up()
        plan = Plan(store=MemoryStore(), settings=settings, most_swept=inf, remembered_lenses=False)
        self._feed = Feed([source], plan, self._worker)
        self._feed.start()
        atexit.register(self.close)  # for an iterator that is left unfinished

    def events(self, tell: Callable[[int], None]) -> Iterator[Event]:
        done, told_s = 0, -inf
        while not (self._feed.ended.done() and not self._worker.developing and self._events.empty()):
            now = self._feed.done - self._worker.developing  # a frame is done once its page is
            if now > done or time.monotonic() - told_s >= RETELL_S:
                done, told_s = max(done, now), time.monotonic()
                tell(done)
            with suppress(queue.Empty):
                yield self._events.get(timeout=POLL_S)
        if failure := self._feed.ended.exception() or (self._worker.refused and self._worker.failure):
            raise failure
        tell(self._feed.done)

    def close(self) -> None:
        atexit.unregister(self.close)
        if not self._closed.is_set():
            self._closed.set()
            self._feed.stop()
            self._feed.ended.exception()
            self._worker.close(abandon=True)

    def _hear(self, event: Event) -> None:
        """Developing waits for the caller, so a camera's captures wait in the backlog."""
        if event.kind in ("warning", "problem", "notice", "gap", "slower") or event.set_aside:
            _log.warning("%s", event.message)
        while (event.page or event.separators or event.kind == "deleted") and not self._closed.is_set():
            with suppress(queue.Full):
                return self._events.put(event, timeout=POLL_S)
        return None
