"""What the camera plainly saw stands, whatever the restoring network says."""

import tracemalloc

import cv2
import numpy as np
import pytest

from livescan.develop.clean.agreement import disagreement
from livescan.develop.clean.restore import PAPER
from livescan.simulate import printing

ZOOM, BLUR_PX = 2.0, 1.7
PRINTED = cv2.convertScaleAbs(printing.figures(1, size_mm=(110, 60), dpi=200).image[..., 1], alpha=PAPER / 255)
STROKE = np.s_[150:190, 820:822]


def with_stroke(page):
    page = page.copy()
    page[STROKE] = 40
    return page


def agreed(sharp, printed):
    return sharp + disagreement(sharp, cv2.GaussianBlur(printed, (0, 0), BLUR_PX), PAPER, ZOOM, BLUR_PX)


def ink(page):
    return np.sum(PAPER - np.float32(page[145:195, 812:830]))


def test_a_stroke_that_was_dropped_comes_back():
    assert ink(PRINTED) == 0
    assert ink(agreed(PRINTED, with_stroke(PRINTED))) == pytest.approx(ink(with_stroke(PRINTED)), rel=0.3)


def test_a_stroke_that_was_made_up_loses_most_of_its_ink():
    assert ink(agreed(with_stroke(PRINTED), PRINTED)) < 0.3 * ink(with_stroke(PRINTED))


def test_a_true_picture_stays_sharp():
    blurred = cv2.GaussianBlur(PRINTED, (0, 0), BLUR_PX)
    assert np.abs(agreed(PRINTED, PRINTED) - PRINTED).mean() < 0.15 * cv2.absdiff(blurred, PRINTED).mean()


def test_a_large_page_takes_little_memory_and_shows_no_seam():
    sharp = np.tile(PRINTED[:300], (10, 2))
    seen = cv2.GaussianBlur(np.tile(with_stroke(PRINTED)[:300], (10, 2)), (0, 0), BLUR_PX)
    tracemalloc.start()
    change = disagreement(sharp, seen, PAPER, 1.4, BLUR_PX)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 4 * change.nbytes
    assert np.abs(change[300:-600] - change[600:-300]).max() < 0.01 < 20 < np.abs(change).max()
