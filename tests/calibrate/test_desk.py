from functools import cache

import numpy as np
import pytest

from livescan.calibrate.desk import desk_from_sheet
from livescan.calibrate.sessions import DeskSession
from livescan.develop.pipeline import develop_stills
from livescan.errors import LivescanError
from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.boards import barrel_lens, printed_chessboard, printed_target
from livescan.simulate.printing import A4_MM, LETTER_MM
from tests.support.optics import corners_of, edge_bow_px, on_desk, stand

LENS = barrel_lens((960, 540))
GAUGES = {"target": printed_target, "chessboard": printed_chessboard, "sheet": lambda: printing.prose(dpi=60)}


@cache
def lying(gauge, **place):
    return on_desk(GAUGES[gauge](), stand(LENS), **place)


@cache
def receipt():
    return on_desk(printing.receipt(size_mm=(76.0, 183.0), dpi=75), stand(LENS), at_mm=(-70, 40), turn_deg=84)[0]


def measured(photo, lens=LENS, inner_corners=None, square_mm=None):
    session = DeskSession(lens, A4_MM, inner_corners, square_mm)
    session.update(photo, 0.0, "stills")
    return session.finish()


@pytest.mark.parametrize(
    ("gauge", "options"),
    [
        ("target", {}),
        ("target", {"lens": None}),
        ("sheet", {}),
        ("chessboard", {"inner_corners": (9, 6), "square_mm": 24.0}),
    ],
    ids=["target", "target and no lens profile", "A4 sheet", "chessboard"],
)
def test_after_one_view_a_receipt_has_its_size_within_one_percent(gauge, options):
    page = develop_stills([receipt()], Settings(lens=measured(lying(gauge)[0], **options)))[0]
    assert sorted(page.size_mm) == pytest.approx((76, 183), rel=0.01)


def test_a_target_that_was_printed_small_is_put_right_by_its_square():
    desks = [np.array(measured(lying("target")[0], square_mm=size).desk) for size in (None, 23.0)]
    assert desks[1][:6] == pytest.approx(desks[0][:6] * 23 / 24)


def test_page_edges_come_out_straight_within_a_pixel():
    photo, mesh = lying("sheet")
    page = develop_stills([photo], Settings(lens=LENS))[0]
    assert edge_bow_px(photo, corners_of(mesh(2)), 15) > 3
    assert edge_bow_px(page.original, np.array(page.recipe.corners), 15) < 1
    assert not page.recipe.uncurl


def test_an_a4_sheet_is_not_taken_for_letter():
    photo, mesh = lying("sheet")
    with pytest.raises(LivescanError, match="--paper"):
        desk_from_sheet(photo, corners_of(mesh(2)), LETTER_MM, LENS)


def test_a_sheet_that_is_cut_off_is_refused():
    photo, mesh = lying("sheet", at_mm=(0, 40))
    with pytest.raises(LivescanError, match="cut off"):
        desk_from_sheet(photo, corners_of(mesh(2)), A4_MM, LENS)


def test_a_curled_target_is_refused():
    with pytest.raises(LivescanError, match="Smooth it flat"):
        measured(lying("target", slopes_deg=(25, -25))[0])


def test_a_camera_waits_until_the_target_has_come_to_rest():
    session, resting = DeskSession(LENS, A4_MM, None, None), lying("target")[0]
    frames = [np.roll(resting, 30, axis=1), np.roll(resting, 10, axis=1), resting, resting, resting]
    assert [session.update(frame, 0.4 * number, "live") for number, frame in enumerate(frames)] == [False] * 4 + [True]
