"""What runs inside the emulated machine. It reports what it sees, as lines of JSON, and the tests judge that."""

import fcntl
import json
import os
import queue
import struct
import subprocess
import time
from itertools import count, islice
from pathlib import Path

import cv2

from livescan.classroom.virtual_camera import VirtualCamera, framed
from livescan.desktop.remote import INPUT_EVENT, device_keys
from livescan.errors import LivescanError
from livescan.sources.camera.controls import Wishes
from livescan.sources.camera.knobs import V4l2Knobs
from livescan.sources.camera.listing import list_cameras
from livescan.sources.opening import open_sources
from livescan.store.export import export
from livescan.store.folder import ScanFolder
from tests.support.folders import numbered_page

PATIENCE_S = 60
VIDIOC_S_CTRL, VIVID_DISCONNECT = 0xC008561C, 0x00F0F000 + 65
UI_SET_EVBIT, UI_SET_KEYBIT, UI_DEV_CREATE, EV_KEY, KEY_B = 0x40045564, 0x40045565, 0x5501, 1, 48


def tell(**seen):
    print(f"\n{json.dumps(seen)}", flush=True)


def exposure(path):
    knobs = V4l2Knobs(path)
    setting = knobs.read("exposure")
    knobs.close()
    return setting


def camera():
    (found,), notices = list_cameras(), queue.Queue()
    with open_sources([found.name], on_notice=notices.put)[0] as source:
        frames = source.frames()
        tell(mode=next(frames).image.shape, offered=source.controls.offered, automatic=exposure(found.path).is_auto)
        source.controls.holding = source.controls.holdable
        list(islice(frames, 3))
        tell(automatic_when_held=exposure(found.path).is_auto)
        with Path(found.path).open("rb", buffering=0) as device:
            fcntl.ioctl(device, VIDIOC_S_CTRL, struct.pack("Ii", VIVID_DISCONNECT, 1))
        tell(unplugged=[notices.get(timeout=PATIENCE_S).kind for _ in range(2)], mode_after=next(frames).image.shape)
        tell(automatic_when_back=exposure(found.path).is_auto)
    with open_sources([found.path], resolution=(320, 180), wishes=Wishes(exposure=77))[0] as source:
        tell(asked=[source.size, exposure(found.path)])
    tell(automatic_at_exit=exposure(found.path).is_auto)


def virtual_camera():
    """What the station would send, read back as a meeting program reads it."""
    picture = framed([numbered_page(7).image])
    try:
        VirtualCamera(lambda: picture)
    except LivescanError as error:
        tell(without_driver=str(error))
    subprocess.run(["insmod", "/v4l2loopback.ko", "exclusive_caps=1", "card_label=livescan", "video_nr=9"], check=True)
    with VirtualCamera(lambda: picture) as sent:
        for _ in range(20):  # it shows as a camera only once it has been sent a frame
            time.sleep(0.5)
            if (capture := cv2.VideoCapture(sent.name, cv2.CAP_V4L2)).isOpened():
                break
        received = capture.read()[1]
        capture.release()
    tell(virtual=[sent.name, received.shape, float(cv2.absdiff(received, picture).mean())])


def plug_in_a_pedal():
    device = os.open("/dev/uinput", os.O_WRONLY)
    fcntl.ioctl(device, UI_SET_EVBIT, EV_KEY)
    fcntl.ioctl(device, UI_SET_KEYBIT, KEY_B)
    os.write(device, struct.pack("80s4HI1024x", b"Example Foot Switch", 3, 1, 1, 1, 0))
    fcntl.ioctl(device, UI_DEV_CREATE)
    time.sleep(0.2)
    return device


def tread(device):
    for value in (1, 2, 2, 0):  # pressed, repeated twice, released
        os.write(device, INPUT_EVENT.pack(0, 0, EV_KEY, KEY_B, value) + INPUT_EVENT.pack(0, 0, 0, 0, 0))


def pedal():
    device, heard = plug_in_a_pedal(), queue.Queue()
    with device_keys("foot switch", heard.put, heard.put):
        tread(device)
        seen = [heard.get(timeout=PATIENCE_S)]
        os.close(device)
        seen.append(heard.get(timeout=PATIENCE_S))
        device = plug_in_a_pedal()
        seen.append(heard.get(timeout=PATIENCE_S))
        tread(device)
        tell(pedal=[*seen, heard.get(timeout=PATIENCE_S)])


def scan_until_the_power_goes():
    """A page is announced once `add` has returned, and a PDF once `export` has, as the runner and the kiosk do."""
    with ScanFolder("/disk/scan") as folder:
        for number in count(1):
            folder.add(numbered_page(number))
            if number == 3:
                tell(delivered=export(folder, Path("/stick/scan_Büro.pdf")))
            tell(announced=number)


if __name__ == "__main__":
    camera()
    virtual_camera()
    pedal()
    scan_until_the_power_goes()
