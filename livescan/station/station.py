"""All that the routes share: the runner, the open scan and what is sent live."""

import asyncio
import contextlib
import itertools
import logging
import secrets
import time
from collections import deque
from functools import partial
from pathlib import Path

from msgspec import UNSET, structs
from yarl import URL

from livescan.delivery.outbox import Parcel
from livescan.documents.clerk import Clerk
from livescan.errors import LivescanError
from livescan.runner.choices import clerk_from
from livescan.runner.events import Event
from livescan.runner.flags import UnsureByPage
from livescan.runner.postprocessor import Postprocessor
from livescan.runner.runner import Runner
from livescan.station import links, schemas
from livescan.station.broadcast import Channel, message
from livescan.station.camera import Camera
from livescan.station.choices import DESTINATION, READING, encodable
from livescan.station.escl.jobs import Jobs
from livescan.station.escl.protocol import host_name
from livescan.station.exports import Exports
from livescan.station.feeds import CameraFeed
from livescan.station.http.access import ROLES, Access, Role, new_token
from livescan.station.http.addresses import own_names
from livescan.station.http.refusal import Refusal
from livescan.station.kiosk import FOR_VISITORS, Kiosk
from livescan.station.last_scan import LastScan
from livescan.station.layers import Layers
from livescan.station.lesson.lesson import Lesson
from livescan.station.lesson.projection import Projection
from livescan.station.library import Library, first_scan
from livescan.station.options import Options
from livescan.station.pause import Pause
from livescan.station.phone import Phone
from livescan.station.setup import Setup
from livescan.station.setup_schemas import StartNotice
from livescan.station.uploads import Uploads
from livescan.station.workspace import Workspace
from livescan.store.export import export, write_scan_pdf
from livescan.store.folder import ScanFolder

STATUS_INTERVAL_S = 0.25
HEARTBEAT_S = 4.0
_ABOUT_DELIVERY = ("delivered", "undelivered")

_log = logging.getLogger("livescan")


