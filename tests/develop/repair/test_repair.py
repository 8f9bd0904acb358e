from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livescan.burst import Burst
from livescan.cli import main
from livescan.develop.pipeline import develop_burst
from livescan.develop.render import redo
from livescan.develop.repair import find_covers, mend, remove_objects
from livescan.errors import LivescanError
from livescan.geometry.quad import Quad, homography, project, rectangle
from livescan.page import Recipe, Stroke
from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.desks import desk
from tests.support import covered
from tests.support.covered import scene

METHODS = ["exemplar", "soft-impute"]


def mended(picture, corners, **recipe):
    return mend(picture, Recipe(corners=corners, covers=find_covers(picture, corners), **recipe))


def wrong_share(image, truth, where, levels=20):
    return np.mean(cv2.absdiff(cv2.blur(image, (3, 3)), cv2.blur(truth, (3, 3))).max(2)[where] > levels)


def inside(view):
    return cv2.erode(view.page.view(np.uint8), np.ones((9, 9))) > 0


def disc(shape, centre, radius_px):
    return cv2.circle(np.zeros(shape[:2], np.uint8), centre, radius_px, 1, -1) > 0


@pytest.mark.parametrize(
    "thing, tone, desk_kind",
    [
        ("thumb", 0.0, "white"),
        ("thumb", 0.6, "wood"),
        ("thumb", 1.0, "mat"),
        ("fingers", 0.3, "granite"),
        ("glove", 0.3, "wood"),
        ("clip", 0, "marble"),
        ("pen", 0, "white"),
    ],
)
def test_a_thing_on_the_margin_goes_with_its_shadow_and_is_not_flagged(thing, tone, desk_kind):
    view = scene(1, desk_kind=desk_kind).put(thing, (15, 150), 90 if thing == "clip" else 75, tone)
    image, covered_text = mended(view.picture(), view.corners)
    near = inside(view) & (cv2.dilate(view.hidden.view(np.uint8), np.ones((31, 31))) > 0)
    assert wrong_share(view.picture(), view.uncovered(), near) > 0.15
    assert wrong_share(image, view.uncovered(), near) < 0.015
    assert not covered_text


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("thing", ["thumb", "fingers"])
def test_hidden_writing_is_left_blank_and_flagged(thing, method):
    view = scene(2, desk_kind="tiles").put(thing, (50, 150), 80)
    image, covered_text = mended(view.picture(), view.corners, repair=method)
    blank = scene(2, desk_kind="tiles", has_text=False).uncovered()
    assert covered_text and wrong_share(image, blank, view.hidden & inside(view)) < 0.005


def test_with_repair_off_a_cover_stays_but_is_still_flagged():
    view = scene(2, desk_kind="tiles").put("thumb", (50, 150), 80)
    image, covered_text = mended(view.picture(), view.corners, repair="off")
    assert covered_text and np.array_equal(image, view.picture())


def test_a_thumb_on_empty_ruled_paper_is_not_flagged():
    view = scene(2, artwork="rules", desk_kind="tiles", has_text=False).put("thumb", (40, 150), 80)
    assert find_covers(view.picture(), view.corners) and not mended(view.picture(), view.corners).covered_text


@pytest.mark.parametrize("artwork", covered.ARTWORKS)
def test_print_that_runs_off_the_page_is_never_erased_whatever_its_colour(artwork):
    for seed, colour in enumerate([None, "desk", covered.SKIN, covered.BLACK], covered.ARTWORKS.index(artwork)):
        view = scene(seed, artwork=artwork, colour=colour, dpi=40)
        picture = view.picture()
        assert find_covers(picture, view.corners) == ()
        assert find_covers(view.crop(picture), rectangle(*view.crop(picture).shape[1::-1])) == ()  # a close-up


