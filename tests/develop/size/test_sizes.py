import json
from dataclasses import replace

import cv2
import numpy as np
import PIL.Image
import pytest

import livescan
from livescan.develop.render import redo
from livescan.geometry.quad import homography, project, rectangle
from livescan.page import Recipe
from livescan.simulate import printing
from livescan.simulate.camera import handheld
from livescan.simulate.printing import Print
from livescan.simulate.scenes.canvas import rounded
from tests.support.piles import Scan, webcam_stage
from tests.support.scoring import scanned
from tests.support.webcam import LIBERATION

PROSE = printing.prose(4, points=12, dpi=100)


def scan_of(page, *, size=(960, 720), turn_deg=90, **settings):
    return scanned(handheld(page, frames=1, size=size, turn_deg=turn_deg), **settings)


def test_a_short_receipt_in_the_shape_of_a4_is_a_receipt():
    slip = printing.figures(1, size_mm=(80, 114), points=10, dpi=200, font=LIBERATION.format("Mono"))
    page = scan_of(slip)
    assert page.size_mm == pytest.approx((80, 114), rel=0.02) and page.recipe.size_is == "guessed"


def test_a_long_receipt_stays_upright_and_long():
    page = scan_of(printing.receipt(size_mm=(80, 800), dpi=100), size=(2400, 900))
    assert page.size_mm == pytest.approx((80, 800), rel=0.03)


@pytest.mark.parametrize(("size_mm", "points"), [((80, 98), 12), ((57, 120), 13)])
def test_a_receipt_in_any_typeface_gets_the_width_of_its_roll(size_mm, points):
    assert scan_of(printing.prose(1, size_mm=size_mm, points=points, dpi=200)).size_mm == pytest.approx(
        size_mm, rel=0.02
    )


@pytest.mark.parametrize("points", [14, 24, 40])
def test_large_print_does_not_shrink_a_full_sheet(points):
    assert scan_of(printing.prose(1, points=points, dpi=100)).size_mm == (210, 297)


def test_a_whiteboard_in_the_shape_of_a_card_is_no_card():
    board = np.full((630, 1000, 3), 245, np.uint8)
    for row, column in np.ndindex(5, 3):
        line = printing.scribble(
            3 * row + column, (80 + 290 * column, 60 + 105 * row, 330 + 290 * column, 120 + 105 * row)
        )
        cv2.polylines(board, [np.int32(line)], False, (120, 50, 30), 3, cv2.LINE_AA)
    assert scan_of(Print(board, (1585, 1000)), turn_deg=0).size_mm[0] == 297


def test_round_corners_make_a_card_even_of_one_with_no_print():
    card = np.full((540, 856, 3), (200, 170, 90), np.uint8)
    card[rounded(card.shape, 32) == 0] = (40, 60, 80)
    assert scan_of(Print(card, (85.6, 54)), turn_deg=0).size_mm == (85.6, 53.98)


@pytest.mark.parametrize(
    ("dpi", "camera", "size_mm", "size_is"),
    [(142, False, (148, 210), "measured"), (72, False, (210, 297), "guessed"), (142, True, (210, 297), "guessed")],
)
def test_a_scanners_dpi_tag_gives_the_size_and_a_cameras_does_not(tmp_path, dpi, camera, size_mm, size_is):
    exif = PIL.Image.Exif()
    if camera:
        exif.get_ifd(0x8769)[0x920A] = 4.2
    PIL.Image.fromarray(PROSE.image).save(tmp_path / "scan.jpg", dpi=(dpi, dpi), exif=exif, quality=92)
    (page,) = livescan.scan(tmp_path / "scan.jpg")
    assert page.size_mm == pytest.approx(size_mm, abs=0.5) and page.recipe.size_is == size_is


def test_under_a_fixed_camera_a_full_sheet_gives_the_scale_and_the_way_up_of_the_next():
    stage, scan = webcam_stage(metering=0), Scan()
    half, slip = printing.prose(2, size_mm=(148, 210), dpi=110), printing.blank(size_mm=(100, 130), dpi=110)
    cv2.circle(slip.image, (200, 100), 40, (30, 30, 30), 4)
    for page in (printing.prose(1, points=11, dpi=110), half, slip):
        scan.watch(stage.lay(page, seconds=0.3), stage.rest(1.3), stage.remove(seconds=0.2))
    full, second, third = scan.finish()
    assert (full.size_mm, second.size_mm) == ((210, 297), (148, 210))
    assert third.size_mm == pytest.approx((100, 130), rel=0.02)
    assert np.argwhere(third.image[20:-20, 20:-20, 1] < 90)[:, 0].mean() < len(third.image) / 3


