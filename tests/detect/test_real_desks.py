"""Each kind of wrong outline that real desks have shown, on scenes of our own."""

import cv2
import numpy as np
import pytest

from livescan import Settings, develop_stills, find_pages
from livescan.detect.fanned import top_of_fan
from livescan.geometry.quad import homography, overlap, project, rectangle
from livescan.simulate import printing
from livescan.simulate.book import A5_MM, Book
from livescan.simulate.camera import expose, lay, photograph, pose, soften
from livescan.simulate.desks import desk, table
from livescan.simulate.folding import lay_folded
from tests.support.outlines import corner_error_px, letter

SIZE = (1280, 960)


def seen(scene):
    return expose(soften(scene, 0.6), np.random.default_rng(0))


def wood():
    return desk(np.random.default_rng(1), SIZE, "wood")


def on_sheet(corners, box_mm):
    left, top, right, bottom = box_mm
    return project(
        rectangle(right - left, bottom - top) + np.array([left, top]), homography(rectangle(210, 297), corners)
    )


@pytest.mark.parametrize("fill", [0.35, 0.6])
def test_a_sheet_wins_over_the_table_under_it(fill):
    scene, truth = table(np.random.default_rng(2), SIZE), pose(printing.A4_MM, SIZE, fill=fill, turn_deg=12)
    lay(scene, letter().image, truth)
    assert corner_error_px(find_pages(seen(scene))[0], truth) < 2.5


def test_a_mug_on_a_corner_and_a_steep_view_leave_the_outline_whole():
    scene, truth = wood(), pose(printing.A4_MM, SIZE, fill=0.8, tilt_deg=52, turn_deg=15)
    lay(scene, letter().image, truth)
    for radius, colour in ((75, (225, 228, 230)), (60, (25, 40, 70))):
        cv2.circle(scene, truth[2].astype(int).tolist(), radius, colour, -1, cv2.LINE_AA)
    assert corner_error_px(find_pages(seen(scene))[0], truth) < 3


def test_the_outline_stops_at_a_notebooks_binding():
    scene, truth = wood()[:, :800].copy(), pose(printing.A4_MM, SIZE, fill=0.9) - (190, 0)
    lay(scene, printing.notebook_page(2, dpi=90).image[:, ::-1], on_sheet(truth, (-211, 0, -1, 297)))
    lay(scene, printing.notebook_page(1, dpi=90).image, truth)
    assert corner_error_px(find_pages(seen(scene))[0], truth) < 0.05 * np.linalg.norm(truth[1] - truth[0])


def test_what_was_there_before_is_not_the_top_sheets_edge():
    before, truth = wood(), pose(printing.A4_MM, SIZE, fill=0.8)
    lay(before, printing.blank(dpi=50).image, on_sheet(truth, (9, 0, 219, 297)))
    lay(after := before.copy(), letter().image, truth)
    pile = on_sheet(truth, (0, 0, 219, 297))
    assert corner_error_px(top_of_fan(seen(after), pile, seen(before)), truth) < 4


def test_a_footer_near_the_edge_is_not_the_edge():
    image = printing.prose(1, dpi=120).image
    cv2.line(image, (60, 1350), (930, 1350), (40, 40, 40), 2)
    cv2.putText(image, "Registered office, 12 Mill Lane. Keep this for your records.", (60, 1375), 0, 0.55, (30,) * 3)
    picture, truth = photograph(printing.Print(image, printing.A4_MM), size=SIZE, desk_kind="white", seed=3)
    assert corner_error_px(find_pages(picture)[0], truth) < 3


def test_a_screenshot_is_kept_whole():
    screen = np.full((1400, 700, 3), 238, np.uint8)
    screen[260:1000, 40:660] = printing.prose(1, points=16, dpi=100).image[100:840, 90:710]
    for top, words in ((120, "Transfer complete"), (1200, "Number 20417")):
        cv2.putText(screen, words, (40, top), cv2.FONT_HERSHEY_SIMPLEX, 1.3, (30, 30, 30), 2, cv2.LINE_AA)
    (page,) = develop_stills([screen], Settings(mode="photo"))
    assert corner_error_px(page.corners, rectangle(700, 1400)) < 3


def test_the_outline_of_a_folded_letter_holds_its_tips_and_little_desk():
    scene, truth = wood(), pose(printing.A4_MM, SIZE, fill=0.75)
    lay_folded(scene, letter().image, truth, 0.05)
    found = find_pages(seen(scene))[0].corners
    assert min(cv2.pointPolygonTest(np.float32(found), tip.tolist(), True) for tip in truth) > -2
    assert np.abs(found - truth)[:, 1].max() < 3  # its kinked sides stand out beyond the tips