@pytest.mark.parametrize("shade", [(0.72, 0.62, 0.53), (0.48, 0.52, 0.6)], ids=["lit by the sky", "lit by the floor"])
def test_a_shaded_part_of_the_sheet_is_not_taken_for_a_finger(shade):
    view = scene(1, desk_kind="white", has_text=False)
    cv2.putText(view.canvas, "Total 14.13", (60, 460), 0, 0.5, (150, 150, 150), 1, cv2.LINE_AA)
    facet = cv2.ellipse(np.zeros(view.page.shape, np.uint8), (0, 450), (260, 90), 10, 0, 360, 1, -1) > 0
    slope = np.linspace(0.85, 1.6, view.page.shape[1])[:, None]
    view.canvas[facet] = (view.canvas * slope * shade * (1, 0.93, 0.8))[facet]
    view.canvas[~facet] = (view.canvas * (1, 0.93, 0.8))[~facet]
    assert find_covers(view.picture(), view.corners) == ()


def test_a_photo_across_a_books_gutter_is_not_erased():
    view = scene(3, has_text=False, desk_kind="mat")
    view.canvas[250:500, 200:520] = desk(view.rng, (320, 250), "wood")
    left_page = view.corners.copy()
    left_page[1:3, 0] = 350
    assert find_covers(view.picture(), left_page) == ()


@pytest.mark.parametrize("artwork, tip_mm", [("band", (18, 45)), ("sidebar", (15, 150))])
def test_a_fill_beneath_a_thumb_is_restored_and_not_erased_with_it(artwork, tip_mm):
    view = scene(1, artwork=artwork, colour=(160, 90, 20), desk_kind="white").put("thumb", tip_mm, 80)
    image = mended(view.picture(), view.corners).image
    assert wrong_share(image, view.uncovered(), view.hidden & inside(view), 35) < 0.05
    assert wrong_share(image, view.uncovered(), inside(view), 35) < 0.001


def test_a_thumb_goes_from_a_page_seen_at_a_slant_and_the_rest_is_untouched():
    view = scene(1, desk_kind="mat").put("thumb", (15, 150), 75)
    matrix = homography(rectangle(*view.page.shape[::-1]), [(250, 60), (1000, 130), (1150, 950), (40, 850)])
    picture, truth, hidden = (
        cv2.warpPerspective(layer, matrix, (1200, 1000))
        for layer in (view.picture(), view.uncovered(), (view.hidden & inside(view)).view(np.uint8))
    )
    image = mended(picture, project(view.corners, matrix)).image
    assert wrong_share(image, truth, hidden > 0) < 0.01
    assert np.array_equal(image[:, 500:], picture[:, 500:])


def test_real_pixels_from_other_frames_come_before_any_filling():
    views = [scene(1, desk_kind="mat").put("thumb", (60, y_mm), 85) for y_mm in (100, 100, 100, 200, 200)]
    quads = (Quad(views[0].corners),) * 5
    options = Settings(dpi=75, paper="a4", mode="gray")
    (page,) = develop_burst(Burst(images=tuple(view.picture() for view in views), quads=quads), options)
    (truth,) = develop_burst(Burst(images=(views[0].uncovered(),) * 5, quads=quads), options)
    assert "covered-text" not in page.flags
    for rows in (np.s_[270:320], np.s_[565:615]):
        pair = [cv2.blur(each.image[rows, 70:170, 0], (3, 3)).ravel() for each in (page, truth)]
        assert np.corrcoef(pair)[0, 1] > 0.9


def test_a_brush_stroke_removes_writing_without_a_flag_and_can_be_undone():
    view = scene(1, desk_kind="mat")
    (page,) = develop_burst(Burst(images=(view.picture(),), quads=(Quad(view.corners),)), Settings(dpi=75, paper="a4"))
    brushed = redo(page, replace(page.recipe, erase=(Stroke(((200, 400), (500, 400)), 40),)))
    assert page.image[330:380, 170:440].min() < 120 and brushed.image[330:380, 170:440].min() > 245
    assert not brushed.flags and np.array_equal(redo(brushed, page.recipe).image, page.image)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("points, ground", [(7, "white"), (12, "white"), (40, "white"), (12, "dark")])
def test_no_method_invents_writing(method, points, ground):
    image = printing.prose(0, points=points, dpi=60).image
    image = 255 - image if ground == "dark" else image
    hole = disc(image.shape, (220, 330), 45)
    assert np.ptp(image[hole]) > 100 and np.ptp(remove_objects(image, hole, method=method)[hole]) < 20


