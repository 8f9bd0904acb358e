from dataclasses import replace

import cv2
import numpy as np
import pytest

from livescan.capture import history
from livescan.geometry.quad import Quad
from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.camera import handheld
from tests.support.scanning import Rig, form, prose


def test_a_sheet_laid_exactly_on_the_last_is_new():
    rig = Rig()
    rig.start_with(prose(1))
    rig.lay(prose(2))
    assert rig.sheets == [1, 2]
    assert not any(burst.flags for burst in rig.bursts)


@pytest.mark.parametrize("change", [{"signature": 4}, {"changed_field": 2}])
def test_the_same_form_with_a_signature_or_one_other_field_is_new(change):
    rig = Rig(size=(1024, 576))
    rig.start_with(form(1))
    rig.lay(form(1, **change))
    assert rig.sheets == [1, 2]


def test_the_same_form_with_a_grey_stamp_is_new():
    rig = Rig()
    rig.start_with(form(1))
    rig.lay(replace(form(1), image=cv2.circle(form(1).image.copy(), (650, 1010), 45, (150, 150, 150), -1)))
    assert rig.sheets == [1, 2]


def _nudge(rig):
    return rig.stage.move(rig.stage.spot(prose(1), askew_deg=3) + 8, seconds=0.3)


def _turn(rig):
    return rig.stage.move(rig.stage.spot(prose(1), askew_deg=180))


@pytest.mark.parametrize("disturb", [_nudge, _turn, lambda rig: rig.stage.wave(seconds=0.6)])
def test_a_sheet_that_is_nudged_turned_or_waved_over_is_not_new(disturb):
    rig = Rig()
    rig.start_with(prose(1))
    rig.play(disturb(rig))
    views = rig.rest(2.0)
    assert rig.sheets == [1]
    assert (views[-1].steadiness, views[-1].hint) == (1, None)


def test_an_identical_sheet_laid_on_top_is_reported_once():
    rig = Rig()
    rig.start_with(prose(1))
    views = rig.lay(prose(1), rest_s=2.5)
    assert rig.sheets == [1]
    assert sum(view.already_have for view in views) == 1


def test_a_hard_shadow_or_a_dimmed_lamp_does_not_make_a_sheet_new():
    rig = Rig()
    rig.start_with(form(1))
    rig.play(rig.stage.shade(1.5, depth=0.5, softness=0.004))
    rig.stage.light = 0.5
    rig.rest(1.5)
    assert rig.sheets == [1]


def test_a_sheet_seen_again_from_another_angle_is_not_new():
    rig = Rig()
    for angles in ({"turn_deg": 90}, {"turn_deg": 250, "tilt_deg": 35, "roll_deg": -15}):
        for image, quad in zip(*handheld(prose(1), frames=10, size=(768, 432), fps=10, **angles), strict=True):
            rig.show(image, quad)
    assert rig.sheets == [1]


def test_a_sheet_that_comes_back_soon_is_known():
    rig = Rig()
    rig.start_with(prose(1))
    rig.lay(prose(2))
    views = rig.lay(prose(1), askew_deg=2)
    assert rig.sheets == [1, 2]
    assert any(view.already_have for view in views)


def test_a_twin_of_a_much_earlier_sheet_is_kept_and_flagged(monkeypatch):
    monkeypatch.setattr(history, "RECENT", 1)
    rig = Rig()
    rig.start_with(prose(1))
    rig.lay(prose(2))
    rig.lay(prose(1), rest_s=1.6)
    assert [burst.flags for burst in rig.bursts] == [set(), set(), {"possible-duplicate"}]


def test_a_page_that_changes_between_two_frames_is_noticed():
    rig = Rig(size=(1024, 576))
    rig.start_with(form(1))
    rig.start_with(form(1, changed_field=3), rest_s=2.2)
    assert rig.sheets == [1, 2]


def test_a_blurred_look_alike_is_not_mistaken_for_the_sheet_beneath_once_it_is_sharp():
    rig = Rig(size=(1024, 576))
    rig.start_with(form(1))
    rig.stage.blur_px = 2.6
    rig.lay(form(1, changed_field=3), rest_s=3.8)
    rig.stage.blur_px = 0.6
    rig.rest(2.2)
    assert set(rig.sheets) == {1, 2}


def _nearly_empty(text):
    page = printing.blank(dpi=80)
    return replace(page, image=cv2.putText(page.image, text, (300, 800), cv2.FONT_HERSHEY_SIMPLEX, 0.6, (0, 0, 0), 1))


def _soft_picture(seed):
    page, blobs = printing.blank(dpi=80), np.random.default_rng(seed).integers(70, 255, (6, 4, 3), np.uint8)
    return replace(page, image=cv2.resize(blobs, page.image.shape[1::-1], interpolation=cv2.INTER_CUBIC))


