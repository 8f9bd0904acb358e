"""A camera that other programs can choose, through a driver that the user installs."""

import sys
import threading
from collections.abc import Callable, Sequence
from typing import Self

import cv2
import numpy as np

from livescan.common.arrays import Image
from livescan.errors import LivescanError

SIZE, FPS = (1280, 720), 15
BACKDROP = 24
DRIVERS = {
    "linux": "On Debian and Ubuntu: sudo apt install v4l2loopback-dkms, and then "
    "sudo modprobe v4l2loopback exclusive_caps=1 card_label=livescan",
    "darwin": "Install OBS Studio 30 or later, start and stop its virtual camera once, and allow it in System Settings",
    "win32": "Install OBS Studio, which brings it, and keep OBS's own virtual camera stopped",
}


class VirtualCamera:
    """While it is entered, it sends what `frame` returns. Meeting programs drop a camera that falls silent."""

    def __init__(self, frame: Callable[[], Image], device: str | None = None) -> None:
        try:
            import pyvirtualcam
        except ImportError:
            raise LivescanError('The virtual camera is an extra. Install it with: pip install ".[camera]"') from None
        try:
            self._camera = pyvirtualcam.Camera(*SIZE, FPS, fmt=pyvirtualcam.PixelFormat.BGR, device=device)
        except (RuntimeError, ValueError, OSError):
            cure = DRIVERS.get(sys.platform, DRIVERS["linux"])
            raise LivescanError(f"The virtual camera's driver is missing or in use. {cure}.") from None
        self.name: str = self._camera.device
        self._frame, self._stopping = frame, threading.Event()
        self._thread = threading.Thread(target=self._run, name="livescan-virtual-camera", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._camera.close()

    def _run(self) -> None:
        while not self._stopping.is_set():
            self._camera.send(self._frame())
            self._camera.sleep_until_next_frame()


def framed(pictures: Sequence[Image]) -> Image:
    """Side by side, each as large as fits its share."""
    frame, share_px = np.full((SIZE[1], SIZE[0], 3), BACKDROP, np.uint8), SIZE[0] // max(len(pictures), 1)
    for place, picture in enumerate(pictures):
        scale = min(share_px / picture.shape[1], SIZE[1] / len(picture))
        width, height = max(int(picture.shape[1] * scale), 1), max(int(len(picture) * scale), 1)
        left, top = place * share_px + (share_px - width) // 2, (SIZE[1] - height) // 2
        frame[top : top + height, left : left + width] = cv2.resize(
            picture, (width, height), None, 0, 0, cv2.INTER_AREA
        )
    return frame
