from functools import cache

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livescan import Burst, Quad, Settings, develop_burst
from livescan.develop.flatten.curl.finder import find_curl
from livescan.develop.flatten.curl.shade import lift_shade
from livescan.develop.flatten.curl.surface import Surface
from livescan.geometry.lens import Lens
from livescan.geometry.quad import homography, project, rectangle
from livescan.simulate import printing
from livescan.simulate.bent import Viewpoint
from livescan.simulate.camera import lay, photograph
from livescan.simulate.desks import fractal_noise
from livescan.simulate.hands import draw_hand
from livescan.simulate.printing import Print
from tests.support.optics import corners_of, on_desk

SIZE_MM = (148.0, 210.0)
ABOVE = Viewpoint.above(Lens.unmeasured((640, 800)), 245, tilt_deg=15, roll_deg=4)
ARCHED, LIFTED, WAVY = (30, -30), (0, 0, 5, 45), (35, -35, 35, -35)


@cache
def text_page():
    return printing.prose(size_mm=SIZE_MM, dpi=110)


def picture_page():
    rng = np.random.default_rng(1)
    picture = np.dstack([fractal_noise(rng, (420, 600)) for _ in range(3)])
    return Print(np.clip(130 + 45 * picture, 0, 255).astype(np.uint8), SIZE_MM)


def misplaced_px(mesh, truth):
    return np.linalg.norm(mesh - truth, axis=2).max()


def by_homography(truth):
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, len(truth))] * 2), axis=-1)
    return project(shares, homography(rectangle(1, 1) + 0.5, corners_of(truth))).reshape(truth.shape)


@pytest.mark.parametrize("slopes_deg", [ARCHED, LIFTED, WAVY])
def test_every_place_on_a_bent_page_is_found_within_three_pixels(slopes_deg):
    photo, mesh = on_desk(text_page(), ABOVE, turn_deg=3, slopes_deg=slopes_deg)
    truth = mesh(12)
    assert misplaced_px(by_homography(truth), truth) > 12
    assert misplaced_px(find_curl(photo, corners_of(truth)).mesh(12), truth) < 3


def test_a_heading_on_a_band_of_the_desks_colour_stays_on_a_bent_page():
    image = text_page().image.copy()
    image[:48, : image.shape[1] // 2] = 50, 75, 100
    cv2.putText(image, "UNIT 4 AT WORK AND", (10, 34), cv2.FONT_HERSHEY_SIMPLEX, 0.9, (255,) * 3, 3)
    photo, mesh = on_desk(Print(image, SIZE_MM), ABOVE, turn_deg=3, slopes_deg=LIFTED)
    truth = mesh(12)
    assert misplaced_px(find_curl(photo, corners_of(truth)).mesh(12), truth) < 14  # the band is 26 px deep


def test_a_page_on_its_side_comes_out_the_way_its_outline_lies_and_in_its_true_shape():
    photo, mesh = on_desk(text_page(), ABOVE, turn_deg=3, slopes_deg=ARCHED)
    truth = np.rot90(mesh(12))
    curl = find_curl(photo, corners_of(truth))
    width, height = curl.resized((1.0, 1.0))
    assert misplaced_px(curl.mesh(12), truth) < 3
    assert width / height == pytest.approx(210 / 148, rel=0.01)


def test_a_receipt_that_curls_along_its_length_is_unrolled():
    receipt = printing.receipt(dpi=110)
    sideways = Print(np.ascontiguousarray(np.rot90(receipt.image)), receipt.size_mm[::-1])
    photo, mesh = on_desk(sideways, ABOVE, turn_deg=85, slopes_deg=(-45, -10, 0, 10, 45))
    truth = np.rot90(mesh(12), -1)
    assert (
        misplaced_px(find_curl(photo, corners_of(truth)).mesh(12), truth)
        < misplaced_px(by_homography(truth), truth) / 4
    )


def test_a_blank_page_is_flattened_by_its_edges_alone():
    photo, mesh = on_desk(printing.blank(size_mm=SIZE_MM, dpi=50), ABOVE, turn_deg=0, slopes_deg=ARCHED)
    assert misplaced_px(find_curl(photo, corners_of(mesh(2))).mesh(12), mesh(12)) < 4


def test_a_close_up_without_edges_is_flattened_by_its_lines_alone():
    photo, mesh = on_desk(text_page(), ABOVE, turn_deg=0, slopes_deg=ARCHED)
    left, top = 140, 150
    close_up = photo[top:640, left:500]
    camera = np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]]) @ ABOVE.lens.matrix
    sheet = find_curl(close_up, rectangle(*close_up.shape[1::-1]), camera).sheet
    rows = mesh(12)[3:9, 3:9] - (left, top)
    levels = sheet.locate(rows.reshape(-1, 2)).reshape(rows.shape)[..., 1]
    assert np.ptp(rows[..., 1], axis=1).max() > 6
    assert np.ptp(levels, axis=1).max() * len(close_up) < 1.5


@pytest.mark.parametrize(
    "make", [text_page, picture_page, lambda: printing.form(dpi=75), lambda: printing.blank(dpi=50)]
)
@pytest.mark.parametrize("has_thumb", [False, True])
def test_a_flat_page_is_left_to_the_homography(make, has_thumb):
    photo, quad = photograph(make(), size=(640, 800), tilt_deg=20)
    if has_thumb:
        draw_hand(photo, tuple(quad.corners[2:].mean(0) - (0, 45)), 10, 380, thumb_only=True)
    assert find_curl(photo, quad.corners) is None


