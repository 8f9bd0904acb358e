"""OpenCV's window, made safe: probed before it is opened, with named keys. Use it on the main thread only."""

import ctypes
import os
import subprocess
import sys
from collections import deque
from contextlib import suppress
from functools import cache
from typing import Self

import cv2

from livescan.common.arrays import Image
from livescan.desktop.keys import window_key_name

PROBE_TIMEOUT_S = 30
SMALLEST_PX = (480, 320)
_PROBE = "import cv2; cv2.namedWindow('livescan'); cv2.destroyAllWindows()"


def why_no_window() -> str | None:
    """None if a window can be opened. Tried in another process, since a failed try aborts the one that makes it."""
    if sys.platform not in ("win32", "darwin") and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return "there is no display"
    try:
        probe = subprocess.run(
            [sys.executable, "-P", "-c", _PROBE], stdin=subprocess.DEVNULL, capture_output=True, timeout=PROBE_TIMEOUT_S
        )
    except (OSError, subprocess.TimeoutExpired):
        return "the display does not answer"
    if b"not implemented" in probe.stderr:
        return "this OpenCV has no windows (install opencv-python in place of opencv-python-headless)"
    if b"could not connect" in probe.stderr:
        return "the display cannot be reached"
    return "the display cannot be opened (on Debian and Ubuntu, install libsm6)" if probe.returncode else None


def _prefer_the_systems_x11_bridge() -> None:
    """OpenCV's Linux wheels bring an old libX11-xcb but use the system's libX11.

    With that pair, the first events of a new window are lost as often as not on a busy machine, and the window then
    stays black for good. With the system's own libX11-xcb loaded first, they are not.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            ctypes.CDLL("libX11-xcb.so.1", ctypes.RTLD_GLOBAL)


@cache
def _mac_display_size() -> tuple[int, int] | None:
    try:
        graphics = ctypes.CDLL("/System/Library/Frameworks/CoreGraphics.framework/CoreGraphics")
        display = ctypes.c_uint32(graphics.CGMainDisplayID())
        width, height = graphics.CGDisplayPixelsWide(display), graphics.CGDisplayPixelsHigh(display)
    except (OSError, AttributeError):
        return None
    return (width, height) if min(width, height) > 0 else None


class Screen:
    """A resizable window that shows a picture pixel for pixel, and reports keys and clicks."""

    def __init__(self, title: str, size: tuple[int, int] = (1280, 720)) -> None:
        self._title, self._size = title, size
        self._seen = False
        self.fullscreen = False
        self.clicks: deque[tuple[int, int]] = deque(maxlen=8)
        self.pointer: tuple[int, int] | None = None

    def __enter__(self) -> Self:
        os.environ.setdefault("QT_LOGGING_RULES", "*.warning=false")  # OpenCV's Qt complains that it has no fonts
        _prefer_the_systems_x11_bridge()
        cv2.namedWindow(self._title, cv2.WINDOW_NORMAL | cv2.WINDOW_FREERATIO | cv2.WINDOW_GUI_NORMAL)
        cv2.resizeWindow(self._title, *self._size)
        cv2.setMouseCallback(self._title, self._on_mouse)
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(cv2.error):
            cv2.destroyAllWindows()
            cv2.waitKey(1)  # macOS takes the window away only while it handles events

    @property
    def size(self) -> tuple[int, int]:
        """The width and height to draw at."""
        if sys.platform == "darwin":  # there OpenCV tells the picture's size, and not the window's
            return (self.fullscreen and _mac_display_size()) or self._size
        if self._seen:
            with suppress(cv2.error):
                width, height = cv2.getWindowImageRect(self._title)[2:]
                if min(width, height) > 0:
                    growth = max(SMALLEST_PX[0] / width, SMALLEST_PX[1] / height, 1)
                    self._size = round(width * growth), round(height * growth)
        return self._size

    @property
    def closed(self) -> bool:
        """Whether the user has closed it. Ask before `show`, which would open it again."""
        try:
            visible = cv2.getWindowProperty(self._title, cv2.WND_PROP_VISIBLE)
            if sys.platform == "darwin":  # a window that is minimised is not visible, and it has no close button
                visible = visible >= 0
            elif visible < 0:  # GTK does not tell, but answers -1 to everything once the window has gone
                visible = cv2.getWindowProperty(self._title, cv2.WND_PROP_AUTOSIZE) >= 0
        except cv2.error:
            visible = False
        self._seen = self._seen or bool(visible)
        return self._seen and not visible

    def show(self, picture: Image) -> None:
        cv2.imshow(self._title, picture)

    def poll(self, wait_ms: int = 1) -> str | None:
        """Let the window redraw, and return the name of a key that was pressed."""
        return window_key_name(cv2.waitKeyEx(max(wait_ms, 1)))

    def toggle_fullscreen(self) -> None:
        self.fullscreen = not self.fullscreen
        cv2.setWindowProperty(
            self._title, cv2.WND_PROP_FULLSCREEN, cv2.WINDOW_FULLSCREEN if self.fullscreen else cv2.WINDOW_NORMAL
        )

    def _on_mouse(self, event: int, x: int, y: int, *_: object) -> None:
        self.pointer = x, y
        if event in (cv2.EVENT_LBUTTONDOWN, cv2.EVENT_LBUTTONDBLCLK):
            self.clicks.append((x, y))
