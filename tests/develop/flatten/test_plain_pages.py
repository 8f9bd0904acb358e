"""Doing nothing is always an answer, and it wins for whatever is flat and square already."""

import cv2
import numpy as np
import pytest

from livescan import Burst, Settings, develop_stills, find_pages
from livescan.develop.flatten.curl.finder import find_curl
from livescan.develop.flatten.outlines import page_outlines
from livescan.develop.subject import Subject
from livescan.geometry.quad import rectangle
from livescan.simulate import printing
from livescan.simulate.camera import photograph
from livescan.simulate.scenes.bleeds import draw_map
from livescan.simulate.scenes.pictures import Pictures
from tests.support.outlines import corner_error_px


def any_layout(seed):
    """Lines with uneven indents, which may drift as a poem's do, in one column or two, with some rules and bars."""
    rng, page = np.random.default_rng(seed), np.full((1170, 827, 3), 255, np.uint8)
    columns, pitch, drift = rng.integers(1, 3), rng.integers(20, 44), rng.choice([0, rng.uniform(-0.04, 0.04)])
    for column in range(columns):
        for top in range(100 + rng.integers(20), rng.integers(600, 1100), pitch):
            left = round(100 + 340 * column + drift * top + rng.uniform(0, rng.choice([4, 25, 60])))
            words = "".join(rng.choice(list("aeimnorsuthl   "), rng.integers(20, 60) // columns))
            if (kind := rng.random()) < 0.9:
                cv2.putText(page, words, (left, top), cv2.FONT_HERSHEY_SIMPLEX, 0.55, (30, 30, 30), 1, cv2.LINE_AA)
            else:
                page[top - (2 if kind < 0.96 else 12) : top, left : left + 8 * len(words)] = 60
    return printing.Print(page, printing.A4_MM)


@pytest.mark.parametrize("seed", range(40))
def test_a_flat_square_sheet_of_any_layout_keeps_its_outline_and_is_not_bent(seed):
    photo, truth = photograph(any_layout(seed), size=(800, 1000), tilt_deg=8, desk_kind="wood", seed=seed)
    (corners,) = page_outlines(Subject.of(Burst(images=(photo,), quads=find_pages(photo)), Settings()))
    assert corner_error_px(corners, truth) < 1.5
    assert find_curl(photo, corners) is None


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "make",
    [
        lambda seed: any_layout(seed).image,
        lambda seed: draw_map(np.random.default_rng(seed), np.full((700, 640, 3), 250, np.uint8)),
        lambda seed: cv2.resize(Pictures().photo(np.random.default_rng(seed)), (768, 576)),
    ],
)
def test_a_picture_that_is_flat_already_is_kept_whole_unbent_and_unturned(make, seed):
    picture = make(seed)
    (page,) = develop_stills([picture], Settings(mode="photo", dpi=50))
    assert corner_error_px(page.corners, rectangle(*picture.shape[1::-1])) < 0.5
    assert not page.recipe.uncurl and not page.recipe.quarter_turns
