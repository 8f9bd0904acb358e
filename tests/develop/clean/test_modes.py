from functools import cache

import cv2
import numpy as np
import pytest

from livescan.simulate import printing
from livescan.simulate.camera import handheld
from livescan.simulate.printing import CHART_MM, PENCIL_MM, PHOTO_MM, STAMP_MM, Print
from tests.support.scoring import area, percent_dirty, scanned, shadowed, ssim

COLOUR, PROSE = printing.colour_page(1, dpi=120), printing.prose(3, points=13, dpi=120)
HIGHLIGHT_MM = (24, 48.6, 145, 53)


@cache
def photo_of(page, **options):
    return handheld(page, **{"frames": 1, "size": (1280, 960), "turn_deg": 90, "fill": 0.92} | options)


def scan_of(image, **settings):
    return scanned(photo_of(Print(image, printing.A4_MM)), dpi=120, **settings).image


def drift(image, printed, box_mm):
    return np.abs(area(image, box_mm).mean((0, 1)) - area(printed, box_mm).mean((0, 1))).max()


@pytest.mark.parametrize("softness_px", [2, 8, 40])
def test_paper_is_white_under_a_shadow_with_any_edge(softness_px):
    images, quads = photo_of(PROSE)
    page = scanned((shadowed(images, softness_px=softness_px, depth=0.6), quads), dpi=120).image
    assert percent_dirty(page, PROSE.image) < 0.05
    assert ssim(page, PROSE.image) > 0.93


@pytest.mark.parametrize("cast", [(1, 1, 1), (0.6, 0.85, 1), (1, 0.85, 0.7)])
def test_photo_chart_highlighter_stamp_and_pencil_keep_their_colours_in_any_light(cast):
    (image,), quads = photo_of(COLOUR)
    page = scanned(([cv2.transform(image, np.diag(cast))], quads), dpi=120).image
    assert max(drift(page, COLOUR.image, box) for box in (PHOTO_MM, CHART_MM, STAMP_MM, HIGHLIGHT_MM)) < 18
    assert 0.6 < (255 - area(page, PENCIL_MM)).mean() / (255 - area(COLOUR.image, PENCIL_MM)).mean() < 1.6
    assert percent_dirty(page, COLOUR.image) < 0.1


@pytest.mark.parametrize(
    ("colour", "box_mm"),
    [
        ((228, 228, 228), (30, 100, 180, 130)),
        ((190, 190, 190), (0, 272, 210, 297)),
        ((250, 232, 215), (0, 0, 210, 18)),
        ((205, 228, 245), (30, 100, 180, 130)),
        ((90, 50, 20), (0, 0, 18, 297)),
    ],
)
def test_a_fill_stays_even_if_it_is_pale_or_runs_off_the_page(colour, box_mm):
    image = PROSE.image.copy()
    area(image, box_mm)[:] = np.minimum(area(image, box_mm), colour)
    assert drift(scan_of(image), image, np.add(box_mm, (2, 2, -2, -2))) < 14


def test_a_page_that_is_mostly_one_photo_has_white_margins():
    image = PROSE.image.copy()
    frame = area(image, (15, 50, 195, 280))
    frame[:] = cv2.resize(area(COLOUR.image, PHOTO_MM), frame.shape[1::-1])
    page = scan_of(image)
    assert percent_dirty(page, image) < 0.1
    assert drift(page, image, (15, 50, 195, 280)) < 15


def test_a_tea_stain_and_a_soft_crease_go():
    marks = np.full_like(PROSE.image, 255)
    cv2.ellipse(marks, (600, 500), (130, 70), 30, 0, 360, (190, 225, 245), cv2.FILLED)
    cv2.line(marks, (0, 1000), (990, 930), (232, 232, 232), 14)
    page = scan_of(cv2.multiply(PROSE.image, cv2.GaussianBlur(marks, (0, 0), 4), scale=1 / 255))
    assert percent_dirty(page, PROSE.image) < 0.1


