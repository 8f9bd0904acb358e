"""Developing and saving, in the order of capture. What was announced is saved, or reported as lost."""

import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from queue import SimpleQueue

import numpy as np

from livescan.common.arrays import Image
from livescan.errors import LivescanError, SweepTooLargeError, cause_of
from livescan.geometry.paper import nominal_size
from livescan.geometry.quad import rectangle
from livescan.ledger.changes import Change, NoteGap, Outcome
from livescan.ledger.scan import ConflictError, NoSuchPageError
from livescan.page import Page, Recipe
from livescan.runner.backlog import Backlog, Frames
from livescan.runner.events import Event, events_of
from livescan.runner.stores import Store
from livescan.store.folder import ScanFolder
from livescan.track.tracker import Tracker

RETRY_SAVING_S = 1.0

_log = logging.getLogger("livescan")


def future_pages() -> Future[list[int]]:
    saved: Future[list[int]] = Future()
    saved.set_running_or_notify_cancel()  # a caller who stops waiting must not cancel the page
    return saved


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """One capture."""

    work: Callable[[list[Image]], list[int]]  # from its frames to the ids of its saved pages
    store: Store
    source: str = ""
    is_live: bool = False  # it cannot be read again
    shutter: Event | None = None
    saved: Future[list[int]] = field(default_factory=future_pages)

    @property
    def is_promised(self) -> bool:
        return self.is_live and self.shutter is not None and not self.shutter.replaced


class _Lane(threading.Thread):
    """Runs jobs one after another."""

    def __init__(self, name: str) -> None:
        super().__init__(name=name, daemon=True)
        self.jobs = SimpleQueue[Callable[[], object] | None]()
        self.start()

    def run(self) -> None:
        while job := self.jobs.get():
            try:
                job()
            except Exception:
                _log.debug("a job failed", exc_info=True)
            del job  # with the frames that it holds

    def close(self) -> None:
        self.jobs.put(None)
        self.join()


