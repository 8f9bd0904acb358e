"""The live pictures. Each is drawn and encoded once however many watch it, and not at all while nobody does."""

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor

import cv2

from livescan.common.arrays import Image
from livescan.runner.events import Snapshot
from livescan.runner.runner import Runner
from livescan.station.broadcast import Channel, message
from livescan.station.schemas import View

PREVIEW_PX = 1280
MOST_BYTES_PER_S = 25e6  # to all viewers together: Wi-Fi carries no more, and encrypting more would slow tracking

_log = logging.getLogger("livescan")


class Feed(ABC):
    most_fps: float

    def __init__(self, runner: Runner) -> None:
        self.channel = Channel()
        self._runner = runner
        self._serial = 0
        self._era = 0

    def forget(self) -> None:
        """Drop all that was seen so far, a picture that is being drawn included."""
        self._era += 1
        self.channel.newest = None

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        with ThreadPoolExecutor(1, "livescan-feed") as thread:
            while True:
                await self.channel.wanted.wait()
                era, started_s = self._era, time.monotonic()
                try:
                    content = await loop.run_in_executor(thread, self._next, self.channel.newest is None)
                except Exception:
                    _log.exception("a live picture could not be drawn")
                    await asyncio.sleep(1)
                    continue
                if content and era == self._era and self.channel.readers:
                    self.channel.publish(content)
                self._after_drawing()
                sending_s = len(content or b"") * len(self.channel.readers) / MOST_BYTES_PER_S
                await asyncio.sleep(started_s + max(1 / self.most_fps, sending_s) - time.monotonic())

    def _next(self, needed: bool) -> bytes | None:
        fresh = self._runner.next_snapshot(self._serial, 0.1)
        snapshot = fresh or self._runner.latest
        if snapshot is None:
            return None
        self._serial = snapshot.serial
        return self._draw(snapshot, fresh=fresh is not None, needed=needed)

    def _after_drawing(self) -> None:  # noqa: B027 - most feeds have nothing else to send
        """On the event loop."""

    @abstractmethod
    def _draw(self, snapshot: Snapshot, *, fresh: bool, needed: bool) -> bytes | None:
        """None if viewers need no new message."""


class CameraFeed(Feed):
    most_fps = 40.0  # above a camera's 30, so that none of its frames is missed by a hair

    def _draw(self, snapshot: Snapshot, *, fresh: bool, needed: bool) -> bytes | None:
        if not (fresh or needed):
            return None
        return message({"view": View.of(snapshot)}, jpeg_of(_shrunk(snapshot.image, PREVIEW_PX), 75))


def _shrunk(image: Image, longest_px: int) -> Image:
    # Halving by area is quick; area at any other ratio is not.
    while max(image.shape) >= 2 * longest_px > 1:
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    scale = longest_px / max(image.shape)
    return image if scale > 0.99 else cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_LINEAR)


def jpeg_of(image: Image, quality: int) -> bytes:
    return cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, quality))[1].tobytes()
