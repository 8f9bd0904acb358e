"""What every source of frames has in common."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Literal, Self

import cv2

from livescan.common.arrays import Image
from livescan.imaging.picture import Unpack
from livescan.sources.camera.controls import Controls
from livescan.sources.frame import Frame

_ROTATIONS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}


@dataclass(frozen=True)
class Notice:
    """One line for the user about a trouble that a source carries on from, or about its end."""

    kind: Literal["lost", "frozen", "back", "resized", "skipped", "cut-off", "ignored"]
    message: str


OnNotice = Callable[[Notice], None]


def ignore(notice: Notice) -> None:
    """The listener of a source that has none."""


class Source(ABC):
    """Frames from one camera, stream, video or run of stills."""

    kind: Literal["live", "video", "stills"]

    def __init__(self, name: str, on_notice: OnNotice = ignore) -> None:
        self.name = name  # safe to show and store: it holds no password
        self.on_notice = on_notice  # may be called from any thread
        self.length: int | None = None  # frames to expect
        self.size: tuple[int, int] | None = None  # width and height as delivered, before any rotation
        self.rotation_deg = 0  # clockwise
        self.mirror = False
        self.paced = False  # play a video no faster than it was filmed
        self.pdf_dpi: int | None = None  # at which a PDF is drawn; None follows the file
        self.closed = False
        self.controls: Controls | None = None  # of an attached camera
        self.may_doze = False  # nothing is wanted of a live source until its picture changes

    def frames(self) -> Iterator[Frame]:
        """Every frame of a file, or the newest of a live source, until it ends or is closed."""
        started_s = time.monotonic()
        for frame in self._read():
            if self.paced:
                # Restart the clock when behind or after a gap, so that playback neither rushes nor hangs.
                ahead_s = started_s + frame.time_s - time.monotonic()
                wait_s = min(max(ahead_s, 0.0), 1.0)
                started_s += wait_s - ahead_s if abs(wait_s - ahead_s) > 0.25 else 0.0
                time.sleep(wait_s)
            if self.closed:
                return
            turn = partial(_turned, *((0, False) if frame.pdf else (self.rotation_deg, self.mirror)))
            unpack = partial(_unpacked, turn, frame.unpack) if frame.unpack else None
            frame = replace(frame, image=turn(frame.image), name=frame.name or self.name, unpack=unpack)
            yield frame

    @property
    def awake_s(self) -> float:
        """For how long it has given every frame that it could."""
        return inf

    def wake(self) -> None:  # noqa: B027 - most sources never doze
        """Give every frame for a while. Safe from any thread."""

    def close(self) -> None:
        """End `frames()` and let go of the device. Safe from any thread, and more than once."""
        self.closed = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @abstractmethod
    def _read(self) -> Iterator[Frame]: ...


def _turned(rotation_deg: int, mirror: bool, image: Image) -> Image:
    image = cv2.rotate(image, _ROTATIONS[rotation_deg]) if rotation_deg else image
    return cv2.flip(image, 1) if mirror else image


def _unpacked(turn: Callable[[Image], Image], unpack: Unpack) -> Image:
    return turn(unpack())
