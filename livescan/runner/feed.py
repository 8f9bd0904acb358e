"""A thread that reads sources one after another and hands their captures to the worker."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import closing
from functools import partial

from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.runner.events import Event, Kind
from livescan.runner.lenses import LensChoice
from livescan.runner.plan import Plan
from livescan.runner.session import Session
from livescan.runner.stills import read_stills
from livescan.runner.timer import Timer
from livescan.runner.tracking import Tracking
from livescan.runner.worker import Worker
from livescan.scanner import View
from livescan.sources.frame import Frame
from livescan.sources.source import Notice, Source

SLOW_START_S = 2.5
_NOTICE_KINDS: dict[str, Kind] = {"lost": "problem", "frozen": "problem", "back": "notice", "resized": "notice"}


class Feed:
    """Closes its sources when it ends. One bad source among several is a warning."""

    def __init__(
        self,
        sources: Sequence[Source],
        plan: Plan,
        worker: Worker,
        show: Callable[[Frame, View, float | None], None] = lambda *_: None,
    ) -> None:
        self.sources = list(sources)
        self.source = self.sources[0]
        self.session: Session | None = None
        self.trouble: str | None = None
        self.lost = False  # no frames are coming
        self.done = 0
        self.lens: Lens | None = None
        self.ended: Future[None] = Future()
        self._plan, self._worker, self._emit, self._show = plan, worker, worker.emit, show
        self._refused_before = worker.refused
        self._stopping = False
        self._seen: deque[tuple[float, int]] = deque(maxlen=30)  # when, and how many frames each stood for

    @property
    def total(self) -> int | None:
        lengths = [source.length for source in self.sources]
        return None if None in lengths else sum(filter(None, lengths))

    @property
    def fps(self) -> float:
        seen = list(self._seen.copy())
        return sum(count for _, count in seen[1:]) / max(time.monotonic() - seen[0][0], 1e-3) if seen else 0.0

    def start(self) -> None:
        self.ended.set_running_or_notify_cancel()
        if self.source.kind != "stills":
            self.session = Session(self.source, self._plan, self._worker)  # so that a capture can be asked for at once
        threading.Thread(target=self._run, name="livescan-track", daemon=True).start()

    def stop(self) -> None:
        self._stopping = True
        for source in self.sources:
            source.close()

    def start_afresh(self) -> None:
        """Forget every sheet but those in view, and take up the plan's store. No more frames go to the old one."""
        with self._plan.turn:
            if self.session is not None:
                self.session.finish()
                self.session = Session(self.source, self._plan, self._worker, self.session)

    def _run(self) -> None:
        try:
            try:
                self._read_all()
            finally:
                self.stop()
        except BaseException as error:
            self.trouble = str(error)
            self._tell("failed", str(error))
            self.ended.set_exception(error)
        else:
            self.ended.set_result(None)

    def _read_all(self) -> None:
        failures = 0
        for source in self.sources:
            self.source, source.on_notice = source, self._on_notice
            try:
                with source, closing(self._counted(source)) as frames:
                    if source.kind == "stills":
                        read_stills(source, frames, self._plan, self._worker)
                    else:
                        self._read_video(source, frames)
            except LivescanError as error:
                if len(self.sources) == 1:
                    raise
                failures += 1
                self._tell("warning", str(error))
            if self._stopping:
                return
        if failures == len(self.sources):
            raise LivescanError(f"None of the {failures} sources could be read. Mend them as each line says.")

    def _counted(self, source: Source) -> Generator[Frame, None, None]:
        """Its frames, each of which counts once it has been dealt with."""
        for frame in source.frames():
            yield frame
            self.done += 1
            if source.kind != "live" and self._worker.refused > self._refused_before:
                self.stop()  # nothing can be saved, and the file can be read again

    def _read_video(self, source: Source, frames: Iterator[Frame]) -> None:
        plan, lenses = self._plan, LensChoice(source, self._emit, remembered=self._plan.remembered_lenses)
        tracking, timer = Tracking(source, partial(self._tell, "warning")), Timer(None)
        with plan.turn:
            self.session = self.session or Session(source, plan, self._worker)
        try:
            if source.kind == "live" or source.paced:
                self._wait_until_warm()
            for frame in frames:
                with plan.turn:  # and not while waiting for a frame
                    settings = lenses.applied_to(plan.settings, (frame.image.shape[1], frame.image.shape[0]))
                    self.lens, timer = settings.lens, timer if timer.period_s == plan.timer_s else Timer(plan.timer_s)
                    if (timer_share := timer.share(frame.time_s, held=plan.paused)) == 1 and not self.session.is_asked:
                        try:
                            self.session.request()
                        except LivescanError as error:
                            self._tell("refused", str(error))
                    view = tracking.view_of(frame, self.session.scanner_for(settings))
                    self.session.take(view)
                    self._seen.append((time.monotonic(), frame.stands_for))
                    self._show(frame, view, timer_share)
            if source.kind != "live" and not source.closed:
                with plan.turn:
                    self.session.take_end_of_file()
        finally:
            with plan.turn:
                session, self.session = self.session, None
                session.finish()

    def _wait_until_warm(self) -> None:
        """Compiling holds the GIL. Beside it, the picture would crawl and pages would pass unseen."""
        if not self._worker.warm.wait(SLOW_START_S):
            self._emit(Event("notice", "Getting ready. This takes a while only the first time."))
        while not self._stopping and not self._worker.warm.wait(0.1):
            pass

    def _on_notice(self, notice: Notice) -> None:
        kind = _NOTICE_KINDS.get(notice.kind, "warning")
        if kind == "problem" or notice.kind == "back":
            self.trouble = notice.message if kind == "problem" else None
            self.lost = notice.kind == "lost"
        self._tell(kind, notice.message)

    def _tell(self, kind: Kind, message: str) -> None:
        self._emit(Event(kind, message, source=self.source.name))
