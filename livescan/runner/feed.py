"""A thread that reads sources one after another and hands their captures to the worker."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future
from contextlib import closing
from dataclasses import replace

from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.runner.events import Event, Kind
from livescan.runner.lenses import LensChoice
from livescan.runner.loop import frame_loop
from livescan.runner.plan import Plan
from livescan.runner.session import Session
from livescan.runner.stills import read_stills
from livescan.runner.timer import Timer
from livescan.runner.worker import Worker
from livescan.scanner import Scanner, View
from livescan.settings import Settings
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
        show: Callable[[Frame, View, float | None], None] | None = None,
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
            self.session = self._new_session()  # so that a capture can be asked for at once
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
                self.session = self._new_session(self.session)

    def _new_session(self, before: Session | None = None) -> Session:
        return Session(self.source, self._plan, self._worker, before)

    def _run(self) -> None:
        try:
            try:
                self._read_all()
            finally:
                self.stop()
        except BaseException as error:
            self.trouble = str(error)
            self._emit(Event("failed", str(error), source=self.source.name))
            self.ended.set_exception(error)
        else:
            self.ended.set_result(None)

    def _read_all(self) -> None:
        failures = 0
        for source in self.sources:
            self.source, source.on_notice = source, self._on_notice
            try:
                with source:
                    if source.kind == "stills":
                        with closing(self._stills(source)) as frames:
                            read_stills(source, frames, self._plan, self._worker)
                    else:
                        self._read_video(source)
            except LivescanError as error:
                if len(self.sources) == 1:
                    raise
                failures += 1
                self._emit(Event("warning", str(error), source=source.name))
            if self._stopping:
                return
        if failures == len(self.sources):
            raise LivescanError(f"None of the {failures} sources could be read. Mend them as each line says.")

    def _count(self, source: Source) -> None:
        """Note that a frame has been dealt with."""
        self.done += 1
        if source.kind != "live" and self._worker.refused > self._refused_before:
            self.stop()  # nothing can be saved, and the file can be read again

    def _read_video(self, source: Source) -> None:
        plan, lenses = self._plan, LensChoice(source, self._emit, remembered=self._plan.remembered_lenses)
        timer: Timer | None = None
        timer_share: float | None = None
        chosen: tuple[object, Settings | None] = (None, None)

        def scanner_for(frame: Frame | None) -> Scanner:
            nonlocal chosen, timer, timer_share
            assert self.session is not None
            if frame is None:
                return self.session.scanner_for(None)
            key = settings, paused, size = plan.settings, plan.paused, (frame.image.shape[1], frame.image.shape[0])
            if chosen[0] != key:
                applied = lenses.applied_to(replace(settings, auto_capture=False) if paused else settings, size)
                chosen, self.lens = (key, applied), applied.lens
            if (period_s := plan.timer_s) != (timer.period_s if timer else None):
                timer, timer_share = Timer(period_s) if period_s else None, None
            if timer and (timer_share := timer.share(frame.time_s, held=paused)) == 1 and not self.session.is_asked:
                try:
                    self.session.request()
                except LivescanError as error:
                    self._emit(Event("refused", str(error), source=source.name))
            return self.session.scanner_for(chosen[1])

        def warn(message: str) -> None:
            self._emit(Event("warning", message, source=source.name))

        with self._plan.turn:
            self.session = self.session or self._new_session()
        try:
            if source.kind == "live" or source.paced:
                self._wait_until_warm()
            with closing(frame_loop(source, scanner_for, warn, self._plan.turn)) as views:
                for frame, view in views:
                    self.session.take(view)
                    if frame is not None:
                        self._seen.append((time.monotonic(), frame.stands_for))
                        if self._show is not None:
                            self._show(frame, view, timer_share)
                        self._count(source)
        finally:
            with self._plan.turn:
                session, self.session = self.session, None
                session.finish()

    def _stills(self, source: Source) -> Generator[Frame, None, None]:
        for frame in source.frames():
            yield frame
            self._count(source)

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
        self._emit(Event(kind, notice.message, source=self.source.name))
