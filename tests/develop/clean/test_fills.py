import cv2
import numpy as np
import pytest

from livescan.develop.clean.fills import with_shadows_on_fills
from livescan.develop.clean.illumination import _beneath_words
from livescan.develop.clean.modes import enhance
from livescan.develop.clean.pieces import settled
from livescan.develop.clean.wiping import closed, wipe
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import filled_in

FILL, INSIDE = np.s_[200:500, 60:440], np.s_[215:485, 75:425]


def light_found(printed, light):
    wiped, bare = np.uint8(printed * light[..., None]), np.full(light.shape, 255, np.uint8)
    bare[FILL] = 0
    carried = filled_in(np.float32(wiped), bare)
    return wiped / carried, wiped / with_shadows_on_fills(carried, wiped, ~bare, bare)


def shadow():
    return cv2.GaussianBlur(cv2.circle(np.full((700, 500), 220, np.float32), (150, 550), 260, 110, -1), (0, 0), 12)


def with_fill(colour):
    printed = np.ones((700, 500, 3), np.float32)
    printed[FILL] = colour
    return printed


def test_a_pale_fill_comes_out_of_a_shadow_in_one_colour():
    before, after = light_found(with_fill((0.85, 0.93, 0.95)), shadow())
    assert np.ptp(before[INSIDE][..., 1]) > 0.3 and np.ptp(after[INSIDE][..., 1]) < 0.06
    assert np.median(after[INSIDE], (0, 1)) == pytest.approx((0.85, 0.93, 0.95), abs=0.05)


def test_a_darker_box_on_that_fill_stays():
    printed = with_fill(0.92)
    printed[400:450, 120:220] = 0.7
    assert light_found(printed, shadow())[1][410:440, 130:210].max() < 0.8


def test_a_gradient_in_even_light_is_the_prints_own():
    before, after = light_found(with_fill(np.linspace(0.75, 0.98, 380)[:, None]), np.full((700, 500), 220))
    assert np.array_equal(before, after)


@pytest.mark.parametrize("creases, is_print", [(0, True), (150, False)])
def test_a_doubtful_island_is_print_on_a_smooth_sheet_and_a_facet_on_a_creased_one(creases, is_print):
    page, rng = np.full((700, 500, 3), 220, np.uint8), np.random.default_rng(0)
    for corner in rng.integers((0, 260), (480, 680), (creases, 2)):
        cv2.fillConvexPoly(page, corner + rng.integers(-25, 25, (3, 2)), (190,) * 3)
    cv2.fillConvexPoly(page, np.array([(200, 60), (330, 100), (230, 200)]), (190,) * 3)
    wiped = wipe(page, 0.7)
    content, _ = settled(np.full((700, 500), 0.15, np.float32), np.zeros((700, 500), np.float32), wiped)
    assert (content[120, 250] > 0.5) == is_print


def test_crumples_are_light_and_not_broad_writing():
    rng = np.random.default_rng(0)
    shade = sum(
        cv2.resize(rng.normal(0, 0.1, (n, n)), (540, 760), None, 0, 0, cv2.INTER_CUBIC) for n in (15, 30, 60, 90)
    )
    assert len(wipe(cv2.merge([cv2.convertScaleAbs(140 * np.exp(shade))] * 3), 0.7).stroke) < 12


def test_the_shade_in_a_crumple_is_light_though_a_crease_runs_in_it():
    sheet = np.full((760, 540), 200, np.uint8)
    for left in range(60, 480, 60):
        sheet[100:660, left : left + 14] = 130
        sheet[100:660, left + 5 : left + 9] = 70
    wiped = wipe(cv2.merge([cv2.GaussianBlur(sheet, (0, 0), 1.2)] * 3), 0.7)
    wiped = wiped._replace(image=closed(wiped.view, square(9)), stroke=square(9))
    light, beneath_print = (_beneath_words(wiped, has_creases=has)[200:560, 67:480:60] for has in (True, False))
    assert light.max() < 145 and beneath_print.min() > 190


def test_a_yellow_band_is_no_light_though_a_shadow_lies_across_it():
    yellow = cv2.GaussianBlur(np.float32(np.mgrid[:700, :500][0] < 200), (0, 0), 4)[..., None]
    page = np.uint8((1 - yellow * (0.8, 0.1, 0.05)) * shadow()[::-1, :, None])
    blue, _, red = enhance(page, "auto", zoom=1, paper_edges=False).image[20:120].reshape(-1, 3).T
    assert np.mean(blue < 0.5 * red) > 0.99


def test_a_sunlit_half_of_a_page_in_blue_shade_is_light():
    sun = cv2.GaussianBlur(np.float32(np.subtract(*np.mgrid[:700, :500]) < 0), (0, 0), 8)[..., None]
    page = np.uint8(sun * (190, 220, 240) + (1 - sun) * (130, 110, 95))
    assert enhance(page, "auto", zoom=1, paper_edges=False).image.min(2).mean() > 250
