"""What a run tells those who watch it: events, the newest frame and its status."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, Literal, TypeVar

from livescan.capture.states import Move
from livescan.common.arrays import Image
from livescan.errors import LivescanError
from livescan.geometry.quad import Quad
from livescan.ledger.changes import Outcome
from livescan.page import Page
from livescan.runner.stores import Store
from livescan.scanner import View
from livescan.store.folder import ScanFolder

Kind = Literal[
    "captured",  # the shutter: frames are on their way to be developed
    "page",  # a page is on disk: new, replaced, edited or restored
    "deleted",
    "document",  # the next page starts another
    "delivered",  # the far end has confirmed a document
    "undelivered",  # a document stays in the outbox, or has not got there
    "move",  # a step of the capture logic, with its reason
    "repeat",  # the sheet is one that was captured already, and the better view of it is kept
    "undone",  # the last change has been taken back
    "slower",  # captures are waiting, or frames were lost
    "gap",  # a page may be missing after the one with this number
    "separator",  # one that changes nothing, since the document has ended already
    "notice",  # news that needs no action
    "warning",  # something was skipped or is doubtful
    "refused",  # a key or a clap asked for what cannot be done
    "problem",  # scanning is held up until it is mended
    "failed",  # the sources have stopped; `Runner.wait` raises the cause
]
State = Literal["idle", "running", "paused", "reconnecting", "finished", "failed"]
Message = TypeVar("Message")

_log = logging.getLogger("livescan")


@dataclass(frozen=True)
class Event:
    kind: Kind
    message: str = ""  # one line for the user
    page_id: int | None = None
    number: int | None = None  # the page's place in the scan, from 1
    path: Path | None = None
    page: Page | None = None
    replaced: bool = False  # it takes the place of an earlier capture
    source: str = ""
    set_aside: tuple[int, ...] = ()  # such as the other view of a repeat, by the ids that `Restore` takes
    move: Move | None = None
    is_edit: bool = False  # the page was made again from the same original
    separators: Sequence[Page] = ()


def events_of(outcome: Outcome, store: Store, source: str = "") -> Iterator[Event]:
    for news in outcome.news:
        number, page_id = news.number, news.record.id if news.record else None
        event = Event(news.kind, "", page_id, number, replaced=news.replaced, source=source, set_aside=news.set_aside)
        if news.kind == "page" and news.record:
            folder = store if isinstance(store, ScanFolder) else None
            with suppress(LivescanError):  # deleted from another thread the moment it appeared
                page = folder.load(news.record.id) if folder and not news.pages else news.pages[0]
                path = folder.path / news.record.image if folder else None
                yield replace(event, page=replace(page, number=number or 0), path=path, is_edit=news.is_edit)
            continue
        repeat = "A better view has replaced page" if news.replaced else "Already scanned as page"
        messages = {
            "deleted": f"Page {number} deleted",
            "repeat": f"{repeat} {number}",
            "document": f"The next page starts document {number}",
            "undone": f"Undone: {news.label}",
        }
        yield replace(event, message=messages.get(news.kind, ""), separators=news.pages)


@dataclass(frozen=True, kw_only=True, eq=False)
class Snapshot:
    """A frame and what the scanner made of it."""

    image: Image
    view: View
    time_s: float
    serial: int  # rises with every frame, across sources
    timer_share: float | None = None  # how far the timer trigger has run, 0 to 1

    def to_flatten(self, *, as_it_is: bool = False) -> tuple[Image, Quad | None]:
        """The picture and its outline. That of a board has nobody before it."""
        if self.view._board is None or as_it_is:
            return self.image, next(iter(self.view.quads), None)
        return self.view._board, self.view._board_quad


@dataclass(frozen=True, kw_only=True)
class Status:
    source: str
    state: State
    size_px: tuple[int, int] | None
    fps: float  # frames tracked in a second
    pages: int
    developing: int  # captures that are not yet on disk
    trouble: str | None
    done: int = 0  # frames or stills read
    total: int | None = None  # None for a live source


class Channel(Generic[Message]):
    """Calls its listeners on the sender's thread. One that raises is logged, and costs no page."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._listeners: dict[object, Callable[[Message], None]] = {}

    def subscribe(self, listener: Callable[[Message], None]) -> Callable[[], None]:
        """Returns the call that ends the subscription."""
        key = object()

        def unsubscribe() -> None:
            with self._lock:
                self._listeners.pop(key, None)

        with self._lock:
            self._listeners[key] = listener
        return unsubscribe

    def send(self, message: Message) -> None:
        with self._lock:
            listeners = list(self._listeners.values())
        for listener in listeners:
            try:
                listener(message)
            except Exception:
                _log.exception("a listener failed")
