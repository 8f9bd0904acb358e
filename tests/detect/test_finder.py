from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib import resources

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livescan import LivescanError, find_pages
from livescan.geometry.quad import is_convex, side_lengths
from livescan.simulate import printing
from livescan.simulate.camera import expose, lay, photograph, pose, soften
from livescan.simulate.desks import KINDS, desk
from livescan.simulate.hands import draw_hand
from tests.support.outlines import corner_error_px, letter


@pytest.mark.parametrize("kind", KINDS)
def test_a_page_is_found_to_a_pixel_on_every_kind_of_desk(kind):
    image, truth = photograph(letter(), desk_kind=kind, seed=KINDS.index(kind), tilt_deg=20, turn_deg=12)
    assert corner_error_px(find_pages(image)[0], truth) < 1.0


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_desk_has_no_page(kind):
    rng = np.random.default_rng(5)
    assert find_pages(expose(desk(rng, (640, 480), kind), rng)) == []


@pytest.mark.parametrize("size", [(640, 480), (720, 1280), (3840, 2160)])
def test_resolution_and_shape_of_the_frame_do_not_matter(size):
    image, truth = photograph(letter(), size=size, fill=0.7, seed=1)
    assert corner_error_px(find_pages(image)[0], truth) < 1.0


def test_a_small_receipt_in_poor_light_is_found():
    image, truth = photograph(printing.receipt(dpi=75), fill=0.4, light=0.3, noise=5, turn_deg=30)
    assert corner_error_px(find_pages(image)[0], truth) < 1.5


def test_a_slender_receipt_at_a_slant_on_a_vivid_desk_is_found():
    image, truth = photograph(printing.receipt(dpi=75), desk_kind="plain", seed=19, fill=0.6, tilt_deg=32, turn_deg=-41)
    assert corner_error_px(find_pages(image)[0], truth) < 1.5


@pytest.mark.parametrize("tone", [0.0, 0.5, 1.0])
def test_a_corner_under_a_hand_is_still_found(tone):
    image, truth = photograph(letter(), fill=0.75, seed=3)
    draw_hand(image, truth.corners[3] + (50, -70), 35, 260, tone=tone)
    assert corner_error_px(find_pages(image)[0], truth) < 1.5


def test_the_paper_wins_over_a_bold_printed_box_on_a_white_desk():
    boxed = letter().image.copy()
    cv2.rectangle(boxed, (25, 25), np.subtract(boxed.shape[1::-1], 25).tolist(), (0, 0, 0), 4)
    image, truth = photograph(replace(letter(), image=boxed), desk_kind="white", seed=2)
    assert corner_error_px(find_pages(image)[0], truth) < 1.5


def test_the_top_sheet_of_a_pile_is_the_page():
    rng = np.random.default_rng(0)
    scene, top = desk(rng, (1280, 720), "wood"), pose((210, 297), (1280, 720), fill=0.8)
    lay(scene, letter(1).image, top + np.array([7, 6]))
    lay(scene, letter().image, top)
    assert corner_error_px(find_pages(expose(soften(scene, 0.6), rng))[0], top) < 1.5


def test_squared_paper_is_not_taken_for_a_pile():
    squared = np.full_like(letter().image, 255)
    squared[8::12] = squared[:, 8::12] = 200
    image, truth = photograph(replace(letter(), image=squared), seed=4)
    assert corner_error_px(find_pages(image)[0], truth) < 1.0


def test_a_page_that_is_cut_off_ends_at_the_frame():
    image, truth = photograph(letter(), tilt_deg=0, roll_deg=0)
    seen = np.minimum(truth.corners, (1e9, 559.5))
    assert corner_error_px(find_pages(image[:560])[0], seen) < 0.01 * side_lengths(seen).max()


def test_a_close_up_of_print_has_no_outline():
    assert find_pages(printing.form().image[200:900, 200:1000]) == []


def test_grey_alpha_and_strided_pictures_give_the_same_page():
    image, truth = photograph(letter(), size=(640, 480))
    for variant in (image[..., 1], cv2.cvtColor(image, cv2.COLOR_BGR2BGRA), image[..., ::-1]):
        assert corner_error_px(find_pages(variant)[0], truth) < 1.0


@pytest.mark.parametrize(
    "wrong", [None, "a.jpg", np.zeros((9, 9, 3)), np.zeros((0, 9, 3), np.uint8), np.zeros(9, "u1")]
)
def test_what_is_not_a_picture_is_refused_with_the_cure(wrong):
    with pytest.raises(LivescanError, match="pass "):
        find_pages(wrong)


@given(width=st.integers(1, 300), height=st.integers(1, 300), grain=st.integers(1, 6), multi=st.booleans())
def test_any_picture_gives_only_well_formed_outlines(width, height, grain, multi):
    blocks = np.random.default_rng(width).integers(256, size=(grain, grain, 3), dtype=np.uint8)
    quads = find_pages(cv2.resize(blocks, (width, height), interpolation=cv2.INTER_NEAREST), multi=multi)
    assert all(is_convex(quad.corners) and 0 < quad.confidence <= 1 for quad in quads)


def test_threads_do_not_disturb_each_other():
    shots = [photograph(letter(), size=(480, 360), turn_deg=20 * seed, seed=seed) for seed in range(4)] * 3
    with ThreadPoolExecutor(4) as pool:
        errors = pool.map(lambda shot: corner_error_px(find_pages(shot[0])[0], shot[1]), shots)
    assert max(errors) < 1.5


def test_the_weights_are_under_two_megabytes():
    assert len(resources.files("livescan.detect").joinpath("pagemap.onnx").read_bytes()) < 2_000_000
