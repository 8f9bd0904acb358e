import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livescan import find_pages
from livescan.detect.projections import background_colour, projection_quads
from livescan.detect.sweep import merge_duplicates, sweep_quads
from livescan.geometry.quad import clockwise, rectangle
from livescan.simulate import printing
from livescan.simulate.camera import expose, lay, soften
from livescan.simulate.desks import desk
from livescan.simulate.scenes.pictures import Pictures
from tests.support.outlines import corner_error_px


def box(x, y, width, height, angle_deg=0.0):
    return clockwise(cv2.boxPoints(((x, y), (width, height), angle_deg)))


def painted(boxes, background=(200, 225, 235), size=(480, 360)):
    image = np.full((size[1], size[0], 3), background, np.uint8)
    for index, corners in enumerate(boxes):
        cv2.fillConvexPoly(image, np.rint(corners * 16).astype(np.int32), (40 + 30 * index, 70, 60), cv2.LINE_AA, 4)
    return image


def worst_error_px(found, truths):
    assert len(found) == len(truths)
    return max(min(corner_error_px(outline, truth) for outline in found) for truth in truths)


def test_each_receipt_on_a_desk_is_found():
    rng = np.random.default_rng(1)
    scene, truths = desk(rng, (1280, 720), "wood"), [box(200 + 290 * i, 360, 190, 475, 5 * i - 8) for i in range(4)]
    for seed, corners in enumerate(truths):
        lay(scene, printing.receipt(seed, dpi=75).image, corners)
    assert worst_error_px(find_pages(expose(soften(scene, 0.6), rng), multi=True), truths) < 1.5


def test_an_album_page_gives_its_photographs_even_where_they_touch():
    rng, scene = np.random.default_rng(2), np.full((1100, 850, 3), 250, np.uint8)
    lay(scene, np.full((90, 70, 3), (190, 232, 250), np.uint8), box(410, 520, 740, 960))
    truths = [box(240, 220, 330, 240), box(570, 300, 330, 240), box(400, 720, 480, 340, 4)]
    for corners in truths:
        lay(scene, Pictures().photo(rng), corners)
    assert worst_error_px(find_pages(expose(scene, rng), multi=True), truths) < 3


def test_without_multi_there_is_one_outline_at_most():
    scene = desk(np.random.default_rng(1), (960, 540), "fabric")
    truths = [box(420, 270, 300, 420), box(780, 270, 120, 300)]
    for corners in truths:
        lay(scene, printing.receipt(dpi=75).image, corners)
    assert worst_error_px(find_pages(scene), truths[:1]) < 1.5


@given(angle_deg=st.floats(-35, 35), width=st.integers(60, 200), height=st.integers(60, 200))
def test_projections_recover_a_turned_rectangle(angle_deg, width, height):
    truth = box(240, 180, width, height, angle_deg)
    assert worst_error_px(projection_quads(painted([truth]), depth=1), [truth]) < 0.06 * max(width, height) + 2


@pytest.mark.parametrize("method", [lambda image: projection_quads(image, depth=1), sweep_quads])
def test_both_classical_methods_split_a_layout_that_needs_cuts_within_cuts(method):
    truths = [box(240, 70, 400, 80), box(110, 240, 150, 180), box(340, 190, 200, 60), box(340, 290, 180, 70, 5)]
    assert worst_error_px(method(painted(truths)), truths) < 4


def test_the_background_is_the_colour_of_whole_rows_not_the_commonest():
    image = painted([box(240, 180, 430, 310)], background=(30, 160, 220))
    assert background_colour(image)[0].tolist() == [30, 160, 220]


def test_a_busy_surface_has_no_background_colour():
    assert background_colour(np.random.default_rng(0).integers(256, size=(90, 90, 3), dtype=np.uint8)) is None


def test_duplicates_merge_into_their_median_and_the_commonest_comes_first():
    near = [rectangle(100, 80) + shift for shift in (0, 1, 3)]
    merged = merge_duplicates([rectangle(20, 20) + 200, *near])
    assert len(merged) == 2
    assert corner_error_px(merged[0], near[1]) == 0
