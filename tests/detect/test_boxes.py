import cv2
import numpy as np
import pytest

from livescan import Tracker
from livescan.simulate import printing
from livescan.simulate.camera import lay
from livescan.simulate.desks import desk


@pytest.mark.parametrize("slopes_deg", [(25, -25), (25, 0, -25), (25, -25, 25), (-25, 25)], ids=str)
@pytest.mark.parametrize("tilt_deg", [0, 20, 35])
def test_a_letter_that_stands_up_at_its_folds_is_not_taken_for_a_box(slopes_deg, tilt_deg):
    frame = desk(np.random.default_rng(0), (960, 720), "wood")
    panels = np.array_split(printing.prose(1, dpi=70).image, len(slopes_deg))
    folds = np.r_[0, np.cumsum(297 / len(panels) * np.exp(1j * np.radians(slopes_deg)))]
    folds -= folds[-1].real / 2
    tilt = cv2.Rodrigues(np.radians((-tilt_deg, 0, 3)))[0]
    for index, panel in enumerate(panels):
        ends = (-105, folds[index]), (105, folds[index]), (105, folds[index + 1]), (-105, folds[index + 1])
        corners = np.array([(x, fold.real, -fold.imag) for x, fold in ends]) @ tilt.T + (0, 0, 500)
        lit = cv2.convertScaleAbs(panel, alpha=0.85 + slopes_deg[index] / 250)
        lay(frame, lit, 850 * corners[:, :2] / corners[:, 2:] + (480, 360))
    assert Tracker().update(frame, 0.0) is not None