class Worker:
    """Takes frames from any thread. One thread notes each capture on disk, and another develops and saves it."""

    def __init__(self, emit: Callable[[Event], None], backlog: Backlog | None = None) -> None:
        self.emit, self.backlog = emit, backlog or Backlog()
        self.trouble: str | None = None  # why pages cannot be saved just now
        self.failure: Exception | None = None  # why the first capture that was lost could not be saved
        self.lost = self.refused = 0  # captures; and of those, the ones that the disk or the pipeline refused
        self.warm = threading.Event()
        self.stop_retrying = threading.Event()  # set it to stop waiting for a full disk to be cleared
        self._pending: set[Task] = set()
        self._is_abandoned = False
        self._intake, self._developer = _Lane("livescan-intake"), _Lane("livescan-develop")

    @property
    def developing(self) -> int:
        return len(self._pending)

    @property
    def promised(self) -> int:
        return sum(task.is_promised for task in self._pending.copy())

    def warm_up(self) -> None:
        """Load the kernels, or on the very first run compile them, and then set `warm`."""
        self.in_turn(_load_kernels)
        self.in_turn(self.warm.set)

    def submit(self, images: Sequence[Image], task: Task) -> Future[list[int]]:
        """The ids of the pages, once they are on disk. Only frames from a file may have to wait here."""
        frames = self.backlog.admit(images, may_wait=bool(images) and not task.is_live)
        self._pending.add(task)
        self._intake.jobs.put(partial(self._take_in, frames, task))
        return task.saved

    def in_turn(self, job: Callable[[], object]) -> None:
        """Run this on the developing thread, after all that is waiting."""
        self._intake.jobs.put(partial(self._developer.jobs.put, job))

    def pages_or_picture(
        self, develop: Callable[[], list[Page]], picture: Callable[[], Image], source: str
    ) -> list[Page]:
        try:
            return develop()
        except SweepTooLargeError:
            raise
        except Exception as error:  # the sheet may be gone by now, so the picture of it is kept whatever went wrong
            _log.debug("developing failed", exc_info=True)
            message = f"A page from {source} could not be developed, so the picture is kept whole: {cause_of(error)}"
        self.emit(Event("warning", message, source=source))
        return [_undeveloped(picture())]

    def save(self, store: Store, source: str, change: Change, *, is_live: bool = False) -> Outcome:
        """Apply it and tell of it. A camera's page is held until the disk has room."""
        while True:
            try:
                outcome = store.apply(change)
                break
            except (ConflictError, NoSuchPageError):
                raise
            except LivescanError as error:
                if not is_live or self.stop_retrying.is_set():
                    raise
                if self.trouble is None:
                    self.trouble = f"{error} Captured pages are waiting to be saved."
                    self.emit(Event("problem", self.trouble))
                self.stop_retrying.wait(RETRY_SAVING_S)
        if self.trouble is not None:
            self.trouble = None
            self.emit(Event("notice", "Pages are being saved again."))
        for event in events_of(outcome, store, source):
            self.emit(event)
        return outcome

    def note_gap(self, store: Store, cause: str, promised: int = 0) -> None:
        """Flag the end of the scan, and say why. Until the flag is on disk, the folder counts the captures as lost."""
        with suppress(LivescanError):
            store.apply(NoteGap())
            _tally(store, -promised)
        count = len(store.scan.records)
        place = f"after page {count}" if count else "before the first page"
        self.emit(Event("gap", f"{cause} Check that no page is missing {place}.", number=count))

    def drain(self, timeout_s: float | None = None) -> bool:
        """Wait for all that has been submitted so far."""
        try:
            for task in self._pending.copy():
                task.saved.exception(timeout_s)
        except TimeoutError:
            return False
        return True

    def close(self, *, abandon: bool = False) -> None:
        self._is_abandoned = abandon
        self.stop_retrying.set()
        self._intake.close()
        self._developer.close()

    def _take_in(self, frames: Frames, task: Task) -> None:
        try:
            _tally(task.store, task.is_promised)  # before the shutter sounds
            if task.shutter is not None:
                self.emit(task.shutter)
            if isinstance(task.store, ScanFolder):
                self.backlog.park(frames, task.store.path)
        finally:
            self._developer.jobs.put(partial(self._work, frames, task))

    def _work(self, frames: Frames, task: Task) -> None:
        try:
            page_ids = [] if self._is_abandoned else task.work(frames.take())
            _tally(task.store, -task.is_promised)
            finish = partial(task.saved.set_result, page_ids)
        except Exception as error:
            _log.debug("a capture is lost", exc_info=True)
            finish = partial(task.saved.set_exception, self._give_up(task, error))  # type: ignore[assignment]
        self.backlog.release(frames)
        self._pending.remove(task)
        finish()

    def _give_up(self, task: Task, error: Exception) -> LivescanError:
        told = (
            type(error)(str(error)) if isinstance(error, LivescanError) else LivescanError(_sentence(cause_of(error)))
        )
        self.failure, self.trouble = self.failure or told, None
        self.lost, self.refused = self.lost + 1, self.refused + isinstance(error, LivescanError)
        if task.is_live or not isinstance(error, LivescanError):  # a file's run ends with it, and says so then
            self.note_gap(task.store, f"A capture from {task.source} is lost. {told}", task.is_promised)
        return told


def _tally(store: Store, change: int) -> None:
    if change and isinstance(store, ScanFolder):
        store.tally.count(change)


def _sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:].rstrip('.')}."


@cache
def _load_kernels() -> None:
    from livescan.develop.warm_up import warm_up

    desk = np.full((240, 320, 3), 60, np.uint8)
    desk[40:200, 100:215] = 225
    desk[60:180:8, 115:200] = 40
    tracker = Tracker()
    for time_s in (0.0, 0.03):
        tracker.update(desk, time_s)
    warm_up()


def _undeveloped(image: Image) -> Page:
    height, width = image.shape[:2]
    corners, size_mm = rectangle(width, height), nominal_size(width / height)
    crop = rectangle(max(width, 8), max(height, 8))  # a recipe needs a few pixels
    recipe = Recipe(corners=tuple(map(tuple, crop)), mode="photo", size_mm=size_mm, paper_edges=False)
    flags = frozenset({"no-outline"})
    return Page(image=image, original=image, recipe=recipe, size_mm=size_mm, corners=corners, flags=flags)
