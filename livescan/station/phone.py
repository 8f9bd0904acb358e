"""A phone's browser as the camera.

The scanner sees small previews. When it captures, the phone is asked for the same frames at full resolution,
and those take the previews' place before the page is developed.
"""

import asyncio
import contextlib
import itertools
import threading
import time
import weakref
from dataclasses import dataclass, field, replace

import numpy as np

from livescan.burst import Burst
from livescan.common.arrays import Image
from livescan.errors import LivescanError
from livescan.runner.events import Event, Snapshot
from livescan.runner.runner import Runner
from livescan.settings import Settings
from livescan.sources.pushed import PushedSource
from livescan.sources.stills import decode_still
from livescan.station.camera import Camera
from livescan.station.http.access import new_token
from livescan.station.http.refusal import Refusal
from livescan.station.retaking import Retake
from livescan.station.uploads import MAX_PIXELS

GONE_AFTER_S = 15.0
VIEW_TIMEOUT_S = 10.0
ORIGINALS_TIMEOUT_S = 45.0
MOST_ORIGINALS = 12


@dataclass(eq=False)
class Capture:
    """The full-resolution JPEGs that the phone owes for the bursts of one frame."""

    wanted: list[int]
    originals: dict[int, bytes] = field(default_factory=dict)
    complete: threading.Event = field(default_factory=threading.Event)


