# ruff: noqa: RUF001
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livescan.documents.fields import fields_of, with_second_reading
from livescan.documents.money import typed_total
from livescan.documents.pile import settled, users_country
from tests.support.receipts import reading_of

TODAY = date(2026, 12, 1)


def read(text, **options):
    """Semicolons part the lines."""
    return fields_of([reading_of(*text.split(";"))], TODAY, **options)


def values(fields):
    return tuple(field.value for field in fields.by_name.values())


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (
            "#Corner Market;12 Elm St;Salem, OR 97301;03/04/26 14:05;Milk      3.50;Bread     2.25;SUBTOTAL  5.75;"
            "TAX 8%    0.46;TOTAL     6.21;CASH     20.00;CHANGE   13.79;TOTAL SAVINGS 1.00;Return by 06/04/26",
            ("2026-03-04", "Corner Market", "6.21", "USD"),
        ),
        (
            "Kassenbon;#Bäckerei Sonne;Hauptstr. 5;Brot          4,20 B;Torte     1.020,00 B;SUMME EUR 1.024,20;"
            "Geg. EC   1.024,20;MwSt 7%      67,00;Netto       957,20;03.04.2612:30",
            ("2026-04-03", "Bäckerei Sonne", "1024.20", "EUR"),
        ),
        (
            "Bienvenue chez Marcel;4 rue Haute;Le 3 avril 2026;Total HT   1 000,00;TVA 20%      200,00;"
            "Total TTC  1 200,00 €",
            ("2026-04-03", "Marcel", "1200.00", "EUR"),
        ),
        (
            "#FARMACIA ROSSI;Via Roma 1;TOTALE COMPLESSIVO   12,90;di cui IVA            1,17;"
            "Pagamento contante   20,00;Resto                 7,10;03-04-2026 10:12;Euro",
            ("2026-04-03", "Farmacia Rossi", "12.90", "EUR"),
        ),
        (
            "#青山面馆;#结账单;#桌号：8;下单时间：2026-04-0312:22:06;品名      数量   金额;面        2     60.00;"
            "合计：          60.00;优惠：           5.00;应收：          55.00;现金           100.00;找零   45.00",
            ("2026-04-03", "青山面馆", "55.00", "CNY"),
        ),
        (
            "#さくら商店;領収書;令和8年4月3日(金) 9:15;小計      ¥1,200;消費税      ¥120;合計      ¥1,320;"
            "お預り    ¥2,000;お釣り      ¥680",
            ("2026-04-03", "さくら商店", "1320.00", "JPY"),
        ),
        (
            "#Warung Sari;Jl. Mawar 3;23/04/2026 19:00;Nasi     2    60.000;TOTAL     Rp 60.000;TUNAI       100.000;"
            "KEMBALI      40.000",
            ("2026-04-23", "Warung Sari", "60000.00", "IDR"),
        ),
        (
            "#IN VOICE;;Bill to:;Large Customer Ltd;1 High Street;;;Brown and Sons;2 Low Road;Due date: 1 May 2026;"
            "Date: 3 Apr 2026;Description      Total;Pipes           100.00;Total           100.00;"
            "VAT              20.00;Amount due;£120.00",
            ("2026-04-03", "Brown and Sons", "120.00", "GBP"),
        ),
        (
            "#Kahawa Duka;2026-04-03;Chai       2.50;Mkate      4.00;Jumla      6.50;Kadi       6.50",
            ("2026-04-03", "Kahawa Duka", "6.50", ""),
        ),
        (
            "Brown and Sons                Large Customer Ltd;2 Low Road                    1 High Street;;"
            "Date of issue;24 October, 2026;Total  $5.00",
            ("2026-10-24", "Brown and Sons", "5.00", "USD"),
        ),
        ("#Shoe Shop;2026-04-03;Refund;Total   -25.00 CHF", ("2026-04-03", "Shoe Shop", "-25.00", "CHF")),
    ],
)
def test_a_receipt_gives_its_date_issuer_total_and_currency(text, wanted):
    fields = read(text)
    assert (values(fields), fields.unsure) == (wanted, [])


@pytest.mark.parametrize(
    ("sums", "guess"),
    [
        ("Total   18.00?", "18.00"),
        ("Tea 2.50;Cake 4.20;Pie 3.10;Total   1180", "1180.00"),
        ("Total   18.00;Visa    13.00", "18.00"),
        ("Total   18.00;Discount   2.00", "18.00"),
        ("Subtotal   10.00;Tax   0.80;TOTAL", "10.80"),
        ("Subtotal   4.46;Tax   0.21;Total   34.67", "34.67"),
        ("Total   59800", "59800.00"),
        ("Total   KWD 1.250", "1250.00"),
    ],
)
def test_a_total_that_is_faint_or_gainsaid_is_left_empty_with_its_place(sums, guess):
    fields = read(f"#Corner Cafe;2026-04-03;{sums}")
    assert (fields.total.value, fields.total.guess, fields.unsure) == ("", guess, ["total"])
    assert fields.total.box[1] >= 120


