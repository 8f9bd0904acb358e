import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livescan import Quad
from livescan.geometry.quad import clockwise, homography, is_convex, ordered_like, overlap, project, rectangle

outlines = st.lists(st.floats(-20, 20), min_size=8, max_size=8).map(
    lambda n: rectangle(200, 100) + np.reshape(n, (4, 2))
)


@given(corners=outlines, order=st.permutations(range(4)))
def test_any_order_of_corners_becomes_clockwise_from_the_top_left(corners, order):
    assert is_convex(corners)
    assert np.array_equal(clockwise(corners[order]), corners)


@given(corners=outlines, turn=st.integers(0, 3))
def test_an_outline_can_be_restarted_at_the_corner_that_matches_another(corners, turn):
    assert np.array_equal(ordered_like(np.roll(corners, turn, axis=0), rectangle(200, 100)), corners)


@given(source=outlines, target=outlines)
def test_a_homography_takes_corners_onto_corners(source, target):
    assert np.abs(project(source, homography(source, target)) - target).max() < 1e-3


def test_overlap_is_intersection_over_union():
    assert overlap(rectangle(10, 10), rectangle(10, 10) + np.array([5, 0])) == pytest.approx(1 / 3)


@pytest.mark.parametrize("corners", [[[0, 0]] * 3, [[0, np.nan]] * 4])
def test_a_quad_needs_four_finite_corners(corners):
    with pytest.raises(ValueError, match="four finite"):
        Quad(corners)


def test_outlines_that_all_but_coincide_overlap_wholly():
    rng, corners = (
        np.random.default_rng(0),
        np.array([[196.26, 64.39], [451.18, 58.75], [463.03, 443.47], [176.18, 436.25]]),
    )
    assert min(overlap(corners, corners + rng.normal(0, 2e-5, (4, 2))) for _ in range(300)) > 0.9999
