"""Cleaning takes away the light and never the content."""

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livescan.simulate import printing
from livescan.simulate.camera import handheld
from livescan.simulate.folding import lay_folded
from livescan.simulate.printing import PHOTO_MM, Print
from tests.support.scoring import area, percent_dirty, scanned, shadowed

DPI = 100
PROSE = printing.prose(3, points=13, dpi=DPI)
LANDSCAPE = area(printing.colour_page(1, dpi=150).image, PHOTO_MM)
INKS = ((20, 20, 20), (150, 50, 30), (40, 40, 190), (60, 130, 40), (165, 165, 165))
FILLS = ((232, 232, 232), (200, 200, 200), (250, 232, 215), (190, 245, 255), (225, 215, 250), (120, 70, 30), (50,) * 3)


def photo_of(image, size_mm=printing.A4_MM, cast=(1, 1, 1), **options):
    options = {"frames": 1, "size": (1280, 960), "turn_deg": 90, "fill": 0.92} | options
    images, quads = handheld(Print(image, size_mm), **options)
    return [cv2.transform(each, np.diag(cast)) for each in images], quads


def upright(shots, **options):
    """As it was printed, whichever way it was taken to be up."""
    page = scanned(shots, **{"dpi": DPI} | options)
    turns = int(np.linalg.norm(page.corners - shots[1][-1].corners[0], axis=1).argmin())
    return np.ascontiguousarray(np.rot90(page.image, page.recipe.quarter_turns + turns))


def tint_of_print(page, box_mm):
    pixels = area(page, box_mm).reshape(-1, 3)
    return np.ptp(pixels[np.argsort(pixels.sum(1))[:300]].mean(0))