class Station:
    """Made, opened and closed on the caller's thread; in between it belongs to the event loop that awaits `run`."""

    def __init__(self, options: Options, port: int) -> None:
        self.options, self.port = options, port
        names = [*own_names(), options.host.lower(), *([options.public_url.host or ""] if options.public_url else [])]
        names += [host_name(port)] if options.escl else []
        self._workspace = Workspace(options.kiosk.workspace) if options.kiosk else None
        make_token = self._workspace.lasting_token if self._workspace else new_token
        token = options.token or (make_token() if links.is_shared(options) else None)
        self.access = Access(token, names if token else [], port, options.public_url)
        layers = Layers(options.preferences, options.memory_path)
        clerk = layers.made(READING, lambda: clerk_from(layers.preferences))
        layers.made(DESTINATION, lambda: layers.target(layers.own))  # before there is a folder to leave behind
        self._last_scan = LastScan(options.memory_path and options.memory_path.with_name("last-scan.json"))
        path = self._workspace.new_path() if self._workspace else first_scan(options.folder)
        folder = self._last_scan.open_first(path, may_resume=options.may_resume)

        self.runner = Runner([], folder, layers.preferences.settings, remembered_lenses=options.remembered_lenses)
        self.camera = Camera(self.runner, options.open_sources, layers.preferences)
        self.phone = Phone(self.runner, self.camera)
        self.uploads = Uploads(self.runner)
        self.pause = Pause(self.runner)
        self.exports = Exports()
        self.postprocessor = layers.made(
            DESTINATION, lambda: Postprocessor(self.runner, clerk, layers.target(layers.own))
        )
        self.setup = Setup(layers, self.runner, self.camera, self.phone, self.postprocessor)
        self.undelivered: list[Parcel] = []  # once it has closed
        self.escl = Jobs(self.runner) if options.escl else None
        self.library = Library(folder.path.parent)
        self.camera_feed = CameraFeed(self.runner)
        lesson_name = f"lesson-{port}.json" if options.token else "lesson.json"
        lesson_path = options.memory_path.with_name(lesson_name) if options.memory_path and not options.kiosk else None
        self.lesson = Lesson(self.runner, lesson_path)
        self.projection: Projection | None = None
        self.status_channels = {role: Channel() for role in ROLES}
        self.editing = asyncio.Lock()  # held through each change that reads a page first, and a change of folder
        self.kiosk = None
        if options.kiosk and self._workspace:
            self.kiosk = Kiosk(
                options.kiosk,
                self._workspace,
                self.runner,
                self.camera,
                write_pdf=partial(export, reader=clerk.pdf_reader),
                switch_folder=self._switch_folder,
                outside_url=self.outside_url,
            )
        self.changed = asyncio.Event()  # set it to have the status sent now
        self._notices: deque[schemas.Notice] = deque(maxlen=6)
        # They go on rising after a restart, so that a screen which stayed open knows the new ones.
        self._notice_serials = itertools.count(time.time_ns() // 1_000_000)
        self._start_serials: dict[str, int] = {}
        self._adopt()

    @property
    def folder(self) -> ScanFolder:
        return self.runner.folder

    @property
    def revision(self) -> str:
        return f"{self.era}-{self.folder.revision}-{self.lesson.sharing.revision}"

    def outside_url(self) -> URL:
        return links.outside_url(self.options, self.port)

    def entrance(self, base: URL, path: str, role: Role) -> URL:
        return base.with_path(path).with_query({"token": self.access.tokens[role]} if self.access.guarded else {})

    def links(self) -> schemas.Links:
        if not links.is_shared(self.options):
            return schemas.Links(None, None)
        base = self.outside_url()
        phone = links.link_to(self.entrance(base, "/phone", "phone")) if base.scheme == "https" else None
        return schemas.Links(phone, links.link_to(self.entrance(base, "/watch", "viewer")))

    def open(self) -> None:
        """Call from the main thread: macOS asks for the camera only there."""
        if self.options.virtual_camera is not None:
            self.projection = Projection(self.lesson.feed, self.options.virtual_camera or None)
            self.lesson.presenting.has_virtual_camera = True
        unsubscribe = self.runner.subscribe(self._note)  # it may tell of what the last run lost
        self.runner.start()
        unsubscribe()
        self.setup.start()
        self._start_serials = {text: next(self._notice_serials) for text in self._found_at_start()}
        self.postprocessor.start()
        self.camera.open(only_try=self.kiosk is not None)  # a kiosk's camera is on only during a visit
        if self.camera.trouble and self.options.needs_source:
            raise LivescanError(self.camera.trouble)
        self._last_scan.note(self.folder)

    async def run(self) -> None:
        loop = asyncio.get_running_loop()

        def pass_on(event: Event) -> None:
            loop.call_soon_threadsafe(self._note, event)

        unsubscribe = self.runner.subscribe(pass_on)
        jobs = [self._send_status(), self.camera_feed.run(), self.lesson.feed.run(), self.camera.keep_trying()]
        jobs.append(self.lesson.keep_up(self.editing))
        jobs += [self.projection.run()] if self.projection else []
        jobs.append(self.kiosk.keep_time() if self.kiosk else self.phone.watch_for_silence())
        jobs += [self.escl.keep_time()] if self.escl else []
        try:
            async with asyncio.TaskGroup() as group:
                for job in jobs:
                    group.create_task(job)
        finally:
            unsubscribe()
            self.uploads.cancelled.set()
            self.phone.close()
            self.lesson.save_marks()
            self.runner.stop()

    def close(self) -> Path | None:
        """Saves what was captured, and returns the PDF of the open scan if it has pages."""
        self.setup.close()
        self.runner.close()
        self._last_scan.note_closed(self.folder)
        self.exports.close()
        try:
            return None if self._workspace else self._put_away(self.folder)
        finally:
            self.undelivered = self.postprocessor.wait_for_delivery()
            self.postprocessor.close()
            if self._workspace:
                self.folder.close()
                self._workspace.close()

    async def open_scan(self, path: Path, *, discard_old: bool = False) -> None:
        async with self.editing:
            if self.uploads.under_way:
                raise Refusal(409, "Files are still being scanned into this scan. Wait until they are done.")
            if path != self.folder.path:
                if not discard_old:  # what is waiting would be lost
                    await asyncio.to_thread(self.runner.drain)
                await asyncio.to_thread(self.lesson.save_marks)
                new = await asyncio.to_thread(ScanFolder, path)
                await asyncio.to_thread(self.postprocessor.follow, new)
                old = await self._switch_folder(new)
                self._last_scan.news = None
                await asyncio.to_thread(self._last_scan.note, new)
                await asyncio.to_thread(self._discard if discard_old else self._put_away, old)

    def choose_text(self, clerk: Clerk) -> None:
        old, chosen = self.postprocessor.clerk, {"ocr": clerk.ocr, "language": clerk.language}
        self.setup.change({key: value for key, value in chosen.items() if value != getattr(old, key)})

    def start_notices(self) -> list[StartNotice]:
        """Those that are still true."""
        last, found = self._last_scan, self._found_at_start()
        return [
            StartNotice(serial, "start", encodable(text), scan=last.name if text == last.news else None)
            for text, serial in self._start_serials.items()
            if text in found
        ]

    def tell(self, message: str) -> None:
        self.runner.announce(Event("notice", message))

    @property
    def unsure(self) -> UnsureByPage:
        """A kiosk's visitor files nothing, and is not asked about fields."""
        return {} if self.kiosk else self.postprocessor.unsure

    def warn(self, message: str) -> None:
        self.runner.announce(Event("warning", message))

    def status(self, role: Role) -> schemas.Status:
        classroom = schemas.Classroom.describing(self.lesson.feed.controls)
        lesson = schemas.Lesson(self.lesson.presenting.state, self.lesson.sharing.is_held_back)
        if role == "viewer":
            shared = [(record.id, record.revision) for record in self.lesson.sharing.records]
            return schemas.Status(
                self.folder.title, len(shared), f"{self.era}-{hash(tuple(shared)):x}", classroom, lesson
            )
        status = schemas.Status(self.folder.title, len(self.folder.records), self.revision, classroom, lesson)
        # What documents are called, and where they go, is the owner's business.
        status.notices = [each for each in self._notices if role == "owner" or each.kind not in _ABOUT_DELIVERY]
        if role == "phone":
            return status
        status.notices = sorted([*self.start_notices(), *status.notices], key=lambda each: each.serial)
        dispatcher = self.postprocessor.dispatcher
        run, steps = self.runner.status, self.folder.scan.steps
        return structs.replace(
            status,
            scan=self.folder.tally.token,
            undo=steps[-1].label if steps else None,
            to_check=len({record.id for record in self.folder.scan.to_check}.union(self.unsure)),
            state=run.state,
            source=run.source,
            size_px=run.size_px,
            fps=round(run.fps),
            trouble=run.trouble or self.camera.trouble,
            developing=run.developing,
            settings=schemas.Choices.describing(self.runner.plan.settings),
            phone=self.phone.session is not None,
            virtual_camera=self.projection.name if self.projection else None,
            viewers=len(self.status_channels["viewer"].readers),
            text=schemas.Text.describing(self.postprocessor.clerk),
            filing=self.postprocessor.revision,
            send_to=dispatcher.courier.target.name if dispatcher else None,
            kiosk=self.kiosk.status() if self.kiosk else UNSET,
        )

    def _found_at_start(self) -> list[str]:
        return list(filter(None, (self._last_scan.news, *self.setup.layers.troubles.values())))

    def _adopt(self) -> None:
        self.era = secrets.token_hex(4)  # page ids start again in each folder
        self.access.bind_viewers_to(self.lesson.sharing.secret)

    async def _switch_folder(self, folder: ScanFolder) -> ScanFolder:
        self.access.bind_viewers_to(new_token())  # first, so that the old links never show the new scan
        serial = next(self._notice_serials)
        old = await asyncio.to_thread(self.runner.switch_folder, folder)
        self.lesson.begin(folder)
        self._adopt()
        losses = [each for each in self._notices if each.kind == "gap" and each.serial > serial and not self.kiosk]
        self._notices = deque(losses, self._notices.maxlen)
        self.camera_feed.forget()
        return old

    def _put_away(self, folder: ScanFolder) -> Path | None:
        try:
            self.postprocessor.finish(folder)
            return write_scan_pdf(folder, reader=self.postprocessor.clerk.pdf_reader)
        finally:
            folder.close(discard_if_unused=not folder.has_had_pages)

    def _discard(self, folder: ScanFolder) -> None:
        self.postprocessor.abandon(folder)
        folder.close(discard_if_unused=True)

    def _note(self, event: Event) -> None:
        if event.kind in ("move", "separator"):
            return
        if event.kind == "gap":
            _log.warning("%s", event.message)
        if event.kind == "captured" and self.kiosk and self.runner.plan.timer_s is None:
            self.kiosk.stay()
        is_for_staff = self.kiosk is not None and event.kind not in FOR_VISITORS
        text = (self.kiosk and FOR_VISITORS.get(event.kind)) or event.message
        # A better view of the same sheet replaces its page without a word.
        if event.kind not in ("page", "deleted") and not (is_for_staff or (event.replaced and not event.set_aside)):
            kind = "problem" if event.kind in ("failed", "warning", "refused") else event.kind
            self._notices.append(schemas.Notice(next(self._notice_serials), kind, text, [*event.set_aside]))
        self.changed.set()

    async def _send_status(self) -> None:
        beat_s = time.monotonic()
        while True:
            self.changed.clear()
            if is_beat := time.monotonic() - beat_s > HEARTBEAT_S:
                beat_s = time.monotonic()
            for role, channel in self.status_channels.items():
                if channel.readers:
                    content = message({"status": self.status(role)})
                    if is_beat or content != channel.newest:
                        channel.publish(content)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(STATUS_INTERVAL_S):
                    await self.changed.wait()
