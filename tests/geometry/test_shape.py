import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livescan import LivescanError
from livescan.geometry.paper import parse_paper, size_from_shape, snap_measured
from livescan.geometry.shape import true_shape
from livescan.simulate.camera import pose

FRAME = (1920, 1080)


@given(st.floats(0.3, 2), st.floats(0, 35), st.floats(-20, 20), st.floats(0, 360))
def test_a_rectangles_shape_is_found_within_one_percent_from_any_side(aspect, tilt_deg, roll_deg, turn_deg):
    corners = pose((200 * aspect, 200), FRAME, tilt_deg=tilt_deg, roll_deg=roll_deg, turn_deg=turn_deg)
    assert true_shape([corners], FRAME).aspect == pytest.approx(aspect, rel=0.01)


def test_a_known_focal_length_settles_a_tilt_about_one_axis():
    centre = (np.array(FRAME) - 1) / 2
    zoomed = (pose((210, 297), FRAME, fill=0.5, tilt_deg=35, roll_deg=0) - centre) * 1.6 + centre
    guessed, known = (true_shape([zoomed], FRAME, focal_px=focal) for focal in (None, 1.6 * 0.7 * np.hypot(*FRAME)))
    assert known.aspect == pytest.approx(210 / 297, rel=0.002)
    assert guessed.doubt > 3 * known.doubt


@pytest.mark.parametrize(
    ("aspect", "size_mm"), [(0.715, (210, 297)), (1.28, (279.4, 215.9)), (0.25, (80, 320)), (1.0, (210, 210))]
)
def test_a_shape_snaps_to_a_paper_only_when_near(aspect, size_mm):
    assert size_from_shape(aspect, 0.02) == pytest.approx(size_mm)


def test_a_measured_size_snaps_only_within_one_percent():
    assert snap_measured((210.9, 148.5)) == (210, 148)
    assert snap_measured((213, 148)) == (213, 148)


@pytest.mark.parametrize(("text", "size_mm"), [("A4", (210, 297)), ("100x150", (100, 150)), ("4x6in", (101.6, 152.4))])
def test_paper_is_named_or_given_by_its_sides(text, size_mm):
    assert parse_paper(text) == pytest.approx(size_mm)


@pytest.mark.parametrize("text", ["a44", "0x100", "100x", "nanxnan", "", 4])
def test_an_unknown_paper_is_refused_with_the_choices(text):
    with pytest.raises(LivescanError, match="millimetres"):
        parse_paper(text)
