"""Against a stand-in for cv2.VideoCapture that answers as drivers do: with the nearest size that it has."""

import queue
import sys
import time
from dataclasses import dataclass, field

import cv2
import numpy as np
import pytest

from livescan.errors import LivescanError
from livescan.sources import cameras, opening
from livescan.sources.cameras import Camera
from livescan.sources.opening import open_sources

WIDTH, HEIGHT, FOURCC, FPS = cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT, cv2.CAP_PROP_FOURCC, cv2.CAP_PROP_FPS


@dataclass
class Device:
    name: str
    level: int = 0
    fps_by_size: dict = field(default_factory=lambda: {(640, 480): 30, (1280, 720): 30})
    busy: bool = False
    plugged: bool = True
    asked: list = field(default_factory=list)
    size: tuple = (640, 480)
    count: int = 0

    def set(self, name, value):
        self.asked.append((name, value))
        wanted = dict(self.asked)
        area = wanted.get(WIDTH, 640) * wanted.get(HEIGHT, 480)
        self.size = min(self.fps_by_size, key=lambda size: abs(size[0] * size[1] - area))

    def get(self, name):
        return self.fps_by_size[self.size]

    def read(self):
        time.sleep(0.02)
        image = np.zeros((*self.size[::-1], 3), np.uint8)
        self.count += 1
        image[0, 0, :2] = self.level, self.count % 256
        return self.plugged, image

    def release(self):
        pass


@pytest.fixture
def attached(monkeypatch):
    devices = []

    def listed():
        return [Camera(index, device.name, f"/nowhere/video{index}") for index, device in enumerate(devices)]

    def open_capture(index, backend):
        return devices[index] if index < len(devices) and not devices[index].busy else None

    monkeypatch.setattr(cameras, "list_cameras", listed)
    monkeypatch.setattr(opening, "list_cameras", listed)
    monkeypatch.setattr(cameras, "open_capture", open_capture)
    monkeypatch.setattr(cameras, "MACOS_PERMISSION_WAIT_S", 0)
    return devices


@pytest.mark.parametrize("specs, level", [([], 1), (["1"], 2), ([1], 2), (["c920"], 2), (["Integrated Camera"], 1)])
def test_a_camera_is_chosen_by_index_or_by_part_of_its_name(attached, specs, level):
    attached += [Device("Integrated Camera", 1), Device("HD Webcam C920", 2)]
    with open_sources(specs)[0] as source:
        assert next(source.frames()).image[0, 0, 0] == level


@pytest.mark.parametrize(
    "fps_at_4k, resolution, size", [(15, None, (3840, 2160)), (2, None, (1920, 1080)), (15, (600, 400), (640, 480))]
)
def test_the_largest_size_with_a_usable_rate_is_taken_unless_one_is_named(attached, fps_at_4k, resolution, size):
    attached.append(Device("Webcam", fps_by_size={(640, 480): 30, (1920, 1080): 30, (3840, 2160): fps_at_4k}))
    with open_sources([], resolution=resolution)[0] as source:
        assert source.size == size


@pytest.mark.parametrize(
    "platform, backend, order",
    [
        ("linux", "", [FOURCC, WIDTH, HEIGHT, FPS]),
        ("win32", "dshow", [FPS, WIDTH, HEIGHT, FOURCC]),
        ("win32", "msmf", [WIDTH, HEIGHT]),
        ("darwin", "", [WIDTH, HEIGHT]),
    ],
)
def test_each_platform_is_asked_in_the_order_that_it_needs(attached, monkeypatch, platform, backend, order):
    attached.append(Device("Webcam"))
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setenv("LIVESCAN_CAMERA_BACKEND", backend)
    open_sources([])[0].close()
    assert [name for name, _ in attached[0].asked] == order


@pytest.mark.parametrize(
    "devices, spec, message",
    [
        ([], "0", "No camera was found.*livescan demo"),
        ([Device("Webcam", busy=True)], "0", "Webcam is busy.*Close other programs"),
        ([Device("Webcam", plugged=False)], "0", "Webcam sends no picture"),
        ([Device("Webcam")], "3", r"not found.*0 \(Webcam\)"),
        ([Device("Webcam")], "Brio", r"no file or camera called 'Brio'.*0 \(Webcam\)"),
        ([Device("USB Front"), Device("USB Desk")], "usb", "Several cameras match"),
    ],
)
def test_a_missing_or_busy_camera_is_explained(attached, devices, spec, message):
    attached += devices
    with pytest.raises(LivescanError, match=message):
        open_sources([spec])


def test_a_camera_plugged_in_again_is_found_under_its_new_index(attached):
    attached += [Device("Desk", 1), Device("Laptop", 2)]
    notices = queue.Queue()
    with open_sources(["Desk"], on_notice=notices.put)[0] as source:
        attached.pop(0).plugged = False
        assert notices.get(timeout=60).kind == "lost"
        attached.append(Device("Desk", 3))
        assert notices.get(timeout=60).kind == "back"
        assert next(source.frames()).image[0, 0, 0] == 3
