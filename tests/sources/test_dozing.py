import gc
import weakref
from functools import cache, partial

import cv2
import numpy as np
import pytest

import livescan
from livescan.runner.tracking import Tracking
from livescan.simulate.stage import Stage
from livescan.sources.dozing import Arrival, Dozer
from livescan.sources.frame import Frame
from livescan.sources.source import Source
from livescan.sources.stills import decode_still
from tests.support.desk import bars_on, sheet

FPS = 30


class Replay(Source):
    """A live stream of JPEGs on its own clock."""

    kind = "live"

    def __init__(self, jpegs):
        super().__init__("replay")
        self.jpegs, self.decoded, self._dozer = jpegs, [], Dozer()

    def _read(self):
        for number, jpeg in enumerate(self.jpegs):
            for each in self._dozer.sift(Arrival(jpeg, number / FPS, number), may_doze=self.may_doze):
                image = decode_still(each.picture)
                since = each.number - self.decoded[-1][0] if self.decoded else 1
                self.decoded.append((each.number, weakref.ref(image)))
                unpack = partial(decode_still, each.picture)
                yield Frame(image, each.time_s, each.number, unpack=unpack, stands_for=since)


@cache
def long_rests_and_a_brisk_page(rest_s):
    stage = Stage(size=(640, 480), fps=FPS, desk_kind="wood")
    stage.place(sheet(1))
    takes = [*stage.rest(rest_s), *stage.lay(sheet(2), seconds=0.3), *stage.rest(0.4)]
    takes += [*stage.lay(sheet(3), seconds=0.3), *stage.rest(1.2)]
    return [cv2.imencode(".jpg", take.image)[1].tobytes() for take in takes]


def bursts_from(source):
    scanner, tracking = livescan.Scanner(), Tracking(source, pytest.fail)
    return [burst for frame in source.frames() for burst in tracking.view_of(frame, scanner).bursts]


@pytest.mark.parametrize("rest_s", [4.0, 4.2])
def test_few_frames_are_decoded_while_a_saved_page_lies_there_and_a_brisk_one_is_not_missed(rest_s):
    bursts = bursts_from(source := Replay(long_rests_and_a_brisk_page(rest_s)))
    pages = [livescan.develop_burst(burst, livescan.Settings(dpi=50, mode="photo"))[0] for burst in bursts]
    assert [bars_on(page.image) for page in pages] == [1, 2, 3]
    numbers = np.array([number for number, _ in source.decoded])
    assert np.sum((numbers >= 2 * FPS) & (numbers < 4 * FPS)) < 0.15 * 2 * FPS
    assert set(range(round(rest_s * FPS) + 2, len(source.jpegs))) <= set(numbers.tolist())


def test_frames_wait_compressed_and_give_the_same_page():
    (burst,) = bursts_from(source := Replay(long_rests_and_a_brisk_page(4.0)[:40]))
    gc.collect()
    assert len(burst.images) >= 12 and not any(image() is not None for _, image in source.decoded)
    whole = livescan.Burst(images=tuple(burst.images), quads=burst.quads, reference=burst.reference)
    packed, plain = (livescan.develop_burst(each, livescan.Settings(dpi=80))[0] for each in (burst, whole))
    assert cv2.absdiff(packed.original, plain.original).mean() < 0.2


def test_waking_gives_every_frame_for_a_while():
    dozer, still = Dozer(), np.full((48, 64, 3), 90, np.uint8)
    passed = [len(dozer.sift(Arrival(still, number / FPS, number), may_doze=True)) for number in range(30)]
    assert sum(passed) <= 4 and dozer.awake_s == 0
    dozer.wake()
    assert all(dozer.sift(Arrival(still, number / FPS, number), may_doze=True) for number in range(30, 60))
    assert dozer.awake_s == pytest.approx(1)
