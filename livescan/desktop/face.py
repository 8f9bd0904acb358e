"""What the window shows, drawn into an array. It knows no toolkit, so the README's picture is made by it too."""

import math
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np

from livescan.common.arrays import Image
from livescan.desktop import overlay, paint, panels
from livescan.desktop.keys import Keys, key_label
from livescan.desktop.overlay import Messages
from livescan.desktop.panels import Button, Thumbnail
from livescan.desktop.review import ACTIONS, Review
from livescan.errors import LivescanError
from livescan.geometry.paper import PAPERS_MM
from livescan.ledger.record import Record
from livescan.runner.events import Event, Snapshot, Status
from livescan.runner.flags import doubts_of
from livescan.runner.runner import Runner

if TYPE_CHECKING:
    from livescan.desktop.flat import FlatPage

DESIGN_PX = (1280, 600)  # the smallest window at which everything has its full size
THUMBNAIL_PX = 560
REVIEW_WORDS_PX = 72
HINT_DELAY_S = 0.3  # a hint that passes sooner would only flicker
_TOAST_COLOURS = {
    **dict.fromkeys(("notice", "document", "undone"), paint.BLUE),
    **dict.fromkeys(("repeat", "delivered"), paint.GREEN),
    **dict.fromkeys(("warning", "refused", "deleted", "undelivered", "slower", "gap"), paint.AMBER),
}
_MODE_LABELS = {"bw": "Black and white"}


