"""Choosing a camera's mode by the frames that really arrive, since drivers misreport both size and rate."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import cv2

from livescan.sources.opencv import read_picture

# Drivers answer with their nearest size. The first is larger than any 4:3 or 16:9 webcam sensor.
SIZES = ((4656, 3496), (3840, 2160), (2592, 1944), (1920, 1080), (1280, 720), (640, 480))
SLOWEST_FPS = 9.0  # slower than this, a burst takes longer than a hand keeps still
NEARLY_AS_FAST = 0.75
TIMED_FRAMES, LONGEST_TIMING_S = 6, 0.8
MJPG = int.from_bytes(b"MJPG", "little")

Size: TypeAlias = tuple[int, int]


class Mode(NamedTuple):
    asked: Size
    size: Size  # of the pictures that came
    fps: float


def choose_mode(
    capture: Any, backend: int, usual: Size | None, clock: Callable[[], float] = time.monotonic
) -> Mode | None:
    """Leave the camera at its largest size with a usable rate, trying the `usual` one first. None if none works."""
    if usual and (mode := try_mode(capture, backend, usual, clock)) and mode.fps >= SLOWEST_FPS:
        return mode
    tried: list[Mode] = []
    for asked in SIZES:
        # DirectShow falls back to its default size and not to the nearest, so there every size is tried.
        if tried and _area(asked) >= _area(tried[-1].size) and backend != cv2.CAP_DSHOW:
            continue
        if (mode := try_mode(capture, backend, asked, clock, known=tried)) is None:
            continue
        tried.append(mode)
        if mode.fps >= SLOWEST_FPS and (backend != cv2.CAP_DSHOW or _area(mode.size) >= _area(asked)):
            break
    if not tried:
        return None
    # In poor light every size is slow, and a small one gains nothing.
    enough_fps = min(SLOWEST_FPS, NEARLY_AS_FAST * max(mode.fps for mode in tried))
    best = max((mode for mode in tried if mode.fps >= enough_fps), key=lambda mode: _area(mode.size))
    if best.size != tried[-1].size:
        ask_for(capture, backend, best.asked)
    return best


def try_mode(
    capture: Any, backend: int, asked: Size, clock: Callable[[], float], known: list[Mode] | None = None
) -> Mode | None:
    """A size that is `known` already is not timed again."""
    ask_for(capture, backend, asked)
    if backend == cv2.CAP_V4L2:  # it alone tells the true size, and decoding here would let libjpeg complain
        size = int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        if not capture.grab():
            return None
    elif (first := read_picture(capture)) is not None:
        size = first.shape[1], first.shape[0]
    else:
        return None
    for mode in known or ():
        if mode.size == size:
            return mode._replace(asked=asked)
    # DirectShow's grab() returns at once, and only reading waits for a frame.
    next_frame = (lambda: read_picture(capture) is not None) if backend == cv2.CAP_DSHOW else capture.grab
    next_frame()  # it may have been waiting while the first was decoded
    started_s, count = clock(), 0
    while count < TIMED_FRAMES and clock() - started_s < LONGEST_TIMING_S and next_frame():
        count += 1
    return Mode(asked, size, count / max(clock() - started_s, 1e-3))


def ask_for(capture: Any, backend: int, size: Size) -> None:
    """Without MJPG, USB limits large sizes to a few frames a second."""
    mjpg, rate = [(cv2.CAP_PROP_FOURCC, MJPG)], [(cv2.CAP_PROP_FPS, 30)]
    dimensions = [(cv2.CAP_PROP_FRAME_WIDTH, size[0]), (cv2.CAP_PROP_FRAME_HEIGHT, size[1])]
    if backend == cv2.CAP_V4L2:
        steps = mjpg + dimensions + rate
    elif backend == cv2.CAP_DSHOW:
        steps = rate + dimensions + mjpg  # any later change reopens the device without the format
    elif backend == cv2.CAP_MSMF:
        # Each change moves to the mode nearest the present one, so the size may take three goes, and the rate is
        # whatever was nearest on the way. FOURCC would set OpenCV's output and not the camera's.
        steps = 3 * dimensions + rate
    else:
        steps = dimensions
    for name, value in steps:
        if backend != cv2.CAP_MSMF or capture.get(name) != value:  # there, each can take seconds
            capture.set(name, value)


def _area(size: Size) -> int:
    return size[0] * size[1]
