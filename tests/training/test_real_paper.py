import cv2
import numpy as np
import pytest

from livescan.simulate import printing
from livescan.simulate.camera import handheld
from tests.support.scoring import shadowed
from training import real_paper
from training.real_paper import ORIGINAL, laid_on_original, real_sheets

PAGE = printing.prose(2, points=14, dpi=110)


def test_a_photo_is_laid_on_its_original_and_its_light_has_the_shadow_but_no_print():
    images, _ = handheld(PAGE, frames=1, size=(1000, 1300), fill=0.85, shadow=0.0)
    sheet = laid_on_original(shadowed(images, softness_px=20, depth=0.5)[0], PAGE.image)
    assert np.corrcoef(sheet.evened().ravel(), sheet.original[..., 1].ravel())[0, 1] > 0.85
    light = sheet.light()[..., 1]
    assert np.ptp(np.percentile(light, (3, 97))) == pytest.approx(np.log(2), abs=0.2)
    assert np.percentile(np.abs(light - cv2.blur(light, (5, 5))), 99) < 0.03


def test_a_photo_of_something_else_is_left_out():
    assert laid_on_original(np.full((600, 500, 3), 200, np.uint8), PAGE.image) is None


def test_no_sheet_is_both_trained_and_validated_on(tmp_path, monkeypatch):
    monkeypatch.setattr(real_paper, "laid_on_original", lambda photo, original: int(original[0, 0, 0]))
    with pytest.raises(SystemExit, match="four folders or more"):
        real_sheets(tmp_path)
    for number in range(1, 6):
        (tmp_path / str(number)).mkdir()
        for name in (ORIGINAL, "a.jpg", "b.jpg"):
            cv2.imwrite(str(tmp_path / str(number) / name), np.full((8, 8, 3), number, np.uint8))
    assert real_sheets(tmp_path) == ([1, 1, 2, 2, 3, 3, 5, 5], [4, 4])
