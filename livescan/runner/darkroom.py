"""Developing and saving, each on its own thread, in the order of capture."""

import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TypeAlias

import numpy as np

from livescan.arrays import Image
from livescan.collate.collator import Filing, Ruling, Slot
from livescan.errors import LivescanError, SweepTooLargeError, cause_of
from livescan.geometry.paper import nominal_size
from livescan.geometry.quad import rectangle
from livescan.page import Page, Recipe
from livescan.runner.backlog import Backlog, Parcel
from livescan.runner.events import Event
from livescan.store.folder import NoSuchPageError, ScanFolder
from livescan.track.tracker import Tracker

RETRY_SAVING_S = 1.0
MOST_UNSAVED = 2  # developed captures that may wait for the disk

_log = logging.getLogger("livescan")


Task: TypeAlias = Callable[[list[Image]], Filing]  # develops one sheet in a capture's frames, and says where it goes


@dataclass(frozen=True, kw_only=True)
class Order:
    """One capture."""

    tasks: Sequence[Task]
    folder: ScanFolder
    source: str
    live: bool
    asked: bool = False  # by the user, and not by the hands-free trigger


class Darkroom:
    """Takes frames from any thread and reports each page once it is on disk."""

    def __init__(self, emit: Callable[[Event], None], backlog: Backlog | None = None) -> None:
        self.trouble: str | None = None  # why pages cannot be saved just now
        self.failure: BaseException | None = None  # why the first page that was given up could not be saved
        self.unsaved = 0  # how many captures were given up
        self._emit = emit
        self._backlog = backlog or Backlog()
        self._developer = ThreadPoolExecutor(1, "livescan-develop")
        self._saver = ThreadPoolExecutor(1, "livescan-save")
        self._room_to_save = threading.Semaphore(MOST_UNSAVED)
        self._pending: set[Future[list[int]]] = set()
        self.warm = threading.Event()
        self.impatient = threading.Event()  # set it to stop waiting for a full disk to be cleared

    @property
    def developing(self) -> int:
        return len(self._pending)

    def warm_up(self) -> None:
        """Load the kernels, or on the very first run compile them, and then set `warm`."""
        self._developer.submit(_load_kernels).add_done_callback(lambda _: self.warm.set())

    def submit(self, images: Sequence[Image], order: Order) -> Future[list[int]]:
        """The ids of the pages, once they are on disk. Frames from a file may have to wait here for room."""
        parcel = self._backlog.admit(images, order.folder.path if order.live else None)
        saved: Future[list[int]] = Future()
        saved.set_running_or_notify_cancel()  # a caller who stops waiting must not cancel the page
        self._pending.add(saved)
        self._developer.submit(self._develop, parcel, order, saved)
        return saved

    def pages_or_picture(self, develop: Callable[[], list[Page]], picture: Image, source: str) -> list[Page]:
        try:
            return develop()
        except SweepTooLargeError:
            raise
        except Exception as error:  # the sheet may be gone by now, so the picture of it is kept whatever went wrong
            _log.debug("developing failed", exc_info=True)
            message = f"A page from {source} could not be developed, so the picture is kept whole: {cause_of(error)}"
            self._emit(Event("warning", message, source=source))
            return [_undeveloped(picture)]

    def in_turn(self, job: Callable[[], object]) -> None:
        """Run this on the developing thread, after what is waiting there. Once that has closed, do not."""
        with suppress(RuntimeError):
            self._developer.submit(job)

    def drain(self, timeout_s: float | None = None) -> bool:
        """Wait for all that has been submitted so far."""
        try:
            for saved in self._pending.copy():
                saved.exception(timeout_s)
        except TimeoutError:
            return False
        return True

    def close(self) -> None:
        self.impatient.set()
        self._developer.shutdown()
        self._saver.shutdown()

    def _develop(self, parcel: Parcel, order: Order, saved: Future[list[int]]) -> None:
        try:
            images = parcel.take()
            made = [task(images) for task in order.tasks]
        except BaseException as error:
            self._give_up(saved, error)
            return
        finally:
            self._backlog.release(parcel)
        self._room_to_save.acquire()
        self._saver.submit(self._save, made, order, saved)

    def _save(self, made: list[Filing], order: Order, saved: Future[list[int]]) -> None:
        try:
            page_ids = [page_id for filing in made for page_id in self._carry_out(filing, order)]
        except BaseException as error:
            self._give_up(saved, error)
        else:
            self._pending.discard(saved)
            saved.set_result(page_ids)
        finally:
            self._room_to_save.release()

    def _carry_out(self, filing: Filing, order: Order) -> list[int]:
        if filing.starts_document:
            self._persist(order.folder.end_document, order.live)
        if separators := [page for page in filing.pages if "separator" in page.flags]:
            self._part_documents(separators, order)
            filing = replace(filing, pages=[page for page in filing.pages if page not in separators])
        if not filing.pages:
            return []
        if not filing.by_content:
            return [] if filing.slot.settled and not order.asked else self._fill(filing, order)
        folder, is_repeat = order.folder, filing.ruling is Ruling.REPEAT or filing.slot.settled
        try:
            number = folder.number(filing.slot.page_ids[0])
            spare = filing.pages if is_repeat else [folder.load(page_id) for page_id in filing.slot.page_ids]
        except (IndexError, LivescanError):  # what it repeats is gone by now
            filing.slot.settled = False
            return self._fill(filing, order)
        after = None if is_repeat else filing.slot.page_ids[-1]
        set_aside = tuple(self._persist(partial(folder.set_aside, page, after=after), order.live) for page in spare)
        page_ids = [] if is_repeat else self._fill(filing, order)
        message = f"Already scanned as page {number}" if is_repeat else f"A better view has replaced page {number}"
        self._emit(
            Event("repeat", message, number=number, replaced=not is_repeat, source=order.source, set_aside=set_aside)
        )
        return page_ids

    def _part_documents(self, separators: list[Page], order: Order) -> None:
        """A blank sheet is set aside, in case it was a page with very faint writing."""
        folder, blank = order.folder, [page for page in separators if "blank" in page.flags]
        set_aside = tuple(self._persist(partial(folder.set_aside, _as_page(page)), order.live) for page in blank)
        is_news = self._persist(folder.end_document, order.live)
        if is_news or set_aside:
            self._emit(replace(document_event(folder), source=order.source, set_aside=set_aside))

    def end_document(self, folder: ScanFolder) -> Future[list[int]]:
        """Once what has been captured so far is on disk."""

        def end(_: list[Image]) -> Filing:
            return Filing(Ruling.NEW, Slot(), [], starts_document=True)

        done = self.submit((), Order(tasks=[end], folder=folder, source="", live=False))
        done.add_done_callback(lambda _: done.exception() or self._emit(document_event(folder)))
        return done

    def _fill(self, filing: Filing, order: Order) -> list[int]:
        slot, pages = filing.slot, filing.pages
        folder, old_ids, new_ids = order.folder, list(slot.page_ids), list[int]()
        for index, page in enumerate(pages):
            old_id = old_ids[index] if index < len(old_ids) else None
            after = new_ids[-1] if old_ids and new_ids else None
            page_id = self._persist(partial(_store, folder, page, old_id, after), order.live)
            new_ids.append(page_id)
            slot.page_ids = new_ids + old_ids[len(new_ids) :]
            with suppress(NoSuchPageError):  # deleted from another thread the moment it appeared
                self._emit(page_event(folder, page_id, page, replaced=page_id == old_id, source=order.source))
        # A spread that is now seen as one page leaves its other half behind.
        for page_id in old_ids[len(new_ids) :]:
            with suppress(NoSuchPageError):
                self._emit(delete_page(folder, page_id))
        slot.page_ids = new_ids
        return new_ids

    def _persist(self, store: Callable[[], int], live: bool) -> int:
        """A live page cannot be read again, so it is held until the disk has room."""
        while True:
            try:
                page_id = store()
                break
            except LivescanError as error:
                if not live or self.impatient.is_set():
                    raise
                if self.trouble is None:
                    self.trouble = f"{error} Captured pages are waiting to be saved."
                    self._emit(Event("problem", self.trouble))
                self.impatient.wait(RETRY_SAVING_S)
        if self.trouble is not None:
            self.trouble = None
            self._emit(Event("notice", "Pages are being saved again."))
        return page_id

    def _give_up(self, saved: Future[list[int]], error: BaseException) -> None:
        self.failure = self.failure or error
        self.unsaved += 1
        self._pending.discard(saved)
        saved.set_exception(error)


