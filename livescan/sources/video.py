"""Video files: every frame, timed by the file's own timestamps."""

import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import cv2

from livescan.common.arrays import Image
from livescan.errors import LivescanError
from livescan.sources.address import is_address
from livescan.sources.containers import ends_within_a_packet, shown_s
from livescan.sources.frame import Frame
from livescan.sources.held import File, HeldFile, opened
from livescan.sources.opencv import open_capture, read_picture
from livescan.sources.source import Notice, OnNotice, Source, ignore

DAMAGED_FRAMES_TO_CROSS = 100
CROSSING_S = 20.0  # over a stalled network, each of those tries would wait
NETWORK_LIMITS = (cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, 6000, cv2.CAP_PROP_READ_TIMEOUT_MSEC, 6000)


class VideoSource(Source):
    """A video, turned upright as its metadata says."""

    kind = "video"

    def __init__(self, path: File, on_notice: OnNotice = ignore, *, name: str | None = None) -> None:
        super().__init__(name or str(path), on_notice)
        # Absolute, or FFmpeg would take "take:1.mp4" for a protocol.
        self._target = str(path) if is_address(str(path)) else str(Path(str(path)).absolute())
        # Kept here: OpenCV lets go of it without the GIL, and crashes if nothing else holds it.
        self._stream = opened(path) if isinstance(path, HeldFile) else None
        capture = self._open()
        count, fps = capture.get(cv2.CAP_PROP_FRAME_COUNT), capture.get(cv2.CAP_PROP_FPS)
        self.length = int(count) if 0 < count < 1e9 else None
        self.size = (int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT)))
        self._interval_s = 1 / fps if 0 < fps < 1000 else 1 / 30
        capture.release()  # a batch may hold hundreds of videos
        self._expected_s, self._is_cut = (self.length or 0) * self._interval_s, False
        if not is_address(self._target):
            with suppress(OSError), opened(path) as file:
                self._expected_s = min(self._expected_s, shown_s(file) or self._expected_s)
                self._is_cut = ends_within_a_packet(file)
            self.length = round(self._expected_s / self._interval_s) or None

    def _open(self) -> Any:
        if self._stream is not None:
            self._stream.seek(0)
            capture = open_capture(self._stream, cv2.CAP_FFMPEG)
        else:  # as bytes, since OpenCV crashes on text that holds a file name which is not UTF-8
            limits = NETWORK_LIMITS if is_address(self._target) else ()
            capture = open_capture(os.fsencode(self._target), cv2.CAP_FFMPEG, limits)
        if capture is None:
            raise self._unreadable()
        capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
        return capture

    def _unreadable(self) -> LivescanError:
        return LivescanError(
            f"{self.name} is not a picture or a video that can be read. "
            "If it was cut short, copy it again; otherwise convert it to JPEG or H.264 MP4."
        )

    def _read(self) -> Iterator[Frame]:
        capture, number, time_s, offset_s = self._open(), 0, -self._interval_s, 0.0
        try:
            with ThreadPoolExecutor(1, "livescan-decode") as decoder:
                coming = decoder.submit(_next_picture, capture)
                while (picture := coming.result()) is not None:
                    coming = decoder.submit(_next_picture, capture)  # decodes while the caller works
                    image, stamp_s = picture
                    if stamp_s + offset_s <= time_s:  # raw streams have no stamps, and joined files restart theirs
                        offset_s = time_s + self._interval_s - stamp_s
                    time_s = stamp_s + offset_s
                    yield Frame(image, time_s, number)
                    number += 1
        finally:
            capture.release()
        if not number:
            raise self._unreadable()
        # Both tests, because a file with a variable frame rate only estimates its length.
        is_short = max(time_s, number * self._interval_s) < self._expected_s - max(0.5, 0.02 * self._expected_s)
        if is_short or self._is_cut:
            place = f"{time_s:.1f} s" + f" of {self._expected_s:.1f} s" * is_short
            self.on_notice(Notice("cut-off", f"{self.name} is cut off at {place}. The pages before that are kept."))


def _next_picture(capture: Any) -> tuple[Image, float] | None:
    deadline_s = time.monotonic() + CROSSING_S
    for _ in range(DAMAGED_FRAMES_TO_CROSS):
        if (image := read_picture(capture)) is not None:
            return image, capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
        if time.monotonic() > deadline_s:
            break
    return None
