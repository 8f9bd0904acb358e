"""cv2.VideoCapture, opened without its log noise."""

import os
from typing import Any

import cv2

from livescan.arrays import Image


def open_capture(target: int | str | bytes, backend: int, parameters: tuple[int, ...] = ()) -> Any | None:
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


def read_picture(capture: Any) -> Image | None:
    """The next picture as BGR, or None."""
    try:
        delivered, image = capture.read()
    except cv2.error:
        return None
    if not delivered or image is None or not image.size:
        return None
    return cv2.cvtColor(image, cv2.COLOR_GRAY2BGR) if image.ndim == 2 else image


class CaptureConnection:
    """A capture as a live connection."""

    def __init__(self, capture: Any, tries: int = 1, first: Image | None = None) -> None:
        self._capture = capture
        self._tries = tries
        self._first = first

    def read(self) -> Image | None:
        image, self._first = self._first, None
        for _ in range(self._tries):
            if image is None:
                image = read_picture(self._capture)
        return image

    def close(self) -> None:
        self._capture.release()
