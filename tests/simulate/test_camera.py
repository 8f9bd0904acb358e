import cv2
import numpy as np
import pytest

from livescan.geometry.quad import homography, rectangle
from livescan.simulate import printing
from livescan.simulate.camera import handheld, photograph
from livescan.simulate.stage import Stage


def test_the_true_outline_flattens_a_photograph_back_into_its_print():
    page = printing.prose(1, points=36, dpi=30)
    image, quad = photograph(page, size=(640, 480), tilt_deg=25, turn_deg=200, shadow=0)
    size = page.image.shape[1::-1]
    flat = cv2.warpPerspective(image, homography(quad.corners, rectangle(*size)), size)
    pair = [picture[20:-20, 20:-20, 1].astype(np.float32) for picture in (flat, page.image)]
    assert np.corrcoef(pair[0].ravel(), pair[1].ravel())[0, 1] > 0.85


def test_a_seed_gives_the_same_frames_with_the_noise_that_was_asked_for():
    options = {"frames": 2, "size": (320, 240), "noise": 5, "drift_diagonals_per_s": 0, "seed": 3}
    first, again = (handheld(printing.blank(dpi=20), **options)[0] for _ in range(2))
    assert np.array_equal(first, again)
    assert np.std(first[0].astype(float) - first[1]) / np.sqrt(2) == pytest.approx(5, abs=0.3)


def test_forms_of_one_seed_differ_only_in_the_changed_field():
    plain, changed = printing.form(2, dpi=50), printing.form(2, changed_field=1, changed_digits=1, dpi=50)
    rows = np.flatnonzero((plain.image != changed.image).any((1, 2))) * 25.4 / 50
    assert 101 < rows.min() < rows.max() < 112
    assert sum(a != b for a, b in zip(plain.text, changed.text, strict=True)) == 1


def test_the_stage_keeps_time_and_knows_the_top_sheet():
    stage, page = Stage(size=(320, 240), fps=10), printing.blank(dpi=20)
    takes = [*stage.rest(0.2), *stage.lay(page), *stage.remove(), *stage.rest(0.1)]
    assert [take.time_s for take in takes] == pytest.approx(np.arange(len(takes)) / 10)
    assert takes[0].quad is None and takes[-1].quad is None
    assert takes[10].quad.corners == pytest.approx(stage.spot(page))
