from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livescan import develop_stills
from livescan.develop.audit import audited
from livescan.develop.clean import modes
from livescan.develop.render import redo
from livescan.simulate import printing
from tests.support.scoring import shadowed

PAGE = printing.prose(3, points=13, dpi=100).image
PAGE[700:] = 255
cv2.putText(PAGE, "paid in full", (120, 800), cv2.FONT_HERSHEY_SCRIPT_SIMPLEX, 1.2, (170, 70, 40), 2, cv2.LINE_AA)
cv2.rectangle(PAGE, (100, 900, 400, 60), (150, 110, 60), cv2.FILLED)
cv2.putText(PAGE, "TOTAL 14.13", (120, 940), cv2.FONT_HERSHEY_SIMPLEX, 0.8, (255, 255, 255), 1, cv2.LINE_AA)
PAGE[760:860, 600:620] = PAGE[800:860, 640:660] = 40
PEN, BAR, BARE, WORDS, CHART = (
    np.s_[760:820, 110:400],
    np.s_[905:955, 110:400],
    np.s_[1020:1080, 110:400],
    np.s_[200:260, 110:400],
    np.s_[755:865, 595:665],
)


def photo(cast=(0.7, 0.8, 0.85), seed=0, softness_px=5):
    (lit,) = shadowed([cv2.GaussianBlur(PAGE, (0, 0), 0.7) * np.array(cast)], softness_px=softness_px)
    return cv2.add(lit, np.random.default_rng(seed).normal(0, 2, lit.shape), dtype=cv2.CV_8U)


def spoilt(fault):
    page = PAGE.copy()
    box, content = {
        "words gone": (WORDS, 255),
        "chart hollow": (CHART, 255 - cv2.morphologyEx(PAGE[CHART], cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))),
        "light print gone": (BAR, (150, 110, 60)),
        "pen grey": (PEN, cv2.cvtColor(PAGE[PEN], cv2.COLOR_BGR2GRAY)[..., None]),
        "pen red": (PEN, PAGE[PEN][..., ::-1]),
        "strokes appeared": (BARE, PAGE[WORDS]),
    }[fault]
    page[box] = content
    return page, box


FAULTS = ["words gone", "chart hollow", "light print gone", "pen grey", "pen red", "strokes appeared"]


@settings(max_examples=10)
@given(st.tuples(*[st.floats(0.55, 1)] * 3), st.integers(0, 99), st.floats(2, 40))
def test_a_true_page_passes_untouched_in_any_light(cast, seed, softness_px):
    image, is_faithful = audited(PAGE, photo(cast, seed, softness_px), 1, pytest.fail)
    assert image is PAGE and is_faithful


@pytest.mark.parametrize("fault", FAULTS)
def test_a_spoilt_region_gets_the_gentler_result_and_no_other_does(fault):
    (page, box), gentler = spoilt(fault), cv2.subtract(PAGE, (3, 3, 3, 0))
    image, is_faithful = audited(page, photo(), 1, gentler.copy)
    assert is_faithful
    assert cv2.absdiff(image, PAGE)[box].mean() < 0.3 * cv2.absdiff(page, PAGE)[box].mean() + 3
    assert np.array_equal(image[400:650], PAGE[400:650])


@pytest.mark.parametrize("fault", FAULTS)
def test_what_the_gentler_result_cannot_mend_is_reported(fault):
    page, _ = spoilt(fault)
    assert not audited(page, photo(), 1, page.copy).is_faithful


def test_a_sliver_of_desk_may_go():
    original = photo()
    original[:, :3] = original[:12] = np.random.default_rng(0).integers(20, 90, (1, 1, 3))
    original[:12] += np.random.default_rng(0).integers(0, 30, original[:12].shape, np.uint8)
    assert audited(PAGE, original, 1, pytest.fail).is_faithful


def test_writing_that_toning_erased_comes_back(monkeypatch):
    monkeypatch.setattr(modes, "toned", lambda even, *_, **__: np.full_like(even, 255))
    (page,) = develop_stills([photo()])
    assert "altered" not in page.flags and np.mean(page.image[: len(page.image) // 2] < 150) > 0.02


def test_a_page_that_cannot_be_mended_is_flagged_until_it_is_made_in_another_mode(monkeypatch):
    monkeypatch.setattr(modes, "_evened", lambda page, _: np.full_like(page, 240))
    (page,) = develop_stills([photo()])
    assert "altered" in page.flags and "blank" not in page.flags
    assert "altered" not in redo(page, replace(page.recipe, mode="photo")).flags
