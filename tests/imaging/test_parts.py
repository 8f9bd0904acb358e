import cv2
import numpy as np
import pytest

from livescan.geometry.quad import overlap, rectangle
from livescan.imaging.overrun import round_overrun
from livescan.imaging.seams import split_at_seam

ALL_SIDES = np.ones(4, bool)


def box(left, top, width, height):
    return rectangle(width, height) + np.array([left, top])


def picture(seed, colour, size):
    blobs = cv2.resize(np.random.default_rng(seed).normal(0, 22, (12, 12, 3)), size, interpolation=cv2.INTER_CUBIC)
    return np.clip(blobs + colour, 0, 255).astype(np.uint8)


@pytest.mark.parametrize("turn", range(4))
def test_two_prints_edge_to_edge_are_parted_at_their_seam(turn):
    image = np.vstack([picture(0, (60, 150, 70), (240, 210)), picture(1, (170, 110, 150), (240, 290))])
    parts = split_at_seam(image, np.roll(box(0, 0, 240, 500), turn, axis=0))
    assert len(parts) == 2
    assert all(
        max(overlap(part, true) for part in parts) > 0.96 for true in (box(0, 0, 240, 210), box(0, 210, 240, 290))
    )


def test_a_panorama_and_a_print_with_a_horizon_stay_whole():
    assert split_at_seam(picture(0, (60, 150, 70), (500, 200)), box(0, 0, 500, 200)) == []
    sea = np.vstack([picture(0, (220, 190, 160), (200, 150)), picture(1, (110, 70, 40), (200, 150))])
    assert split_at_seam(sea, box(0, 0, 200, 300)) == []


def slip(last_row_px):
    """It lies from 100 to 400 across, and from 100 down."""
    image = np.full((800, 500, 3), 225, np.uint8)
    for row in range(150, last_row_px + 1, 18):
        cv2.putText(image, "Total due 14.50 with thanks", (120, row), 0, 0.55, (30, 30, 30), 1, cv2.LINE_AA)
    return image


def test_a_side_that_cuts_off_the_last_lines_takes_them_in():
    corners = round_overrun(slip(582), box(100, 100, 300, 450), ALL_SIDES, [])
    assert np.abs(corners[:2] - box(100, 100, 300, 450)[:2]).max() < 0.1
    assert (corners[2:, 1] > 584).all() and (corners[2:, 1] < 605).all()


@pytest.mark.parametrize(
    ("last_row_px", "doubted", "others"),
    [(582, ~ALL_SIDES, []), (582, ALL_SIDES, [box(100, 550, 300, 200)]), (790, ALL_SIDES, []), (528, ALL_SIDES, [])],
    ids=["a clear edge", "another slip's", "a newspaper beneath", "nothing beyond"],
)
def test_writing_that_is_not_its_own_moves_no_side(last_row_px, doubted, others):
    corners = box(100, 100, 300, 450)
    assert np.array_equal(round_overrun(slip(last_row_px), corners, doubted, others), corners)
