"""What Poppler and PDFium, which most viewers are built on, make of the text in an exported PDF."""

import io
import re
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pypdfium2 as pdfium
import pytest

import livescan
from livescan.common.reading import Reading, Word
from livescan.store.text_direction import turns_of_lines, visual_order
from tests.support.folders import numbered_page, page_of
from tests.support.pdfs import text_in, text_pdf

LINES = ("Example Water Company", "Account 4100 of 12 May", "Total", "Please pay by June")


def exported(page):
    livescan.export([page], pdf := io.BytesIO(), format="pdf")
    return pdf.getvalue()


def by_poppler(pdf, *flags):
    return subprocess.run(["pdftotext", *flags, "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()


def is_found(words, pdf):
    with pdfium.PdfDocument(pdf) as document:
        return words in by_poppler(pdf) and document[0].get_textpage().search(words).get_next() is not None


def from_the_right(*words):
    return [Word(word, (100 - 45 * place, 20, 40, 6)) for place, word in enumerate(words)]


@pytest.mark.parametrize("number", ["1,234.50", "14/11/2026", "2026-11-14", "12:30", "4100"])
@pytest.mark.parametrize("line", ["المبلغ{} ريال", "{}ريال", "المبلغ: {} ريال", "סכום:{}", "סכום {} שקל"])
def test_a_number_beside_arabic_or_hebrew_is_found(line, number):
    reading = Reading.of_rows((140, 198), [from_the_right(*line.format(number).split())])
    assert is_found(number, exported(numbered_page(1, _words=reading)))


def test_a_number_printed_among_chinese_is_read_and_found():
    image = cv2.imread(
        str(Path(__file__).parent / "chinese.png")
    )  # 合计金额1,234.50元 开票日期2026-11-14 发票号码 4100
    livescan.export([page_of(image, (114.3, 25.4))], pdf := io.BytesIO(), format="pdf", ocr=True, language="chi_sim")
    assert [words for words in ("金额", "1,234.50", "2026-11-14", "4100") if not is_found(words, pdf.getvalue())] == []


def test_only_the_letters_of_a_right_to_left_word_are_reversed():
    assert visual_order("אב12.5%ג") == "ג12.5%בא" and visual_order("אבa.b@c,גד") == "דג,a.b@cבא"


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("by", ["its author", "the user"])
def test_turned_text_keeps_the_order_of_its_words_and_lines(tmp_path, rotation, by):
    (page,) = livescan.scan(text_pdf(tmp_path / "in.pdf", (300, 200, rotation * (by == "its author"), LINES)))
    livescan.export([page.turned(rotation * (by == "the user"))], pdf := tmp_path / "out.pdf")
    assert text_in(pdf) == " ".join(LINES) == " ".join(next(livescan.scan(pdf)).text().split())
    assert all(is_found(line, pdf.read_bytes()) for line in LINES)


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_a_turned_list_of_single_words_keeps_its_order(tmp_path, rotation):
    pages = livescan.scan(text_pdf(tmp_path / "in.pdf", (300, 200, rotation, ["Apples", "Tea", "Marmalade", "Bread"])))
    livescan.export(pages, pdf := tmp_path / "out.pdf")
    assert text_in(pdf) == "Apples Tea Marmalade Bread"


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_turned_words_lie_over_their_print(tmp_path, degrees):
    page = next(livescan.scan(text_pdf(tmp_path / "in.pdf", (300, 200, 0, LINES)))).turned(degrees)
    boxes = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)"', by_poppler(exported(page), "-bbox"))
    selected = np.zeros(page.image.shape[:2], bool)
    for left, top, right, bottom in np.rint(np.array(boxes, float) * page.dpi / 72).astype(int):
        selected[top:bottom, left:right] = True
    assert selected[page.image[..., 0] < 128].mean() > 0.7 and selected.mean() < 0.15


def test_writing_that_runs_from_the_right_is_not_taken_for_upside_down():
    rows = [from_the_right("סכום", "Ltd", "שקל"), [Word(text, (x, 30, 40, 6)) for text, x in (("12", 100), ("34", 55))]]
    assert turns_of_lines(Reading.of_rows((140, 198), rows)) == [0, 0]