def test_a_faint_total_is_sure_once_other_sums_or_a_second_reading_bear_it_out():
    assert read("Subtotal   10.00;Tax   0.80;Total   10.80?;Visa   10.80").total.value == "10.80"
    assert read("Subtotal   10.00;Tax   0.80;Total   1080").total.value == "10.80"
    assert read("Subtotal   4.46;Tax   0.21;Total   54.67").total.value == "4.67"  # the 5 is a dollar sign
    faint = read("Total   18.00?")
    assert with_second_reading(faint, read("Total   18.00")).total.value == "18.00"
    assert with_second_reading(read("Total   13.00"), read("Total   18.00")).total.value == ""


def test_a_total_is_unsure_if_the_other_reading_has_another_amount_in_its_place():
    assert with_second_reading(read("xxxxx   147.00"), read("Total   147.09")).total.value == ""


def test_on_a_bent_page_whose_amounts_have_slipped_a_row_the_sums_show_the_total():
    assert read("Subtotal;Tax         150.00;Total        17.42;           $167.42").total.value == "167.42"


def test_the_total_of_a_longer_bill_is_on_its_last_page():
    pages = [reading_of("#Gas Ltd", "Invoice 7", "Subtotal   40.00"), reading_of("Tax   8.00", "Total   48.00")]
    total = fields_of(pages, TODAY).total
    assert (total.value, total.page) == ("48.00", 1)


def test_a_letter_needs_no_total_and_a_slip_that_cannot_be_read_needs_everything():
    letter = read("#Water Company;14 November 2026;Dear customer;We have laid a total of 300 new pipes in your town.")
    assert (values(letter), letter.unsure) == (("2026-11-14", "Water Company", "", ""), [])
    assert read("", is_slip=True).unsure == ["date", "issuer", "total"]


@pytest.mark.parametrize("line", ["Version 3.13.14", "Version 3.12.14", "v1.10.12 10:30", "App V2.1.3 May 15 2017"])
def test_a_version_is_no_date(line):
    assert read(line).date.guess == ""


@pytest.mark.parametrize(
    ("others", "country", "wanted"),
    [
        ([], "US", "2026-03-04"),
        ([], "GB", "2026-04-03"),
        ([], "", ""),
        ([], "CA", ""),
        (["25/01/2026"], "US", "2026-04-03"),
        (["01/25/2026"], "GB", "2026-03-04"),
        (["25/01/2026", "01/25/2026"], "GB", "2026-04-03"),
        (["2026-03-01", "2026-03-06"], "GB", "2026-03-04"),
    ],
)
def test_day_and_month_go_by_the_pile_and_then_by_the_locale(others, country, wanted):
    pile = [read(f"#Shop;{day};Total 5.00") for day in ("03/04/2026", *others)]
    first = settled(pile, country)[0]
    assert (first.date.value, "date" in first.unsure) == (wanted, not wanted)


def test_a_faint_name_is_settled_by_one_like_it_that_is_sure_or_the_users_own():
    faint, clear = read("#Comer? Coffee House;Total 5.00"), read("#Corner Coffee House;Total 7.00")
    assert [settled(pile, "")[0].issuer.value for pile in ([faint, faint], [faint, clear])] == ["", clear.issuer.value]
    assert settled([faint], "", issuers=["Corner Coffee House"])[0].issuer.value == "Corner Coffee House"
    assert settled([faint], "", issuers=["Corner Coffee House", "Homer Coffee House"])[0].issuer.value == ""


def test_one_corrected_date_settles_the_others():
    pile = [read(f"#Shop;{day};Total 5.00") for day in ("03/04/2026", "05/06/2026")]
    assert settled(pile, "", ["2026-03-04", ""])[1].date.value == "2026-05-06"


@pytest.mark.parametrize(("name", "country"), [("en_US.UTF-8", "US"), ("de_AT@euro", "AT"), ("C.UTF-8", "")])
def test_the_country_comes_from_the_locale(monkeypatch, name, country):
    monkeypatch.setenv("LC_ALL", name)
    assert users_country() == country


@pytest.mark.parametrize(("country", "code"), [("", "USD"), ("AU", "AUD")])
def test_a_dollar_is_the_users_own_unless_the_page_says_whose(country, code):
    assert read("Total $5.00", country=country).currency.value == code
    assert read("Salem, OR 97301;Total $5.00", country=country).currency.value == "USD"


@given(st.integers(1, 10**9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_an_amount_is_the_same_however_a_land_writes_it(cents, marks):
    amount = Decimal(cents).scaleb(-2)
    written = f"{amount:,}".translate(str.maketrans(",.", marks))
    assert read(f"Total   {written}").total.value == typed_total(written, "") == str(amount)


@given(st.lists(st.text(max_size=30) | st.sampled_from(["Total", "0,00", "Tax 1.5", "31/12/99", "合计 ٣"]), max_size=8))
def test_no_text_breaks_the_fields_and_each_guess_has_a_place(lines):
    fields = fields_of([reading_of(*lines)], TODAY)
    assert all(field.box for field in (fields.date, fields.issuer, fields.total) if field.guess)
    assert not fields.total.guess or Decimal(fields.total.guess).is_finite()
