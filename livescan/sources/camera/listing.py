"""The attached cameras, by index, path and name."""

import os
import sys
from dataclasses import dataclass

import cv2

from livescan.errors import LivescanError

_WINDOWS_BACKENDS = {"msmf": cv2.CAP_MSMF, "dshow": cv2.CAP_DSHOW}
_RASPBERRY_PI_PARTS = ("unicam", "rp1-cfe", "bcm2835-isp", "pispbe")


@dataclass(frozen=True)
class Camera:
    """An attached camera. Its index changes as cameras come and go; its name and path do not."""

    index: int
    name: str
    path: str = ""

    @property
    def is_raspberry_pi_module(self) -> bool:
        """Its device gives no frames without libcamera."""
        return self.name.startswith(_RASPBERRY_PI_PARTS)


def list_cameras() -> list[Camera]:
    """The attached cameras, each once, without opening them."""
    from cv2_enumerate_cameras import enumerate_cameras

    try:
        found = enumerate_cameras(backend())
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


def first_camera() -> Camera:
    """The one that is used when none is named."""
    return min(list_cameras(), key=lambda camera: camera.is_raspberry_pi_module, default=Camera(0, ""))


def backend() -> int:
    if sys.platform == "win32":
        chosen = os.environ.get("LIVESCAN_CAMERA_BACKEND", "msmf").lower()
        if chosen not in _WINDOWS_BACKENDS:
            raise LivescanError(f"LIVESCAN_CAMERA_BACKEND is {chosen!r}. Set it to msmf or dshow.")
        return _WINDOWS_BACKENDS[chosen]
    return cv2.CAP_AVFOUNDATION if sys.platform == "darwin" else cv2.CAP_V4L2


def describe(cameras: list[Camera]) -> str:
    """The cameras as part of a message."""
    return ", ".join(f"{camera.index} ({camera.name})" for camera in cameras)
