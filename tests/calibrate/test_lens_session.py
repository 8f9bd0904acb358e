import cv2
import numpy as np
import pytest

from livescan.calibrate.boards import BoardFinder, BoardView
from livescan.calibrate.sessions import LensSession
from livescan.calibrate.solving import solve_lens
from livescan.calibrate.survey import MOST_VIEWS, Survey
from livescan.errors import LivescanError
from livescan.simulate.bent import Viewpoint
from livescan.simulate.boards import TOUR
from tests.support.boards import LENS, photos
from tests.support.optics import lens_error_px

PLACES = np.stack(np.meshgrid(np.arange(9.0), np.arange(6.0)), axis=-1).reshape(-1, 2)


def session_of(images, inner_corners=None):
    session = LensSession(inner_corners)
    for image in images:
        session.update(image, 0.0, "stills")
    return session


def view_at(x, y, tilt_deg, roll_deg, *, distance=21.0, noise_px=0.1, bend=0.0):
    """The corners that a photo would give, without rendering it. Lengths are in squares."""
    viewpoint = Viewpoint.above(LENS, distance, tilt_deg=tilt_deg, roll_deg=roll_deg, aim=(x, y))
    centred = PLACES - PLACES.mean(0)
    rng = np.random.default_rng(abs(hash((x, y, tilt_deg, roll_deg))))
    pixels = viewpoint.pixels(np.c_[centred, bend * centred[:, 0] ** 2]) + rng.normal(0, noise_px, PLACES.shape)
    return BoardView(pixels, PLACES, LENS.size)


@pytest.mark.parametrize(("plain", "inner_corners"), [(False, None), (True, None), (True, (9, 6))])
def test_a_dozen_photos_give_the_focal_length_to_half_a_percent_and_straight_lines_to_a_pixel(plain, inner_corners):
    session = session_of(photos(plain=plain), inner_corners)
    lens = session.finish().lens
    assert lens.focal_px == pytest.approx(LENS.focal_px, rel=0.005)
    assert lens.rms_px < 0.15
    assert lens_error_px(lens, LENS) < 1.0
    assert session.advice is None


def test_a_target_that_is_half_out_of_the_picture_still_counts():
    view = BoardFinder().find(photos(((0.03, 0.5, 0, 0),))[0])
    assert 12 <= len(view.pixels) < 40
    assert view.pixels[:, 0].min() < 30


@pytest.mark.parametrize("image", [np.full((480, 640, 3), 128, np.uint8), np.zeros((3, 4000, 3), np.uint8)])
def test_a_picture_without_a_board_is_said_to_have_none(image):
    with pytest.raises(LivescanError, match="No target or chessboard was found"):
        session_of([image]).finish()


def test_counting_squares_in_place_of_corners_is_pointed_out():
    with pytest.raises(LivescanError, match="inner corners, not squares"):
        session_of(photos(plain=True)[:1], (10, 7)).finish()


def test_pictures_of_another_size_are_left_out():
    session = session_of([cv2.rotate(photos()[0], cv2.ROTATE_90_CLOCKWISE), *photos()])
    assert session.other_sizes == [(480, 640)]
    assert session.finish().lens.size == (640, 480)


@pytest.mark.parametrize(
    ("views", "reason"),
    [
        ([view_at(*pose) for pose in TOUR[:4]], "Only 4 good and different views"),
        ([view_at(0.15 + x / 4, y, tilt, roll) for x, y, tilt, roll in TOUR], "never reaches the right"),
        ([view_at(x, y, 0, 0) for x, y, _, _ in TOUR], "same tilt in every view"),
        ([view_at(x, y, tilt, 0) for x, y, tilt, _ in TOUR], "one axis only"),
        ([view_at(*pose, bend=0.07) for pose in TOUR], "Fix the board to something flat"),
        ([view_at(*pose, distance=80, noise_px=0.3) for pose in TOUR], "focal length uncertain"),
    ],
    ids=["few", "one-sided", "square on", "one axis", "bent", "far away"],
)
def test_a_poor_set_is_refused_with_the_reason(views, reason):
    with pytest.raises(LivescanError, match=reason):
        solve_lens(views)


def test_the_same_view_twenty_times_is_one_view():
    with pytest.raises(LivescanError, match="Only 1 good and different view "):
        session_of(photos()[:1] * 20).finish()


def test_one_shaken_view_is_dropped():
    calibration = solve_lens([*(view_at(*pose) for pose in TOUR), view_at(0.4, 0.4, 5, 5, noise_px=3)])
    assert calibration.views_used == len(TOUR)
    assert calibration.lens.rms_px < 0.2


def test_the_guide_asks_for_each_area_and_then_each_tilt_that_is_missing():
    survey = Survey()
    survey.add(view_at(0.5, 0.5, 0, 0))
    assert "top left" in survey.advice
    for x, y, _, _ in TOUR:
        survey.add(view_at(x, y, 0, 0))
    assert survey.missing_areas == []
    for side, tilt_deg, roll_deg in (("left", 0, -25), ("right", 0, 25), ("top", -25, 0), ("bottom", 25, 0)):
        assert f"{side} side towards" in survey.advice
        survey.add(view_at(0.5, 0.5, tilt_deg, roll_deg))
    assert survey.advice is None


def test_a_long_video_keeps_a_bounded_set_that_still_covers_everything():
    survey, rng = Survey(), np.random.default_rng(0)
    for pose in [*TOUR, *rng.uniform((0.35, 0.35, -30, -30), (0.65, 0.65, 30, 30), (150, 4)).tolist()]:
        survey.add(view_at(*pose))
    assert len(survey.views) == MOST_VIEWS
    assert survey.advice is None


def test_live_a_moving_board_is_not_taken_until_it_is_held_still():
    session = LensSession()
    taken = [session.update(image, number / 5, "live") for number, image in enumerate([*photos()[:3], photos()[2]])]
    assert taken == [False, False, False, True]
