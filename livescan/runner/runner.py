"""A scan in progress, as the window, the station and the command line all see it."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Self

from livescan.burst import Evidence
from livescan.common.arrays import Image
from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.geometry.quad import Quad
from livescan.ledger.changes import Change, Delete, EndDocument, Outcome, Undo
from livescan.ledger.record import Record
from livescan.page import Recipe
from livescan.runner.backlog import Backlog
from livescan.runner.editing import edit
from livescan.runner.events import Channel, Event, Snapshot, State, Status, events_of
from livescan.runner.feed import Feed
from livescan.runner.plan import Plan
from livescan.runner.session import TOO_MANY, Session
from livescan.runner.stills import submit_stills
from livescan.runner.worker import Task, Worker
from livescan.scanner import View
from livescan.settings import Settings
from livescan.sources.frame import Frame
from livescan.sources.source import Source
from livescan.store.files import DiskFullError
from livescan.store.folder import ScanFolder

POLL_S = 0.1


class Runner:
    """Scans sources into a folder on its own threads. Any thread may call any method.

    Change its `plan` to change how it scans. It closes the sources that it is given, never the folder, and stays
    usable after they end, until `close`.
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
        self.folder = folder
        self.plan = Plan(
            store=folder,
            settings=settings or Settings(),
            timer_s=timer_s,
            merge_stills=merge_stills,
            remembered_lenses=remembered_lenses,
        )
        self._events, self._frames = Channel[Event](), Channel[Snapshot]()
        self._worker = Worker(self._events.send, backlog)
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
        self._report_lost()
        self._worker.warm_up()
        self.switch_sources(self._first_sources)

    def stop(self) -> None:
        """Stop reading. What was captured is still saved, but a full disk is no longer waited for."""
        self._worker.stop_retrying.set()
        if self._feed is not None:
            self._feed.stop()

    def wait(self, timeout_s: float | None = None) -> bool:
        """True once the sources have ended and every page is on disk. Raises whatever made the run fail."""
        try:
            error = self._feed.ended.exception(timeout_s) if self._feed else None
        except TimeoutError:
            return False
        if not self._worker.drain(timeout_s):
            return False
        if failure := self._worker.failure:
            raise LivescanError(f"{failure} {_captures(self._worker.lost)} not saved.")
        if error:
            raise error
        return True

    def drain(self) -> None:
        """Wait until what has been captured so far is on disk. Raises DiskFullError while the disk refuses it."""
        while not self._worker.drain(POLL_S):
            if trouble := self._worker.trouble:
                raise DiskFullError(trouble)

    def close(self) -> None:
        """Stop, save what was captured and end the threads."""
        self.stop()
        self.switch_sources([])
        self._worker.close()
        for source in self._first_sources:
            source.close()

    def switch_sources(self, sources: Sequence[Source]) -> None:
        """Close the present sources and read these, if any."""
        with self._switching:
            if self._feed is not None:
                self._feed.stop()
                self._feed.ended.exception()
                self.latest = None
            feed = Feed(sources, self.plan, self._worker, self._show) if sources else None
            if feed is not None:
                self._worker.stop_retrying.clear()
                feed.start()
            self._feed = feed

    def switch_folder(self, folder: ScanFolder) -> ScanFolder:
        """Scan into another folder, and return the old one once every earlier capture is in it, or reported lost."""
        with self._switching:
            old, self.folder, self.plan.store = self.folder, folder, folder
            self._worker.stop_retrying.set()
            if self._feed is not None:
                self._feed.start_afresh()
            self.latest = None
            self._worker.drain()
            self._worker.stop_retrying.clear()
            self._report_lost()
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
            developing=self._worker.developing,
            trouble=self._worker.trouble or (feed.trouble if feed else None),
            done=feed.done if feed else 0,
            total=feed.total if feed else None,
        )

    @property
    def is_waiting_for_room(self) -> bool:
        return self._worker.trouble is not None

    @property
    def lens(self) -> Lens | None:
        """The profile that fits the frames as they are shown."""
        return self._feed.lens if self._feed else None

    # Pages

    def capture(self) -> Future[list[int]]:
        """Capture a steady burst. The future holds the ids of the pages once they are on disk."""
        return self._session().request()

    def retake(self, page_id: int | None = None, *, needs_outline: bool = False) -> Future[list[int]]:
        """Capture in place of this page, or of the last one captured. With `needs_outline`, never the bare desk."""
        if page_id is not None:
            self.folder.record(page_id)
        return self._session().request(retake=True, page_id=page_id, needs_outline=needs_outline)

    def keep(self, image: Image, quad: Quad | None, frame: int) -> Future[list[int]]:
        """Save an earlier frame of the camera, unless the scan has its sheet. The future holds that sheet's pages."""
        if (session := self._feed.session if self._feed else None) is None:
            return self.add_stills([image])
        return session.keep(image, quad, frame)

    def change(self, *changes: Change, label: str = "", folder: ScanFolder | None = None) -> Outcome:
        """Make these changes as one step, and tell the subscribers. Name the `folder` that they were meant for."""
        folder = folder or self.folder
        return self._told(folder.apply(*changes, label=label), folder)

    def edit(self, base: Record, recipe: Recipe, folder: ScanFolder | None = None) -> Outcome:
        """Make a page again from its original, on the calling thread. `base` is the page as the user saw it."""
        folder = folder or self.folder
        return self._told(edit(folder, base, recipe), folder)

    def delete_last(self) -> None:
        """It may have to be developed first."""
        self.drain()
        if not self.folder.records:
            raise LivescanError("There is no page to delete.")
        self.change(Delete(self.folder.records[-1].id))

    def undo(self, folder: ScanFolder | None = None) -> Outcome:
        """Take back the last change, which may be a capture that is still being developed."""
        self.drain()
        return self.change(Undo(), folder=folder)

    def end_document(self) -> Future[list[int]]:
        """Have the next page start another document. Pages that are still being developed stay in this one."""
        if self._worker.backlog.is_full:
            raise LivescanError(TOO_MANY)
        folder = self.folder

        def work(_: list[Image]) -> list[int]:
            self._worker.save(folder, "", EndDocument(), is_live=True)
            return []

        return self._worker.submit((), Task(work=work, store=folder))

    def pages_of(self, sheet: int) -> list[int]:
        """The ids of the saved pages of one of the scanner's sheets."""
        session = self._feed.session if self._feed else None
        return [record.id for record in session.pages_of(sheet)] if session else []

    def wake(self) -> None:
        """Have a camera that dozes give every frame for a while."""
        if self._feed is not None:
            self._feed.source.wake()

    def add_stills(
        self,
        images: Sequence[Image],
        replacing: int | None = None,
        settings: Settings | None = None,
        evidence: Evidence | None = None,
    ) -> Future[list[int]]:
        """Make a page of one picture, or of several of the same sheet."""
        old = None if replacing is None else self.folder.record(replacing)
        return submit_stills(
            self._worker, self.plan, images, "a photo", settings=settings, evidence=evidence, replacing=old
        )

    def _told(self, outcome: Outcome, folder: ScanFolder) -> Outcome:
        for event in events_of(outcome, folder) if folder is self.folder else ():
            self._events.send(event)
        return outcome

    def _report_lost(self) -> None:
        """By the last run on this folder, which was killed or had no room."""
        if count := self.folder.tally.take_lost():
            cause = f"{_captures(count)} not saved when this scan was last open."
            self._worker.note_gap(self.folder, cause, count)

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
        return "reconnecting" if feed.trouble else "paused" if self.plan.paused else "running"

    def _show(self, frame: Frame, view: View, timer_share: float | None) -> None:
        with self._shown:
            self._serial += 1
            self.latest = snapshot = Snapshot(
                image=frame.image, view=view, time_s=frame.time_s, serial=self._serial, timer_share=timer_share
            )
            self._shown.notify_all()
        self._frames.send(snapshot)


def _captures(count: int) -> str:
    return f"{count} {'capture was' if count == 1 else 'captures were'}"