def _faint(seed):
    return replace(prose(seed), image=255 - (255 - prose(seed).image) // 8)


@pytest.mark.parametrize(
    "pages", [lambda: map(_nearly_empty, ("17", "28")), lambda: map(_soft_picture, (1, 2)), lambda: map(_faint, (1, 2))]
)
def test_pages_with_little_to_go_by_are_each_captured_once(pages):
    rig = Rig(noise=4)
    for page in pages():
        rig.lay(page, rest_s=2.2)
        rig.play(rig.stage.wave(seconds=0.4), rig.stage.rest(1.4))
    assert [(burst.sheet, "blank" in burst.flags) for burst in rig.bursts] == [(1, False), (2, False)]


def test_blank_pages_are_kept_and_flagged():
    rig, blank = Rig(), printing.blank(dpi=40)
    rig.start_with(blank)
    rig.play(rig.stage.wave(seconds=0.5), rig.stage.rest(1.0), rig.stage.remove(seconds=0.3), rig.stage.rest(0.6))
    rig.lay(blank)
    assert [(burst.sheet, burst.flags) for burst in rig.bursts] == [(1, {"blank"}), (2, {"blank"})]


def test_a_dark_featureless_thing_is_not_a_page():
    rig, blank = Rig(desk_kind="white"), printing.blank(dpi=40)
    rig.start_with(replace(blank, image=blank.image // 4), rest_s=1.5)
    assert rig.bursts == [] and rig.scanner.flush() == ()


@pytest.mark.parametrize(("fill", "confidence", "pages"), [(0.35, 0.6, 0), (0.35, 0.9, 1), (0.86, 0.6, 1)])
def test_only_a_thing_that_is_both_small_and_doubtful_is_passed_over(fill, confidence, pages):
    rig = Rig()
    rig.stage.place(prose(1), rig.stage.spot(prose(1), fill=fill))
    for take in rig.stage.rest(1.2):
        rig.show(take.image, replace(take.quad, confidence=confidence))
    assert len(rig.bursts) + len(rig.scanner.flush()) == pages


def test_a_small_slip_with_one_drawing_is_a_page_however_doubtful_its_outline():
    rig, slip = Rig(size=(1280, 720)), printing.blank(size_mm=(100, 130), dpi=80)
    cv2.circle(slip.image, (150, 80), 30, (30, 30, 30), 3)
    rig.stage.place(slip)
    for take in rig.stage.rest(1.2):
        rig.show(take.image, replace(take.quad, confidence=0.6))
    assert rig.sheets == [1]


def test_pages_that_differ_only_in_a_broad_coloured_shape_are_both_kept():
    rig = Rig()
    for colour in ((40, 40, 220), (220, 90, 30)):
        rig.lay(replace(prose(1), image=cv2.rectangle(prose(1).image.copy(), (150, 300), (450, 600), colour, -1)))
    assert rig.sheets == [1, 2]


def test_a_closer_view_replaces_the_saved_page_and_a_farther_one_does_not():
    rig = Rig()
    rig.start_with(prose(1), fill=0.55)
    for fill in (0.9, 0.6):
        rig.play(rig.stage.move(rig.stage.spot(prose(1), fill=fill)))
        rig.rest(1.5)
    assert rig.sheets == [1, 1]
    first, second = (burst.quads[0].diagonal_px for burst in rig.bursts)
    assert second > 1.5 * first


def test_an_outline_that_jumps_or_drops_out_makes_no_second_page_and_no_crop():
    rig = Rig(fps=30)
    rig.stage.place(prose(1))
    for number, take in enumerate(rig.stage.rest(2.0)):
        wrong = Quad(take.quad.corners + np.array([[40, 30], [0, 0], [0, 0], [0, 0]]))
        rig.show(take.image, {5: None, 9: wrong, 10: wrong, 14: wrong, 30: None, 31: None}.get(number, take.quad))
    (burst,) = rig.bursts
    assert burst.frame < 30
    assert all(np.array_equal(quad.corners, take.quad.corners) for quad in burst.quads)


def test_a_remembered_page_is_not_captured_and_a_forgotten_one_is():
    rig = Rig()
    rig.scanner.remember(prose(1).image, 7)
    assert any(view.already_have for view in rig.start_with(prose(1)))
    assert rig.sheets == []
    rig.scanner.forget(7)
    rig.rest(1.5)
    assert rig.sheets == [8]


def test_in_a_fixed_region_the_desk_is_not_a_page_and_a_nudge_is_not_a_new_one():
    rig = Rig(Settings(region=(0.05, 0, 0.95, 1)))
    rig.rest(1.5)
    rig.lay(prose(1), fill=0.75)
    rig.play(rig.stage.move(rig.stage.spot(prose(1), askew_deg=4, fill=0.75) + 14, seconds=0.3), rig.stage.rest(1.2))
    rig.play(rig.stage.hold(1.5), rig.stage.rest(1.0))
    rig.lay(prose(2), fill=0.8)
    assert rig.sheets == [1, 2]
    assert rig.bursts[0].fixed_crop
    assert rig.bursts[0].quads[0].corners[[0, 2]].tolist() == [[37.5, -0.5], [729.5, 431.5]]
