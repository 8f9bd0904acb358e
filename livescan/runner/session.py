"""One source scanned into one folder: the scanner, and which pages its sheets became."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from livescan.arrays import Image
from livescan.burst import Burst, Passage
from livescan.collate.collator import Collator, Filing, Ruling, Slot
from livescan.errors import LivescanError
from livescan.page import Page
from livescan.picture import Packed
from livescan.runner.darkroom import Darkroom, Order, Task
from livescan.runner.events import Event
from livescan.scanner import Scanner, View
from livescan.settings import Settings
from livescan.sources.source import Source
from livescan.store.folder import ScanFolder

MOST_RESUMED = 1000  # pages
LEAST_AWAKE_S = 0.4  # a source that dozed has given too few frames to merge


@dataclass(frozen=True)
class _Request:
    done: Future[list[int]]
    retake: bool
    page_id: int | None


class Session:
    """`request` and `settle` may come from any thread, and the rest from one."""

    def __init__(
        self,
        source: Source,
        folder: ScanFolder,
        darkroom: Darkroom,
        emit: Callable[[Event], None],
        refine: Callable[[Burst], Burst],
        before: "Session | None" = None,
    ) -> None:
        """A sheet that the session `before` took, and that still lies there, is not taken for this folder."""
        self._source, self._folder, self._darkroom, self._emit, self._refine = source, folder, darkroom, emit, refine
        self._scanner: Scanner = before._scanner if before else Scanner()
        self._inherited = self._scanner._forget_all_but_those_in_view()
        self._collator = Collator(self._is_kept)  # it files on the developing thread
        self._sheets: dict[int, None] = {}  # in the order of first capture
        self._lock = threading.Lock()
        self._finished = False
        self._requests: deque[_Request] = deque()
        self._serving: _Request | None = None
        self._retaken: Slot | None = None
        self._to_forget: deque[int] = deque()
        self._first_frame = True

    def request(self, *, retake: bool = False, page_id: int | None = None) -> Future[list[int]]:
        """Capture at the next frame. The future holds the ids of the pages once they are on disk."""
        done: Future[list[int]] = Future()
        done.set_running_or_notify_cancel()
        with self._lock:
            if self._finished:
                raise LivescanError(f"{self._source.name} has ended, so there is nothing to capture.")
            self._requests.append(_Request(done, retake, page_id))
        self._source.wake()
        return done

    def settle(self, page_id: int, *, deleted: bool = False) -> None:
        """Keep a better view of the sheet from undoing what the user did to its page."""
        if (slot := self._collator.slot_of(page_id)) is not None:
            slot.settled = True
            if deleted and not self._is_kept(slot):
                self._to_forget += [sheet for sheet, each in self._collator.slots.copy().items() if each is slot]

    def pages_of(self, sheet: int) -> list[int]:
        slot = self._collator.slots.get(sheet)
        return [*slot.page_ids] if slot else []

    def end_document(self) -> None:
        self._darkroom.in_turn(self._collator.end_document)

    def scanner_for(self, settings: Settings | None) -> Scanner:
        """The scanner, made ready for a frame with these settings, or with none for the end of a file."""
        if settings is not None:
            self._scanner.settings = settings
            if self._first_frame:
                self._first_frame = False
                self._resume()
        if self._requests:
            self._source.wake()
        is_ready = not self._first_frame and self._source.awake_s > LEAST_AWAKE_S
        if self._serving is None and self._requests and is_ready:
            self._serve(self._requests.popleft())
        return self._scanner

    def take(self, view: View) -> None:
        """Act on what the scanner made of a frame."""
        for move in view.moves:
            self._emit(Event("move", move.reason, source=self._source.name, move=move))
        if view.already_have and not view._rechecks:
            self._emit(Event("repeat", "Already scanned", source=self._source.name))
        is_another_sheet = any(burst.sheet not in self._sheets for burst in view.bursts)
        self._hand_over(view.bursts, view._rechecks)
        # A deleted sheet that was forgotten while it still lay there would be captured again at once.
        while self._to_forget and (is_another_sheet or not view.quads):
            sheet = self._to_forget.popleft()
            if (slot := self._collator.slots.get(sheet)) and slot.settled and not self._is_kept(slot):
                self._scanner.forget(sheet)
                self._sheets.pop(sheet, None)

    def finish(self) -> None:
        """Make the captures that were asked for."""
        with self._lock:
            self._finished = True
        try:
            while not self._first_frame and (self._serving or self._requests):
                if self._serving is None:
                    self._serve(self._requests.popleft())
                self._hand_over(self._scanner.flush())
                if self._serving is not None:
                    break
        finally:
            self._darkroom.in_turn(self._collator.close)
            for request in filter(None, (self._serving, *self._requests)):
                request.done.set_exception(LivescanError(f"{self._source.name} stopped before the capture. Try again."))

    def _resume(self) -> None:
        """The folder's last page is probably still under the camera. A file, though, is wanted whole."""
        if self._source.kind == "live" and (records := self._folder.records):
            with suppress(LivescanError):
                sheet = self._scanner._last_sheet + 1
                self._scanner.remember(self._folder.load(records[-1].id).image, sheet)
                self._collator.slots[sheet] = Slot([records[-1].id], settled=True)
                self._sheets[sheet] = None
            self._darkroom.in_turn(partial(self._catch_up, [record.id for record in records[-MOST_RESUMED:]]))

    def _catch_up(self, page_ids: list[int]) -> None:
        """Show the collator the pages of earlier runs, the last first. Captures get their turn between them."""
        if page_ids and not self._finished:
            with suppress(LivescanError):
                slot = self._collator.slot_of(page_ids[-1]) or Slot(page_ids[-1:], settled=True)
                self._collator.remember(slot, [self._folder.load(page_ids[-1])])
            self._darkroom.in_turn(partial(self._catch_up, page_ids[:-1]))

    def _serve(self, request: _Request) -> None:
        self._serving, sheet, page_id = request, None, request.page_id
        if request.retake and page_id is None:
            sheet = next((sheet for sheet in reversed(self._sheets) if self._is_current(sheet)), None)
            page_id = self._folder.records[-1].id if self._folder.records else None
        elif page_id is not None:
            sheet = self._sheet_of(page_id)
        if sheet is not None:
            self._scanner.retake(sheet)
        else:
            self._retaken = None if page_id is None else self._collator.slot_of(page_id) or Slot([page_id])
            self._scanner.trigger()

    def _hand_over(self, bursts: Sequence[Burst], rechecks: Sequence[Burst] = ()) -> None:
        request = self._serving if bursts else None
        if request is None:
            bursts = [burst for burst in bursts if not (self._would_undo_the_user(burst) or self._is_left_over(burst))]
        else:
            self._serving = None
        retaken, self._retaken = (self._retaken, None) if request else (None, self._retaken)
        if bursts:
            replaced = request is None and all(burst.sheet in self._sheets for burst in bursts)
            self._emit(Event("captured", replaced=replaced, source=self._source.name))
        if not (bursts := sorted([*bursts, *rechecks], key=lambda burst: burst.frame)):
            return

        # Several objects in view share their frames, which are then held, or parked, only once.
        whole = [burst for burst in bursts if not isinstance(burst.images, Packed)]
        images = list({id(image): image for burst in whole for image in burst.images}.values())
        places = {id(image): place for place, image in enumerate(images)}
        settings, tasks = self._scanner.settings, list[Task]()
        for burst in bursts:
            self._sheets.setdefault(burst.sheet)
            self._inherited.discard(burst.sheet)
            own_places = [places[id(image)] for image in burst.images] if burst in whole else []
            own_slot = retaken if burst is bursts[0] else None
            waiting = replace(burst, images=()) if own_places else burst
            tasks.append(partial(self._develop, waiting, own_places, settings, own_slot, bool(request)))
        live = self._source.kind == "live"
        order = Order(tasks=tasks, folder=self._folder, source=self._source.name, live=live, asked=bool(request))
        saved = self._darkroom.submit(images, order)
        if request is not None:
            saved.add_done_callback(partial(_pass_on, request.done))

    def _develop(
        self,
        burst: Burst,
        places: list[int],
        settings: Settings,
        retaken: Slot | None,
        asked: bool,
        images: list[Image],
    ) -> Filing:
        burst = replace(burst, images=tuple(images[place] for place in places)) if places else burst

        def develop() -> list[Page]:
            from livescan.develop.pipeline import develop_burst  # numba loads here, off the tracking thread

            nonlocal burst
            burst = self._refine(burst)
            return develop_burst(burst, settings)

        pages = self._darkroom.pages_or_picture(develop, burst.images[burst.reference], self._source.name)
        if retaken is not None:
            self._collator.slots[burst.sheet] = retaken
        self._collator.keep_repeats = settings.keep_repeats
        looked_known = burst.sheet in self._collator.slots
        filing = self._collator.file(burst, pages)
        filing.slot.settled &= not asked
        if filing.ruling is Ruling.NEW and filing.pages and looked_known and not asked:
            self._emit(Event("captured", source=self._source.name))  # it only looked known, so no shutter sounded
        return filing

    def _is_left_over(self, burst: Burst) -> bool:
        """Only a better view of the last scan's sheet. One that was taken away and laid down again is wanted."""
        return burst.sheet in self._inherited and burst._evidence.passage is not Passage.SHEET

    def _would_undo_the_user(self, burst: Burst) -> bool:
        slot = self._collator.slots.get(burst.sheet)
        return bool(slot and slot.settled and burst._evidence.is_settled)

    def _sheet_of(self, page_id: int) -> int | None:
        return next((sheet for sheet, slot in self._collator.slots.copy().items() if page_id in slot.page_ids), None)

    def _is_kept(self, slot: Slot) -> bool:
        """Saved and not deleted, or on its way to the disk."""
        return any(record.id in slot.page_ids for record in reversed(self._folder.records)) or not slot.page_ids

    def _is_current(self, sheet: int) -> bool:
        slot = self._collator.slots.get(sheet)
        return self._is_kept(slot) if slot and slot.page_ids else self._darkroom.developing > 0


def _pass_on(target: Future[list[int]], source: Future[list[int]]) -> None:
    if (error := source.exception()) is not None:
        target.set_exception(error)
    else:
        target.set_result(source.result())
