import cv2
import numpy as np
import pytest

from livescan.develop.clean.deblur import deblur, measure_blur
from livescan.simulate import printing

INK = 255 - printing.prose(2, points=10, dpi=200).image[500:900, 300:900, 1]
EVERYWHERE = np.full((40, 60), 255, np.uint8)


@pytest.mark.parametrize("blur_px", [1.2, 1.8, 2.8])
def test_the_blur_is_measured_within_a_fifth(blur_px):
    assert measure_blur(cv2.GaussianBlur(INK, (0, 0), blur_px), EVERYWHERE, 2.0) == pytest.approx(blur_px, rel=0.2)


def test_blank_paper_has_no_blur_to_measure():
    assert measure_blur(0 * INK, EVERYWHERE, 2.0) == 0


def test_deblurring_halves_the_error_and_shows_no_seams_between_its_tiles():
    blurred = cv2.GaussianBlur(INK, (0, 0), 1.6)
    least, most = np.zeros_like(INK), np.full_like(INK, 255)
    sharp = deblur(blurred, least, most, 1.6, 20)
    assert cv2.norm(sharp, INK) < 0.5 * cv2.norm(blurred, INK)
    shifted = deblur(blurred[50:, 50:], least[50:, 50:], most[50:, 50:], 1.6, 20)
    assert np.percentile(cv2.absdiff(shifted, sharp[50:, 50:])[20:, 20:], 99.9) <= 12
