"""Small simulated scenes for whole scans, and the sources that show them."""

import functools
import threading
import time

import cv2
import numpy as np

from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.stage import Stage
from livescan.sources.frame import Frame
from livescan.sources.source import Source

PATIENCE_S = 120.0
SIZE, FPS = (640, 480), 10
QUICK = Settings(merge="median", frames=3, dpi=50)
QUICK_FLAGS = ("--merge", "median", "--frames", "3", "--dpi", "50", "--mute")
BY_HAND = Settings(merge="median", frames=1, dpi=50, mode="photo", auto_capture=False, region=(0, 0, 1, 1))
BY_HAND_FLAGS = (*QUICK_FLAGS, "--mode", "photo", "--region", "full")


def until(condition):
    """The condition's value, once it is true."""
    deadline_s = time.monotonic() + PATIENCE_S
    while not (outcome := condition()):
        assert time.monotonic() < deadline_s, "the condition never held"
        time.sleep(0.02)
    return outcome


@functools.cache
def sheet(number):
    """A page that carries `number` black bars, which `bars_on` counts."""
    page = printing.prose(number, points=16, dpi=60)
    image = page.image.copy()
    image[440:] = 255
    for bar in range(number):
        image[480:620, 60 + 48 * bar : 84 + 48 * bar] = 0
    return printing.Print(image, page.size_mm)


def bars_on(scan):
    """Which sheet a scan shows, whichever way up it is."""
    gray = cv2.resize(cv2.cvtColor(scan, cv2.COLOR_BGR2GRAY), (400, 400), interpolation=cv2.INTER_AREA)
    solid = cv2.morphologyEx(np.uint8(gray[20:-20, 20:-20] < 80), cv2.MORPH_OPEN, np.ones((9, 9), np.uint8))
    return cv2.connectedComponents(solid)[0] - 1


def new_stage():
    return Stage(size=SIZE, fps=FPS, seed=0, desk_kind="wood")


@functools.cache
def lying(number):
    """A few frames of that sheet at rest, which differ by their noise. Sheet 0 is the empty desk."""
    stage = new_stage()
    if number:
        stage.place(sheet(number))
    return tuple(take.image for take in stage.rest(0.4))


@functools.cache
def pile(count):
    """The frames of a hand laying sheets 1 to `count` on each other."""
    stage, frames = new_stage(), []
    for number in range(1, count + 1):
        frames += [take.image for take in (*stage.lay(sheet(number), seconds=0.4), *stage.rest(1.2))]
    return tuple(frames)


def plain(level):
    """A frame that `level_of` recognises after it has been through the whole pipeline."""
    return np.full((120, 160, 3), level, np.uint8)


def level_of(scan):
    return round(float(np.median(scan)) / 10) * 10


def write_video(path, frames, fps=FPS):
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), fps, frames[0].shape[1::-1])
    for frame in frames:
        writer.write(frame)
    writer.release()
    return path


def write_photo(path, number):
    path.write_bytes(cv2.imencode(".jpg", lying(number)[0])[1].tobytes())
    return path


class Clip(Source):
    """Frames in memory, as a video file gives them."""

    kind = "video"

    def __init__(self, images):
        super().__init__("clip")
        self._images = images

    def _read(self):
        for number, image in enumerate(self._images):
            yield Frame(image, number / FPS, number)


class Camera(Source):
    """A live source on its own clock, so that a busy machine changes nothing. It repeats what it was last shown."""

    kind = "live"

    def __init__(self, *images):
        super().__init__("camera")
        self._images, self._count = images, 0
        self._wake, self._stalled = threading.Event(), None

    def show(self, *images, seconds=0.3):
        """Returns once the scanner has seen these for so long."""
        self._images = images
        wanted = self._count + 1 + seconds * FPS
        until(lambda: self._count > wanted)

    def stall(self, seconds, *images):
        """No frame is seen for so long, and then these are."""
        self._stalled = seconds, images

    def close(self):
        super().close()
        self._wake.set()

    def _read(self):
        while not self._wake.wait(0.01):
            if self._stalled:
                (seconds, self._images), self._stalled = self._stalled, None
                self._count += seconds * FPS
            images = self._images
            yield Frame(images[self._count % len(images)], self._count / FPS, self._count)
            self._count += 1


@functools.cache
def pile_with_a_repeat():
    """The frames of sheets 1, 2 and 1 again, large enough for the second opinion to be sure."""
    stage, frames = Stage(size=(960, 720), fps=FPS, seed=0, desk_kind="wood", turn_deg=90), []
    for number in (1, 2, 1):
        frames += [take.image for take in (*stage.lay(sheet(number), seconds=0.4), *stage.rest(1.2))]
    return tuple(frames)


def contents(folder, read=level_of):
    return [read(folder.load(record.id).image) for record in folder.records]


def messages(events, kind):
    return [event.message for event in events if event.kind == kind]


def capture(runner, camera, level):
    camera.show(plain(level))
    return runner.capture().result(PATIENCE_S)
