"""Writing that is cut, and things that are left out, are told; and a mended page is in no doubt."""

from dataclasses import replace

import numpy as np
import pytest

from livescan import Settings, develop_stills
from livescan.develop.places import places_of, plain_photo
from livescan.develop.render import redo
from livescan.imaging.cuts import cut_letters
from livescan.simulate import printing
from tests.support.station import cards, photo

QUICK = Settings(dpi=80, restore=False)


def narrowed(page, side, share):
    corners = np.roll(page.recipe.corners, -side, axis=0)
    corners[[0, 1]] += share * (corners[[3, 2]] - corners[[0, 1]])
    return redo(page, replace(page.recipe, corners=np.roll(corners, side, axis=0)))


@pytest.mark.parametrize("seed", range(4))
def test_a_border_through_print_is_found_and_one_round_it_is_not(seed):
    image = printing.prose(seed, points=9 + 2 * seed, dpi=100).image
    assert not len(cut_letters(image))
    assert (cut_letters(image[:, 300:])[:, 0] < 0.01).sum() >= 5


def test_a_crop_through_the_writing_is_flagged_where_it_cuts_until_it_is_widened():
    [page] = develop_stills([photo(0, (1280, 960))[0]], QUICK)
    cut = narrowed(page, 1, 0.4)
    assert (page.flags, cut.flags) == (set(), {"cut-writing"})
    boxes = places_of("cut-writing", cut, plain_photo(cut))
    assert len(boxes) and (boxes[:, 0] > 0.85).all()
    assert redo(cut, page.recipe).flags == set()


def test_a_page_that_left_the_picture_is_marked_there_and_cleared_by_a_crop_inside_it():
    image, quad = photo(0, (1280, 960))
    [page] = develop_stills([image[: int(quad.corners[:, 1].max()) - 20]], QUICK)
    page = replace(narrowed(page, 2, -0.2), flags=frozenset({"cut-off"}))
    [(_, top, width, height)] = places_of("cut-off", page, plain_photo(page))
    assert top > 0.7 and width > 0.9 and top + height > 0.99
    assert "cut-off" in narrowed(page, 2, 0.02).flags and "cut-off" not in narrowed(page, 2, 0.3).flags


def test_a_photo_of_three_receipts_says_so_unless_all_are_scanned():
    assert [page.flags for page in develop_stills([cards()[0]], QUICK)] == [{"more-objects"}]
    assert [page.flags for page in develop_stills([cards()[0]], replace(QUICK, multi=True))] == [set()] * 3
