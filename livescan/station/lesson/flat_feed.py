"""The picture that the class sees, with the marks and the pointer over it."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from livescan.classroom.controls import Controls, placement
from livescan.classroom.marking import Marking, Origin
from livescan.classroom.view import FlatView
from livescan.common.arrays import Image, Matrix
from livescan.geometry.quad import Quad
from livescan.imaging.marks import with_marks
from livescan.runner.events import Snapshot
from livescan.runner.runner import Runner
from livescan.station.broadcast import Channel, message
from livescan.station.feeds import Feed, jpeg_of
from livescan.station.lesson.keeping import recalled
from livescan.station.schemas import Ink, Pointing

POINTER_INTERVAL_S = 1 / 25


@dataclass(frozen=True, eq=False)
class Shown:
    picture: Image
    from_page: Matrix


class FlatFeed(Feed):
    """A page that does not change is not sent again, which spares a classroom's Wi-Fi. Marks go as lines."""

    most_fps = 12.0

    def __init__(self, runner: Runner, on_frame: Callable[[Snapshot, Controls, FlatView], None]) -> None:
        super().__init__(runner)
        self.marks_channel, self.pointer_channel = Channel(keeps=True), Channel()
        self._on_frame, self._pointed = on_frame, asyncio.Event()
        self._start()

    @property
    def is_live(self) -> bool:
        return self._view.is_live

    def forget(self) -> None:
        super().forget()
        self._start()
        self.send_marks()

    def _start(self) -> None:
        self.controls, self.marking, self.pointing = Controls(), Marking(partial(recalled, self._runner)), Pointing()
        self.shown: Shown | None = None
        self.beside: tuple[Image, bytes] | None = None
        self._view, self._marks_sent = FlatView(), -1

    def set_beside(self, is_wanted: bool) -> None:
        """What is shown now stays beside the live picture."""
        picture = self.marked() if is_wanted else None
        self.beside = None if picture is None else (picture, jpeg_of(picture, 85))

    def marked(self, *, with_pointer: bool = False) -> Image | None:
        if (shown := self.shown) is None:
            return None
        stroke, at = (self.pointing.stroke, self.pointing.at) if with_pointer else (None, None)
        marks = [*self.marking.marks, *([stroke.as_mark()] if stroke else [])]
        picture = with_marks(shown.picture, (mark.moved(shown.from_page) for mark in marks))
        if at is not None:
            centre = np.rint((shown.from_page @ (*at, 1))[:2]).astype(int).tolist()
            cv2.circle(picture, centre, max(len(picture) // 70, 3), (40, 40, 255), cv2.FILLED, cv2.LINE_AA)
        return picture

    def point(self, pointing: Pointing) -> None:
        self.pointing = pointing
        self._pointed.set()

    def send_marks(self) -> None:
        """On the event loop."""
        if self.marking.revision != self._marks_sent:
            self._marks_sent = self.marking.revision
            marks = [Ink.of(mark) for mark in self.marking.marks]
            self.marks_channel.publish(message({"marks": marks, "can_undo": self.marking.can_undo}))

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(super().run())
            while await self._pointed.wait():
                self._pointed.clear()
                self.pointer_channel.publish(message({"pointing": self.pointing}))
                await asyncio.sleep(POINTER_INTERVAL_S)

    def _after_drawing(self) -> None:
        self.send_marks()

    def _draw(self, snapshot: Snapshot, *, fresh: bool, needed: bool) -> bytes | None:
        view, marking, controls = self._view, self.marking, self.controls
        needed |= view.controls != controls
        view.controls = controls
        image, quad = snapshot.to_flatten(as_it_is=controls.camera)
        picture = view.update(image, quad, snapshot.time_s)
        if view is not self._view:  # another scan has been opened meanwhile
            return None
        self._on_frame(snapshot, controls, view)
        if picture is None or view.page is None:
            was_shown, self.shown = self.shown is not None, None
            return message({"view": None}) if was_shown or needed else None
        if view.is_live:
            sheet, corners = next(iter(snapshot.view._sheets), None), view.corners
            origin = Origin(
                image=image,
                corners=corners,
                quad=quad or (None if corners is None else Quad(corners)),
                frame=snapshot.view._frame,
                is_board=image is not snapshot.image,
                sheet=sheet,
                page_ids=tuple(self._runner.pages_of(sheet)) if sheet else (),
            )
            marking.see(view.page, view.grip, origin, snapshot.time_s)
        elif controls.frozen:
            marking.make_sure()
        if self.shown and picture is self.shown.picture and not needed:
            return None
        self.shown = Shown(picture, placement(view.page.shape[1::-1], controls))
        facts = {"page_px": view.page_px, "from_page": self.shown.from_page[:2].T.ravel().round(5).tolist()}
        return message({"view": facts}, jpeg_of(picture, 80))
