"""The pages that are in doubt, one at a time in the window: what is wrong, where, and its cure."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

import cv2
import numpy as np

from livescan.common.arrays import Image
from livescan.desktop import overlay, paint
from livescan.errors import LivescanError
from livescan.ledger.changes import Check, Delete
from livescan.ledger.record import Record
from livescan.runner.events import Event
from livescan.runner.flags import doubts_of
from livescan.runner.review import photo_of, places_on
from livescan.runner.runner import Runner

PICTURE_PX = 1400
ACTIONS = {"fine": "fine", "retake": "retake", "delete": "delete", "photo": "mode"}  # by cure


@dataclass(frozen=True, eq=False)
class Pictures:
    of: Record
    page: Image  # with its places marked
    photo: Image
    twin: Image | None


class Review:
    """Any thread may use it. What takes time is done on one of its own, so that the window goes on."""

    def __init__(self, runner: Runner) -> None:
        self.is_comparing = False
        self.retaking: int | None = None  # the id of the page for which the camera is shown
        self._runner, self._was_paused = runner, False
        self._id: int | None = None
        self._place = 0  # of that page, where the next is sought once it has gone
        self._asked: Record | None = None
        self._pictures: Pictures | None = None
        self._fitted: tuple[object, Image] | None = None
        self._worker = ThreadPoolExecutor(1, "livescan-review")

    @property
    def record(self) -> Record | None:
        """The page on show. Once it is settled the next takes its place, and after the last there is none."""
        if self._id is None:
            return None
        scan = self._runner.folder.scan
        later = [each for each in scan.to_check if scan.index(each.id) >= self._place]
        record = next(iter([*(each for each in scan.to_check if each.id == self._id), *later, *scan.to_check]), None)
        if record is None or record.id != self._id:
            self._end_retake()
            self.is_comparing = False
        self._id, self._place = (record.id, scan.index(record.id)) if record else (None, 0)
        return record

    @property
    def words(self) -> str:
        if (record := self.record) is None:
            return ""
        if self.retaking:
            return f"Lay page {self._place + 1} under the camera, then capture it"
        return f"Page {self._place + 1}: " + ". ".join(doubt.advice for doubt in doubts_of(record.doubts).values())

    def close(self) -> None:
        self._end_retake()
        self._id, self._place = None, 0

    def finish(self) -> None:
        """Wait for the changes that were asked for."""
        self.close()
        self._worker.submit(int).result()

    def act(self, action: str) -> bool:
        """False for an action that is not the review's."""
        record, runner = self.record, self._runner
        if action == "check":
            self._place, self._id = self._place + (record is not None), 0
            if self.record is None:
                runner.announce(Event("notice", "Nothing is left to check"))
        elif record is None:
            return False
        elif action == "view":
            self.is_comparing = not self.is_comparing
        elif self.retaking and action in ("capture", "retake"):
            self._do(lambda: runner.retake(record.id).add_done_callback(lambda _: self._end_retake()))
        elif action == "retake":  # paused, or the sheet would become a page of its own as it is laid down
            self.retaking, self._was_paused = record.id, runner.plan.paused
            runner.plan.paused = True
        elif action in ("fine", "delete"):
            self._do(lambda: runner.change(Check(record.id) if action == "fine" else Delete(record.id)))
        elif action == "turn":
            self._do(lambda: runner.edit(record, replace(record.recipe, quarter_turns=record.recipe.quarter_turns + 1)))
        elif action == "mode":
            self._do(lambda: runner.edit(record, replace(record.recipe, mode="photo")))
        else:
            return False
        return True

    def draw(self, canvas: Image, record: Record) -> None:
        """The page, and its twin beside it."""
        if record != self._asked:
            self._asked = record
            self._worker.submit(self._load, record)
        if (pictures := self._pictures) is None or pictures.of.id != record.id:
            return
        if self._fitted is None or self._fitted[0] != (pictures, self.is_comparing, canvas.shape):
            shown = [pictures.photo if self.is_comparing else pictures.page]
            shown += [] if pictures.twin is None else [pictures.twin]
            sheet = paint.solid(canvas.shape[1], len(canvas), paint.BACKDROP)
            for picture, part in zip(shown, np.array_split(sheet, len(shown), axis=1), strict=True):
                overlay.draw_centred(part, paint.fitted(picture, part.shape[1] - 16, len(part) - 8, fine=True))
            self._fitted = (pictures, self.is_comparing, canvas.shape), sheet
        canvas[:] = self._fitted[1]

    def _load(self, record: Record) -> None:
        folder = self._runner.folder
        with suppress(LivescanError):  # it has gone meanwhile
            page, photo = _decoded(folder.thumbnail(record.id, PICTURE_PX)), _decoded(photo_of(folder, record.id))
            for box in np.vstack([np.zeros((0, 4)), *places_on(folder, record.id).values()]):
                cv2.rectangle(page, np.int32(box * np.tile(page.shape[1::-1], 2)).tolist(), paint.AMBER, 6)
            has_twin = any(each.id == record.twin for each in folder.records)
            twin = _decoded(folder.thumbnail(record.twin, PICTURE_PX)) if record.twin and has_twin else None
            self._pictures = Pictures(record, page, photo, twin)

    def _end_retake(self) -> None:
        if self.retaking and not self._was_paused:
            self._runner.plan.paused = False
        self.retaking = None

    def _do(self, change: Callable[[], object]) -> None:
        def attempt() -> None:
            try:
                change()
            except LivescanError as error:
                self._runner.announce(Event("refused", str(error)))

        self._worker.submit(attempt)


def _decoded(jpeg: bytes) -> Image:
    return cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR)
