"""One source scanned into one scan: the scanner, the user's requests, and the captures that go to the worker."""

import itertools
import threading
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import inf

from livescan.burst import Burst, Passage
from livescan.common.arrays import Image
from livescan.errors import LivescanError
from livescan.geometry.quad import Quad
from livescan.imaging.picture import Packed
from livescan.ledger.record import Record
from livescan.ledger.scan import Scan
from livescan.page import Page
from livescan.runner.events import Event
from livescan.runner.filing import Filer
from livescan.runner.plan import Plan
from livescan.runner.resuming import last_sheet
from livescan.runner.worker import Task, Worker, future_pages
from livescan.scanner import Scanner, View
from livescan.settings import Settings
from livescan.sources.source import Source
from livescan.store.folder import ScanFolder

MOST_RESUMED = 1000  # sheets
MOST_REQUESTS = 20
LEAST_AWAKE_S = 0.4  # a source that dozed has given too few frames to merge
BEHIND = 3  # captures that wait before another
SLOWER_EVERY_S = 5.0
TOO_MANY = "Too many captures are waiting, so no more are taken until they are saved."

_past_sheets = itertools.count(-1, -1)


class NoOutlineError(LivescanError):
    """A capture that needed a page in view found none, and nothing has changed."""


@dataclass(frozen=True)
class _Request:
    done: Future[list[int]]
    seen: Scan | None = None  # as the user saw it when they asked for a retake
    page_id: int | None = None  # or else the retake is of the whole last sheet
    needs_outline: bool = False


