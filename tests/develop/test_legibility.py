import cv2
import numpy as np
import pytest

import livescan
from livescan.simulate import printing
from livescan.simulate.sensor import streaked
from tests.support.optics import percent_misread


@pytest.mark.parametrize(("shake_px", "is_legible"), [(2, True), (7, False)])
def test_a_shaken_photo_is_flagged_when_it_cannot_be_read(shake_px, is_legible):
    sheet = printing.prose(1, points=9, dpi=130)
    desk = cv2.copyMakeBorder(
        cv2.convertScaleAbs(sheet.image, alpha=0.8), *[90] * 4, cv2.BORDER_CONSTANT, value=[50] * 3
    )
    photo = streaked(cv2.GaussianBlur(desk, (0, 0), 0.7), shake_px * np.array([0.8, 0.6]))
    (page,) = livescan.develop_stills([photo])
    assert (percent_misread(page.image, sheet.text) < 10) == is_legible
    assert page.flags == (set() if is_legible else {"blurred"})
