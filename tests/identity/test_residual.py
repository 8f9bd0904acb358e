import cv2
import numpy as np
import pytest

from livescan.burst import Passage
from livescan.identity.compare import SAME_BELOW
from livescan.identity.residual import worst_patch


def chart(figure, bars, slip_px):
    ink = np.zeros((600, 500), np.uint8)
    for row in range(16):
        cv2.putText(ink, "the harbour office has measured it", (30, 30 + 18 * row), 0, 0.6, 150, 1, cv2.LINE_AA)
    cv2.putText(ink, f"No. 41{figure}", (30, 340), 0, 0.5, 150, 1, cv2.LINE_AA)
    for top in range(380, 380 + 45 * bars, 45):
        ink[top + slip_px : top + slip_px + 25, 150:400] = 150
    return cv2.GaussianBlur(ink / np.float32(255), (0, 0), 1)


def worst_between(first, second):
    return worst_patch(first, second, np.ones_like(first), np.zeros(first.shape, bool), 1)


def test_bars_that_have_slipped_are_no_difference():
    assert worst_between(chart(7, 1, 0), chart(7, 1, 2)) < SAME_BELOW[Passage.SHEET]


@pytest.mark.parametrize("bars", [1, 2, 4])
def test_nor_do_they_hide_another_figure(bars):
    assert worst_between(chart(7, bars, 0), chart(4, bars, 2)) > SAME_BELOW[Passage.SHEET]
