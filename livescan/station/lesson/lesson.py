"""Ties what the class sees to the scan: shown pages go into the handout, and marks are saved with their pages."""

import asyncio
import threading
import time
from contextlib import suppress
from pathlib import Path

from msgspec import structs

from livescan.capture.machine import ROUTINE_CHECK_S
from livescan.classroom.controls import Controls
from livescan.classroom.marking import Layer
from livescan.classroom.view import FlatView
from livescan.errors import LivescanError
from livescan.runner.events import Event, Snapshot
from livescan.runner.runner import Runner
from livescan.station.lesson import keeping
from livescan.station.lesson.flat_feed import FlatFeed
from livescan.station.lesson.notes import Notes, name_of, read_notes, write_notes
from livescan.station.lesson.presenting import Presenting
from livescan.station.lesson.sharing import Sharing
from livescan.station.schemas import LessonState
from livescan.store.folder import ScanFolder

SAVE_AFTER_S = 2.0  # without a new mark, since the page is made again each time
LAST_CAPTURE_S = 4.0  # for the page in view to be taken, as a lesson stops


class Lesson:
    def __init__(self, runner: Runner, path: Path | None) -> None:
        """With a `path`, it outlasts a restart of the station."""
        self._runner, self._path, self._writing = runner, path, threading.Lock()
        self._written: Notes | None = None
        self._failed: tuple[Layer, int] | None = None  # with the marks' revision, so that it is told once
        self._is_private = False  # the marks that are being saved were drawn with no class watching
        self._steady: tuple[tuple[int, ...], float] = (), 0.0  # the known sheets on show, and since when
        notes = read_notes(path, runner.folder.path)
        self.presenting = Presenting("paused" if notes.is_under_way else "off")
        self.sharing = Sharing(runner.folder, notes, self.write_notes)
        self.feed = FlatFeed(runner, self._note_frame)
        self.feed.controls = Controls(frozen=notes.is_hiding)
        runner.plan.in_lesson = notes.is_under_way
        runner.subscribe(self._note_page)
        self.write_notes()

    def begin(self, folder: ScanFolder) -> None:
        """With another scan, and a new link."""
        self.presenting.want("off")
        self.sharing = Sharing(folder, Notes(name_of(folder.path)), self.write_notes)
        self._runner.plan.in_lesson = False
        self.feed.forget()
        self.write_notes()

    async def go(self, state: LessonState, editing: asyncio.Lock) -> None:
        """Start, pause or end it. The end gives out the handout."""
        if state != "live":
            deadline_s = time.monotonic() + LAST_CAPTURE_S
            while self.presenting.is_shown and self._is_about_to_capture() and time.monotonic() < deadline_s:
                await asyncio.sleep(0.1)
        self.presenting.want(state)
        self._runner.plan.in_lesson = state != "off"
        if state != "live":
            await asyncio.to_thread(self._runner.drain)
            await self.flush(editing)
        await asyncio.to_thread(self.sharing.hold_back, is_held=self.sharing.is_held_back and state != "off")

    async def set_controls(self, controls: Controls) -> None:
        self.feed.controls = controls
        await asyncio.to_thread(self.write_notes)

    async def save_shown(self, editing: asyncio.Lock) -> tuple[int, ...]:
        """The sheet on the screen, with its marks, and once. One that is live is taken afresh."""
        marking, runner = self.feed.marking, self._runner
        await asyncio.to_thread(marking.make_sure)
        with marking.lock:
            origin, layer, is_live = marking.origin, marking.current, self.feed.is_live
        if origin is None or self.feed.shown is None:
            raise LivescanError("There is no picture to save yet. Lay a page under the camera.")
        await self.flush(editing)
        if not is_live:
            return (
                layer.page_ids
                if layer and layer.page_ids
                else await asyncio.to_thread(keeping.pages_for, runner, origin)
            )
        await asyncio.to_thread(runner.drain)
        page_ids = (layer.page_ids if layer else ()) or tuple(runner.pages_of(origin.sheet or 0))
        if len(page_ids) > 1:
            return page_ids
        saved = runner.retake(page_ids[0]) if page_ids else runner.capture()
        return tuple(await asyncio.wait_for(asyncio.wrap_future(saved), keeping.SAVE_TIMEOUT_S))

    async def flush(self, editing: asyncio.Lock) -> None:
        """Returns once every mark is in the scan."""
        if any(layer.marks != layer.saved for layer in self.feed.marking.layers):
            async with editing:
                await asyncio.to_thread(self.save_marks)

    async def keep_up(self, editing: asyncio.Lock) -> None:
        while True:
            marking, before = self.feed.marking, self.feed.marking.revision
            await asyncio.sleep(SAVE_AFTER_S)
            self.presenting.keep_time()
            if marking.layers:
                is_drawing = marking.revision != before or self.feed.pointing.stroke is not None
                is_new = not (marking.origin and marking.origin.sheet) and self._is_about_to_capture()
                async with editing:
                    await asyncio.to_thread(self.save_marks, but=marking.current if is_drawing or is_new else None)

    def save_marks(self, *, but: Layer | None = None) -> None:
        marking = self.feed.marking
        for layer in [each for each in marking.layers if each.marks != each.saved and each is not but]:
            self._is_private = not set(layer.marks) <= set(layer.presented)
            try:
                keeping.save_layer(self._runner, marking, layer)
            except (LivescanError, TimeoutError) as error:
                if self._failed != (layer, marking.revision):
                    self._runner.announce(Event("warning", f"The marks could not be saved. {error}"))
                self._failed = layer, marking.revision
        self._is_private = False
        keeping.forget_saved(self._runner, marking)

    def note_marks(self) -> None:
        if self.presenting.is_shown and (layer := self.feed.marking.current):
            layer.presented = layer.marks

    def write_notes(self) -> None:
        with self._writing:
            controls, is_under_way = self.feed.controls, self.presenting.wanted != "off"
            is_hiding = controls.frozen or controls.zoom > 1
            notes = structs.replace(self.sharing.notes, is_under_way=is_under_way, is_hiding=is_hiding)
            if notes != self._written:
                write_notes(self._path, notes)
                self._written = notes

    def _is_about_to_capture(self) -> bool:
        """What is shown live is not yet saved as it is, and will be hands-free, from more frames than one."""
        runner, latest = self._runner, self._runner.latest
        is_hands_free = runner.plan.settings.auto_capture and runner.status.state == "running"
        return bool(is_hands_free and self.feed.is_live and latest and latest.view.quads and latest.view.steadiness < 1)

    def _note_frame(self, snapshot: Snapshot, controls: Controls, view: FlatView) -> None:
        is_all = self.presenting.is_shown and controls.zoom <= 1 and view.page is not None
        sharing, number = self.sharing, snapshot.view._frame
        self.note_marks()
        sharing.note_frame(number)
        if view.is_live:  # of several objects, only the first is drawn
            sharing.note_drawn(number, page=len(snapshot.view.quads) == 1, whole=view.is_whole_frame)
        if is_all:
            sharing.note_shown()
        sheets = snapshot.view._sheets if snapshot.view.steadiness == 1 and is_all and view.is_live else ()
        if sheets != self._steady[0] or snapshot.time_s < self._steady[1]:
            self._steady = sheets, snapshot.time_s
        if snapshot.time_s - self._steady[1] <= ROUTINE_CHECK_S:  # until then the scanner may not have looked closely
            return
        for page_id in (each for sheet in sheets for each in self._runner.pages_of(sheet)):
            with suppress(LivescanError):
                if (record := self._runner.folder.record(page_id)).frame <= number:
                    sharing.note_in_view(record)

    def _note_page(self, event: Event) -> None:
        if (
            event.kind == "page"
            and event.page_id is not None
            and (event.source or (event.is_edit and not self._is_private))
        ):
            with suppress(LivescanError):
                record = self._runner.folder.record(event.page_id)
                (self.sharing.note_captured if event.source else self.sharing.note_edited)(record)
