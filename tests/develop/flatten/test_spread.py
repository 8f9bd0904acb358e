from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest

from livescan.burst import Burst
from livescan.develop.flatten.curl.finder import find_curl
from livescan.develop.flatten.spread import find_book_pages
from livescan.develop.pipeline import develop_burst
from livescan.develop.render import redo
from livescan.geometry.quad import overlap
from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.book import A5_MM, Book
from livescan.simulate.camera import photograph
from livescan.simulate.printing import Print
from tests.support.optics import percent_misread, true_mesh

SIZE = (1024, 640)


@cache
def page(seed):
    return printing.prose(seed, size_mm=A5_MM, points=14, dpi=110)


@cache
def open_book(*, turn_deg=0.0, fill=0.8, tilt_deg=8.0, **options):
    book = Book(viewpoint=Book.viewpoint_for(SIZE, turn_deg=turn_deg, fill=fill, tilt_deg=tilt_deg), **options)
    return book, book.photograph(page(0), page(1))


def scanned(book, photo, **settings):
    return develop_burst(Burst(images=(photo,), quads=(book.outline,)), Settings(book=True, **settings))


@pytest.mark.parametrize("given", ["spread", "left page", "right page", "nothing"])
def test_both_pages_are_found_whatever_was_outlined(given):
    book, photo = open_book()
    truth = book.page_corners()
    outline = {"spread": book.outline.corners, "left page": truth[0], "right page": truth[1], "nothing": None}[given]
    outlines = find_book_pages(photo, outline)
    assert len(outlines) == 2
    for outline, is_left in zip(outlines, (True, False), strict=True):
        expected = true_mesh(book.leaf(page(0).image, is_left), book.viewpoint, 8)
        assert np.linalg.norm(find_curl(photo, outline, book=True).mesh(8) - expected, axis=2).max() < 6


@pytest.mark.parametrize("options", [{"shadow": 0.0, "curve": 0.2}, {"turn_deg": 90.0, "fill": 0.38}])
def test_a_gutter_is_found_without_a_shadow_and_in_a_book_on_its_side(options):
    book, photo = open_book(**options)
    outlines = find_book_pages(photo, book.outline.corners)
    assert min(overlap(*pair) for pair in zip(outlines, book.page_corners(), strict=True)) > 0.88


def test_a_facing_page_that_the_frame_cuts_off_is_left_out():
    book, photo = open_book()
    (outline,) = find_book_pages(photo[:, 420:], None)
    assert overlap(outline + np.array([420, 0]), book.page_corners()[1]) > 0.85


@pytest.mark.parametrize("turn_deg", [0, 90])
def test_a_lone_page_with_a_picture_across_it_is_not_cut_in_two(turn_deg):
    image = page(0).image.copy()
    image[420:500, 40:-40] = (90, 60, 50)
    photo, quad = photograph(Print(image, A5_MM), size=SIZE, turn_deg=turn_deg)
    (outline,) = find_book_pages(photo, quad.corners)
    assert overlap(outline, quad.corners) > 0.97


def test_a_dark_band_along_the_top_is_not_trimmed_off_as_desk():
    book, _ = open_book()
    image = page(0).image.copy()
    image[:80] = (150, 70, 20)
    blue, _, red = scanned(book, book.photograph(Print(image, A5_MM), page(1)))[0].image[25:60].mean((0, 1))
    assert blue > red + 60


def test_curved_pages_with_thumbs_read_with_under_two_percent_wrong_and_have_clean_margins():
    pages = scanned(*open_book(thumbs=True, curve=1.25, tilt_deg=20.0, fill=0.72))
    for seed, each in enumerate(pages):
        width = each.image.shape[1]
        assert percent_misread(each.image, page(seed).text) < 2
        assert np.mean(np.hstack([each.image[:, : width // 12], each.image[:, -width // 14 :]]) < 230) < 0.005
    assert percent_misread(redo(pages[1], replace(pages[1].recipe, uncurl=False)).image, page(1).text) > 2


@pytest.mark.parametrize(("turn_deg", "right_to_left", "first"), [(0.0, True, 1), (180.0, False, 0)])
def test_pages_come_in_reading_order(turn_deg, right_to_left, first):
    pages = scanned(*open_book(turn_deg=turn_deg), right_to_left=right_to_left)
    assert len(pages) == 2
    assert percent_misread(pages[0].image, page(first).text) < 2


def test_pages_have_the_shape_of_the_paper_within_two_percent():
    shapes = [each.size_mm[0] / each.size_mm[1] for each in scanned(*open_book(thumbs=True))]
    assert shapes == pytest.approx([148 / 210] * 2, rel=0.02)


def test_a_page_is_made_again_from_its_original_exactly():
    left = scanned(*open_book())[0]
    assert cv2.norm(redo(left, left.recipe).image, left.image) == 0
