import csv
import io
import re
from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from livescan.documents.clerk import Label
from livescan.documents.table import table_of


def label(issuer, total="12.50"):
    return Label(
        title=issuer, day=date(2026, 4, 3), is_dated=True, stem=issuer, is_final=True, issuer=issuer, total=total
    )


def test_a_decimal_comma_goes_with_semicolons():
    table = table_of([(label("Café; Bar", "-1234.50"), 2)], decimal_comma=True).decode()
    assert (
        table
        == '\ufefffile;date;issuer;total;currency;pages\r\n"Café; Bar.pdf";2026-04-03;"Café; Bar";"-1234,50";;2\r\n'
    )


def test_a_cell_with_either_separator_is_quoted_since_libreoffice_parts_at_both():
    assert table_of([(label("Tea; Cake"), 1)]).decode().endswith('"Tea; Cake.pdf",2026-04-03,"Tea; Cake",12.50,,1\r\n')


@given(st.text(alphabet="=+-@\uff1d\t\r\n\"',; a1(", max_size=12), st.booleans(), st.sampled_from(",;\t"))
def test_no_text_becomes_a_formula_whatever_separator_the_spreadsheet_expects(issuer, decimal_comma, expected):
    table = table_of([(label(issuer), 1)], decimal_comma=decimal_comma).decode("utf-8-sig")
    rows = list(csv.reader(io.StringIO(table, newline=""), delimiter=expected))
    assert not [cell for row in rows for cell in row if re.match(r"\s*[=+\-@\uff1d]", cell)]
    own = list(csv.reader(io.StringIO(table, newline=""), delimiter=";" if decimal_comma else ","))
    assert [len(row) for row in own] == [6, 6]
