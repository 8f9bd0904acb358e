"""Feeding a calibration from files, or from a camera with guidance in a window or the terminal."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress

from livescan.calibrate.sessions import DeskSession, LensSession
from livescan.cli.output import progress_bar, say
from livescan.desktop.calibration import draw_calibration
from livescan.desktop.display import Screen, why_no_window
from livescan.sources.frame import Frame
from livescan.sources.source import Source

Session = LensSession | DeskSession

LOOK_INTERVAL_S = 0.15  # nearer frames show the same view
POLL_S = 0.1


def feed(session: Session, sources: Sequence[Source], *, window: bool) -> None:
    """Until the sources end, there is enough, or the user finishes."""
    for source in sources:
        if source.kind == "live":
            _guide(session, source, window=window)
        else:
            _read_file(session, source)
        if isinstance(session, DeskSession) and session.advice is None:
            return


def _read_file(session: Session, source: Source) -> None:
    with progress_bar(source.length, "picture", "Looking for the board") as bar:
        looked_s = -LOOK_INTERVAL_S
        for frame in source.frames():
            bar.update()
            if frame.time_s - looked_s < LOOK_INTERVAL_S:
                continue
            looked_s = frame.time_s
            is_useful = session.update(frame.image, frame.time_s, source.kind)
            if isinstance(session, DeskSession):
                if is_useful:
                    return
            elif source.kind == "stills" and session.corners is None:
                say(f"No board found in {frame.name}.")


class _Watcher:
    """Reads a camera and looks for the board on two threads, so that a slow search never stalls the preview."""

    def __init__(self, session: Session, source: Source) -> None:
        self.latest: Frame | None = None
        self._session, self._source = session, source
        self._ended = threading.Event()

    def read(self) -> None:
        try:
            for frame in self._source.frames():
                self.latest = frame
        finally:
            self._ended.set()

    def look(self) -> None:
        said = None
        for frame in self._fresh_frames():
            if (advice := self._session.advice) != said:
                say(f"{advice}".removesuffix(".") + ".")
                said = advice
            self._session.update(frame.image, frame.time_s, "live")
            if self._session.advice is None:
                return

    def _fresh_frames(self) -> Iterator[Frame]:
        seen = None
        while not self._ended.wait(POLL_S):
            if (frame := self.latest) is not None and frame is not seen:
                yield (seen := frame)


def _guide(session: Session, source: Source, *, window: bool) -> None:
    if window and (reason := why_no_window()):
        say(f"Running without a window, because {reason}.")
        window = False
    say(
        "Calibrating {} at {}x{}.".format(source.name, *source.size or (0, 0)) + ("" if window else " Ctrl-C finishes.")
    )
    watcher = _Watcher(session, source)
    with ThreadPoolExecutor(2, "livescan-calibrate") as pool:
        reading, looking = pool.submit(watcher.read), pool.submit(watcher.look)
        try:
            if window:
                _show(session, watcher, looking)
            else:
                with suppress(KeyboardInterrupt):  # finishing early keeps the views that there are
                    while not wait([looking], POLL_S).done:
                        pass
        finally:
            source.close()
    reading.result()
    looking.result()


def _show(session: Session, watcher: _Watcher, looking: Future[None]) -> None:
    with Screen("livescan calibrate", (1136, 704)) as screen:
        while not looking.done():
            key = screen.poll(30)
            if key in ("escape", "q") or screen.closed:
                raise KeyboardInterrupt
            if key == "enter":
                return
            if watcher.latest is not None:
                screen.show(draw_calibration(screen.size, watcher.latest.image, session))