class Face:
    """`hear` and `act` may be called from any thread; `draw` from one."""

    def __init__(self, runner: Runner, keys: Keys, clock: Callable[[], float] = time.monotonic) -> None:
        self.help = False
        self.flat: FlatPage | None = None
        self.review = Review(runner)
        self.hovered: str | None = None
        self._runner, self._keys, self._clock = runner, keys, clock
        self._captured_at_s = -math.inf
        self._toast: tuple[str, paint.Colour, float] = "", paint.BLUE, -math.inf  # and when it goes
        self._hint: tuple[str | None, float] = None, 0.0  # and since when
        self._fps = 0
        self._counted_from: tuple[int, float] | None = None  # a frame's serial and time
        self._thumbnails: dict[Hashable, Thumbnail] = {}
        self._parts: dict[str, tuple[Hashable, Any]] = {}
        self.buttons: dict[str, paint.Box] = {}

    def hear(self, event: Event) -> None:
        if event.kind == "captured" and not event.replaced:
            self._captured_at_s = self._clock()
        elif event.kind == "page" and event.page is not None and event.page_id is not None:
            with suppress(LivescanError):  # here, and not from disk on the drawing thread, which would stutter
                record = self._runner.folder.record(event.page_id)
                picture = paint.fitted(event.page.image, THUMBNAIL_PX, THUMBNAIL_PX, fine=True)
                self._thumbnails[record.id, record.revision, record.doubts] = _thumbnail(record, picture)
        elif event.kind in _TOAST_COLOURS:
            undo = self._keys["undo"] if event.kind == "deleted" or (event.set_aside and event.kind != "undone") else ()
            outcome = {"repeat": "keeps both", "document": "keeps the blank page"}.get(event.kind, "brings it back")
            outcome = "brings the earlier one back" if event.replaced else outcome
            words = event.message + (f". {key_label(undo[0])} {outcome}." if undo else "")
            self._toast = words, _TOAST_COLOURS[event.kind], self._clock() + 1.5 + len(words) / 30

    def act(self, action: str) -> bool:
        """False for an action that is the runner's business."""
        if self.review.act(action):
            self.flat = None
        elif action == "help":
            self.help = not self.help
        elif action == "back":
            self.review.close()
        elif action == "view":
            from livescan.desktop.flat import FlatPage

            self.flat = None if self.flat else FlatPage()
        else:
            return (flat := self.flat) is not None and flat.act(action)
        return True

    def button_at(self, x: int, y: int) -> str | None:
        return button_at(self.buttons, x, y)

    def draw(self, size: tuple[int, int], *, bare: bool = False) -> Image:
        """The whole window. A `bare` one has only the picture, as a projector should."""
        width, height = size
        scale = scale_for(size)
        canvas = paint.solid(width, height, paint.BACKDROP)
        status, flat, area = self._runner.status, self.flat, canvas
        self.buttons = {}
        if not bare:
            area = self._draw_furniture(canvas, status, flat, scale)
        messages = self._messages(status)
        snapshot = self._runner.latest
        page = flat.picture(snapshot) if flat and snapshot else None
        if (doubted := self.review.record) and not self.review.retaking:
            self.review.draw(area[: -round(REVIEW_WORDS_PX * scale)], doubted)
            messages = replace(messages, caption="The photo" * self.review.is_comparing)
        elif flat and page is not None:
            overlay.draw_centred(area, paint.fitted(page, area.shape[1], area.shape[0]))
            messages = replace(messages, caption="Frozen" if flat.controls.frozen else "", hint=None)
        elif snapshot is not None:
            overlay.draw_camera(area, snapshot, self._clock() - self._captured_at_s, scale)
        else:
            paint.text(area, "Starting", area.shape[1] / 2, len(area) / 2, 22 * scale, paint.MUTED, align="centre")
        messages = replace(messages, hint=self.review.words) if doubted else messages
        overlay.draw_messages(area, replace(messages, toast=None) if bare else messages, scale)
        if not bare and (count := len(self._runner.folder.scan.to_check)):
            button = self._button("check", f"{count} to check")
            self.buttons["check"] = panels.draw_reminder(area, button, self.hovered == "check", scale)
        if self.help:
            panels.draw_help(canvas, self._keys, scale)
        return canvas

    def _draw_furniture(self, canvas: Image, status: Status, flat: "FlatPage | None", scale: float) -> Image:
        """Returns the part of the canvas that is left for the picture."""
        doubted = self.review.record
        left = self._review_buttons(doubted) if doubted else self._flat_buttons(flat) if flat else self._scan_buttons()
        right = (
            Button("back", "Back", "escape") if doubted else self._button("view", "Camera" if flat else "Flat view"),
            self._button("help", "Help"),
            self._button("finish", "Finish"),
        )
        bar, boxes = self._part(panels.bar, canvas.shape[1], left, right, self.hovered, scale)
        top = len(canvas) - len(bar)
        paint.paste(canvas, bar, 0, top)
        self.buttons = {action: (x, y + top, width, height) for action, (x, y, width, height) in boxes.items()}
        side = self._part(panels.sidebar, top, status.pages, self._newest_pages(), status.developing, scale)
        paint.paste(canvas, side, canvas.shape[1] - side.shape[1], 0)
        return canvas[:top, : -side.shape[1]]

    def _review_buttons(self, record: Record) -> tuple[Button, ...]:
        if self.review.retaking:
            return (self._button("capture", "Capture", lit=True),)
        cure = ACTIONS.get(next(iter(doubts_of(record.doubts).values())).cure, "retake")
        labels = {"fine": "It is fine", "retake": "Retake", "turn": "Turn", "mode": "Plain photo", "delete": "Delete"}
        cures = (self._button(action, label, lit=action == cure) for action, label in labels.items())
        return *cures, self._button("view", "Compare", lit=self.review.is_comparing)

    def _scan_buttons(self) -> tuple[Button, ...]:
        mode, paused = self._runner.plan.settings.mode, self._runner.plan.paused
        return (
            self._button("capture", "Capture", lit=True),
            self._button("retake", "Retake"),
            self._button("delete", "Delete"),
            self._button("document", "New document"),
            self._button("pause", "Resume" if paused else "Pause", lit=paused),
            self._button("mode", f"Mode: {_MODE_LABELS.get(mode, mode.capitalize())}"),
        )

    def _flat_buttons(self, flat: "FlatPage") -> tuple[Button, ...]:
        return (
            self._button("freeze", "Freeze", lit=flat.controls.frozen),
            self._button("zoom_in", "Zoom in"),
            self._button("zoom_out", "Out"),
            self._button("turn", "Turn"),
            self._button("mirror", "Mirror", lit=flat.controls.mirror),
            self._button("see_through", "See-through", lit=flat.controls.see_through),
            self._button("fullscreen", "Full screen"),
        )

    def _button(self, action: str, label: str, *, lit: bool = False) -> Button:
        return Button(action, label, next(iter(self._keys[action]), ""), lit)

    def _part(self, draw: Callable[..., Any], *arguments: Hashable) -> Any:
        """A panel is drawn again only when what it shows has changed."""
        if self._parts.get(draw.__name__, (None,))[0] != arguments:
            self._parts[draw.__name__] = arguments, draw(*arguments)
        return self._parts[draw.__name__][1]

    def _newest_pages(self) -> tuple[Thumbnail, ...]:
        folder, shown = self._runner.folder, dict[Hashable, Thumbnail]()
        for record in folder.records[: -panels.EARLIER_THUMBNAILS - 2 : -1]:
            key = record.id, record.revision, record.doubts
            if key not in self._thumbnails and not self._runner.status.developing:
                try:
                    picture = cv2.imdecode(np.frombuffer(folder.thumbnail(record.id, THUMBNAIL_PX), np.uint8), 1)
                except LivescanError:
                    picture = paint.solid(21, 30, paint.RAISED)
                self._thumbnails[key] = _thumbnail(record, picture)
            if thumbnail := self._thumbnails.get(key):
                shown[key] = thumbnail
        if len(self._thumbnails) > 4 * panels.EARLIER_THUMBNAILS:
            self._thumbnails = shown
        return tuple(shown.values())

    def _messages(self, status: Status) -> Messages:
        now_s, snapshot = self._clock(), self._runner.latest
        hint = snapshot.view.hint if snapshot else None
        if hint != self._hint[0]:
            self._hint = hint, now_s
        name = status.source if "://" in status.source else PurePath(status.source).name
        facts = [name if len(name) <= 48 else name[:45] + "..."]
        if snapshot is not None:
            facts.append("{1} x {0}".format(*snapshot.image.shape))
            if fps := self._frame_rate(snapshot):
                facts.append(f"{fps} fps")
        toast, colour, until_s = self._toast
        return Messages(
            caption="     ".join(facts),
            hint=None if now_s - self._hint[1] < HINT_DELAY_S else hint,
            toast=toast if now_s < until_s else None,
            toast_colour=colour,
            trouble=status.trouble,
            progress=min(status.done / status.total, 1) if status.total else None,
        )

    def _frame_rate(self, snapshot: Snapshot) -> int:
        """By the frames' own times, and renewed only once a second so that it can be read."""
        serial, time_s = self._counted_from or (0, math.inf)
        if snapshot.time_s - time_s >= 1:
            self._fps = round((snapshot.serial - serial) / (snapshot.time_s - time_s))
        if not 0 <= snapshot.time_s - time_s < 1:
            self._counted_from = snapshot.serial, snapshot.time_s
        return self._fps


def scale_for(size: tuple[int, int]) -> float:
    return min(size[0] / DESIGN_PX[0], size[1] / DESIGN_PX[1], max(1, size[0] / 1440))


def button_at(buttons: dict[str, paint.Box], x: int, y: int) -> str | None:
    for action, (left, top, width, height) in buttons.items():
        if 0 <= x - left < width and 0 <= y - top < height:
            return action
    return None


def _thumbnail(record: Record, picture: Image) -> Thumbnail:
    width_mm, height_mm = record.size_mm
    names = [name for name, size in PAPERS_MM.items() if np.allclose(sorted(size), sorted(record.size_mm), atol=0.5)]
    paper = names[0].capitalize() if names else f"{width_mm:.0f} x {height_mm:.0f} mm"
    return Thumbnail(
        picture, f"Last page: {paper}", next((doubt.label for doubt in doubts_of(record.doubts).values()), "")
    )
