"""From the words of a document's pages to its date, issuer, total and currency."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from livescan.common.reading import Reading
from livescan.documents import vocabulary
from livescan.documents.dates import UNDATED, Dating, dating_of
from livescan.documents.field import NOT_FOUND, UNCLEAR, Field, weighed
from livescan.documents.money import WITH_THREE_DECIMALS, currency_of
from livescan.documents.phrases import phrases_of
from livescan.documents.titles import issuer_of
from livescan.documents.totals import prices_on, total_of

NAMES = ("date", "issuer", "total", "currency")
CLEAR_LEAD = 0.4  # in sureness
LONGEST_HEADING = 30  # letters


@dataclass(frozen=True)
class Fields:
    dating: Dating = UNDATED
    issuer: Field = NOT_FOUND
    total: Field = NOT_FOUND
    currency: Field = NOT_FOUND
    is_bill: bool = False  # a receipt or a bill, and so it should have a date, an issuer and a total
    prices: tuple[Field, ...] = ()  # to hold another reading's total against

    @property
    def date(self) -> Field:
        """Unsure while it can be read in several ways, which `pile.settled` decides."""
        field = self.dating.field
        return replace(field, sureness=min(field.sureness, UNCLEAR)) if self.dating.days else field

    @property
    def by_name(self) -> dict[str, Field]:
        return {name: getattr(self, name) for name in NAMES}

    @property
    def unsure(self) -> list[str]:
        """The names of those that somebody should look at. A letter needs none, and no page needs a currency."""
        needed = {"date": self.is_bill or self.date.guess, "currency": self.is_bill and self.currency.box}
        return [name for name, field in self.by_name.items() if not field.value and needed.get(name, self.is_bill)]

    def is_worth_reading_again(self, *, is_narrow: bool) -> bool:
        """A narrow page may be a receipt too faint to be known for one. No reading can tell a day from a month."""
        day = self.dating.field
        if self.is_bill:
            return not all(field.value for field in (day, self.issuer, self.total))
        return not day.value and (is_narrow or bool(day.guess))


def fields_of(readings: Sequence[Reading], today: date, *, country: str = "", is_slip: bool = False) -> Fields:
    """The first reading gives the date and the issuer, and any of them the total.

    `country`, such as "CA", says whose dollars or crowns are meant. `is_slip` says that the paper is from a till.
    """
    pages = [phrases_of(reading) for reading in readings]
    total, words = total_of(pages)
    currency = replace(currency_of(pages[total.page], words, country), page=total.page)
    if currency.guess in WITH_THREE_DECIMALS:  # 1.250 was taken for a thousand and more
        total = replace(total, sureness=min(total.sureness, UNCLEAR))
    is_headed = any(len(each.plain) < LONGEST_HEADING and vocabulary.BILL.search(each.plain) for each in pages[0])
    has_numbers = any(letter.isdigit() for each in pages[0] for letter in each.plain)
    return Fields(
        dating=dating_of(pages[0], today),
        issuer=issuer_of(pages[0], readings[0].size_px[1]),
        total=total,
        currency=currency if total.box or is_headed or is_slip else Field(),
        is_bill=total.box is not None or (is_headed and has_numbers) or is_slip,
        prices=prices_on(pages),
    )


def with_second_reading(first: Fields, second: Fields) -> Fields:
    """Of the same pages at the same size."""
    day = weighed(first.dating.field, second.dating.field)
    dating = first.dating if day.guess == first.dating.field.guess else second.dating
    return Fields(
        dating=replace(dating, field=day),
        issuer=weighed(first.issuer, second.issuer),
        total=_unless_gainsaid(weighed(first.total, second.total), first.prices + second.prices),
        currency=weighed(first.currency, second.currency),
        is_bill=first.is_bill or second.is_bill,
    )


def _unless_gainsaid(total: Field, prices: Sequence[Field]) -> Field:
    """By a reading that missed its label, and has another amount in its place."""
    others = [each for each in prices if each.is_where(total)]
    for_it, against = (
        [each.sureness for each in others if (each.guess == total.guess) is agrees] for agrees in (True, False)
    )
    is_gainsaid = for_it and against and max(against) > max(for_it) - CLEAR_LEAD
    return replace(total, sureness=min(total.sureness, UNCLEAR)) if is_gainsaid else total