@pytest.mark.parametrize("method, slope", [("exemplar", 0), ("exemplar", 0.6), ("soft-impute", 0)])
def test_an_edge_is_carried_across_the_hole(method, slope):
    rows, columns = np.mgrid[:240, :320]
    truth = np.where((rows - 120 > slope * (columns - 160))[..., None], np.uint8([40, 70, 110]), np.uint8(225))
    hole = disc(truth.shape, (160, 125), 30)
    image = np.where(hole[..., None], np.uint8([0, 0, 255]), truth)
    result = remove_objects(image, hole, method=method)
    assert wrong_share(result, truth, hole, 40) < 0.03 and np.array_equal(result[~hole], truth[~hole])


def test_exemplars_keep_a_texture():
    truth = desk(np.random.default_rng(0), (320, 240), "granite")
    hole = disc(truth.shape, (160, 120), 30)
    result = remove_objects(truth * ~hole[..., None], hole)
    assert result[hole].mean(0) == pytest.approx(truth[hole].mean(0), abs=12)
    assert result[hole].std(0) == pytest.approx(truth[hole].std(0), rel=0.4)


def test_a_rule_is_drawn_on_only_if_it_comes_out_on_the_far_side():
    image = np.full((300, 400, 3), 230, np.uint8)
    image[140:142], image[165:167, :200] = 60, 60
    hole = disc(image.shape, (200, 150), 40)
    result = remove_objects(image * ~hole[..., None], hole)
    assert result[140:142, 165:235].max() < 90 and result[145:185, 190:235].min() > 215


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.integers(1, 70), st.integers(1, 70), st.floats(0, 0.99), st.sampled_from(METHODS), st.booleans())
def test_any_size_and_mask_changes_only_what_is_masked(height, width, masked_share, method, is_grey):
    rng = np.random.default_rng(height)
    image = rng.integers(0, 256, (height, width) if is_grey else (height, width, 3), np.uint8)
    hole = rng.random((height, width)) < masked_share
    hole[0, 0] = False
    before = image.copy()
    result = remove_objects(image, hole, method=method)
    assert (
        result.shape == image.shape and np.array_equal(result[~hole], before[~hole]) and np.array_equal(image, before)
    )


@pytest.mark.parametrize("stroke", [Stroke(((-500, -500),), 5), Stroke(((100, 100),), 2000), Stroke(((2, 2),), 0.1)])
def test_a_stroke_may_miss_the_page_or_cover_all_of_it(stroke):
    image = np.full((200, 150, 3), 220, np.uint8)
    assert mend(image, Recipe(corners=rectangle(110, 160) + 20, erase=(stroke,))).image.min() >= 219


@pytest.mark.parametrize(
    "image, mask, method, cause",
    [
        (np.zeros((9, 8, 3), np.uint8), np.ones((4, 5)), "auto", "mask is 5x4 but the picture is 8x9"),
        (np.zeros((9, 8, 3), np.uint8), np.ones((9, 8)), "auto", "covers the whole picture"),
        (np.zeros((9, 8, 3)), np.zeros((9, 8)), "auto", "8-bit"),
        (np.zeros((9, 8, 3), np.uint8), np.zeros((9, 8)), "magic", "exemplar, soft-impute"),
    ],
)
def test_bad_arguments_are_explained(image, mask, method, cause):
    with pytest.raises(LivescanError, match=cause):
        remove_objects(image, mask, method=method)


@pytest.mark.parametrize("layer", ["white on black", "paint on a clear layer"])
def test_the_command_removes_what_a_mask_marks(tmp_path, layer):
    hole = disc((120, 160), (80, 60), 20)
    cv2.imwrite(str(tmp_path / "in.png"), np.where(hole, 0, 200).astype(np.uint8))
    marks = hole * np.uint8(255)
    cv2.imwrite(
        str(tmp_path / "mask.png"), marks if layer == "white on black" else cv2.merge([marks * 0] * 3 + [marks])
    )
    arguments = ["erase", tmp_path / "in.png", "--mask", tmp_path / "mask.png", "-o", tmp_path / "out.png"]
    assert main(list(map(str, arguments))) == 0
    assert np.abs(cv2.imread(str(tmp_path / "out.png")).astype(int) - 200).max() <= 1
