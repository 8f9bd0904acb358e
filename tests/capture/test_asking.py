"""Captures that the user asks for, and frames that were lost."""

from itertools import islice

import numpy as np
import pytest

from livescan.imaging.picture import Picture
from livescan.scanner import Scanner
from livescan.settings import Settings
from tests.support.scanning import Rig, prose

BY_HAND = Settings(auto_capture=False)


def asked(rig):
    return [(burst.sheet, burst._evidence.is_asked) for burst in rig.bursts]


@pytest.mark.parametrize("wait", [False, True])
@pytest.mark.parametrize("pause_s", [0, 0.3])
def test_a_sheet_that_lay_briefly_is_kept_when_the_key_is_pressed_for_the_next(wait, pause_s):
    rig = Rig()
    rig.lay(prose(1), rest_s=0.5)
    rig.play(rig.stage.lay(prose(2), seconds=0.3), islice(rig.stage.rest(1), round(10 * pause_s)))
    assert rig.bursts == []
    rig.scanner.trigger(wait=wait)
    rig.rest(2.0)
    assert asked(rig)[:2] == [(1, False), (2, True)] and set(rig.sheets) == {1, 2}


@pytest.mark.parametrize("outlined", [True, False])
def test_a_trigger_that_waits_gives_one_full_burst_of_the_rest_that_follows(outlined):
    rig = Rig(fps=30, size=(640, 360))
    laying = rig.stage.lay(prose(1), seconds=0.3)
    for number, take in enumerate((*laying, *rig.stage.rest(1.2))):
        rig.show(take.image, take.quad if outlined else None)
        if number == 3:
            rig.scanner.trigger(wait=True)
    assert asked(rig) == [(1, True)]
    assert len(rig.bursts[0].images) >= 14 and bool(rig.bursts[0].quads) == outlined


def test_it_does_not_wait_for_a_page_that_has_rested_and_requests_keep_their_order():
    rig = Rig(BY_HAND)
    rig.start_with(prose(1))
    rig.scanner.trigger(wait=True)
    rig.scanner.retake(7, wait=True)
    rig.scanner.trigger()
    assert [len(view.bursts) for view in rig.rest(0.4)] == [1, 1, 1, 0]
    assert rig.sheets == [1, 7, 8]


def test_after_a_doze_it_gathers_frames_afresh():
    stage, scanner, bursts = Rig(fps=30, size=(480, 270)).stage, Scanner(Settings(region=(0, 0, 1, 1))), []
    stage.place(prose(1))
    for number, take in enumerate(stage.rest(4)):
        if number == 91:
            scanner.trigger(wait=True)
        if (dozes := 30 < number <= 90) and number % 15:
            continue
        bursts += scanner.update(take.image, take.time_s, _picture=Picture(take.image, after_doze=dozes)).bursts
    assert bursts[-1]._evidence.is_asked and len(bursts[-1].images) >= 14


def test_a_page_that_is_taken_away_before_its_burst_is_full_still_answers():
    rig = Rig(BY_HAND)
    rig.start_with(prose(1), rest_s=0.2)
    rig.scanner.trigger(wait=True)
    rig.play(rig.stage.rest(0.3), rig.stage.remove(seconds=0.3), rig.stage.rest(1.0))
    (burst,) = rig.bursts
    assert burst.quads and burst.frame <= 5


def test_its_patience_ends_and_so_does_a_file():
    rig = Rig(size=(480, 270))
    rig.stage.place(prose(1))
    rig.scanner.trigger(wait=True)
    for _ in range(8):
        rig.play(rig.stage.wave(seconds=0.4))
    assert asked(rig) == [(1, True)]
    rig.scanner.trigger(wait=True)
    rig.play(rig.stage.wave(seconds=0.2))
    assert [burst._evidence.is_asked for burst in rig.scanner.flush()] == [True]


@pytest.mark.parametrize(
    ("fps", "after", "missed_s"), [(10, "same", 0), (10, "other", 4), (10, "hand", 4), (0.5, "other", 0)]
)
def test_a_stall_counts_only_if_something_happened(fps, after, missed_s):
    stage, scanner = Rig(noise=4).stage, Scanner(BY_HAND)
    stage.place(prose(1))
    images = [take.image for take in (*stage.rest(0.4), *islice(stage.wave(), 4 * (after == "hand")))]
    stage.place(prose(2 if after == "other" else 1))
    images += [take.image for take in stage.rest(0.1)]
    times_s = np.arange(len(images)) / fps
    times_s[-1] = times_s[-2] + 4
    found = [scanner.update(image, time_s)._missed_s for image, time_s in zip(images, times_s, strict=True)]
    assert found == pytest.approx([0] * (len(images) - 1) + [missed_s])
