import io
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
import pytest

import livescan
from livescan.develop.render import redo
from livescan.ocr.reader import Reader
from tests.support.desk import QUICK, lying
from tests.support.folders import numbered_page
from tests.support.receipts import reading_of, receipt

CAFE = ("#Corner Cafe", "2026-04-23", "Total   18.00 EUR")
SEPARATOR = numbered_page(9, flags=frozenset({"separator"}))


def pdf_of(*pages):
    livescan.export(pages, pdf := io.BytesIO(), format="pdf")
    return pdf.getvalue()


def numbers(documents):
    return [[page.number for page in document.pages] for document in documents]


def test_a_bill_has_its_fields_with_the_total_from_its_last_page():
    pages = receipt("#Corner Cafe", "Invoice 12", "2026-04-23"), receipt("Tea   3.00", "Total   18.00 EUR")
    (document,) = livescan.read_documents(pages)
    assert (document.pages, document.date, document.issuer) == (pages, date(2026, 4, 23), "Corner Cafe")
    assert (document.total, document.currency, document.unsure) == (Decimal("18.00"), "EUR", set())


def test_an_unsure_total_is_none_and_is_named():
    (document,) = livescan.read_documents([receipt(*CAFE[:2], "Total   18.00? EUR")])
    assert (document.total, document.unsure) == (None, {"total"})


def test_one_receipt_tells_the_day_from_the_month_in_another(monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    vague, plain = (receipt(CAFE[0], day, CAFE[2]) for day in ("03/04/2026", "05/23/2026"))
    assert livescan.read_documents([vague])[0].unsure == {"date"}
    assert livescan.read_documents([vague, SEPARATOR, plain])[0].date == date(2026, 3, 4)


def test_documents_start_with_each_pdf_even_without_its_first_page_and_after_separators():
    pages = list(livescan.scan(*[pdf_of(*[receipt(*CAFE)] * 2)] * 2))
    assert numbers(livescan.read_documents(pages)) == [[1, 2], [3, 4]]
    parted = [SEPARATOR, pages[0], SEPARATOR, SEPARATOR, pages[1].turned(360), pages[3], SEPARATOR]
    assert numbers(livescan.read_documents(parted)) == [[1], [2], [4]]
    assert livescan.read_documents([]) == []


@pytest.mark.parametrize(("split", "wanted"), [("off", [[1, 2]]), ("page", [[1], [2]])])
def test_photos_are_one_document_unless_each_page_is_to_be_one(monkeypatch, split, wanted):
    monkeypatch.setattr(Reader, "read", lambda *_: reading_of(*CAFE))
    pages, told = livescan.scan(lying(1)[0], lying(2)[0], settings=replace(QUICK, split=split)), []
    assert numbers(livescan.read_documents(pages, progress=lambda *steps: told.append(steps))) == wanted
    assert told == [(done, len(wanted)) for done in range(len(wanted) + 1)]


@pytest.mark.parametrize(("is_blacked_out", "total"), [(False, Decimal("18.00")), (True, None)])
def test_an_unsure_receipt_is_read_again_from_its_photo_unless_it_was_blacked_out(monkeypatch, is_blacked_out, total):
    readings = iter([reading_of(*CAFE[:2], "Total   18.00? EUR"), reading_of(*CAFE)])
    monkeypatch.setattr(Reader, "read", lambda *_: next(readings))
    page = replace(receipt(*CAFE), _words=None)
    page = redo(page, page.recipe)
    page.image[110:150] *= np.uint8(not is_blacked_out)
    assert livescan.read_documents([page])[0].total == total


@pytest.mark.parametrize(
    ("first", "size_mm", "is_dated"),
    [
        (["Crnr Cf", "xx xx"], (80, 110), True),
        (["Corner Cafe", "Date: 2026-04-03?"], (210, 297), True),
        (["Dear customer", "Thank you for your letter."], (210, 297), False),
    ],
    ids=["a faint, short receipt", "a letter with a faint date", "a letter with none"],
)
def test_a_page_that_is_no_known_bill_is_read_again_if_it_may_have_a_date(monkeypatch, first, size_mm, is_dated):
    readings = iter([reading_of(*first), reading_of("Corner Cafe", "Date: 2026-04-03")])
    monkeypatch.setattr(Reader, "read", lambda *_: next(readings))
    page = replace(receipt(*CAFE), _words=None)
    page = replace(redo(page, page.recipe), size_mm=size_mm)
    assert livescan.read_documents([page])[0].date == (date(2026, 4, 3) if is_dated else None)


def test_a_missing_engine_is_an_error_and_no_empty_document():
    with pytest.raises(livescan.LivescanError, match="no language 'xyz'"):
        livescan.read_documents([numbered_page(1)], language="xyz")
