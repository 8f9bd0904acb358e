"""Scans in PDFs that other programs have stamped, wrapped or scaled."""

import io
import subprocess

import numpy as np
import PIL.Image
import pytest
from pypdf import PdfReader, PdfWriter
from pypdf.generic import FloatObject, NameObject

import livescan
from livescan.ocr.reader import Reader
from livescan.simulate import printing
from livescan.sources.pdf import read_pdf
from livescan.store.folder import ScanFolder
from livescan.store.texts import known_words, read_page
from tests.support.pdfs import text_pdf

NOTE = printing.prose(1, size_mm=(100, 50), dpi=300)


def scan_pdf(path, dpi=300):
    PIL.Image.fromarray(NOTE.image[..., 0] > 150).save(path, dpi=(dpi, dpi))
    return path


def test_a_stamp_of_text_leaves_the_scan_beneath_it_to_be_read(tmp_path):
    both = PdfWriter(scan_pdf(tmp_path / "scan.pdf"))
    both.pages[0].mediabox.bottom = -50
    stamp = text_pdf(tmp_path / "stamp.pdf", (300, 200, 0, ["Scanned with Il1App"]))
    both.pages[0].merge_translated_page(PdfReader(stamp).pages[0], 0, -190)
    both.write(tmp_path / "stamped.pdf")
    (page,), reader = livescan.scan(tmp_path / "stamped.pdf"), Reader.of("eng", "tesseract")
    wanted = [*NOTE.text.split(), "Scanned", "with", "Il1App"]
    assert page.text(ocr_engine="tesseract").split() == wanted
    with ScanFolder(tmp_path / "scan") as folder:
        record = folder.add(page)
        assert read_page(folder, 1, None).text.split() == wanted[-3:] and known_words(folder, record, reader) is None
        assert read_page(folder, 1, reader).text.split() == known_words(folder, record).text.split() == wanted


def test_a_scan_that_has_been_read_and_a_typeset_page_are_not_read_again(tmp_path):
    both = PdfWriter(scan_pdf(tmp_path / "scan.pdf"))
    both.pages[0].merge_page(PdfReader(text_pdf(tmp_path / "a.pdf", (200, 100, 0, [") Tj 3 Tr (Hidden"]))).pages[0])
    both.write(tmp_path / "read.pdf")
    for pdf in (tmp_path / "read.pdf", text_pdf(tmp_path / "typeset.pdf", (300, 200, 0, ["Notice"]))):
        assert not next(read_pdf(pdf))[1].words.is_partial


@pytest.mark.parametrize("is_indirect", [False, True])
def test_a_user_unit_gives_each_page_its_true_size_and_resolution(tmp_path, is_indirect):
    pdf = PdfWriter(scan_pdf(tmp_path / "scan.pdf"))
    pdf.append(scan_pdf(tmp_path / "small.pdf", 750))
    pdf.pages[1][NameObject("/UserUnit")] = pdf._add_object(FloatObject(2.5)) if is_indirect else FloatObject(2.5)
    pdf.write(tmp_path / "unit.pdf")
    subprocess.run(["qpdf", "--object-streams=generate", "--replace-input", tmp_path / "unit.pdf"], check=True)
    (plain, _), (scaled, facts) = read_pdf(tmp_path / "unit.pdf")
    assert facts.size_mm == pytest.approx((100, 50), abs=0.2) and np.array_equal(scaled, plain)


def test_a_scan_inside_a_form_keeps_every_pixel(tmp_path):
    blank = text_pdf(tmp_path / "blank.pdf", (*(side * 72 / 300 for side in NOTE.image.shape[1::-1]), 0, []))
    overlay = ["--overlay", scan_pdf(tmp_path / "scan.pdf", 150), "--"]  # which shrinks it to fit, in a form XObject
    subprocess.run(["qpdf", blank, *overlay, tmp_path / "wrapped.pdf"], check=True)
    ((image, facts),) = read_pdf(tmp_path / "wrapped.pdf")
    assert facts.is_scan and np.array_equal(image[..., 0] > 0, NOTE.image[..., 0] > 150)


def test_a_scan_in_two_levels_goes_out_so_and_no_larger(tmp_path):
    livescan.export(livescan.scan(scan_pdf(tmp_path / "scan.pdf")), pdf := io.BytesIO(), format="pdf")
    came, went = (PdfReader(each).pages[0].images[0].indirect_reference for each in (tmp_path / "scan.pdf", pdf))
    assert (went["/BitsPerComponent"], went["/Width"], went["/Height"]) == (1, came["/Width"], came["/Height"])
    assert len(went.get_object()._data) <= 1.05 * len(came.get_object()._data)
