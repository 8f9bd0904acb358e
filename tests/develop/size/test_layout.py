from dataclasses import replace

import cv2
import numpy as np
import pytest

import livescan
from livescan import Burst, Quad, Scanner, Settings
from livescan.burst import Evidence, Layout
from livescan.develop.render import redo
from livescan.geometry.lens import Lens
from livescan.geometry.order import in_reading_order
from livescan.geometry.plane import shared_plane
from livescan.geometry.quad import project, rectangle, side_lengths
from livescan.simulate import printing
from livescan.simulate.camera import expose, lay, soften
from livescan.simulate.scenes.canvas import rounded
from livescan.simulate.scenes.pictures import Pictures

FRAME, DESK = (1280, 800), (60, 75, 95)
LENS = Lens.unmeasured(FRAME)


def seen(left_mm, top_mm, size_mm, tilt_deg=20):
    """The outline of a thing that lies so far from the middle of the view."""
    turn = cv2.Rodrigues(np.radians([-tilt_deg, 0.3 * tilt_deg, 0]))[0]
    camera = LENS.matrix @ np.c_[turn[:, :2], (0, 0, 0.33 * LENS.focal_px)]
    return project(rectangle(*size_mm) + np.array([left_mm, top_mm]), camera)


def photo_of(things):
    scene = np.full((*FRAME[::-1], 3), DESK, np.uint8)
    for image, corners in things:
        lay(scene, image, corners, shadow=False)
    return expose(soften(scene, 0.6), np.random.default_rng(0))


def developed(things, **settings):
    """By their true outlines."""
    photo, evidence = photo_of(things), Evidence(layout=Layout(tuple(corners for _, corners in things)))
    bursts = [Burst(images=(photo,), quads=(Quad(corners),), _evidence=evidence) for _, corners in things]
    settings = Settings(multi=True, **{"mode": "photo", "dpi": 100, **settings})
    return [page for burst in bursts for page in livescan.develop_burst(burst, settings)]


def card(size_mm=(85.6, 54)):
    image = np.full((round(10 * size_mm[1]), round(10 * size_mm[0]), 3), (235, 215, 170), np.uint8)
    image[rounded(image.shape, 32) == 0] = DESK
    return image


def test_small_rough_outlines_get_their_shapes_from_the_plane_that_they_share():
    rng = np.random.default_rng(0)
    outlines = [seen(x, y, (40, 60), 35) + rng.normal(0, 1, (4, 2)) for x in (-150, -20, 110) for y in (-90, 20)]
    outlines.append(seen(50, -20, (40, 60), 35) + np.array([[0, 0], [0, 0], [0, -40], [0, 0]]))  # a curled one
    to_plane = shared_plane(outlines, LENS, measured=False)
    sides = np.array([side_lengths(project(each, to_plane)).reshape(2, 2).mean(0) for each in outlines[:-1]])
    assert sides / sides.mean() * 50 == pytest.approx(np.tile((40, 60), (6, 1)), abs=2)


def test_a_bank_card_gives_the_scale_of_what_lies_beside_it_and_a_crop_keeps_it():
    half, note = printing.prose(2, size_mm=(148, 210), dpi=100), printing.blank(size_mm=(70, 90), dpi=50)
    things = [(half.image, seen(-160, -105, (148, 210))), (card(), seen(30, -90, (85.6, 54)))]
    pages = developed([*things, (note.image, seen(40, 0, (70, 90)))])
    assert [page.size_mm for page in pages[:2]] == [(148, 210), (85.6, 53.98)]
    assert pages[2].size_mm == pytest.approx((70, 90), rel=0.02)
    a, b, c, d = np.array(pages[2].recipe.corners)
    cropped = redo(pages[2], replace(pages[2].recipe, corners=(a, b, (b + c) / 2, (a + d) / 2)))
    assert cropped.size_mm == pytest.approx((70, 45), rel=0.03)


def test_things_of_no_known_kind_keep_their_proportion_to_each_other():
    blank = printing.blank(dpi=20).image
    large, small = developed([(blank, seen(-160, -80, (160, 160))), (blank, seen(50, -40, (80, 80)))])
    assert [*large.size_mm, *small.size_mm] == pytest.approx((210, 210, 105, 105), rel=0.02)


def test_playing_cards_are_not_sheets_of_a4():
    pages = developed([(card((63, 88)), seen(x, -40, (63, 88))) for x in (-130, -30, 70)])
    assert {page.size_mm for page in pages} == {(63, 88)}


def test_soft_photographs_are_prints_and_are_not_called_blurred():
    rng = np.random.default_rng(2)
    pictures = [cv2.GaussianBlur(cv2.resize(Pictures().photo(rng), (456, 306)), (0, 0), 2.5) for _ in range(2)]
    for page in developed([(each, seen(x, -50, (152, 102))) for each, x in zip(pictures, (-170, 10), strict=True)]):
        assert sorted(page.size_mm) == pytest.approx((102, 152), rel=0.02) and not page.flags & {"blurred", "too-small"}


def test_a_blurred_receipt_among_others_is_still_flagged():
    sharp = printing.receipt(1, size_mm=(80, 170), dpi=100).image
    things = [(sharp, seen(-120, -85, (80, 170))), (cv2.GaussianBlur(sharp, (0, 0), 3.5), seen(20, -85, (80, 170)))]
    assert ["blurred" in page.flags for page in developed(things)] == [False, True]


def test_among_books_a_card_with_two_columns_is_left_whole():
    image = card()
    image[:, 420:436] = 120
    for row, left in np.ndindex(6, 2):
        cv2.putText(image, "member number", (50 + 430 * left, 90 + 75 * row), 0, 1.3, (30, 30, 30), 3, cv2.LINE_AA)
    (page,) = developed([(image, seen(-40, -25, (85.6, 54)))], book=True)
    assert page.size_mm == (85.6, 53.98)


@pytest.mark.parametrize("is_live", [False, True])
def test_the_things_that_are_found_come_in_reading_order_and_at_one_scale(is_live):
    slips = [(printing.receipt(1, size_mm=(80, 180), dpi=100).image, seen(x, -90, (80, 180), 10)) for x in (-170, 80)]
    stub = printing.prose(3, size_mm=(110, 110), dpi=100).image
    photo, settings = photo_of([*slips, (stub, seen(-60, -70, (110, 110), 10))]), Settings(multi=True, mode="photo")
    if is_live:
        scanner = Scanner(settings)
        bursts = [burst for frame in range(16) for burst in scanner.update(photo, frame / 10).bursts]
        pages = [page for burst in bursts for page in livescan.develop_burst(burst, settings)]
    else:
        pages = livescan.develop_stills([photo], settings)
    assert [min(page.size_mm) for page in pages] == pytest.approx([80, 110, 80], rel=0.04)
    assert pages[0].corners.mean(0)[0] < pages[2].corners.mean(0)[0]


@pytest.mark.parametrize(("right_to_left", "order"), [(False, [2, 0, 3, 1]), (True, [0, 2, 1, 3])])
def test_uneven_rows_are_read_row_by_row(right_to_left, order):
    quads = [Quad(rectangle(80, 100) + np.array(place)) for place in ((100, 0), (100, 120), (0, 30), (0, 150))]
    assert in_reading_order(quads, right_to_left=right_to_left) == [quads[index] for index in order]
