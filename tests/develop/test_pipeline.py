import json
from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livescan import Burst, LivescanError, Quad, Settings, develop_burst, develop_stills
from livescan.develop.render import redo
from livescan.geometry.quad import homography, is_convex, project, rectangle
from livescan.page import Recipe
from livescan.settings import MODES
from livescan.simulate import printing
from livescan.simulate.camera import handheld, photograph
from tests.support.optics import percent_misread
from tests.support.scoring import area, percent_dirty, scanned, ssim

PROSE = printing.prose(4, points=14, dpi=100)
SMALL = {"size": (960, 720), "turn_deg": 90}


@cache
def a_page(frames=3):
    return scanned(handheld(PROSE, frames=frames, **SMALL), dpi=100)


def test_a_dim_handheld_burst_reads_with_under_one_percent_wrong():
    printed = printing.prose(7, size_mm=(148, 105), points=9, dpi=200)
    page = scanned(handheld(printed, frames=15, size=(640, 480), light=0.35, noise=5))
    assert percent_misread(page.image, printed.text) < 1


@pytest.mark.parametrize(
    ("printed", "turn_deg", "tilt_deg"),
    [
        (PROSE, 180, 25),
        (printing.prose(1, size_mm=printing.LETTER_MM, points=14, dpi=100), 265, 20),
        (printing.prose(1, size_mm=(297, 210), points=14, dpi=100), 10, 30),
        (printing.receipt(dpi=100), 80, 15),
    ],
)
def test_a_page_comes_out_upright_at_its_true_size(printed, turn_deg, tilt_deg):
    page = scanned(handheld(printed, frames=1, size=(960, 720), turn_deg=turn_deg, tilt_deg=tilt_deg), dpi=100)
    assert page.size_mm == pytest.approx(printed.size_mm, rel=0.01)
    assert page.dpi == pytest.approx(100, abs=0.3)
    assert ssim(page.image, printed.image) > 0.9


def test_a_tall_page_in_the_shape_of_a_card_is_not_given_a_cards_size():
    printed = printing.prose(1, size_mm=(135, 214), points=12, dpi=100)
    page = scanned(handheld(printed, frames=1, **SMALL), dpi=100)
    assert page.size_mm == pytest.approx((187, 297), abs=2)
    assert page.dpi == pytest.approx(100, abs=0.3)


def test_the_paper_that_is_asked_for_wins():
    assert scanned(handheld(PROSE, frames=1, **SMALL), paper="a5", dpi=100).size_mm == (148, 210)


@pytest.mark.parametrize(("corner", "away_from"), [(0, 3), (2, 1)])
def test_a_side_that_follows_the_sheet_beneath_is_squared_by_the_print(corner, away_from):
    images, (quad,) = handheld(PROSE, frames=1, **SMALL)
    askew = quad.corners.copy()
    askew[corner] += 0.015 * (askew[corner] - askew[away_from])
    page = scanned((images, [Quad(askew)]), dpi=100)
    assert np.linalg.norm(page.corners - quad.corners[corner], axis=1).min() < 4  # from 11


@pytest.mark.parametrize("indent_mm", [1.5, 3])
def test_an_indented_bar_below_the_text_does_not_move_a_true_outline(indent_mm):
    image = PROSE.image.copy()
    area(image, (0, 170, 210, 297))[:] = 255
    for top_mm in range(200, 270, 4):
        area(image, (22 + indent_mm, top_mm, 120, top_mm + 2))[:] = 0
    images, (quad,) = handheld(printing.Print(image, PROSE.size_mm), frames=1, **SMALL)
    corners = scanned((images, [quad]), dpi=100).corners
    assert np.linalg.norm(corners[:, None] - quad.corners, axis=2).min(1).max() < 0.01


@pytest.mark.parametrize("frames", [1, 3])
def test_a_page_is_made_again_exactly_from_its_original_and_stored_recipe(frames):
    page = a_page(frames)
    again = redo(page, Recipe.from_json(json.loads(json.dumps(page.recipe.to_json()))))
    assert np.array_equal(again.image, page.image)
    assert again.size_mm == page.size_mm


def test_a_turn_and_a_mode_are_redone_and_can_be_taken_back():
    page = a_page()
    changed = redo(page, replace(page.recipe, mode="bw", quarter_turns=page.recipe.quarter_turns + 1))
    assert changed.size_mm == (297, 210)
    assert np.mean((np.rot90(changed.image) > 0) == (page.image > 128)) > 0.97
    assert np.array_equal(redo(changed, page.recipe).image, page.image)


