import gc
import weakref

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livescan.capture import history
from livescan.capture.quality import rest
from livescan.errors import LivescanError
from livescan.geometry.quad import Quad, clockwise, is_convex
from livescan.scanner import Scanner
from livescan.settings import Settings
from livescan.simulate.demo import DEMO_PAGES, demo_frames
from livescan.simulate.stage import Stage
from tests.support.scanning import Rig, prose

BY_HAND = Settings(auto_capture=False)


def test_the_demo_gives_each_of_its_pages_once_through_the_real_tracker():
    scanner = Scanner()
    bursts = [burst for image, time_s in demo_frames((768, 576)) for burst in scanner.update(image, time_s).bursts]
    assert sorted({burst.sheet for burst in (*bursts, *scanner.flush())}) == list(range(1, DEMO_PAGES + 1))


def test_without_auto_capture_only_the_key_captures_and_it_uses_the_buffer():
    rig = Rig(BY_HAND)
    views = rig.start_with(prose(1), rest_s=2.0)
    assert rig.bursts == [] and views[-1].steadiness == 1
    rig.scanner.trigger()
    (burst,) = rig.rest(0.1)[0].bursts
    assert burst.frame == 20 and len(burst.images) >= 8
    assert rig.scanner.flush() == ()


def test_a_page_taken_by_the_key_is_not_taken_again_by_itself():
    rig = Rig()
    rig.start_with(prose(1), rest_s=0.9)
    rig.scanner.trigger()
    rig.rest(2.5)
    assert rig.sheets == [1]


def test_the_key_captures_a_known_page_again_and_flags_it():
    rig = Rig()
    rig.start_with(prose(1))
    rig.scanner.trigger()
    rig.rest(1.5)
    assert [(burst.sheet, burst.flags) for burst in rig.bursts] == [(1, set()), (2, {"possible-duplicate"})]


def test_a_retake_takes_the_place_of_the_newest_or_of_a_named_sheet():
    rig = Rig()
    rig.start_with(prose(1))
    rig.lay(prose(2))
    for sheet in (None, 1):
        rig.scanner.retake(sheet)
        rig.rest(0.1)
    rig.lay(prose(3))
    assert rig.sheets == [1, 2, 2, 1, 3]


def test_with_no_outline_the_key_gives_the_still_frames_and_no_quads():
    rig = Rig()
    rig.play(rig.stage.wave(seconds=0.5))
    rig.rest(1.0)
    rig.scanner.trigger()
    (burst,) = rig.rest(0.1)[0].bursts
    assert burst.quads == () and not burst.fixed_crop and len(burst.images) >= 4


def test_a_key_pressed_after_the_last_frame_is_not_lost():
    rig = Rig(BY_HAND)
    rig.start_with(prose(1), rest_s=0.3)
    for sheet in (1, 2):
        rig.scanner.trigger()
        assert [burst.sheet for burst in rig.scanner.flush()] == [sheet]


def test_the_key_takes_the_picture_as_it_is_now():
    rig = Rig(Settings(auto_capture=False, region=(0, 0, 1, 1)))
    for level in [50] * 10 + [100] * 2:
        rig.show(np.full((120, 160, 3), level, np.uint8), None)
    rig.scanner.trigger()
    assert {image.mean() for image in rig.scanner.flush()[0].images} == {100}


def test_a_change_of_resolution_or_a_clock_that_restarts_makes_no_second_page():
    scanner, bursts = Scanner(), []
    for size in ((768, 432), (640, 360)):
        stage = Stage(size=size, fps=10, desk_kind="wood", turn_deg=90)
        stage.place(prose(1))
        views = [scanner.update(take.image, take.time_s) for take in stage.rest(1.3)]
        bursts += [burst for view in views for burst in view.bursts]
    assert [burst.sheet for burst in bursts] == [1]
    assert (views[-1].steadiness, views[-1].hint) == (1, None)


def test_after_a_reset_the_same_page_is_new():
    scanner, sheets = Scanner(), []
    stage = Stage(size=(768, 432), fps=10, desk_kind="wood", turn_deg=90)
    stage.place(prose(1))
    for _ in range(2):
        sheets += [burst.sheet for take in stage.rest(1.2) for burst in scanner.update(take.image, take.time_s).bursts]
        scanner.reset()
    assert sheets == [1, 2]


def test_it_lets_go_of_old_frames_and_old_sheets(monkeypatch):
    monkeypatch.setattr(history, "REMEMBERED", 2)
    rig, frames = Rig(size=(480, 270), fps=30), []
    for seed in (1, 2, 3, 1):
        rig.stage.place(prose(seed))
        for take in (*rig.stage.wave(seconds=0.2), *rig.stage.rest(1.3)):
            frames.append(weakref.ref(take.image))
            rig.show(take.image, take.quad)
    assert [(burst.sheet, burst.flags) for burst in rig.bursts] == [(sheet, set()) for sheet in (1, 2, 3, 4)]
    rig.views.clear()
    rig.bursts.clear()
    gc.collect()
    assert sum(frame() is not None for frame in frames) <= rest.BUFFER_FRAMES


@pytest.mark.parametrize("image", [None, np.zeros((9, 9, 2), np.uint8), np.zeros((9, 9, 3)), np.zeros((0, 9, 3), "u1")])
def test_a_frame_of_the_wrong_kind_is_refused_in_words(image):
    with pytest.raises(LivescanError, match="BGR uint8"):
        Scanner().update(image, 0.0)


@pytest.mark.parametrize("conversion", [cv2.COLOR_BGR2GRAY, cv2.COLOR_BGR2BGRA])
def test_it_takes_the_grey_and_bgra_frames_that_the_tracker_takes(conversion):
    scanner, stage = Scanner(), Stage(size=(768, 432), fps=10, desk_kind="wood", turn_deg=90)
    stage.place(prose(1))
    views = [scanner.update(cv2.cvtColor(take.image, conversion), take.time_s) for take in stage.rest(1.2)]
    (burst,) = [burst for view in views for burst in view.bursts]
    assert burst.images[0].shape == (432, 768, 3)


def test_a_time_that_is_no_number_is_refused():
    with pytest.raises(LivescanError, match="seconds"):
        Scanner().update(np.zeros((9, 9, 3), np.uint8), float("nan"))


@settings(max_examples=30)
@given(
    seed=st.integers(0, 1000),
    size=st.sampled_from([(1, 1), (7, 300), (200, 150)]),
    options=st.sampled_from([{}, {"book": True}, {"region": (0, 0, 1, 1)}, {"region": (0.5, 0.5, 0.53, 0.53)}]),
)
def test_any_frames_and_outlines_give_well_formed_bursts(seed, size, options):
    rng, rig = np.random.default_rng(seed), Rig(Settings(**options), size=(32, 32), fps=4)
    for _ in range(3):
        image = rng.integers(0, rng.choice([1, 256]), (*size[::-1], 3), np.uint8) | np.uint8(rng.choice([0, 128, 255]))
        corners = clockwise(rng.uniform(-0.4, 1.4, (4, 2)) * size)
        for _ in range(6):
            rig.show(image, Quad(corners) if is_convex(corners) else None)
        rig.scanner.trigger()
        assert rig.show(image, Quad(corners) if is_convex(corners) else None).bursts
    assert all(0 <= view.steadiness <= 1 for view in rig.views)
    assert all(burst.images and len(burst.quads) in (0, len(burst.images)) for burst in rig.bursts)
