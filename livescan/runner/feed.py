"""A thread that reads sources one after another and hands their captures to the darkroom."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from livescan.arrays import Image
from livescan.burst import Burst, Evidence
from livescan.collate.collator import Filing, Ruling, Slot
from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.loop import frame_loop
from livescan.picture import Packed, packed
from livescan.runner.darkroom import Darkroom, Order
from livescan.runner.events import Event, Kind
from livescan.runner.lenses import LensChoice
from livescan.runner.session import Session
from livescan.runner.timer import Timer
from livescan.scanner import Scanner, View
from livescan.settings import FRAMES_RANGE, Settings
from livescan.sources.frame import Frame
from livescan.sources.source import Notice, Source
from livescan.store.folder import ScanFolder

SLOW_START_S = 2.5
MOST_SWEPT_STILLS = 200
_NOTICE_KINDS: dict[str, Kind] = {"lost": "problem", "frozen": "problem", "back": "notice", "resized": "notice"}


@dataclass(kw_only=True)
class Job:
    """What a feed is to do. The runner may change it between frames."""

    folder: ScanFolder
    settings: Settings
    paused: bool = False
    timer_s: float | None = None
    merge_stills: bool = False
    remembered_lenses: bool = True
    refine: Callable[[Burst], Burst] | None = None


class Feed:
    """Closes its sources when it ends. One bad source among several is a warning."""

    def __init__(
        self,
        sources: Sequence[Source],
        job: Job,
        darkroom: Darkroom,
        emit: Callable[[Event], None],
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
        self._job, self._darkroom, self._emit, self._show = job, darkroom, emit, show
        self._unsaved_before = darkroom.unsaved
        self._stopping = False
        self._turn = threading.Lock()  # held while a frame is looked at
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
        """Forget every sheet but those in view, and take up the job's folder. No more frames go to the old one."""
        with self._turn:
            if self.session is not None:
                self.session.finish()
                self.session = self._new_session(self.session)

    def _new_session(self, before: Session | None = None) -> Session:
        return Session(self.source, self._job.folder, self._darkroom, self._emit, self._refined, before)

    def _refined(self, burst: Burst) -> Burst:
        return self._job.refine(burst) if self._job.refine else burst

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
                    (self._read_stills if source.kind == "stills" else self._read_video)(source)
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
        if source.kind != "live" and self._darkroom.unsaved > self._unsaved_before:
            self.stop()  # nothing can be saved, and the file can be read again

    def _read_video(self, source: Source) -> None:
        job, lenses = self._job, LensChoice(source, self._emit, remembered=self._job.remembered_lenses)
        timer, timer_share = Timer(job.timer_s) if job.timer_s else None, None
        chosen: tuple[object, Settings | None] = (None, None)

        def scanner_for(frame: Frame | None) -> Scanner:
            nonlocal chosen, timer_share
            assert self.session is not None
            if frame is None:
                return self.session.scanner_for(None)
            key = settings, paused, size = job.settings, job.paused, (frame.image.shape[1], frame.image.shape[0])
            if chosen[0] != key:
                applied = lenses.applied_to(replace(settings, auto_capture=False) if paused else settings, size)
                chosen, self.lens = (key, applied), applied.lens
            if timer and (timer_share := timer.share(frame.time_s, held=paused)) == 1:
                self.session.request()
            return self.session.scanner_for(chosen[1])

        def warn(message: str) -> None:
            self._emit(Event("warning", message, source=source.name))

        with self._turn:
            self.session = self.session or self._new_session()
        try:
            if source.kind == "live" or source.paced:
                self._wait_until_warm()
            with closing(frame_loop(source, scanner_for, warn, self._turn)) as views:
                for frame, view in views:
                    self.session.take(view)
                    if frame is not None:
                        self._seen.append((time.monotonic(), frame.stands_for))
                        if self._show is not None:
                            self._show(frame, view, timer_share)
                        self._count(source)
        finally:
            with self._turn:
                session, self.session = self.session, None
                session.finish()

    def _stills(self, source: Source) -> Iterator[Frame]:
        for frame in source.frames():
            yield frame
            self._count(source)

    def _wait_until_warm(self) -> None:
        """Compiling holds the GIL. Beside it, the picture would crawl and pages would pass unseen."""
        if not self._darkroom.warm.wait(SLOW_START_S):
            self._emit(Event("notice", "Getting ready. This takes a while only the first time."))
        while not self._stopping and not self._darkroom.warm.wait(0.1):
            pass

    def _read_stills(self, source: Source) -> None:
        lenses, source.pdf_dpi = LensChoice(source, self._emit, remembered=False), self._job.settings.dpi
        with closing(self._stills(source)) as frames:  # type: ignore[type-var]
            if self._job.settings.sweep:
                return self._sweep_stills(frames, lenses)
            if self._job.merge_stills:
                batch = list(islice(frames, FRAMES_RANGE[1] + 1))
                if len(batch) > FRAMES_RANGE[1]:
                    raise LivescanError(f"--burst merges up to {FRAMES_RANGE[1]} pictures of one page. Give fewer.")
                if any(frame.pdf for frame in batch):
                    raise LivescanError("--burst merges photos of one page, and a PDF is none. Leave it out.")
                if batch and not self._stopping:
                    self._submit_stills(batch, lenses, source.name)
                return
            for frame in frames:
                try:
                    self._submit_stills([frame], lenses, frame.name)
                except LivescanError as error:
                    if source.length == 1:
                        raise
                    self._emit(Event("warning", f"{frame.name} is skipped. {error}", source=frame.name))

    def _sweep_stills(self, frames: Iterator[Frame], lenses: LensChoice) -> None:
        """They wait compressed. The pages of a PDF are whole already."""
        pictures, names, last = [], [], None
        for frame in frames:
            if frame.pdf:
                self._submit_stills([frame], lenses, frame.name)
                continue
            pictures.append(packed(frame.image))
            names.append(frame.name)
            last = frame
            if len(pictures) > MOST_SWEPT_STILLS:
                raise LivescanError(f"--sweep joins up to {MOST_SWEPT_STILLS} pictures of one page. Give fewer.")
        if last is not None and not self._stopping:
            evidence = replace(
                last.evidence, left_out=partial(self._warn_of_left_out, names, "overlaps none of the others")
            )
            with self._turn:
                job, parts = self._job, Packed(pictures)
                self._darkroom.submit(
                    (),
                    stills_order(
                        self._darkroom, job.settings, job.folder, self.source.name, evidence=evidence, parts=parts
                    ),
                )

    def _warn_of_left_out(self, names: list[str], why: str, index: int) -> None:
        self._emit(Event("warning", f"{names[index]} is left out: it {why}. Scan it by itself.", source=names[index]))

    def _submit_stills(self, frames: list[Frame], lenses: LensChoice, name: str) -> None:
        height, width = frames[0].image.shape[:2]
        settings = self._job.settings if frames[0].pdf else lenses.applied_to(self._job.settings, (width, height))
        left_out = partial(self._warn_of_left_out, [frame.name for frame in frames], "shows something else")
        evidence = replace(frames[0].evidence, left_out=left_out)
        with self._turn:
            order = stills_order(
                self._darkroom, settings, self._job.folder, name, frame=frames[-1].number, evidence=evidence
            )
            self._darkroom.submit([frame.image for frame in frames], order)

    def _on_notice(self, notice: Notice) -> None:
        kind = _NOTICE_KINDS.get(notice.kind, "warning")
        if kind == "problem" or notice.kind == "back":
            self.trouble = notice.message if kind == "problem" else None
            self.lost = notice.kind == "lost"
        self._emit(Event(kind, notice.message, source=self.source.name))


def stills_order(
    darkroom: Darkroom,
    settings: Settings,
    folder: ScanFolder,
    name: str,
    *,
    frame: int = 0,
    evidence: Evidence | None = None,
    replacing: int | None = None,
    parts: Sequence[Image] = (),
) -> Order:
    """The order that makes pages of one still, or of several stills of one thing. Each still is wanted.

    `parts` stand in for the images that it is submitted with.
    """

    def task(images: list[Image]) -> Filing:
        from livescan.develop.pipeline import develop_files

        develop = partial(develop_files, parts or images, settings, evidence or Evidence())
        pages = darkroom.pages_or_picture(develop, (parts or images)[-1], name)
        slot, ruling = (Slot(), Ruling.NEW) if replacing is None else (Slot([replacing]), Ruling.BETTER)
        pages = [replace(page, frame=max(page.frame, frame)) for page in pages]
        return Filing(ruling, slot, pages, starts_document=bool(evidence and evidence.pdf and evidence.pdf.is_first))

    return Order(tasks=[task], folder=folder, source=name, live=False, asked=True)
