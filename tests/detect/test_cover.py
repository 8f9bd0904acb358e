from dataclasses import replace

import cv2
import numpy as np
import pytest

from livescan.detect.cover import find_cover, flat_surround
from livescan.geometry.quad import rectangle
from livescan.simulate import printing
from livescan.simulate.camera import photograph
from livescan.simulate.hands import draw_hand
from tests.support.scanning import prose

SIZE = (640, 480)


def page_mask(quad):
    return cv2.fillConvexPoly(np.zeros(SIZE[::-1], np.uint8), np.int32(quad.corners), 255) > 0


@pytest.mark.parametrize("tone", [0.0, 0.4, 1.0])
@pytest.mark.parametrize("desk_kind", ["wood", "white"])
def test_a_hand_of_any_tone_is_found(tone, desk_kind):
    image, quad = photograph(prose(1), size=SIZE, desk_kind=desk_kind)
    skin = (draw_hand(image, (320, 270), 10, 220, tone=tone) > 0) & page_mask(quad)
    cover = (find_cover(image, quad.corners) > 0) & page_mask(quad)
    assert cover[skin].mean() > 0.95
    assert cover.sum() < 1.6 * skin.sum()


def test_a_blue_glove_is_found():
    image, quad = photograph(prose(1), size=SIZE)
    cv2.line(image, (320, 479), (320, 300), (190, 110, 40), 40)
    assert find_cover(image, quad.corners)[330, 320]


def test_a_hard_shadow_and_a_picture_are_not_cover():
    image, quad = photograph(printing.colour_page(dpi=60), size=SIZE)
    image[:, 330:] //= 2
    assert not find_cover(image, quad.corners).any()


def test_a_shadow_on_a_pile_is_not_cover():
    image, quad = photograph(prose(1), size=SIZE, desk_kind="granite")
    side = np.int32(quad.corners[1:3])
    cv2.fillConvexPoly(image, np.vstack([side - (3, 0), side[::-1] - (-25, 0)]), image[240, side[0, 0] - 8].tolist())
    image[:, 330:] //= 2
    assert not find_cover(image, quad.corners).any()


def test_a_dark_page_with_pale_print_is_not_its_own_cover():
    page = prose(1, points=30)
    image, quad = photograph(replace(page, image=255 - page.image // 4 * np.uint8([2, 3, 3])), size=SIZE)
    assert not find_cover(image, quad.corners).any()


def test_in_a_region_the_desk_surrounds_the_page_and_only_the_hand_covers_it():
    image, quad = photograph(prose(1), size=SIZE)
    surround, cover = flat_surround(image, rectangle(*SIZE))
    assert np.mean(surround == 0) == pytest.approx(page_mask(quad).mean(), abs=0.02)
    assert not cover.any()
    draw_hand(image, (320, 270), 0, 200)
    assert 0.02 < np.mean(flat_surround(image, rectangle(*SIZE))[1] > 0) < 0.1