class Phone:
    """One phone at a time: the newest takes over."""

    def __init__(self, runner: Runner, camera: Camera) -> None:
        self.session: str | None = None
        self.retake: Retake | None = None  # the last that it asked for
        self._runner, self._camera = runner, camera
        self._source = PushedSource()
        self._ousted: set[str] = set()
        self._heard_s = 0.0
        self._own_optics = runner.plan.settings.lens, runner.plan.settings.region
        self._is_the_camera = False
        self._setting = threading.Lock()
        self._numbers = itertools.count()
        self._previews = weakref.WeakValueDictionary[int, Image]()
        self._captures: dict[int, Capture] = {}  # by the frame that triggered it, until the phone has sent it all
        self._bursts: dict[tuple[int, int], tuple[Capture, list[int | None]]] = {}
        self._noted = threading.Condition()
        self._turn = asyncio.Lock()
        runner.plan.refine = self._sharpen

    def scan_with(self, settings: Settings) -> None:
        """From any thread. Their lens and region belong to the station's own camera, and wait for it."""
        with self._setting:
            self._own_optics = settings.lens, settings.region
            self._runner.plan.settings = replace(settings, lens=None, region=None) if self._is_the_camera else settings

    async def connect(self) -> str:
        async with self._turn:
            self._ousted.update([self.session] if self.session else [])
            self._stop_waiting()
            self._source, self._heard_s = PushedSource(), time.monotonic()
            await self._camera.give_way([self._source])
            self._be_the_camera(True)
            self.session = new_token()
            return self.session

    async def disconnect(self, session: str | None) -> None:
        async with self._turn:
            if session is None or session != self.session:
                return
            self.session = None
            self._stop_waiting()
            await self._camera.give_way()
            self._be_the_camera(False)
            await self._camera.take_over()

    async def watch_for_silence(self) -> None:
        while True:
            await asyncio.sleep(1)
            with self._noted:
                if not self._runner.status.developing:  # what is left was never developed
                    self._bursts.clear()
            if time.monotonic() - self._heard_s > GONE_AFTER_S and not self._turn.locked():
                await self.disconnect(self.session)

    def check(self, session: str) -> None:
        if session in self._ousted:
            raise Refusal(409, "Another phone has taken over. Start the camera again to take it back.")
        if session != self.session:
            raise Refusal(410, "The phone was silent for too long. Start the camera again.")
        self._heard_s = time.monotonic()

    async def see(self, jpeg: bytes) -> tuple[int, Snapshot | None, list[int]]:
        """The frame's number, what the scanner made of it, and the frames now wanted at full resolution."""
        async with self._turn:
            number = next(self._numbers)
            snapshot = await asyncio.to_thread(self._track, number, jpeg)
            self._heard_s = time.monotonic()
        return number, snapshot, self._captures[number].wanted if number in self._captures else []

    def add_original(self, capture_number: int, number: int, jpeg: bytes) -> None:
        capture = self._captures.get(capture_number)
        if capture is None or number not in capture.wanted:
            raise Refusal(404, "The station is not waiting for this frame.")
        if not (jpeg.startswith(b"\xff\xd8") and jpeg.endswith(b"\xff\xd9")):
            raise Refusal(400, "The frame is no JPEG or is cut short. Send it again.")
        capture.originals[number] = jpeg

    def complete(self, capture_number: int) -> None:
        if capture := self._captures.pop(capture_number, None):
            capture.complete.set()

    def cancel_retake(self) -> None:
        if self.retake is not None:
            self.retake.is_cancelled = True

    def close(self) -> None:
        self.session = None
        self._stop_waiting()

    def _be_the_camera(self, is_the_camera: bool) -> None:
        with self._setting:
            self._is_the_camera = is_the_camera
            lens, region = (None, None) if is_the_camera else self._own_optics
            self._runner.plan.settings = replace(self._runner.plan.settings, lens=lens, region=region)

    def _stop_waiting(self) -> None:
        self.cancel_retake()
        for number in list(self._captures):
            self.complete(number)

    def _track(self, number: int, jpeg: bytes) -> Snapshot | None:
        self._previews[number] = image = decode_still(jpeg, "The frame", max_pixels=MAX_PIXELS)
        serial = latest.serial if (latest := self._runner.latest) else 0
        self._source.push(image)
        while (snapshot := self._runner.next_snapshot(serial, VIEW_TIMEOUT_S)) and snapshot.image is not image:
            serial = snapshot.serial
        if snapshot is not None and (bursts := snapshot.view._to_file):
            self._note(number, tuple(burst for burst in bursts if not _is_made_of_many(burst)))
        return snapshot

    def _note(self, number: int, bursts: tuple[Burst, ...]) -> None:
        numbers = {id(image): each for each, image in self._previews.items()}
        wanted = sorted({numbers[id(image)] for burst in bursts for image in burst.images if id(image) in numbers})
        capture = self._captures[number] = Capture(wanted[-MOST_ORIGINALS:])
        with self._noted:
            for burst in bursts:
                self._bursts[burst.sheet, burst.frame] = capture, [numbers.get(id(image)) for image in burst.images]
            self._noted.notify_all()

    def _sharpen(self, burst: Burst) -> Burst:
        """Runs on the developing thread, which may get to a burst a moment before `_note` does."""
        if _is_made_of_many(burst):
            return burst
        key = burst.sheet, burst.frame
        with self._noted:
            if not self._noted.wait_for(lambda: key in self._bursts, timeout=2.0 if self.session else 0):
                return burst
            capture, numbers = self._bursts.pop(key)
        capture.complete.wait(ORIGINALS_TIMEOUT_S)
        originals = {}
        for index, number in enumerate(numbers):
            if number is not None and number in capture.originals:
                with contextlib.suppress(LivescanError):
                    originals[index] = decode_still(capture.originals[number], max_pixels=MAX_PIXELS)
        if not originals:
            message = "The phone's full-resolution frames did not arrive, so this page is less sharp. Retake it."
            self._runner.announce(Event("warning", message))
        return with_originals(burst, originals)


def with_originals(burst: Burst, originals: dict[int, Image]) -> Burst:
    """The burst cut down to the frames that have an original, by their place in it, with outlines scaled to match."""
    if not originals:
        return burst
    reference = min(originals, key=lambda index: abs(index - burst.reference % len(burst.images)))
    shape = originals[reference].shape
    kept = sorted(index for index in originals if originals[index].shape == shape)
    scale = np.divide(shape[1::-1], burst.images[0].shape[1::-1])
    quads = [burst.quads[index] for index in kept if burst.quads]
    return replace(
        burst,
        images=tuple(originals[index] for index in kept),
        quads=tuple(replace(quad, corners=(quad.corners + 0.5) * scale - 0.5) for quad in quads),
        reference=kept.index(reference),
    )


def _is_made_of_many(burst: Burst) -> bool:
    """Its frames are long gone from the phone."""
    return burst._evidence.is_sweep or burst._evidence.is_board
