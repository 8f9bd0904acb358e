"""Opens a camera at its best mode, in the way that each platform needs."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import cv2

from livescan.common.arrays import Image
from livescan.errors import LivescanError
from livescan.sources.camera import listing, memory
from livescan.sources.camera.controls import Controls, Wishes
from livescan.sources.camera.knobs import Knobs, V4l2Knobs, WindowsKnobs
from livescan.sources.camera.listing import Camera
from livescan.sources.camera.modes import MJPG, SIZES, SLOWEST_FPS, ask_for, choose_mode
from livescan.sources.live import PATIENCE, LiveSource, Patience
from livescan.sources.opencv import open_capture, read_undecoded
from livescan.sources.source import Notice, OnNotice, ignore

MACOS_PERMISSION_WAIT_S = 20.0
_PI_CURE = "is a Raspberry Pi camera module, which needs libcamera. Start livescan as `libcamerify livescan`"


def open_camera(
    camera: Camera,
    on_notice: OnNotice = ignore,
    resolution: tuple[int, int] | None = None,
    wishes: Wishes | None = None,
    patience: Patience = PATIENCE,
    *,
    afresh: bool = False,
) -> LiveSource:
    """Call this on the main thread, where alone macOS can ask for permission. `afresh` forgets the camera's mode."""
    listed = camera in listing.list_cameras()
    controls = Controls(camera.name, wishes or Wishes(), lambda message: on_notice(Notice("ignored", message)))
    if afresh:
        memory.note(camera.name, "size", None)

    def reconnect() -> _Connection:
        if not listed:
            return _connect(camera, resolution, controls)
        # Plugged in again, it may have another index, and its old one may now be the laptop's own camera.
        twins = [each for each in listing.list_cameras() if each.name == camera.name]
        if not twins:
            raise LivescanError(f"{camera.name} is unplugged. Plug it in again.")
        return _connect(min(twins, key=lambda each: each.path != camera.path), resolution, controls)

    # The first open on macOS shows the permission prompt and fails at once, each time with a raw line of its own.
    asks_permission = listed and sys.platform == "darwin"
    deadline_s = time.monotonic() + MACOS_PERMISSION_WAIT_S * asks_permission
    while True:
        try:
            with _without_standard_error() if asks_permission else nullcontext():
                capture = _opened(camera)
            break
        except LivescanError:
            if time.monotonic() >= deadline_s:
                raise
            time.sleep(0.5)
    source = LiveSource(camera.name, _connect(camera, resolution, controls, capture), reconnect, on_notice, patience)
    source.controls = controls
    return source


class _Connection:
    def __init__(self, capture: Any, controls: Controls) -> None:
        self._capture, self._controls = capture, controls

    def read(self) -> Image | bytes | None:
        self._controls.follow()
        picture = read_undecoded(self._capture)
        return read_undecoded(self._capture) if picture is None else picture

    def close(self) -> None:
        self._controls.detach()
        self._capture.release()


def _opened(camera: Camera) -> Any:
    if (capture := open_capture(camera.index if camera.index >= 0 else camera.path, listing.backend())) is None:
        raise LivescanError(_why_not_opened(camera))
    return capture


def _connect(
    camera: Camera, resolution: tuple[int, int] | None, controls: Controls, capture: Any = None
) -> _Connection:
    capture, backend = capture or _opened(camera), listing.backend()
    if resolution:
        ask_for(capture, backend, resolution)
    else:
        usual = next((size for size in SIZES if list(size) == memory.recall(camera.name, "size")), None)
        mode = choose_mode(capture, backend, usual, _clock)
        if mode is None:
            capture.release()
            cure = "sends no picture. Close any other program that is using it, or replug it"
            raise LivescanError(f"{camera.name} {_PI_CURE if camera.is_raspberry_pi_module else cure}.")
        memory.note(camera.name, "size", list(mode.asked) if mode.fps >= SLOWEST_FPS else None)
    if backend == cv2.CAP_V4L2 and capture.get(cv2.CAP_PROP_FOURCC) == MJPG:
        # Undecoded, frames take less memory, and libjpeg cannot complain of the stray bytes that some cameras send.
        capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)
    controls.attach(_knobs(camera, capture, backend))
    return _Connection(capture, controls)


def _clock() -> float:
    return time.monotonic()


def _knobs(camera: Camera, capture: Any, backend: int) -> Knobs | None:
    if backend == cv2.CAP_V4L2:
        return V4l2Knobs(camera.path or f"/dev/video{camera.index}")
    return None if backend == cv2.CAP_AVFOUNDATION else WindowsKnobs(capture, backend)


@contextmanager
def _without_standard_error() -> Iterator[None]:
    try:
        kept = os.dup(2)
    except OSError:  # there is none
        yield
        return
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def _why_not_opened(camera: Camera) -> str:
    cameras = listing.list_cameras()
    device = Path(camera.path or f"/dev/video{camera.index}")
    if sys.platform == "linux" and device.exists() and not os.access(device, os.R_OK | os.W_OK):
        return f"No permission to use {device}. Add yourself to the 'video' group and log in again."
    if camera.is_raspberry_pi_module:
        return f"{camera.name} {_PI_CURE}."
    if camera in cameras:
        return f"{camera.name} is busy or blocked. Close other programs that use it, and allow camera access."
    if cameras:
        return f"{camera.name} was not found. Choose one of: {listing.describe(cameras)}."
    return "No camera was found. Plug one in, give a phone's stream address or a file, or try 'livescan demo'."