def test_slanting_handwriting_does_not_bend_a_flat_close_up():
    page, rng = np.full((800, 640, 3), 225, np.uint8), np.random.default_rng(0)
    for top in range(30, 780, 34):
        rise, wobble = rng.normal(0, 0.02), np.cumsum(rng.normal(0, 1, 40))
        for index, letter in enumerate(rng.choice(list("aeimnorsuthl "), 40)):
            place = (20 + 15 * index, round(top + rise * 15 * index + wobble[index]))
            cv2.putText(page, str(letter), place, cv2.FONT_HERSHEY_SIMPLEX, 0.7, (90, 40, 30), 1, cv2.LINE_AA)
    assert find_curl(page, rectangle(640, 800)) is None


@settings(max_examples=12)
@given(st.integers(0, 999), st.integers(8, 330), st.integers(8, 330), st.booleans())
def test_noise_and_wild_outlines_give_nothing_or_a_finite_page(seed, width, height, book):
    rng = np.random.default_rng(seed)
    noise = cv2.resize(rng.integers(0, 256, (60, 60, 3), np.uint8), (300, 300))
    curl = find_curl(noise, rectangle(width, height) + rng.normal(0, 25, (4, 2)), book=book)
    assert curl is None or (np.isfinite(curl.mesh()).all() and curl.unroll(noise, (40, 50)).shape == (50, 40, 3))


def test_the_gutters_shadow_is_lifted_and_a_printed_band_is_not():
    page = (text_page().image * 0.85).astype(np.uint8)
    page[:, -50:] = (120, 70, 40)
    shaded = (page * (1 - 0.6 * np.exp(-np.arange(page.shape[1]) / 35))[:, None]).astype(np.uint8)
    assert np.abs(lift_shade(shaded).astype(int) - page)[:, 2:].max() <= 12


def unlevel_px(sheet, truth):
    """How far the true rows of a page are from level on this sheet, on average."""
    levels = sheet.locate(truth.reshape(-1, 2)).reshape(truth.shape)[..., 1]
    return np.ptp(levels, axis=1).mean() * np.ptp(truth[..., 1])


def test_a_letter_with_sharp_folds_is_flattened():
    photo, mesh = on_desk(text_page(), ABOVE, turn_deg=3, slopes_deg=[22] * 10 + [-22] * 10 + [22] * 10)
    truth = mesh(13)
    assert misplaced_px(by_homography(truth), truth) > 12
    assert misplaced_px(find_curl(photo, corners_of(truth)).mesh(13), truth) < 4


def crumpled(wrinkle_px, cells):
    photo, mesh = on_desk(text_page(), ABOVE, turn_deg=0, slopes_deg=(0, 0))
    rng, grid = np.random.default_rng(3), np.dstack(np.meshgrid(np.arange(640.0), np.arange(800.0))).astype(np.float32)
    moves = cv2.resize(np.float32(rng.normal(0, wrinkle_px, (*cells, 2))), (640, 800), interpolation=cv2.INTER_CUBIC)
    truth = np.float32(mesh(12))
    return cv2.remap(photo, grid + moves, None, cv2.INTER_LINEAR), truth - cv2.remap(moves, truth, None, 1)


def test_crumpled_paper_has_its_lines_levelled():
    photo, truth = crumpled(3, (7, 6))
    flat = unlevel_px(Surface.flat(corners_of(truth), ABOVE.lens.matrix), truth[1:-1, 1:-1])
    assert unlevel_px(find_curl(photo, corners_of(truth)).sheet, truth[1:-1, 1:-1]) < 0.5 * flat


@pytest.mark.parametrize(("wrinkle_px", "cells", "is_flagged"), [(3, (7, 6), False), (6, (18, 15), True)])
def test_a_sheet_that_stays_crooked_is_flagged(wrinkle_px, cells, is_flagged):
    photo, truth = crumpled(wrinkle_px, cells)
    (page,) = develop_burst(Burst(images=(photo,), quads=(Quad(corners_of(truth)),)), Settings(mode="photo", dpi=50))
    assert ("crooked" in page.flags) == is_flagged


@pytest.mark.parametrize("slopes_deg", [(0, 0, 0, 0, 0, 25, 25), LIFTED])
def test_no_side_of_a_bent_sheet_is_cut_to_square_it_to_the_print(slopes_deg):
    photo, mesh = on_desk(text_page(), ABOVE, turn_deg=3, slopes_deg=slopes_deg)
    corners = corners_of(mesh(12))
    (page,) = develop_burst(Burst(images=(photo,), quads=(Quad(corners),)), Settings(mode="photo", dpi=50))
    assert np.abs(page.corners - corners).max() < 1


@pytest.mark.parametrize("seed", range(1, 9))
def test_the_top_sheet_of_a_fanned_pile_is_not_bent_to_the_edges_of_those_beneath(seed):
    rng, page = np.random.default_rng(seed), printing.prose(seed, dpi=100).image
    scene, top = np.full((1300, 1000, 3), 50, np.uint8), rectangle(780, 1103) + np.array([110, 100])
    for _ in range(3):
        turn = cv2.getRotationMatrix2D((500, 650), rng.uniform(-2, 2), 1)
        lay(scene, page, cv2.transform(top[None], turn)[0] + rng.uniform(-12, 12, 2))
    lay(scene, page, top, shadow=False)
    assert find_curl(scene, top) is None
