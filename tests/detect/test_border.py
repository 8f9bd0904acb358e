import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from livescan.detect.border import crop_by_border
from livescan.geometry.quad import rectangle
from livescan.imaging.thresholds import yen_threshold
from tests.support.outlines import corner_error_px, letter


@given(dark=st.integers(10, 90), light=st.integers(160, 240), share=st.floats(0.1, 0.9))
def test_yen_keeps_a_surface_above_and_the_bulk_of_ink_below_its_threshold(dark, light, share):
    rng = np.random.default_rng(0)
    gray = np.where(rng.random((60, 60)) < share, dark, light) + rng.integers(-8, 9, (60, 60))
    assert dark <= yen_threshold(gray.astype(np.uint8)) <= light


def test_a_plain_picture_is_all_surface():
    assert yen_threshold(np.full((5, 5), 77, np.uint8)) < 77


def test_clutter_along_two_sides_is_cut_away():
    image = letter().image[:600].copy()
    image[:50] = image[:, -70:] = np.array([40, 60, 80])
    wanted = rectangle(image.shape[1] - 70, 550) + np.array([0, 50])
    assert corner_error_px(crop_by_border(image), wanted) < 4


def test_a_close_up_with_writing_to_its_edges_stays_whole():
    image = letter().image[150:550, 100:500]
    assert corner_error_px(crop_by_border(image), rectangle(400, 400)) < 0.01


def test_writing_in_a_deep_shadow_is_not_border():
    image = letter().image[150:550, 100:500].copy()
    image[:, :90] = image[:, :90] * 0.45
    assert corner_error_px(crop_by_border(image), rectangle(400, 400)) < 0.01


@given(width=st.integers(1, 500), height=st.integers(1, 40))
def test_the_crop_of_any_picture_lies_within_it_and_keeps_its_middle(width, height):
    image = np.random.default_rng(width).integers(256, size=(height, width, 3), dtype=np.uint8)
    (left, top), _, (right, bottom), _ = crop_by_border(image).corners + 0.5
    assert 0 <= left < width / 2 < right <= width + 1e-6
    assert 0 <= top < height / 2 < bottom <= height + 1e-6
