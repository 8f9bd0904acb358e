import io

import cv2
import numpy as np
import pytest
from pypdf import PdfReader

import livescan
from livescan.ocr.reader import Reader
from livescan.simulate import printing
from tests.support.desk import QUICK, bars_on, lying
from tests.support.folders import page_of
from tests.support.pdfs import text_pdf


@pytest.fixture(scope="module")
def page():
    return next(livescan.scan(lying(2)[0], settings=QUICK))


def test_a_page_is_read_once_for_its_text_and_its_pdf_and_again_when_its_image_changes(monkeypatch):
    page, reads, read = page_of(printing.prose(1, points=16, dpi=100).image[:300].copy(), (210, 76.2)), [], Reader.read
    monkeypatch.setattr(Reader, "read", lambda *given: reads.append(1) or read(*given))
    words = page.text(ocr_engine="tesseract").split()
    livescan.export([page], pdf := io.BytesIO(), format="pdf", ocr=True, ocr_engine="tesseract")
    assert "the" in words and PdfReader(pdf).pages[0].extract_text().split() == words and len(reads) == 1
    page.image[:] = 255
    assert page.text(ocr_engine="tesseract") == ""


@pytest.mark.parametrize(("degrees", "turns"), [(90, 1), (180, 2), (-90, 3), (360, 0)])
def test_a_turned_page_is_a_copy_that_stays_so_when_it_is_cropped(page, degrees, turns):
    turned = page.turned(degrees)
    assert np.array_equal(turned.image, np.rot90(page.image, -turns)) and turned.image is not page.image
    assert turned.size_mm == page.size_mm[:: -1 if turns % 2 else 1]
    assert cv2.absdiff(turned.cropped(page.corners).image, turned.image).mean() < 1


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 0, 3, 1]])
def test_a_crop_is_given_in_the_photo_in_any_order(page, order):
    left, right = (page.corners[[0, 3]], page.corners[[1, 2]])
    top = np.array([left[0], right[0], right.mean(0), left.mean(0)])
    cropped = page.cropped(top[order].tolist())
    assert np.abs(cropped.corners - top).max() < 0.01
    assert cropped.size_mm == pytest.approx((page.size_mm[0], page.size_mm[1] / 2), rel=0.1)
    assert (bars_on(page.image), bars_on(cropped.image)) == (2, 0)


def test_a_page_from_a_burst_is_cropped_in_the_cameras_frame():
    quads = tuple(livescan.find_pages(image)[0] for image in lying(2))
    (page,) = livescan.develop_burst(livescan.Burst(images=lying(2), quads=quads), QUICK)
    lower = page.corners.copy()
    lower[:2] = (lower[:2] + lower[[3, 2]]) / 2
    cropped = page.cropped(lower)
    assert bars_on(cropped.image) == 2 and cropped.size_mm[1] == pytest.approx(page.size_mm[1] / 2, rel=0.1)


def test_a_pdfs_own_text_follows_a_crop(tmp_path):
    (page,) = livescan.scan(text_pdf(tmp_path / "a.pdf", (300, 200, 0, ["Kept", "", "", "", "Gone"])))
    assert page.text().split() == ["Kept", "Gone"]
    assert page.turned(90).cropped([(0, 0), (800, 0), (800, 250), (0, 250)]).text() == "Kept\n"
