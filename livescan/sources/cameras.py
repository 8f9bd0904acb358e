"""Finds cameras and opens them at their best resolution, in the way each platform needs."""

import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2

from livescan.errors import LivescanError
from livescan.sources.live import PATIENCE, LiveSource, Patience
from livescan.sources.opencv import CaptureConnection, open_capture, read_picture
from livescan.sources.source import OnNotice, ignore

# Drivers answer with their nearest size. The first is larger than any 4:3 or 16:9 webcam sensor.
SIZES = ((4656, 3496), (3840, 2160), (2592, 1944), (1920, 1080), (1280, 720), (640, 480))
SLOWEST_FPS = 9.0  # slower than this, a burst takes longer than a hand keeps still
MACOS_PERMISSION_WAIT_S = 20.0
_WINDOWS_BACKENDS = {"msmf": cv2.CAP_MSMF, "dshow": cv2.CAP_DSHOW}


@dataclass(frozen=True)
class Camera:
    """An attached camera. Its index changes as cameras come and go; its name and path do not."""

    index: int
    name: str
    path: str = ""


def list_cameras() -> list[Camera]:
    """The attached cameras, each once, without opening them."""
    from cv2_enumerate_cameras import enumerate_cameras

    try:
        found = enumerate_cameras(_backend())
    except (OSError, NotImplementedError):
        return []
    cameras = {each.path or each.index: Camera(each.index, each.name, each.path or "") for each in found}
    return sorted(cameras.values(), key=lambda camera: camera.index)


def find_camera(wanted: str) -> Camera | None:
    """The camera with this index, device path, name or unique part of a name."""
    cameras = list_cameras()
    if wanted.isascii() and wanted.isdigit() and len(wanted) < 4:
        return next((each for each in cameras if each.index == int(wanted)), Camera(int(wanted), f"Camera {wanted}"))
    if wanted.startswith("/dev/"):
        device = os.path.realpath(wanted)
        return next((each for each in cameras if each.path == device), Camera(-1, wanted, wanted))
    text = wanted.strip().casefold()
    named = [each for each in cameras if text and text in each.name.casefold()]
    exact = [each for each in cameras if text and text in (each.name.casefold(), each.path.casefold())]
    if not exact and len({each.name for each in named}) > 1:
        choices = ", ".join(f"{each.index} ({each.name})" for each in named)
        raise LivescanError(f"Several cameras match {wanted!r}: {choices}. Give the number or the whole name.")
    return next(iter(exact or named), None)


def open_camera(
    camera: Camera,
    on_notice: OnNotice = ignore,
    resolution: tuple[int, int] | None = None,
    patience: Patience = PATIENCE,
) -> LiveSource:
    """Call this on the main thread, where alone macOS can ask for permission."""
    listed = camera in list_cameras()

    def reconnect() -> CaptureConnection:
        if not listed:
            return _connect(camera, resolution)
        # Plugged in again, it may have another index, and its old one may now be the laptop's own camera.
        twins = [each for each in list_cameras() if each.name == camera.name]
        if not twins:
            raise LivescanError(f"{camera.name} is unplugged. Plug it in again.")
        return _connect(min(twins, key=lambda each: each.path != camera.path), resolution)

    deadline_s = time.monotonic() + (MACOS_PERMISSION_WAIT_S if listed and sys.platform == "darwin" else 0.0)
    while True:
        try:
            return LiveSource(camera.name, _connect(camera, resolution), reconnect, on_notice, patience)
        except LivescanError:
            # The first open on macOS shows the permission prompt and fails at once.
            if time.monotonic() >= deadline_s:
                raise
            time.sleep(0.5)


def _backend() -> int:
    if sys.platform == "win32":
        chosen = os.environ.get("LIVESCAN_CAMERA_BACKEND", "msmf").lower()
        if chosen not in _WINDOWS_BACKENDS:
            raise LivescanError(f"LIVESCAN_CAMERA_BACKEND is {chosen!r}. Set it to msmf or dshow.")
        return _WINDOWS_BACKENDS[chosen]
    return cv2.CAP_AVFOUNDATION if sys.platform == "darwin" else cv2.CAP_V4L2


def _connect(camera: Camera, resolution: tuple[int, int] | None) -> CaptureConnection:
    backend = _backend()
    capture = open_capture(camera.index if camera.index >= 0 else camera.path, backend)
    if capture is None:
        raise LivescanError(_why_not_opened(camera))
    refused_area = float("inf")
    for size in (resolution,) if resolution else SIZES:
        if size[0] * size[1] >= refused_area:
            continue
        _ask_for(capture, backend, size)
        first = read_picture(capture)
        if first is None:
            continue
        area = first.shape[0] * first.shape[1]  # `set` may succeed with any size: only the picture tells
        if not resolution and area > 1920 * 1080 and 0 < capture.get(cv2.CAP_PROP_FPS) < SLOWEST_FPS:
            refused_area = area
        elif resolution or area > 640 * 480 or backend != cv2.CAP_DSHOW or size == SIZES[-1]:
            # DirectShow alone may fall back to its default size instead of the nearest.
            return CaptureConnection(capture, tries=2, first=first)
    capture.release()
    raise LivescanError(f"{camera.name} sends no picture. Close any other program that is using it, or replug it.")


def _ask_for(capture: Any, backend: int, size: tuple[int, int]) -> None:
    """Without MJPG, USB limits large sizes to a few frames a second."""
    mjpg = [(cv2.CAP_PROP_FOURCC, int.from_bytes(b"MJPG", "little"))]
    dimensions = [(cv2.CAP_PROP_FRAME_WIDTH, size[0]), (cv2.CAP_PROP_FRAME_HEIGHT, size[1])]
    rate = [(cv2.CAP_PROP_FPS, 30)]
    if backend == cv2.CAP_V4L2:
        steps = mjpg + dimensions + rate
    elif backend == cv2.CAP_DSHOW:
        steps = rate + dimensions + mjpg  # any later change reopens the device without the format
    else:
        steps = dimensions  # on Media Foundation, FOURCC would set OpenCV's output and not the camera's
    for name, value in steps:
        capture.set(name, value)


def _why_not_opened(camera: Camera) -> str:
    cameras = list_cameras()
    device = Path(camera.path or f"/dev/video{camera.index}")
    if sys.platform == "linux" and device.exists() and not os.access(device, os.R_OK | os.W_OK):
        return f"No permission to use {device}. Add yourself to the 'video' group and log in again."
    if camera in cameras:
        return f"{camera.name} is busy or blocked. Close other programs that use it, and allow camera access."
    if cameras:
        return f"{camera.name} was not found. Choose one of: {describe(cameras)}."
    return "No camera was found. Plug one in, give a phone's stream address or a file, or try 'livescan demo'."


def describe(cameras: list[Camera]) -> str:
    """The cameras as part of a message."""
    return ", ".join(f"{camera.index} ({camera.name})" for camera in cameras)
