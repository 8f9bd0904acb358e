import subprocess
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

import livescan
from livescan.develop.render import redo
from livescan.errors import LivescanError
from livescan.page import Stroke
from livescan.sources import pdf as reading
from livescan.store.folder import ScanFolder
from livescan.store.texts import read_page
from tests.support.folders import page_of
from tests.support.pdfs import text_in, text_pdf

LINES = ("Example Water Company", "Account 4100")


@pytest.fixture
def pdf(tmp_path):
    return text_pdf(tmp_path / "in.pdf", (300, 200, 0, LINES), (200, 400, 90, ["Second page"]))


def test_pages_keep_their_size_and_text_without_ocr(pdf, tmp_path):
    assert livescan.export(livescan.scan(pdf), out := tmp_path / "out.pdf") == 2
    assert np.array([page.mediabox[2:] for page in PdfReader(out).pages], float).round(1).tolist() == [
        [300, 200],
        [400, 200],
    ]
    assert text_in(out) == "Example Water Company Account 4100 Second page"


def test_a_scanned_page_keeps_its_resolution(tmp_path):
    livescan.export([page_of(np.full((600, 300, 3), 200, np.uint8), (25.4, 50.8))], tmp_path / "scan.pdf")
    assert next(livescan.scan(tmp_path / "scan.pdf")).image.shape == (600, 300, 3)


@pytest.mark.parametrize("turns", range(4))
def test_the_text_follows_a_crop_and_a_turn_and_goes_under_the_brush(pdf, tmp_path, turns):
    page = next(livescan.scan(pdf))
    left, top, width, height = page._words.lines[1].words[1].box
    brush = Stroke(((left, top + height / 2), (left + width, top + height / 2)), height / 2)
    corners = ((50, 30), (338, 30), (338, 300), (50, 300))
    page = redo(page, replace(page.recipe, corners=corners, quarter_turns=turns, erase=(brush,)))
    with ScanFolder(tmp_path / "scan") as folder:
        folder.add(page)
        words = [word for line in read_page(folder, 1, None).lines for word in line.words]
    assert [word.text for word in words] == ["Example", "Water", "Account"]
    covered = np.zeros(page.image.shape[:2], bool)
    for left, top, width, height in (word.box for word in words):
        covered[top : top + height, left : left + width] = True
    assert covered[page.image[..., 0] < 128].mean() > 0.95 and covered.mean() < 0.3


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("locked", "password"), ("cut", "damaged"), ("vast", "square metres"), ("long", "more than"), ("heavy", "MB")],
)
def test_a_pdf_that_cannot_be_taken_is_refused_with_its_cause(pdf, tmp_path, monkeypatch, fault, cause):
    if fault == "locked":
        subprocess.run(["qpdf", "--encrypt", "a", "b", "256", "--", "--replace-input", pdf], check=True)
    elif fault == "cut":
        pdf.write_bytes(pdf.read_bytes()[:200])
    elif fault == "vast":
        text_pdf(pdf, (300, 200, 0, LINES), (14400, 14400, 0, LINES))
    else:
        monkeypatch.setattr(reading, {"long": "MOST_PAGES", "heavy": "MOST_BYTES"}[fault], 1)
    with pytest.raises(LivescanError, match=rf"in\.pdf .*{cause}"):
        next(livescan.scan(pdf))


def test_a_page_that_takes_too_long_ends_the_reading_and_the_earlier_ones_are_kept(pdf, tmp_path, monkeypatch):
    worker = reading._WORKER.read_text().replace("        page.close()", "        __import__('time').sleep(999)")
    (tmp_path / "slow.py").write_text(worker)
    monkeypatch.setattr(reading, "_WORKER", tmp_path / "slow.py")
    next(pages := reading.read_pdf(pdf))
    monkeypatch.setattr(reading, "PAGE_TIMEOUT_S", 0.2)
    with pytest.raises(LivescanError, match=r"Page 2 .* too slow"):
        next(pages)