def page_event(folder: ScanFolder, page_id: int, page: Page, *, replaced: bool, source: str = "") -> Event:
    number = folder.number(page_id)
    page = replace(page, number=number)
    return Event("page", "", page_id, number, folder.image_path(page_id), page, replaced, source)


def document_event(folder: ScanFolder) -> Event:
    number = len(folder.documents) + 1
    return Event("document", f"The next page starts document {number}", number=number)


def _as_page(separator: Page) -> Page:
    return replace(separator, flags=separator.flags - {"separator"})


def delete_page(folder: ScanFolder, page_id: int) -> Event:
    number = folder.number(page_id)
    folder.delete(page_id)
    return Event("deleted", f"Page {number} deleted", page_id, number)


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


def _store(folder: ScanFolder, page: Page, old_id: int | None, after: int | None) -> int:
    with suppress(NoSuchPageError):
        return (folder.add(page, after=after) if old_id is None else folder.replace(old_id, page)).id
    return folder.add(page).id


def _undeveloped(image: Image) -> Page:
    height, width = image.shape[:2]
    corners, size_mm = rectangle(width, height), nominal_size(width / height)
    crop = rectangle(max(width, 8), max(height, 8))  # a recipe needs a few pixels
    recipe = Recipe(corners=tuple(map(tuple, crop)), mode="photo", size_mm=size_mm, paper_edges=False)
    flags = frozenset({"no-outline"})
    return Page(image=image, original=image, recipe=recipe, size_mm=size_mm, corners=corners, flags=flags)