def test_sharpening_leaves_no_halo_round_print_on_a_tint():
    page = scan_of(np.where(np.arange(len(PROSE.image))[:, None, None] // 300 == 2, PROSE.image // 4 * 3, PROSE.image))
    band = page[620:880, 60:-60, 1]
    assert np.percentile(band, 99.9) < np.median(band) + 14


@pytest.mark.parametrize("outwards_px", [0, 4, 9])
def test_a_loose_outline_leaves_no_sliver_of_desk(outwards_px):
    images, (quad,) = photo_of(PROSE)
    loose = type(quad)(quad.corners + np.sign(quad.corners - quad.corners.mean(0)) * outwards_px * [[1], [0], [1], [1]])
    page = scanned((images, [loose]), dpi=120).image
    page[70:-70, 70:-70] = 255
    assert page.min() == 255


def test_writing_that_runs_up_to_the_edge_is_not_wiped():
    image = PROSE.image.copy()
    cv2.putText(image, "a note at the very top", (200, 24), cv2.FONT_HERSHEY_SIMPLEX, 0.7, (20, 20, 20), 1, cv2.LINE_AA)
    assert (255 - scan_of(image)[:32]).sum() > 0.8 * (255 - image[:32]).sum()


def test_gray_has_no_colour_and_bw_has_two_levels_and_still_the_pencil():
    gray, bw = (scanned(photo_of(COLOUR), mode=mode, dpi=120).image for mode in ("gray", "bw"))
    assert np.ptp(gray, axis=2).max() == 0
    assert len(np.unique(gray)) > 100
    assert set(np.unique(bw)) == {0, 255}
    assert (area(bw, PENCIL_MM) == 0).mean() > 0.6 * (area(COLOUR.image, PENCIL_MM) < 200).mean()
    assert (area(bw, HIGHLIGHT_MM) == 0).mean() < 0.3


def test_black_print_comes_out_without_colour_fringes():
    assert np.ptp(scanned(photo_of(PROSE, noise=5.0), dpi=120).image, axis=2).max() == 0


def test_photo_mode_leaves_the_tones_alone():
    (image,), (quad,) = photo_of(COLOUR, shadow=0.0)
    page = scanned(([image], [quad]), mode="photo", dpi=120).image
    assert area(page, (5, 5, 200, 15)).mean((0, 1)) == pytest.approx(255 * np.array([0.86, 0.89, 0.90]), abs=2)


@pytest.mark.parametrize("kind", ["photograph", "white on black"])
def test_auto_does_not_bleach_what_is_not_on_paper(kind):
    landscape = cv2.resize(area(COLOUR.image, PHOTO_MM), PROSE.image.shape[1::-1])
    image = landscape if kind == "photograph" else 255 - PROSE.image
    assert scan_of(image).mean() == pytest.approx(image.mean(), abs=15)


@pytest.mark.parametrize("mode", ["whiteboard", "auto"])
def test_a_whiteboard_loses_its_smears_and_glare_and_its_markers_are_strengthened(mode):
    strokes = np.full((700, 1000, 3), 255, np.uint8)
    for row, colour in enumerate([(150, 150, 230), (160, 205, 150), (130, 130, 130)]):
        line = printing.scribble(row, (100, 100 + 190 * row, 900, 200 + 190 * row))
        cv2.polylines(strokes, [np.int32(line)], False, colour, 3, cv2.LINE_AA)
    smears, glare = np.full_like(strokes, 215), np.zeros_like(strokes)
    cv2.line(smears, (150, 240), (800, 260), (196, 196, 196), 40)
    for left in (250, 450, 650):
        glare[300:560, left : left + 110] = 40
    board = cv2.add(cv2.multiply(strokes, cv2.blur(smears, (21, 21)), scale=1 / 255), cv2.blur(glare, (25, 25)))
    page = scanned(handheld(Print(board, (1200, 840)), frames=1, size=(1280, 960), shadow=0.3), mode=mode)
    image = cv2.resize(np.ascontiguousarray(np.rot90(page.image, page.recipe.quarter_turns)), (1000, 700))
    assert percent_dirty(image, strokes) < 0.1
    cores = np.array_split(np.rot90(page.image, page.recipe.quarter_turns).min(2), 3)
    assert all(np.percentile(core[core < 200], 25) < 50 for core in cores)  # from 130 to 150
    blue, green, red = image[90:210][image[90:210].min(2) < 128].mean(0)
    assert red > 100 + max(blue, green)
