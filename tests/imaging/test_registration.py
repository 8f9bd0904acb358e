import cv2
import numpy as np
import pytest

from livescan.geometry.quad import homography, project, rectangle
from livescan.imaging.registration import (
    Features,
    Stiffness,
    find_corners,
    fit_motion,
    match_features,
    model_for,
    refine_flow,
    track_points,
)
from livescan.imaging.sharpness import contrast
from livescan.simulate import printing

PAGE = cv2.GaussianBlur(printing.prose(1, points=20, dpi=60).image[..., 1], (0, 0), 0.8)
CORNERS, BARE = rectangle(*PAGE.shape[::-1]), np.full_like(PAGE, 200)
FINDERS = (lambda gray: Features.sift(gray, 600, least_contrast=0.03), lambda gray: Features.orb(gray, 800, levels=4))


def moved_by(offsets):
    matrix = homography(CORNERS, CORNERS + offsets)
    return cv2.warpPerspective(PAGE, matrix, PAGE.shape[::-1], borderValue=255)


@pytest.mark.parametrize("find", FINDERS)
def test_features_find_a_page_from_afar(find):
    offsets = np.array([[50, -20], [20, 30], [-40, 10], [-10, -35]])
    motion = fit_motion(*match_features(find(PAGE), find(moved_by(offsets))), 2, least=20)
    assert np.abs(project(CORNERS, motion.matrix) - CORNERS - offsets).max() < 6


@pytest.mark.parametrize("model", ["similarity", "affine", "homography"])
def test_tracked_points_give_a_small_move_to_a_fraction_of_a_pixel(model):
    points = find_corners(PAGE, 100, quality=0.03, spacing_px=15)
    moved, found = track_points(PAGE, moved_by(np.array([2.5, -1.5])), points, window_px=15, levels=1)
    motion = fit_motion(points[found], moved[found], 0.5, model=model)
    assert np.abs(project(CORNERS, motion.matrix) - CORNERS - (2.5, -1.5)).max() < 0.3


@pytest.mark.parametrize("find", FINDERS)
def test_bare_paper_gives_no_motion_and_no_error(find):
    assert fit_motion(*match_features(find(PAGE), find(BARE).moved(np.eye(3))), 2) is None
    points = find_corners(BARE, 100, quality=0.03, spacing_px=15)
    assert fit_motion(points, track_points(BARE, PAGE, points, window_px=15, levels=1)[0], 1) is None


def test_points_along_one_line_are_not_asked_for_perspective():
    assert (model_for(rectangle(300, 4), 20), model_for(rectangle(300, 200), 20)) == ("similarity", "homography")


def test_a_rule_moves_the_flow_across_itself_only():
    structure = np.full((20, 20, 3), (0, 0, 1), np.float32)
    pull = np.full((20, 20, 2), (0, 2), np.float32)
    assert np.abs(refine_flow(structure, pull, 2, Stiffness(0, 0.01, 0)) - (0, 2)).max() < 0.05


def test_a_shake_lowers_the_contrast_along_it_the_most():
    sharp, shaken = contrast(np.array([PAGE, cv2.blur(PAGE, (7, 1))]), 1)
    across, down = shaken / sharp
    assert across < 0.6 * down
