"""cv2.VideoCapture, opened without its log noise."""

import os
from typing import Any, BinaryIO

import cv2

from livescan.common.arrays import Image
from livescan.errors import is_out_of_memory


def open_capture(target: int | str | bytes | BinaryIO, backend: int, parameters: tuple[int, ...] = ()) -> Any | None:
    """An opened capture, or None.

    OpenCV and FFmpeg write to standard error themselves, with the whole address and its password, so both are
    silenced unless the user has set their log levels.
    """
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    if "OPENCV_LOG_LEVEL" not in os.environ:
        (cv2 if hasattr(cv2, "setLogLevel") else cv2.utils.logging).setLogLevel(0)
    try:
        capture = cv2.VideoCapture(target, backend, list(parameters))
    except cv2.error:
        return None
    return capture if capture.isOpened() else None


def read_undecoded(capture: Any) -> Image | bytes | None:
    """The next picture as BGR, or as JPEG from a capture that was told not to decode; or None."""
    try:
        delivered, image = capture.read()
    except cv2.error as error:
        if is_out_of_memory(error):
            raise MemoryError from error
        return None
    if not delivered or image is None or not image.size:
        return None
    if image.ndim < 3 and image[0].size == image.size and image.tobytes().startswith(b"\xff\xd8"):
        return image.tobytes()
    return cv2.cvtColor(image, cv2.COLOR_GRAY2BGR) if image.ndim == 2 else image


def read_picture(capture: Any) -> Image | None:
    """The next picture as BGR, or None."""
    picture = read_undecoded(capture)
    return None if isinstance(picture, bytes) else picture


class CaptureConnection:
    """A stream that FFmpeg reads, as a live connection."""

    def __init__(self, capture: Any) -> None:
        self._capture = capture

    def read(self) -> Image | None:
        return read_picture(self._capture)

    def close(self) -> None:
        self._capture.release()
