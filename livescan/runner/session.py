"""One source scanned into one folder: the scanner, and which pages its sheets became."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from livescan.arrays import Image
from livescan.burst import Burst
from livescan.errors import LivescanError
from livescan.page import Page
from livescan.runner.darkroom import Darkroom, Order, Slot
from livescan.runner.events import Event
from livescan.scanner import Scanner, View
from livescan.settings import Settings
from livescan.sources.source import Source
from livescan.store.folder import ScanFolder

RESUMED_SHEET = 1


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
    ) -> None:
        self._source, self._folder, self._darkroom, self._emit, self._refine = source, folder, darkroom, emit, refine
        self._scanner = Scanner()
        self._slots: dict[int, Slot] = {}  # by sheet, in the order of first capture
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
        return done

    def settle(self, page_id: int, *, deleted: bool = False) -> None:
        """Keep a better view of the sheet from undoing what the user did to its page."""
        if (sheet := self._sheet_of(page_id)) is not None:
            slot = self._slots[sheet]
            slot.settled = True
            if deleted and not self._in_folder(slot):
                self._to_forget.append(sheet)

    def scanner_for(self, settings: Settings | None) -> Scanner:
        """The scanner, made ready for a frame with these settings, or with none for the end of a file."""
        if settings is not None:
            self._scanner.settings = settings
            if self._first_frame:
                self._first_frame = False
                self._resume()
        if self._serving is None and self._requests and not self._first_frame:
            self._serve(self._requests.popleft())
        return self._scanner

    def take(self, view: View) -> None:
        """Act on what the scanner made of a frame."""
        for move in view.moves:
            self._emit(Event("move", move.reason, source=self._source.name, move=move))
        if view.already_have:
            self._emit(Event("repeat", "Already scanned"))
        is_another_sheet = any(burst.sheet not in self._slots for burst in view.bursts)
        self._hand_over(view.bursts)
        # A deleted sheet that was forgotten while it still lay there would be captured again at once.
        while self._to_forget and (is_another_sheet or not view.quads):
            sheet = self._to_forget.popleft()
            if sheet in self._slots and not self._in_folder(self._slots[sheet]) and self._slots[sheet].settled:
                self._scanner.forget(sheet)
                del self._slots[sheet]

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
            for request in filter(None, (self._serving, *self._requests)):
                request.done.set_exception(LivescanError(f"{self._source.name} stopped before the capture. Try again."))

    def _resume(self) -> None:
        """The folder's last page is probably still under the camera. A file, though, is wanted whole."""
        if self._source.kind == "live" and (records := self._folder.records):
            with suppress(LivescanError):
                self._scanner.remember(self._folder.load(records[-1].id).image, RESUMED_SHEET)
                self._slots[RESUMED_SHEET] = Slot([records[-1].id], settled=True)

    def _serve(self, request: _Request) -> None:
        self._serving, sheet, page_id = request, None, request.page_id
        if request.retake and page_id is None:
            sheet = next((sheet for sheet, slot in reversed(self._slots.items()) if self._is_current(slot)), None)
            page_id = self._folder.records[-1].id if self._folder.records else None
        elif page_id is not None:
            sheet = self._sheet_of(page_id)
        if sheet is not None:
            self._scanner.retake(sheet)
        else:
            self._retaken = None if page_id is None else Slot([page_id])
            self._scanner.trigger()

    def _hand_over(self, bursts: Sequence[Burst]) -> None:
        request = self._serving
        if request is None:
            bursts = [burst for burst in bursts if not self._slots.get(burst.sheet, Slot()).settled]
        if not bursts:
            return
        self._serving, retaken, self._retaken = None, self._retaken, None
        replaced = all(burst.sheet in self._slots for burst in bursts)
        self._emit(Event("captured", replaced=replaced and request is None, source=self._source.name))
        if retaken is not None:
            self._slots[bursts[0].sheet] = retaken

        # Several objects in view share their frames, which are then held, or parked, only once.
        images = list({id(image): image for burst in bursts for image in burst.images}.values())
        places = {id(image): place for place, image in enumerate(images)}
        sheets = []
        for burst in bursts:
            slot = self._slots.setdefault(burst.sheet, Slot())
            slot.settled = False
            own_places = [places[id(image)] for image in burst.images]
            sheets.append((partial(self._develop, replace(burst, images=()), own_places, self._scanner.settings), slot))
        live = self._source.kind == "live"
        order = Order(sheets=sheets, folder=self._folder, source=self._source.name, live=live, asked=bool(request))
        saved = self._darkroom.submit(images, order)
        if request is not None:
            saved.add_done_callback(partial(_pass_on, request.done))

    def _develop(self, burst: Burst, places: list[int], settings: Settings, images: list[Image]) -> list[Page]:
        from livescan.develop.pipeline import develop_burst  # numba loads here, off the tracking thread

        return develop_burst(self._refine(replace(burst, images=tuple(images[place] for place in places))), settings)

    def _sheet_of(self, page_id: int) -> int | None:
        return next((sheet for sheet, slot in self._slots.copy().items() if page_id in slot.page_ids), None)

    def _in_folder(self, slot: Slot) -> bool:
        return any(record.id in slot.page_ids for record in self._folder.records)

    def _is_current(self, slot: Slot) -> bool:
        """Saved and not deleted, or still being developed."""
        return self._in_folder(slot) or (not slot.page_ids and self._darkroom.developing > 0)


def _pass_on(target: Future[list[int]], source: Future[list[int]]) -> None:
    if (error := source.exception()) is not None:
        target.set_exception(error)
    else:
        target.set_result(source.result())
