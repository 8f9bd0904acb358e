from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.geometry.lens_outline import ideal_corners
from livescan.geometry.quad import homography, project, rectangle
from livescan.simulate import printing
from livescan.simulate.boards import barrel_lens
from tests.support.optics import corners_of, on_desk, stand

SIZE = (960, 540)
GRID = np.stack(np.meshgrid(np.linspace(0, 959, 9), np.linspace(0, 539, 7)), axis=-1).reshape(-1, 2)
EVERY_TERM = replace(
    barrel_lens(SIZE),
    fy=690.0,
    distortion=(-0.2, 0.05, 0.002, -0.001, 0.01, 0.02, 0.01, 0.003, 0.002, 0.001, -0.003, 0.002),
)
ON_A_DESK = replace(EVERY_TERM, desk=(0.5, 0.02, -3.0, -0.01, 0.5, 7.0, 1e-5, 1e-4, 1.0))


def test_distortion_is_opencvs_for_all_twelve_terms():
    rays = np.c_[GRID, np.ones(len(GRID))] @ np.linalg.inv(EVERY_TERM.matrix).T
    expected = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), EVERY_TERM.matrix, np.array(EVERY_TERM.distortion))[0]
    assert np.abs(EVERY_TERM.distort(GRID) - expected.reshape(-1, 2)).max() < 1e-6


@given(st.floats(-0.35, 0.2))
def test_undistorting_and_distorting_again_returns_within_a_hundredth_of_a_pixel(k1):
    lens = replace(barrel_lens(SIZE), distortion=(k1, 0.3 * abs(k1), 0.001, -0.001))
    assert np.abs(lens.distort(lens.undistort(GRID)) - GRID).max() < 0.01


def test_points_far_outside_the_frame_do_not_fold_back_into_it():
    lens = replace(barrel_lens(SIZE), distortion=(-0.15,))
    xs = lens.distort(np.c_[np.linspace(lens.cx, 9000, 200), np.full(200, lens.cy)])[:, 0]
    assert (np.diff(xs) > 0).all()


@given(st.sampled_from([(1920, 1080), (640, 360), (854, 480), (3840, 2160)]))
def test_a_profile_describes_the_same_rays_and_desk_at_another_resolution(size):
    scaled, moving = ON_A_DESK.scaled_to(size), homography(rectangle(*SIZE), rectangle(*size))
    ideal = ON_A_DESK.undistort(GRID)
    assert np.abs(scaled.distort(project(ideal, moving)) - project(GRID, moving)).max() < 0.02
    assert np.abs(_on_desk_mm(scaled, project(GRID, moving)) - _on_desk_mm(ON_A_DESK, GRID)).max() < 0.01


def test_another_aspect_ratio_is_refused_with_both_sizes():
    with pytest.raises(LivescanError, match=r"960x540.*640x480"):
        EVERY_TERM.scaled_to((640, 480))


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize("rotation_deg", [0, 90, 180, 270])
def test_a_turned_or_mirrored_picture_shows_the_same_places_on_the_desk(rotation_deg, mirror):
    places = np.stack(np.meshgrid(*map(np.arange, SIZE)), axis=-1)
    turned = np.rot90(places, -rotation_deg // 90)[:, :: -1 if mirror else 1]
    lens = ON_A_DESK.turned(rotation_deg, mirror)
    pixels = np.array([(3, 5), (500, 20), (270, 530)])
    expected_mm = _on_desk_mm(ON_A_DESK, turned[pixels[:, 1], pixels[:, 0]])
    assert lens.size == turned.shape[1::-1]
    assert np.abs(_on_desk_mm(lens, pixels) - expected_mm).max() < 0.001


def test_only_a_rectangle_on_the_desk_is_measured():
    to_ideal = np.linalg.inv(np.reshape(ON_A_DESK.desk, (3, 3)))
    card = project(rectangle(85.6, 54) + 100, to_ideal)
    assert ON_A_DESK.measure_mm(card) == pytest.approx((85.6, 54), abs=0.01)
    assert ON_A_DESK.measure_mm(card + np.array([(-12, 0), (12, 0), (0, 0), (0, 0)])) is None  # held up at a slant
    assert EVERY_TERM.measure_mm(card) is None


@pytest.mark.parametrize("wrong", [{"fx": 0}, {"cx": np.nan}, {"distortion": (0,) * 13}, {"desk": (0,) * 9}])
def test_impossible_numbers_are_refused(wrong):
    with pytest.raises(ValueError, match=r"its|it has"):
        replace(Lens.unmeasured(SIZE), **wrong)


def test_sides_refitted_behind_the_lens_meet_within_half_a_pixel_of_the_true_corners():
    lens = barrel_lens(SIZE, -0.3)
    photo, mesh = on_desk(printing.form(dpi=60), stand(lens), at_mm=(25, 0))
    truth = corners_of(mesh(2))
    through_the_bows = truth + 0.015 * (truth - truth.mean(0))
    assert np.abs(ideal_corners(photo, through_the_bows, lens) - lens.undistort(truth)).max() < 0.5


def test_an_outline_without_edges_stays_where_it_was():
    corners = rectangle(300, 200) + 150
    refitted = ideal_corners(np.full((540, 960, 3), 200, np.uint8), corners, EVERY_TERM)
    assert np.abs(EVERY_TERM.distort(refitted) - corners).max() < 2


def _on_desk_mm(lens, pixels):
    return project(lens.undistort(pixels), np.reshape(lens.desk, (3, 3)))
