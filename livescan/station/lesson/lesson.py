"""Ties what the class sees to the scan: shown pages are shared, and marks are saved with their pages."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from livescan.classroom.board import Layer
from livescan.classroom.controls import Controls
from livescan.classroom.locating import Landmarks, locate, stretch
from livescan.classroom.view import FlatView
from livescan.develop.render import to_image
from livescan.errors import LivescanError
from livescan.marks import Mark
from livescan.runner.events import Event, Snapshot
from livescan.runner.runner import Runner
from livescan.station.lesson.flat_feed import FlatFeed
from livescan.station.lesson.sharing import Sharing
from livescan.store.folder import ScanFolder

SAVE_AFTER_S = 2.0  # without a new mark, since the page is made again each time


class Lesson:
    def __init__(self, runner: Runner, path: Path | None) -> None:
        self._runner, self._path = runner, path
        self.sharing = Sharing(runner.folder, path, resume=True)
        self.feed = FlatFeed(runner, self._note_frame)
        self._given: dict[tuple[Layer, int], tuple[Mark, ...]] = {}  # what each layer has put on each page
        runner.subscribe(self._note_page)

    def begin(self, folder: ScanFolder) -> None:
        """With another scan, and a new link."""
        self.sharing, self._given = Sharing(folder, self._path), {}
        self.feed.forget()

    async def keep_marks(self, editing: asyncio.Lock) -> None:
        while True:
            before = self.feed.board.revision
            await asyncio.sleep(SAVE_AFTER_S)
            if self.feed.board.layers and self.feed.board.revision == before and self.feed.pointing.stroke is None:
                async with editing:
                    await asyncio.to_thread(self.save_marks)

    def save_marks(self) -> None:
        for layer in [*self.feed.board.layers]:
            marks, page_ids = layer.marks, self._runner.pages_of(layer.sheet) if layer.sheet else []
            if marks != layer.saved and page_ids:
                layer.saved = marks
                for page_id in page_ids:
                    try:
                        self._put(layer, marks, page_id, is_alone=len(page_ids) == 1)
                    except LivescanError as error:
                        self._runner.announce(Event("warning", f"The marks could not be saved. {error}"))

    def _put(self, layer: Layer, marks: tuple[Mark, ...], page_id: int, *, is_alone: bool) -> None:
        record, page = self._runner.folder.record(page_id), self._runner.folder.load(page_id)
        size = page.image.shape[1::-1]
        onto = locate(layer.anchor, Landmarks.of(page.image))
        if onto is None and not (is_alone and (size[0] > size[1]) == (layer.anchor.size[0] > layer.anchor.size[1])):
            raise LivescanError("Their place on the saved page is not clear. Save the page again.")
        onto = stretch(layer.anchor.size, size) if onto is None else onto  # too little writing to go by
        own = tuple(mark.moved(np.linalg.inv(to_image(page.recipe, size)) @ onto) for mark in marks)
        others = (mark for mark in page.recipe.marks if mark not in self._given.get((layer, page_id), ()))
        self._runner.edit(record, replace(page.recipe, marks=(*others, *own)))
        self._given[layer, page_id] = own

    def _note_frame(self, snapshot: Snapshot, controls: Controls, view: FlatView) -> None:
        is_all, sharing = view.is_live and controls.zoom <= 1, self.sharing
        is_one = len(snapshot.view.quads) == 1  # of several objects, only the first is shown
        sharing.note_frame(snapshot.view._frame, page=is_all and is_one, whole=is_all and view.is_whole_frame)
        for page_id in (each for sheet in snapshot.view._sheets for each in self._runner.pages_of(sheet)):
            with suppress(LivescanError):
                if (record := self._runner.folder.record(page_id)).frame <= snapshot.view._frame:
                    sharing.note_in_view(record)

    def _note_page(self, event: Event) -> None:
        if event.kind == "page" and event.page_id is not None and (event.source or event.is_edit):
            with suppress(LivescanError):
                record = self._runner.folder.record(event.page_id)
                (self.sharing.note_captured if event.source else self.sharing.note_edited)(record)