def marked_page(rng):
    """A page with a mark or a fill in most cells of a grid, and a mask of each."""
    image, masks = printing.blank(dpi=DPI).image, []
    area(image, (0, 0, 210, 62))[:] = area(PROSE.image, (0, 0, 210, 62))
    for row, column in np.ndindex(5, 3):
        mask, kind = np.zeros(image.shape[:2], np.uint8), rng.integers(7)
        left, top = np.array([25 + 265 * column, 270 + 178 * row]) + rng.integers(20, size=2)
        wide, high = rng.integers(40, 225), rng.integers(25, 140)
        if kind == 0:
            cv2.rectangle(mask, (left, top, wide, high), 255, -1)
        elif kind == 1:
            cv2.ellipse(mask, (left + wide // 2, top + high // 2), (wide // 2, high // 2), 0, 0, 360, 255, -1)
        elif kind == 2:  # a highlighter
            cv2.line(mask, (left, top), (left + wide, top + 2), 255, 16)
        elif kind == 3:
            line = printing.scribble(int(rng.integers(999)), (left, top, left + wide + 20, top + 30))
            cv2.polylines(mask, [np.int32(line)], False, 255, 1)
        elif kind == 4:  # a full stop
            cv2.circle(mask, (left, top), 2, 255, -1)
        elif kind == 5:
            cv2.line(mask, (left, top), (left + wide, top + high), 255, int(rng.integers(1, 9)))
        else:
            continue
        colours = (FILLS, FILLS[1:], ((110, 250, 255), (220, 170, 255), (160, 250, 170)), INKS, INKS[:4], INKS)[kind]
        image[mask > 0] = colours[rng.integers(len(colours))]
        masks.append(mask > 0)
    return image, masks


@settings(max_examples=14)
@given(st.integers(0, 10**6))
def test_no_mark_or_fill_that_is_plain_on_the_paper_is_gone(seed):
    rng = np.random.default_rng(seed)
    image, masks = marked_page(rng)
    images, quads = photo_of(image, cast=rng.uniform(0.75, 1, 3), shadow=rng.uniform(0, 0.4), seed=seed)
    if rng.random() < 0.5:
        images = shadowed(images, softness_px=rng.uniform(4, 40), depth=rng.uniform(0.2, 0.5))
    page = cv2.resize(upright((images, quads)), image.shape[1::-1])
    printed, kept = 255 - image.min(2), 255 - cv2.erode(page.min(2), np.ones((3, 3), np.uint8))
    shares = [np.mean(kept[mask] > 0.35 * printed[mask]) for mask in masks]
    assert min(shares) > 0.8
    assert percent_dirty(page, image) < 3


def test_a_black_menu_stays_black_with_white_letters():
    page = upright(photo_of(cv2.add(255 - PROSE.image, (25, 25, 25, 0))))
    assert np.percentile(page, 70) < 60 and np.percentile(page, 99) > 200


def test_each_shaded_cell_of_a_table_keeps_its_tone():
    image, cells = printing.blank(dpi=DPI).image, [(30 + 30 * column, 80, 60 + 30 * column, 96) for column in range(5)]
    for cell, colour in zip(cells, FILLS, strict=False):
        area(image, cell)[:] = colour
    area(image, (30, 48, 181, 177))[::63] = area(image, (30, 48, 181, 177))[:, ::118] = 30
    page = upright(photo_of(image))
    for cell, colour in zip(cells, FILLS, strict=False):
        assert area(page, np.add(cell, (4, 4, -4, -4))).mean((0, 1)) == pytest.approx(colour, abs=8)


def test_a_photo_that_runs_off_the_page_keeps_its_sky():
    image = PROSE.image.copy()
    image[:700] = cv2.cvtColor(cv2.resize(LANDSCAPE, (image.shape[1], 700)), cv2.COLOR_BGR2GRAY)[..., None]
    page = upright(photo_of(image))
    assert page[20:200].mean() == pytest.approx(image[20:200].mean(), abs=18)
    assert percent_dirty(page[720:], image[720:]) < 0.1


def test_a_card_keeps_its_ground():
    card = cv2.multiply(printing.prose(1, size_mm=(85.6, 54), points=8, dpi=300).image, (0.9, 0.84, 0.74, 0))
    page = scanned(photo_of(card, (85.6, 54), turn_deg=0))
    assert page.size_mm == (85.6, 53.98)
    blue, _, red = np.median(page.image, (0, 1))
    assert blue < 245 and red < blue - 15


@pytest.mark.parametrize("paper", [(1, 0.78, 0.5), (0.45, 0.92, 1), (0.75, 0.7, 1)])
def test_black_print_stays_black_on_coloured_paper_and_on_its_label(paper):
    image = cv2.max(cv2.multiply(PROSE.image, (*paper, 0)), (30, 30, 30, 0))
    assert tint_of_print(upright(photo_of(image)), (20, 40, 190, 150)) < 20
    area(image, (100, 200, 180, 250))[:] = cv2.max(area(PROSE.image, (100, 200, 180, 250)), (30, 30, 30, 0))
    labelled = upright(photo_of(image))
    assert tint_of_print(labelled, (20, 40, 190, 150)) < 20
    assert tint_of_print(labelled, (105, 205, 175, 245)) < 20
    assert area(labelled, (5, 100, 15, 150)).mean((0, 1)) == pytest.approx(np.multiply(paper, 255), abs=15)


def test_white_print_on_a_middling_ground_stays():
    cover = np.uint8(np.array([215, 160, 110]) + (255 - PROSE.image) / 255 * np.array([40, 95, 145]))
    red = area(upright(photo_of(cover)), (20, 40, 190, 150))[..., 2]
    assert np.percentile(red, 98) > np.median(red) + 70


@pytest.mark.parametrize("cast", [(1, 1, 1), (0.65, 0.85, 1), (1, 0.88, 0.72)])
def test_blue_ballpoint_stays_blue_and_full(cast):
    image = printing.notebook_page(1, dpi=200).image
    page = upright(photo_of(image, cast=cast, blur_px=0.8), dpi=200)[:, 200:]
    strokes = page[page.min(2) < 128]
    assert strokes[:, 0].mean() > strokes[:, 2].mean() + 55
    assert len(strokes) > 0.8 * np.sum(image[:, 200:].min(2) < 128)


def test_small_print_a_millimetre_from_the_edge_stays():
    image = printing.prose(3, points=13, dpi=200).image
    cv2.putText(image, "PRINTED AT THE EDGE 0123", (1250, 24), cv2.FONT_HERSHEY_SIMPLEX, 0.7, (20, 20, 20), 2, 16)
    page = upright(photo_of(image, size=(1920, 1440)), dpi=200)
    assert (255 - page[:14, 1240:]).sum() > 0.7 * (255 - image[:14, 1240:]).sum()


@pytest.mark.parametrize("panels", [2, 3])
def test_a_folded_letter_comes_out_straight_and_white(panels):
    (frame,), quads = photo_of(np.full_like(PROSE.image, 60), size=(1000, 1300), turn_deg=0, fill=0.8)
    frame[:] = 60
    lay_folded(frame, PROSE.image, quads[0].corners, 0.04, panels=panels)
    page = upright(([cv2.GaussianBlur(frame, (0, 0), 0.6)], quads))
    assert np.mean(page[:, 20:60].min(2) < 245) < 0.002
    lines = page[200:-120, 90:600, 1] < 128
    assert np.mean(lines.any(1)) < 1.08 * np.mean((PROSE.image[200:-120, 90:600, 1] < 128).any(1))


@pytest.mark.parametrize("cast", [(0.65, 0.85, 1), (1, 0.88, 0.72)])
def test_black_print_stays_black_in_coloured_light_under_a_camera_that_smears_colour(cast):
    (image,), quads = photo_of(PROSE.image, cast=cast)
    luma, *chroma = cv2.split(cv2.cvtColor(image, cv2.COLOR_BGR2YCrCb))
    smeared = cv2.merge([luma, *(cv2.medianBlur(each, 11) for each in chroma)])
    assert tint_of_print(upright(([cv2.cvtColor(smeared, cv2.COLOR_YCrCb2BGR)], quads)), (20, 40, 190, 150)) < 12
