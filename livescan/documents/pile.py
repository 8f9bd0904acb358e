"""What a page leaves open and the rest of the pile or the locale can settle: day or month, and a faint name."""

import locale
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from difflib import get_close_matches
from functools import lru_cache

from livescan.documents.dates import Dating, Order
from livescan.documents.field import SURE
from livescan.documents.fields import Fields

NEAR_DAYS = 10
LEAST_LIKENESS = 0.85  # of two spellings of one name
MONTH_FIRST = ("US", "PH", "PR", "GU", "AS", "VI", "FM", "MH", "PW")
YEAR_FIRST = ("CN", "JP", "KR", "TW")
EITHER_WAY = ("CA",)


def users_country() -> str:
    """Such as "GB", or empty if the locale names none."""
    name = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_TIME", "LANG"))), "") or _system_locale()
    return found[1] if (found := re.search(r"[_-]([A-Z]{2})\b", name)) else ""


def settled(
    pile: Sequence[Fields],
    country: str,
    given: Sequence[str] = (),
    issuers: Sequence[str] = (),
    *,
    count: int | None = None,
) -> list[Fields]:
    """The first `count`, or all. `given` has the date that the user gave each, if any, and `issuers` their names."""
    names = frozenset(filter(None, (*issuers, *(each.issuer.value for each in pile if each.is_bill))))
    own = [*given, *[""] * (len(pile) - len(given))]
    sure = [date.fromisoformat(day) for each, mine in zip(pile, own, strict=True) if (day := mine or each.date.value)]
    shown = [
        (each.currency.value, order)
        for each, mine in zip(pile, own, strict=True)
        if (order := next((key for key, day in each.dating.days if day.isoformat() == mine), each.dating.order))
    ]

    def decided(fields: Fields) -> Fields:
        # Receipts from abroad say nothing of those from home.
        orders = [order for currency, order in shown if not currency or fields.currency.value in (currency, "")]
        day = _by_order(fields.dating, orders) or _by_nearness(fields.dating, sure) or _by_locale(fields, country)
        if day is None:
            return fields
        field = replace(fields.dating.field, guess=day.isoformat())
        return replace(fields, dating=replace(fields.dating, field=field, days=()))

    return [_with_known_issuer(decided(each) if each.dating.days else each, names) for each in pile[:count]]


def _with_known_issuer(fields: Fields, names: frozenset[str]) -> Fields:
    """A shoebox holds the same shops again and again."""
    if fields.is_bill and not fields.issuer.value and (name := _only_one_like(fields.issuer.guess, names)):
        return replace(fields, issuer=replace(fields.issuer, guess=name, sureness=SURE))
    return fields


@lru_cache(1024)
def _only_one_like(guess: str, names: frozenset[str]) -> str:
    alike = get_close_matches(guess, names, 2, LEAST_LIKENESS)
    return alike[0] if len(alike) == 1 or guess in alike else ""


def _by_order(dating: Dating, orders: list[Order]) -> date | None:
    votes = [day for order in orders for key, day in dating.days if key == order]
    return next((day for day in set(votes) if votes.count(day) >= 0.75 * len(votes)), None)


def _by_nearness(dating: Dating, sure: Sequence[date]) -> date | None:
    """Only if several of the pile are of those days, and none of the days of another reading."""
    near = {day: sum(abs((day - each).days) <= NEAR_DAYS for each in sure) for _, day in dating.days}
    return next((day for day, count in near.items() if count >= 2 and count == sum(near.values())), None)


def _by_locale(fields: Fields, country: str) -> date | None:
    days = dict(fields.dating.days)
    if "ymd" in days:  # East Asian tills print it both ways round
        return days["ymd"] if country in YEAR_FIRST else None
    if fields.dating.has_dollars and fields.currency.value in ("USD", "") and country not in EITHER_WAY:
        return days.get("mdy")
    if country in ("", *YEAR_FIRST, *EITHER_WAY):
        return None if fields.is_bill else days.get("dmy")
    return days.get("mdy" if country in MONTH_FIRST else "dmy")


def _system_locale() -> str:
    if sys.platform == "win32":
        import ctypes

        return locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultLCID(), "")
    with suppress(ValueError):
        return locale.getlocale()[0] or ""
    return ""
