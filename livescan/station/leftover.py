"""Whether a visitor who is leaving has left an original under the camera.

It reads the camera by itself, so that nothing seen after a visit can become a page or reach the screen.
"""

import asyncio
import threading
import time
from contextlib import suppress

from livescan.detect.finder import find_pages
from livescan.errors import LivescanError
from livescan.station.camera import Camera

WATCH_S = 60.0
LOOK_EVERY_S = 0.4
LOOKS_UNTIL_GONE = 4  # a camera's first frames are dark, and a hand may pass


class Leftover:
    def __init__(self, camera: Camera) -> None:
        self.is_there = False
        self._camera = camera
        self._stopping = threading.Event()
        self._watching: asyncio.Task[None] | None = None

    def watch(self) -> None:
        """Call with the camera off, if a page was in its last picture."""
        self.is_there, self._stopping = True, threading.Event()
        self._watching = asyncio.create_task(self._hold_camera())

    def stop(self) -> None:
        """The camera's lock is free once the camera is."""
        self.is_there = False
        self._stopping.set()

    async def _hold_camera(self) -> None:
        stopping = self._stopping
        async with self._camera.switching:
            try:
                if not stopping.is_set():
                    await asyncio.to_thread(self._wait_until_gone, stopping)
            finally:
                stopping.set()
                self.is_there = not self._stopping.is_set()  # the next visit may have ended by now

    def _wait_until_gone(self, stopping: threading.Event) -> None:
        if self._camera.is_recording:  # it would start again, and cannot show the page being taken
            stopping.wait(WATCH_S)
            return
        until_s, misses = time.monotonic() + WATCH_S, 0
        with suppress(LivescanError), self._camera.open_apart() as source:
            source.on_notice = lambda notice: source.close() if notice.kind == "lost" else None
            for frame in source.frames():
                misses = 0 if find_pages(frame.image) else misses + 1
                if misses == LOOKS_UNTIL_GONE or time.monotonic() > until_s or stopping.wait(LOOK_EVERY_S):
                    return