@pytest.mark.parametrize("turn_deg", [-7, 4])
def test_a_page_that_fills_the_frame_is_levelled_by_its_print(turn_deg):
    scene = wood()
    lay(
        scene,
        printing.prose(1, dpi=150).image,
        pose(printing.A4_MM, SIZE, fill=2.2, tilt_deg=0, roll_deg=0, turn_deg=turn_deg),
    )
    (page,) = develop_stills([seen(scene)], Settings(mode="photo"))
    across = page.corners[1] - page.corners[0]
    assert "no-outline" in page.flags
    assert abs(np.degrees(np.arctan2(across[1], across[0]))) == pytest.approx(abs(turn_deg), abs=0.4)


def test_book_leaves_a_single_sheet_in_one_piece():
    picture, _ = photograph(letter(), size=SIZE, turn_deg=90)
    assert len(develop_stills([picture], Settings(book=True, mode="photo"))) == 1


def dark_desk():
    return cv2.convertScaleAbs(wood(), alpha=0.3)


def test_a_dark_letterhead_on_a_dark_desk_is_part_of_the_page():
    image, scene, truth = printing.prose(1, dpi=100).image, dark_desk(), pose(printing.A4_MM, SIZE, fill=0.8)
    image[:95] = (85, 40, 25)
    cv2.putText(image, "Harbour Building Society", (70, 60), cv2.FONT_HERSHEY_SIMPLEX, 1.0, (235,) * 3, 2, cv2.LINE_AA)
    lay(scene, image, truth)
    assert corner_error_px(find_pages(seen(scene))[0], truth) < 3


@pytest.mark.parametrize("seed", range(3))
def test_what_is_printed_on_a_dark_border_is_kept(seed):
    image = cv2.copyMakeBorder(letter(seed).image, *[30] * 4, cv2.BORDER_CONSTANT, value=(40, 40, 110))
    for view in (np.rot90(image, turn) for turn in range(4)):
        view[9:21, np.arange(view.shape[1]) % 24 < 10] = (120, 170, 190)
    scene, truth = dark_desk(), pose(printing.A4_MM, SIZE, fill=0.7, turn_deg=10 * seed)
    lay(scene, image, truth)
    assert corner_error_px(find_pages(seen(scene))[0], truth) < 11  # the bare rim; the whole border is 30


def test_a_clipboard_is_not_a_printed_border():
    scene, truth = wood(), pose(printing.A4_MM, SIZE, fill=0.7)
    lay(scene, np.full((90, 64, 3), (50, 45, 40), np.uint8), on_sheet(truth, (-12, -12, 222, 309)))
    lay(scene, letter().image, truth)
    assert corner_error_px(find_pages(seen(scene))[0], truth) < 3


@pytest.mark.parametrize("cut_px", [300, 380])
def test_one_page_of_an_open_book_stops_at_the_gutter(cut_px):
    book = Book(viewpoint=Book.viewpoint_for((1024, 640)), shadow=0.3)
    photo = book.photograph(*(printing.prose(seed, size_mm=A5_MM, dpi=90) for seed in (0, 1)))[:, cut_px:]
    assert overlap(find_pages(photo)[0].corners + np.array([cut_px, 0]), book.page_corners()[1]) > 0.92


@pytest.mark.parametrize("panels", [2, 3])
def test_a_letter_folded_along_its_lines_is_flattened_to_its_true_size(panels):
    scene = wood()
    lay_folded(scene, printing.prose(1, dpi=100).image, pose(printing.A4_MM, SIZE, fill=0.8), 0.05, panels=panels)
    (page,) = develop_stills([seen(scene)], Settings(mode="photo", dpi=50))
    assert page.recipe.uncurl and page.size_mm == (210, 297)


@pytest.mark.parametrize(("left_px", "flags"), [(0, set()), (300, {"no-outline"})])
def test_a_close_up_is_in_doubt_only_if_the_frame_cuts_its_writing(left_px, flags):
    photo = cv2.GaussianBlur(cv2.convertScaleAbs(printing.prose(1, dpi=110).image, alpha=0.8), (0, 0), 0.7)
    (page,) = develop_stills([photo[:, left_px:]], Settings(mode="photo"))
    assert page.flags == flags
