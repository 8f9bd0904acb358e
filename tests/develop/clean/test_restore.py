from dataclasses import replace
from importlib import resources

import cv2
import numpy as np
import pytest

from livescan.develop.clean.restore import PAPER, as_input, as_levels, restored
from livescan.develop.clean.restorer import changes_of
from livescan.develop.render import redo
from livescan.imaging.networks import run_network
from livescan.simulate import printing
from tests.support.optics import percent_misread
from tests.support.scoring import scanned, ssim
from tests.support.webcam import LIBERATION, paper_of, seen_at


def amounts(seed):
    return printing.figures(seed, size_mm=(110, 60), points=9, dpi=200, font=LIBERATION.format("Serif"))


AMOUNTS = amounts(1)


def scan_at(dpi, page=AMOUNTS, **settings):
    scan = scanned(seen_at(page, dpi), paper=paper_of(page), dpi=200, **settings)
    return redo(scan, replace(scan.recipe, quarter_turns=0))


def restored_all(even, photos=None):
    return restored(even, np.zeros(even.shape[:2], np.uint8) if photos is None else photos, 2.0)


def test_the_weights_are_under_a_megabyte():
    assert len(resources.files("livescan").joinpath("develop/clean/restore.onnx").read_bytes()) < 1_000_000


@pytest.mark.parametrize("dpi", [70, 100])
def test_print_comes_nearer_to_what_was_printed_and_no_more_digits_are_misread(dpi):
    misread = np.zeros(2)
    for page in map(amounts, (1, 2, 3)):  # on one page, a single digit would decide
        plain, crisp = (scan_at(dpi, page, restore=restore).image for restore in (False, True))
        assert 1 - ssim(crisp, page.image) < 0.6 * (1 - ssim(plain, page.image))
        misread += [percent_misread(each, page.text) for each in (crisp, plain)]
    assert misread[0] <= misread[1]


def test_every_decimal_point_survives():
    _, _, boxes, centres = cv2.connectedComponentsWithStats(np.uint8(AMOUNTS.image[..., 1] < 128))
    x, y = np.rint(centres[boxes[:, 2:4].max(1) <= 4]).astype(int).T
    assert len(x) == AMOUNTS.text.count(".")
    assert cv2.erode(scan_at(85).image[..., 1], np.ones((3, 3), np.uint8))[y, x].max() < 170


def test_print_that_cannot_be_told_stays_blurred():
    def share_solid(dpi):
        gray = scan_at(dpi).image[..., 1]
        return np.sum(gray < 70) / np.sum(gray < 225)

    assert share_solid(32) < 0.4 * share_solid(120)


def test_nothing_is_drawn_on_noisy_bare_paper():
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 7, (300, 300, 3)), (0, 0), 1.2)
    assert restored_all(np.uint8(np.clip(PAPER + grain, 0, 255))).min() > PAPER - 10


def test_a_photo_is_left_alone_and_tiles_leave_no_seams():
    even = cv2.GaussianBlur(cv2.convertScaleAbs(AMOUNTS.image, alpha=PAPER / 255), (0, 0), 1.5)
    photos = np.zeros(even.shape[:2], np.uint8)
    photos[:200, :300] = 255
    assert np.array_equal(restored_all(even, photos)[:200, :300], even[:200, :300])
    whole, shifted = restored_all(even)[100:, 100:], restored_all(even[100:, 100:])
    assert cv2.absdiff(whole, shifted)[40:, 40:].max() < 40


@pytest.mark.parametrize("cut_px", [0, 1, 2, 3])
def test_bands_leave_no_seam_wherever_the_print_lies_on_the_grid(monkeypatch, cut_px):
    even = cv2.GaussianBlur(cv2.convertScaleAbs(AMOUNTS.image, alpha=PAPER / 255), (0, 0), 1.5)[cut_px:, cut_px:]
    monkeypatch.setattr("livescan.develop.clean.restore.BAND_BLOCKS", 1000)
    whole = restored_all(even)
    monkeypatch.setattr("livescan.develop.clean.restore.BAND_BLOCKS", 5)
    assert cv2.absdiff(whole, restored_all(even)).max() < 12


def test_our_kernels_give_what_opencv_makes_of_the_same_weights():
    planes = as_input(AMOUNTS.image[None, 40:200, 40:280, 1], np.array([2.0]), np.array([0.9]))
    ours, theirs = changes_of(planes[0], np.ones((10, 15))), run_network("develop/clean/restore.onnx", planes)
    assert np.abs(as_levels(ours) - as_levels(theirs)).max() < 0.1


@pytest.mark.parametrize("blur_px", [0.3, 5])
def test_print_that_is_sharp_already_or_out_of_focus_is_left_as_it_is(blur_px):
    even = cv2.GaussianBlur(cv2.convertScaleAbs(AMOUNTS.image, alpha=PAPER / 255), (0, 0), blur_px)
    assert np.array_equal(restored_all(even), even)


def test_only_lightness_changes():
    ink = cv2.GaussianBlur(255 - AMOUNTS.image, (0, 0), 1.6) * np.array([0.3, 0.7, 0.2])
    even = np.uint8(PAPER - 20 - ink)
    change = np.int16(page := restored_all(even)) - even
    assert np.abs(change).max() > 20
    assert np.ptp(change[(page.min(2) > 0) & (page.max(2) < 255)], axis=1).max() == 0


def test_it_can_be_turned_off_afterwards():
    scan = scan_at(80)
    assert np.array_equal(redo(scan, replace(scan.recipe, restore=False)).image, scan_at(80, restore=False).image)
