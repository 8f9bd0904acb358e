from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livescan.common.reading import Reading, Word
from livescan.documents.fields import fields_of
from livescan.documents.pile import settled
from tests.support.receipts import reading_of

TODAY = date(2026, 12, 1)


def date_of(lines, today):
    (fields,) = settled([fields_of([reading_of(*lines)], today)], "")
    return date.fromisoformat(fields.date.value) if fields.date.value else None


def title_of(reading):
    return fields_of([reading], TODAY).issuer.guess


@pytest.mark.parametrize(
    "line",
    [
        *("14 November 2026", "14th of November, 2026", "November 14, 2026", "Nov. 14th 2026", "14-Nov-26"),
        *("Sat 14 Nov 2026", "2026-11-14", "14/11/2026", "11/14/2026", "14/11/26", "Date:14November2026"),
        *("Berlin, den 14. November 2026", "14.11.2026", "14. 11. 2026", "Datum: 14.11.26", "2026/11/14"),
        *("2026-11-1409:40", "2026-11-1409.40.00", "2026 11 14 09:40", "14/11/202609:40"),
        *("Paris, le 14 novembre 2026", "14 nov. 2026", "Madrid, a 14 de noviembre de 2026", "14 de NOV. del 2026"),
    ],
)
def test_the_common_spellings_give_one_date(line):
    assert date_of([line], TODAY) == date(2026, 11, 14)


@pytest.mark.parametrize(
    ("lines", "iso"),
    [
        (["1er août 2026"], "2026-08-01"),
        (["3. März 2026"], "2026-03-03"),
        (["1º de enero de 2026"], "2026-01-01"),
        (["03/04/2026"], "2026-04-03"),
        (["Springfield, IL 62701", "03/04/2026"], "2026-03-04"),
        (["Fecha: 03/04/2026", "Total $ 120"], "2026-04-03"),
        (["03/04/2026", "Pay by 03/25/2026"], "2026-03-04"),
        (["Due date: 30 November 2026", "Date of birth 02/02/1970", "Invoice date: 2 November 2026"], "2026-11-02"),
        (["Ihr Schreiben vom 01.10.2026", "Zeitraum 01.01.2026 bis 30.09.2026", "Köln, 05.10.2026"], "2026-10-05"),
        (["Date d'échéance : 30/11/2026", "Lyon, le 2 novembre 2026"], "2026-11-02"),
        (["Vencimiento:", "30/11/2026", "Fecha:", "02/11/2026"], "2026-11-02"),
        (["Dear customer", "Payment is due by 30 January 2027."], None),
        (["Tel. 01.42.12.10.26", "Sort code 20-11-26", "Version 1.2.10", "31 February 2026", "Market 12 2026"], None),
    ],
)
def test_the_letters_own_date_is_told_from_others(lines, iso):
    assert date_of(lines, TODAY) == (iso and date.fromisoformat(iso))


def page(*lines):
    """Each line is its text, top and size. Three spaces jump to another column."""
    body = [("we write to tell you of the change in your account", 500 + 30 * row, 20) for row in range(8)]
    rows = [
        [
            Word(
                word, (50 + (len(" ".join(text.split(" ")[:index])) + 1) * size // 2, top, len(word) * size // 2, size)
            )
            for index, word in enumerate(text.split(" "))
            if word
        ]
        for text, top, size in (*lines, *body)
    ]
    return Reading.of_rows((1000, 1400), rows)


@pytest.mark.parametrize(
    ("lines", "title"),
    [
        ([("Example Water Company", 60, 40), ("Mr A Sample", 200, 20)], "Example Water Company"),
        ([("INVOICE", 50, 60), ("Sample Heating Ltd", 140, 20), ("12 Mill Road", 170, 20)], "Sample Heating Ltd"),
        ([("www.example.org", 30, 20), ("STADTWERKE MUSTERSTADT AG", 70, 24)], "Stadtwerke Musterstadt AG"),
        ([("Muster GmbH · Hauptstraße 1 · 12345 Musterstadt", 200, 14), ("Herrn Muster", 240, 20)], "Muster GmbH"),
        ([("Example County", 50, 44), ("Water Board", 100, 44)], "Example County Water Board"),
        ([("14 November 2026", 50, 20), ("Minutes of the meeting", 150, 30)], "Minutes of the meeting"),
        ([("Banco Ejemplo" + " " * 20 + "Página 1 de 2", 50, 24)], "Banco Ejemplo"),
    ],
)
def test_the_title_is_the_sender_or_else_the_heading(lines, title):
    assert title_of(page(*lines)) == title


@given(st.lists(st.text(min_size=1, max_size=40).filter(str.strip), max_size=5))
def test_no_text_breaks_the_offer(lines):
    assert len(title_of(page(*((line, 40 * row, 20) for row, line in enumerate(lines))))) <= 60
    assert isinstance(date_of(lines, TODAY), date | None)
