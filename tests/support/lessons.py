"""Sheets that each carry a patch of their own colour, so that any picture tells which of them it shows."""

import functools
import itertools
import queue
import time

import cv2
import numpy as np

from livescan.simulate import printing
from livescan.simulate.camera import photograph
from livescan.simulate.hands import draw_hand
from livescan.sources.frame import Frame
from livescan.sources.source import Source
from tests.support.station import PATIENCE_S

RED = (32, 45, 217)  # the pen's
HUES = (150, 60, 28, 115)  # of OpenCV's 180: magenta, green, yellow and, for what is written later, blue
SIZE = (640, 480)


def _colour(hue):
    return cv2.cvtColor(np.uint8([[[hue, 230, 215]]]), cv2.COLOR_HSV2BGR)[0, 0].tolist()


@functools.cache
def _photo(number, written):
    sheet = printing.prose(10 + number, points=15, dpi=80)
    height, width = sheet.image.shape[:2]
    sheet.image[round(0.6 * height) :] = sheet.image[5, 5]
    cv2.rectangle(sheet.image, (width // 5, height // 4), (4 * width // 5, height // 3), _colour(HUES[number]), -1)
    if written:
        line = printing.scribble(1, (0.2 * width, 0.85 * height, 0.8 * width, 0.93 * height))
        cv2.polylines(sheet.image, [np.int32(line)], False, _colour(HUES[3]), 7, cv2.LINE_AA)
    return photograph(sheet, size=SIZE, seed=1)


def tinted(number, *, written=False):
    return _photo(number, written)[0]


def writing_hand():
    """Frames in which the first sheet gets its writing."""
    image, quad = _photo(0, True)
    for step in range(20):
        with_hand = (image if step > 12 else tinted(0)).copy()
        draw_hand(with_hand, tuple(quad.corners[2] - (130 - 5 * step, 70)), -20, 160, tone=0.7, seed=0)
        yield with_hand
    yield image


def colours_in(image):
    """Which of the hues it has a patch of."""
    hue, saturation, value = cv2.split(cv2.cvtColor(np.ascontiguousarray(image), cv2.COLOR_BGR2HSV))
    hues = hue[(saturation > 130) & (value > 90)].astype(int)
    return (
        {
            number
            for number, wanted in enumerate(HUES)
            if np.mean(np.abs(hues - wanted) < 9) * len(hues) > 0.001 * hue.size
        }
        if len(hues)
        else set()
    )


def has_colour(image, colour, within=60):
    return np.count_nonzero(np.abs(image.astype(int) - colour).max(2) < within) > 30


class PushedCamera(Source):
    """It gives a frame only when it is handed one, on a clock of its own."""

    kind = "live"

    def __init__(self, fps=5):
        super().__init__("pushed camera")
        self._fps, self._images = fps, queue.SimpleQueue()

    def play(self, station, images, *, is_drawn=False):
        """Returns once each has been scanned, and drawn for the class too if that is asked for."""
        runner, feed = station.runner, station.lesson.feed
        for image in images:
            serial = runner.latest.serial if runner.latest else 0
            self._images.put(image)
            assert runner.next_snapshot(serial, PATIENCE_S)
            deadline_s = time.monotonic() + PATIENCE_S
            while is_drawn and feed._serial <= serial:
                assert time.monotonic() < deadline_s
                time.sleep(0.002)

    def close(self):
        super().close()
        self._images.put(None)

    def _read(self):
        for number in itertools.count():
            if (image := self._images.get()) is None:
                return
            yield Frame(cv2.add(image, (number % 2,) * 3), number / self._fps, number)
