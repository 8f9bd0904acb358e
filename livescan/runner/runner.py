"""A scan in progress, as the window, the station and the command line all see it."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Self

from livescan.arrays import Image
from livescan.burst import Burst
from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.page import Recipe
from livescan.runner.backlog import Backlog
from livescan.runner.darkroom import Darkroom, delete_page, page_event
from livescan.runner.events import Channel, Event, Snapshot, State, Status
from livescan.runner.feed import Feed, Job, stills_order
from livescan.runner.session import Session
from livescan.scanner import View
from livescan.settings import Mode, Settings
from livescan.sources.frame import Frame
from livescan.sources.source import Source
from livescan.store.folder import ScanFolder


class Runner:
    """Scans sources into a folder on its own threads. Any thread may call any method.

    It closes the sources that it is given, never the folder, and stays usable after they end, until `close`.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        folder: ScanFolder,
        settings: Settings | None = None,
        *,
        timer_s: float | None = None,
        merge_stills: bool = False,
        remembered_lenses: bool = True,
        backlog: Backlog | None = None,
    ) -> None:
        self._job = Job(
            folder=folder,
            settings=settings or Settings(),
            timer_s=timer_s,
            merge_stills=merge_stills,
            remembered_lenses=remembered_lenses,
        )
        self._events, self._frames = Channel[Event](), Channel[Snapshot]()
        self._darkroom = Darkroom(self._events.send, backlog)
        self._first_sources = list(sources)
        self._feed: Feed | None = None
        self._switching = threading.RLock()
        self._shown = threading.Condition()
        self._serial = 0
        self.latest: Snapshot | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    # Starting and ending

    def start(self) -> None:
        self._darkroom.warm_up()
        self.switch_sources(self._first_sources)

    def stop(self) -> None:
        """Stop reading. What was captured is still saved, but a full disk is no longer waited for."""
        self._darkroom.impatient.set()
        if self._feed is not None:
            self._feed.stop()

    def wait(self, timeout_s: float | None = None) -> bool:
        """True once the sources have ended and every page is on disk. Raises whatever made the run fail."""
        try:
            error = self._feed.ended.exception(timeout_s) if self._feed else None
        except TimeoutError:
            return False
        if not self.drain(timeout_s):
            return False
        if isinstance(failure := self._darkroom.failure, LivescanError):
            count = self._darkroom.unsaved
            raise LivescanError(f"{failure} {count} {'capture was' if count == 1 else 'captures were'} not saved.")
        if cause := failure or error:
            raise cause
        return True

    def drain(self, timeout_s: float | None = None) -> bool:
        """Wait until what has been captured so far is on disk."""
        return self._darkroom.drain(timeout_s)

    def close(self) -> None:
        """Stop, save what was captured and end the threads."""
        self.stop()
        self.switch_sources([])
        self._darkroom.close()
        for source in self._first_sources:
            source.close()

    def switch_sources(self, sources: Sequence[Source]) -> None:
        """Close the present sources and read these, if any."""
        with self._switching:
            if self._feed is not None:
                self._feed.stop()
                self._feed.ended.exception()
                self.latest = None
            feed = Feed(sources, self._job, self._darkroom, self._events.send, self._show) if sources else None
            if feed is not None:
                self._darkroom.impatient.clear()
                feed.start()
            self._feed = feed

    def switch_folder(self, folder: ScanFolder) -> ScanFolder:
        """Scan into another folder, and return the old one once every earlier capture is in it."""
        with self._switching:
            old, self._job.folder = self._job.folder, folder
            self._darkroom.impatient.set()
            if self._feed is not None:
                self._feed.start_afresh()
            self.latest = None
            self.drain()
            self._darkroom.impatient.clear()
            return old

    # Watching

    def subscribe(self, listener: Callable[[Event], None]) -> Callable[[], None]:
        """Call this for each event, on one of the runner's threads. Returns the call that ends it."""
        return self._events.subscribe(listener)

    def watch(self, listener: Callable[[Snapshot], None]) -> Callable[[], None]:
        """Call this for each frame, on the tracking thread, which it must not hold up."""
        return self._frames.subscribe(listener)

    def announce(self, event: Event) -> None:
        """Tell the subscribers of something that happened outside the runner."""
        self._events.send(event)

    def next_snapshot(self, after_serial: int, timeout_s: float) -> Snapshot | None:
        """The newest frame, as soon as there is one after that; None if the time runs out."""
        with self._shown:
            is_newer = self._shown.wait_for(lambda: self.latest and self._serial > after_serial, timeout_s)
            return self.latest if is_newer else None

    @property
    def status(self) -> Status:
        feed, latest = self._feed, self.latest
        return Status(
            source=feed.source.name if feed else "",
            state=self._state(feed),
            size_px=(latest.image.shape[1], latest.image.shape[0]) if latest else None,
            fps=feed.fps if feed else 0.0,
            pages=len(self.folder.records),
            developing=self._darkroom.developing,
            trouble=self._darkroom.trouble or (feed.trouble if feed else None),
            done=feed.done if feed else 0,
            total=feed.total if feed else None,
        )

    # Settings

    @property
    def folder(self) -> ScanFolder:
        return self._job.folder

    @property
    def settings(self) -> Settings:
        """They apply from the next frame on."""
        return self._job.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._job.settings = settings

    @property
    def refine(self) -> Callable[[Burst], Burst] | None:
        """Called on the developing thread, where it may block, to swap a burst's frames for better ones."""
        return self._job.refine

    @refine.setter
    def refine(self, refine: Callable[[Burst], Burst] | None) -> None:
        self._job.refine = refine

    @property
    def lens(self) -> Lens | None:
        """The profile that fits the frames as they are shown."""
        return self._feed.lens if self._feed else None

    @property
    def paused(self) -> bool:
        return self._job.paused

    def set_mode(self, mode: Mode) -> None:
        """For the pages still to come."""
        self.settings = replace(self.settings, mode=mode)

    def pause(self) -> None:
        """Capture only when asked. The picture and the outline go on."""
        self._job.paused = True

    def resume(self) -> None:
        self._job.paused = False

    # Pages

    def capture(self) -> Future[list[int]]:
        """Capture now. The future holds the ids of the pages once they are on disk."""
        return self._session().request()

    def retake(self, page_id: int | None = None) -> Future[list[int]]:
        """Capture now in place of this page, or of the last one captured."""
        if page_id is not None:
            self.folder.record(page_id)
        return self._session().request(retake=True, page_id=page_id)

    def delete(self, page_id: int | None = None) -> int:
        """Delete this page, or the last, which may mean waiting for it to be developed. Returns its id."""
        if page_id is None:
            self.drain()
            if not self.folder.records:
                raise LivescanError("There is no page to delete.")
            page_id = self.folder.records[-1].id
        event = delete_page(self.folder, page_id)
        self.settle(page_id, deleted=True)
        self._events.send(event)
        return page_id

    def restore(self, page_id: int) -> None:
        """Undo `delete`, or bring back a page that was set aside as a repeat."""
        folder = self.folder
        folder.restore(page_id)
        self._events.send(page_event(folder, page_id, folder.load(page_id), replaced=False))

    def end_document(self) -> Future[list[int]]:
        """Have the next page start another document. Pages that are still being developed stay in this one."""
        if self._feed is not None and (session := self._feed.session) is not None:
            session.end_document()
        return self._darkroom.end_document(self.folder)

    def pages_of(self, sheet: int) -> list[int]:
        """The ids of the saved pages of one of the scanner's sheets."""
        session = self._feed.session if self._feed else None
        return session.pages_of(sheet) if session else []

    def wake(self) -> None:
        """Have a camera that dozes give every frame for a while."""
        if self._feed is not None:
            self._feed.source.wake()

    def edit(self, page_id: int, recipe: Recipe) -> None:
        """Make a page again from its original, on the calling thread."""
        from livescan.develop.render import redo

        folder = self.folder
        self.settle(page_id)
        page = redo(folder.load(page_id), recipe)
        folder.replace(page_id, page)
        self._events.send(page_event(folder, page_id, page, replaced=True))

    def settle(self, page_id: int, *, deleted: bool = False) -> None:
        """Note that the user has changed this page, so that a better view of its sheet leaves it alone."""
        if self._feed is not None and (session := self._feed.session) is not None:
            session.settle(page_id, deleted=deleted)

    def add_stills(self, images: Sequence[Image], replacing: int | None = None) -> Future[list[int]]:
        """Make a page of one picture, or of several of the same sheet."""
        order = stills_order(self._darkroom, self.settings, self.folder, "a photo", replacing=replacing)
        return self._darkroom.submit(images, order)

    def _session(self) -> Session:
        feed = self._feed
        session = feed.session if feed else None
        if feed is None or session is None:
            raise LivescanError("No camera is running, so there is nothing to capture. Connect one first.")
        if feed.lost:  # or the picture would be of whatever lies there when it comes back
            raise LivescanError(f"Nothing was captured, because {feed.source.name} is lost. Try again once it is back.")
        return session

    def _state(self, feed: Feed | None) -> State:
        if feed is None:
            return "idle"
        if feed.ended.done():
            return "failed" if feed.ended.exception() else "finished"
        return "reconnecting" if feed.trouble else "paused" if self.paused else "running"

    def _show(self, frame: Frame, view: View, timer_share: float | None) -> None:
        with self._shown:
            self._serial += 1
            self.latest = snapshot = Snapshot(
                image=frame.image, view=view, time_s=frame.time_s, serial=self._serial, timer_share=timer_share
            )
            self._shown.notify_all()
        self._frames.send(snapshot)