class Session:
    """`request`, `keep` and `pages_of` may come from any thread, and the rest from one."""

    def __init__(self, source: Source, plan: Plan, worker: Worker, before: "Session | None" = None) -> None:
        """A sheet that the session `before` took, and that still lies there, is not taken for this scan."""
        self._source, self._plan, self._worker = source, plan, worker
        self._store = store = plan.store
        self._is_live = source.kind == "live"
        self._scanner: Scanner = before._scanner if before else Scanner()
        self._inherited = self._scanner._forget_all_but_those_in_view()
        self._filer = Filer(store, partial(worker.save, store, source.name, is_live=self._is_live))
        self._sheets: dict[int, None] = {}  # the scanner's, in the order of first capture
        self._lock = threading.Lock()
        self._requests: deque[_Request] = deque()
        self._serving: _Request | None = None
        self._has_begun = self._has_ended = self._is_held_up = self._has_gap = False
        self._checked, self._told_slower_s = store.scan, -inf

    def request(
        self, *, retake: bool = False, page_id: int | None = None, needs_outline: bool = False
    ) -> Future[list[int]]:
        """Capture once a steady burst is there. The future holds the ids of the pages once they are on disk."""
        with self._lock:
            if self._has_ended:
                raise LivescanError(f"{self._source.name} has ended, so there is nothing to capture.")
            if self._worker.backlog.is_full or len(self._requests) >= MOST_REQUESTS:
                raise LivescanError(TOO_MANY)
            request = _Request(future_pages(), self._store.scan if retake else None, page_id, needs_outline)
            self._requests.append(request)
        self._source.wake()
        return request.done

    def keep(self, image: Image, quad: Quad | None, frame: int) -> Future[list[int]]:
        """File a past frame under a number that the scanner never gives. The future holds its sheet's pages."""
        burst = Burst(images=(), quads=(quad,) if quad else (), frame=frame, sheet=next(_past_sheets))
        settings = replace(self._scanner.settings, keep_repeats=False, drop_blank=False, split="off")

        def work(images: list[Image]) -> list[int]:
            self._develop(burst, [0], settings, None, images)
            return [record.id for record in self.pages_of(burst.sheet)]

        return self._worker.submit([image], Task(work=work, store=self._store, source=self._source.name))

    @property
    def is_asked(self) -> bool:
        return bool(self._requests or self._serving)

    def pages_of(self, sheet: int) -> list[Record]:
        return self._store.scan.pages_of(self._filer.sheets.get(sheet))

    def scanner_for(self, settings: Settings) -> Scanner:
        """The scanner, made ready for a frame with these settings."""
        is_full, is_paused = self._is_full, self._plan.paused
        if is_full and settings.auto_capture and not is_paused and not self._is_held_up:
            self._fall_behind(TOO_MANY)
        self._is_held_up = is_full
        self._scanner.settings = replace(settings, auto_capture=False) if is_full or is_paused else settings
        if not self._has_begun:
            self._has_begun = True
            self._resume()
        self._serve_if_ready()
        return self._scanner

    def take_end_of_file(self) -> None:
        self._serve_if_ready()
        self.take(self._scanner.finish())

    def take(self, view: View) -> None:
        """Act on what the scanner made of a frame."""
        emit, name = self._worker.emit, self._source.name
        for move in view.moves:
            emit(Event("move", move.reason, source=name, move=move))
        if view.already_have and not view._rechecks:
            emit(Event("repeat", "Already scanned", source=name))
        is_another_sheet = any(burst.sheet not in self._sheets for burst in view.bursts)
        self._hand_over(view._to_file)
        if view._missed_s and self._is_live and self._scanner.settings.auto_capture:
            self._fall_behind(f"Nothing was seen for {view._missed_s:.1f} s while something moved.")
        # A deleted sheet that was forgotten while it still lay there would be captured again at once.
        if self._checked is not self._store.scan and (is_another_sheet or not view.quads):
            self._checked = self._store.scan
            for sheet in filter(self._is_deleted, list(self._sheets)):
                self._scanner.forget(sheet)
                del self._sheets[sheet]

    def finish(self) -> None:
        """Make the captures that were asked for."""
        with self._lock:
            self._has_ended = True
        try:
            while self._has_begun and self.is_asked:
                self._serve()
                self._hand_over(self._scanner.flush())
                if self._serving is not None:
                    break
            if self._has_begun and self._scanner.settings.board:  # its last words may not be saved yet
                self._hand_over(self._scanner.flush())
        finally:
            self._worker.in_turn(self._filer.close)
            for request in filter(None, (self._serving, *self._requests)):
                request.done.set_exception(LivescanError(f"{self._source.name} stopped before the capture. Try again."))

    def _resume(self) -> None:
        """The folder's last page is probably still under the camera. A file, though, is wanted whole."""
        if self._is_live and isinstance(folder := self._store, ScanFolder) and (records := folder.records):
            with suppress(LivescanError):
                sheet = self._scanner._last_sheet + 1
                self._scanner.remember(last_sheet(folder), sheet)
                self._filer.sheets[sheet], self._sheets[sheet] = records[-1].sheet, None
            self._worker.in_turn(partial(self._catch_up, folder, list(folder.scan.sheets.values())[-MOST_RESUMED:]))

    def _catch_up(self, folder: ScanFolder, sheets: list[list[Record]]) -> None:
        """Learn the pages of earlier runs, the last first. Captures get their turn between them."""
        if sheets and not self._has_ended:
            with suppress(LivescanError):
                pages = [folder.load(record.id) for record in sheets[-1]]
                self._filer.remember(max(record.capture for record in sheets[-1]), pages)
            self._worker.in_turn(partial(self._catch_up, folder, sheets[:-1]))

    @property
    def _is_full(self) -> bool:
        return self._worker.backlog.is_full or (self._is_held_up and self._worker.developing > 0)

    def _serve_if_ready(self) -> None:
        if self.is_asked:
            self._source.wake()
            if self._has_begun and not self._is_full and self._source.awake_s > LEAST_AWAKE_S:
                self._serve()

    def _serve(self) -> None:
        """One request at a time, so that it is plain which one a burst answers."""
        if self._serving is not None:
            return
        request = self._serving = self._requests.popleft()
        sheets = (sheet for sheet in reversed(self._sheets) if request.seen and not self._is_deleted(sheet))
        if request.page_id is not None:
            sheets = (sheet for sheet in sheets if any(each.id == request.page_id for each in self.pages_of(sheet)))
        if (sheet := next(sheets, None)) is not None:
            self._scanner.retake(sheet, wait=True)
        else:
            self._scanner.trigger(wait=True)

    def _hand_over(self, bursts: Sequence[Burst]) -> None:
        answer = next((burst for burst in bursts if burst._evidence.is_asked), None)
        request, self._serving = (self._serving, None) if answer else (None, self._serving)
        if request and request.needs_outline and answer and not answer.quads:
            request.done.set_exception(NoOutlineError("No page is in view. Lay one under the camera."))
            request, bursts = None, [burst for burst in bursts if burst is not answer]
        if not (bursts := [burst for burst in bursts if not self._is_unwanted(burst)]):
            return
        taken = [burst for burst in bursts if not burst._evidence.is_recheck]
        is_news = bool(request) or any(burst.sheet not in self._sheets for burst in taken)
        shutter = Event("captured", replaced=not is_news, source=self._source.name) if taken else None
        if is_news and self._worker.promised >= BEHIND:
            self._say_slower()

        # Several objects in view share their frames, which are then held, or parked, only once.
        whole = [burst for burst in bursts if not isinstance(burst.images, Packed)]
        images = list({id(image): image for burst in whole for image in burst.images}.values())
        places, jobs = {id(image): place for place, image in enumerate(images)}, []
        for burst in bursts:
            own_places = [places[id(image)] for image in burst.images] if burst in whole else []
            waiting, own_request = (
                replace(burst, images=()) if own_places else burst,
                request if burst is answer else None,
            )
            jobs.append(partial(self._develop, waiting, own_places, self._scanner.settings, own_request))
            self._sheets.setdefault(burst.sheet)
            self._inherited.discard(burst.sheet)

        def work(images: list[Image]) -> list[int]:
            return [page_id for job in jobs for page_id in job(images)]

        task = Task(work=work, store=self._store, source=self._source.name, is_live=self._is_live, shutter=shutter)
        self._worker.submit(images, replace(task, saved=request.done) if request else task)
        self._has_gap = False

    def _develop(
        self, burst: Burst, places: list[int], settings: Settings, request: _Request | None, images: list[Image]
    ) -> list[int]:
        burst = replace(burst, images=tuple(images[place] for place in places)) if places else burst

        def develop() -> list[Page]:
            from livescan.develop.pipeline import develop_burst  # numba loads here, off the tracking thread

            nonlocal burst
            burst = self._plan.refine(burst) if self._plan.refine and burst.sheet >= 0 else burst
            return develop_burst(burst, settings)

        pages = self._worker.pages_or_picture(develop, lambda: burst.images[burst.reference], self._source.name)
        looked_known = burst.sheet in self._filer.sheets
        if request is not None and request.seen is not None:
            outcome = self._filer.retake(burst, pages, self._retaken(burst.sheet, request.seen, request.page_id))
        else:
            outcome = self._filer.file(
                burst,
                pages,
                keeps_repeats=settings.keep_repeats,
                parts_pages=settings.split == "page",
                in_lesson=self._plan.in_lesson,
            )
        if looked_known and not request and any(record.revision == 1 for record in outcome.records[:1]):
            self._worker.emit(Event("captured", source=self._source.name))  # no shutter has sounded for it
        return [record.id for record in outcome.records]

    def _retaken(self, sheet: int, seen: Scan, page_id: int | None) -> list[Record]:
        """The last sheet may have been on its way to the disk when the user asked."""
        if page_id is not None:
            return [record for record in seen.records if record.id == page_id]
        then = {record.id: record for record in seen.records}
        return [then.get(record.id, record) for record in self.pages_of(sheet) or self._store.scan.records[-1:]]

    def _fall_behind(self, cause: str) -> None:
        self._say_slower()
        if not self._has_gap:  # one between two captures is enough
            self._has_gap = True
            self._worker.in_turn(partial(self._worker.note_gap, self._store, cause))

    def _say_slower(self) -> None:
        if time.monotonic() - self._told_slower_s > SLOWER_EVERY_S:
            self._told_slower_s = time.monotonic()
            self._worker.emit(Event("slower", "Slower, please: scanning has fallen behind", source=self._source.name))

    def _is_unwanted(self, burst: Burst) -> bool:
        """Only a better view: of the last scan's sheet, or of one whose page the user has edited or deleted."""
        if burst._evidence.is_asked or burst._evidence.is_recheck:
            return False
        if burst.sheet in self._inherited:
            return burst._evidence.passage is not Passage.SHEET
        is_known = burst._evidence.is_settled and not burst._evidence.has_grown and burst.sheet in self._filer.sheets
        return is_known and all(record.is_settled for record in self.pages_of(burst.sheet))

    def _is_deleted(self, sheet: int) -> bool:
        return sheet in self._filer.sheets and not self.pages_of(sheet)