@pytest.mark.parametrize(("seen_mm", "size_mm"), [((210, 287), (210, 297)), ((210, 255), (210, 255))])
def test_a_full_sheet_that_is_bowed_and_so_seems_a_little_short_is_as_large_as_the_last(seen_mm, size_mm):
    stage, scan = webcam_stage(metering=0), Scan()
    for page in (printing.prose(1, points=11, dpi=110), printing.prose(2, size_mm=seen_mm, dpi=110)):
        scan.watch(stage.lay(page, seconds=0.3), stage.rest(1.3), stage.remove(seconds=0.2))
    assert scan.finish()[1].size_mm == pytest.approx(size_mm, rel=0.012)


def test_a_sheet_whose_outline_wavers_on_a_pile_does_not_take_the_scale_from_the_next():
    stage, scanner, bursts = webcam_stage(metering=0), livescan.Scanner(), []
    for seed, size_mm in enumerate([(210, 297), (210, 297), (148, 210)]):
        page = printing.prose(seed, size_mm=size_mm, points=11, dpi=110)
        for shot in (*stage.lay(page, seconds=0.3), *stage.rest(1.3), *stage.remove(seconds=0.2)):
            bursts += scanner.update(shot.image, shot.time_s).bursts
    first, second, third = bursts
    second = replace(second, quads=(livescan.Quad(second.quads[0].corners + 3), *second.quads[1:]), reference=-1)
    assert [livescan.develop_burst(each)[0].size_mm for each in (first, second, third)][-1] == (148, 210)


@pytest.mark.parametrize("turn_deg", [0, 90, 180, 270])
def test_a_page_with_two_words_is_set_upright_by_them(turn_deg):
    sheet = printing.blank(dpi=150)
    cv2.putText(sheet.image, "Appendix Four", (420, 500), cv2.FONT_HERSHEY_SIMPLEX, 1.6, (20, 20, 20), 2, cv2.LINE_AA)
    page = scan_of(sheet, size=(1000, 1000), turn_deg=turn_deg, dpi=100)
    assert page.size_mm == (210, 297) and np.argwhere(page.image[..., 1] < 128)[:, 0].mean() < 400


def test_the_paper_that_is_asked_for_is_filled_out_with_white_and_never_stretched():
    slip = printing.blank(size_mm=(100, 200), dpi=100)
    cv2.circle(slip.image, (197, 394), 150, (0, 0, 0), -1)
    page = scan_of(slip, paper="a4", dpi=100)
    _, _, wide, high = cv2.boundingRect(np.uint8(page.image[..., 1] < 128))
    assert sorted(page.size_mm) == [210, 297] and page.dpi == pytest.approx(100, abs=0.2)
    assert wide == pytest.approx(high, rel=0.02) and page.recipe.size_is == "given"
    assert sorted(redo(page, replace(page.recipe, paper="auto")).size_mm) == pytest.approx((80, 160), rel=0.02)


def test_each_crop_keeps_the_scale_and_the_whole_page_comes_back():
    page = scan_of(PROSE, dpi=100)
    whole, to_original = page.recipe.corners, homography(rectangle(297, 210), np.array(page.recipe.corners))
    for size_mm in ((260, 200), (240, 170)):
        page = redo(page, replace(page.recipe, corners=project(rectangle(*size_mm) + 5, to_original)))
        assert page.size_mm == pytest.approx(size_mm[::-1], rel=0.015)
    assert redo(page, replace(page.recipe, corners=whole)).size_mm == (210, 297)


@pytest.mark.parametrize(("dpi", "flags"), [(150, set()), (300, {"low-dpi"})])
def test_a_resolution_that_the_camera_cannot_give_is_flagged(dpi, flags):
    assert scan_of(PROSE, dpi=dpi, mode="photo").flags == flags


def test_a_recipe_that_was_stored_without_the_newer_keys_fills_its_paper():
    stored = json.loads(json.dumps(scan_of(PROSE, dpi=100, paper="a5").recipe.to_json()))
    recipe = Recipe.from_json(
        {key: value for key, value in stored.items() if key not in ("scale", "filled", "restore")}
    )
    assert (recipe.filled, recipe.size_is) == ((1, 1), "given")