@pytest.mark.parametrize("frames", [1, 3])
def test_a_nudged_crop_keeps_its_paper_and_a_cutting_keeps_the_scale(frames):
    page = a_page(frames)
    corners = np.array(page.recipe.corners)
    assert redo(page, replace(page.recipe, corners=corners + np.eye(4, 2) * 3)).size_mm == (210, 297)
    third = project(rectangle(99, 150) + 30, homography(rectangle(297, 210), corners))
    cutting = redo(page, replace(page.recipe, corners=third))
    assert cutting.size_mm == pytest.approx((150, 99), rel=0.015)
    assert cutting.dpi == pytest.approx(100, rel=0.05)
    assert cutting.corners == pytest.approx(project(third, homography(corners, page.corners)), abs=0.01)


def test_another_paper_is_redone_at_the_same_sharpness():
    page = redo(a_page(), replace(a_page().recipe, paper="a5"))
    assert page.size_mm == (148, 210)
    assert len(page.image) == pytest.approx(len(a_page().image), rel=0.01)


def test_a_crop_far_outside_the_original_is_refused():
    with pytest.raises(LivescanError, match="outside"):
        redo(a_page(), replace(a_page().recipe, corners=rectangle(9000, 9000)))


def test_stills_from_different_places_are_merged_and_one_of_something_else_is_left_out():
    views = [
        ((960, 720), 90, 5),
        ((960, 720), 100, 15),
        ((1000, 800), 75, 0),
        ((720, 960), 180, 10),
        ((960, 720), 85, 9),
    ]
    stills = [
        photograph(PROSE, size=size, turn_deg=turn, tilt_deg=tilt, noise=9, light=0.5, seed=seed)[0]
        for seed, (size, turn, tilt) in enumerate(views)
    ]
    stranger = photograph(printing.colour_page(dpi=60), **SMALL)[0]
    (one,), (many,) = (develop_stills(each, Settings(dpi=100)) for each in (stills[:1], [*stills, stranger]))
    assert many.original[:, :, 1][70:110, 200:400].std() < 0.6 * one.original[..., 1][100:130, 400:500].std()
    assert percent_dirty(many.image, PROSE.image) < 0.1
    assert np.ptp(many.image, axis=2).max() < 30


def test_without_an_outline_a_burst_is_cropped_to_the_paper_and_flagged():
    frame = np.full((720, 960, 3), 40, np.uint8)
    frame[:, :800] = PROSE.image[200:920, :800] * 0.8
    (page,) = develop_burst(Burst(images=(frame,) * 3, quads=()))
    assert "no-outline" in page.flags
    assert page.corners[:, 0].max() == pytest.approx(800, abs=12)


def test_a_blank_still_is_flagged_or_dropped_but_one_word_keeps_it():
    blank = np.full((700, 500, 3), 230, np.uint8)
    word = cv2.putText(blank.copy(), "ok", (200, 300), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (60, 60, 60))
    assert "blank" in develop_stills([blank])[0].flags
    assert [len(develop_stills([still], Settings(drop_blank=True))) for still in (blank, word)] == [0, 1]


def test_among_several_objects_a_photo_with_an_even_sky_is_not_bleached():
    picture = np.linspace((200, 205, 200), (150, 160, 160), 400)[:, None].repeat(600, axis=1).astype(np.uint8)
    picture[310:] = (90, 100, 100)
    page = scanned(handheld(printing.Print(picture, (150, 100)), frames=1, size=(640, 480), shadow=0), multi=True)
    assert area(page.image, (20, 20, 190, 100)).max() < 200
    assert page.scene is not None


@settings(max_examples=30)
@given(st.integers(0, 999), st.integers(8, 150), st.integers(8, 150), st.integers(1, 4), st.sampled_from(MODES))
def test_any_frames_and_outline_give_a_page_and_are_not_written_to(seed, width, height, count, mode):
    rng = np.random.default_rng(seed)
    cells = rng.integers(1, 60, 2)
    frames = [cv2.resize(rng.integers(0, 1 + seed % 256, (*cells, 3), np.uint8), (width, height)) for _ in range(count)]
    for frame in frames:
        frame.flags.writeable = False
    corners = rectangle(width, height) + rng.normal(0, 0.2, (4, 2)) * (width, height)
    (page,) = develop_burst(Burst(images=tuple(frames), quads=(Quad(corners),) * count), Settings(mode=mode, dpi=50))
    assert page.image.dtype == np.uint8
    assert page.image.shape[1] / page.image.shape[0] == pytest.approx(page.size_mm[0] / page.size_mm[1], rel=0.05)
    assert is_convex(page.corners)
