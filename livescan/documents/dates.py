"""The date that a letter gives itself, as English, German, French and Spanish spell it."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

_MONTHS = (
    "january jan januar janner janvier janv enero ene",
    "february feb februar febr fevrier fevr fev febrero",
    "march mar marz maerz mrz mars marzo",
    "april apr avril avr abril abr",
    "may mai mayo",
    "june jun juni juin junio",
    "july jul juli juillet juil julio",
    "august aug aout agosto ago",
    "september sep sept septembre septiembre setiembre",
    "october oct oktober okt octobre octubre",
    "november nov novembre noviembre",
    "december dec dezember dez decembre diciembre dic",
)
_MONTH_NUMBERS = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_MONTH = "(?P<month>" + "|".join(sorted(_MONTH_NUMBERS, key=len, reverse=True)) + r")(?![a-z])\.?"
_DAY, _YEAR = r"(?P<day>[0-3]?[0-9])(?:st|nd|rd|th|er|o|\.o?|°)?", r"(?P<year>(?:19|20)[0-9]{2})"
_START, _END = r"(?<![0-9])(?<![0-9][./-])", r"(?![0-9]|[./-][0-9])"
# Readers often lose a space or add one, so none is required.
_PLAIN = tuple(
    re.compile(_START + spelling + _END)
    for spelling in (
        rf"{_DAY}[ -]*(?:of|de)?[ /]*{_MONTH}[ ,/-]*(?:del?)? *{_YEAR}",
        rf"{_DAY}[/-]{_MONTH}[/-](?P<year>[0-9]{{2}})",
        rf"(?<![a-z]){_MONTH} *{_DAY}[ ,]+{_YEAR}",
        rf"{_YEAR}[./-](?P<month>[01]?[0-9])[./-](?P<day>[0-3]?[0-9])",
    )
)
_NUMERIC = re.compile(rf"{_START}([0-3]?[0-9]) ?([./-]) ?([0-3]?[0-9]) ?\2 ?((?:19|20)?[0-9]{{2}}){_END}")
_AMERICAN = re.compile(r"\b[A-Z]{2},? [0-9]{5}\b|\bUSA?\b|\$ ?[0-9]")
_SPANISH = re.compile(r"\b(fecha|factura|calle|de la)\b")  # Latin America has dollars too, and the day first
_ITS_OWN = re.compile(
    r"(date[d ]?.{0,12}|datum|fecha.{0,14}|issued( on)?|, ?(le|den|a)|(rechnung|facture) (vom|du))\W*$"
)
_ANOTHERS = re.compile(
    r"(\bdue|birth|\bborn|\bby|until|\bfrom|\bto|since|before|period|expir|valid|deliver|\byour (letter|order)|paid"
    r"|fallig|geb(urt|oren|\.)|\bbis|\bseit|zeitraum|liefer|zahlbar|\bihre? \w+ vom"
    r"|echeance|naissance|\bnee? le|avant|jusqu|depuis|limite|\bau|\bvotre \w+ du"
    r"|vencimiento|nacimiento|hasta|desde|antes|entrega|\bal)\D{0,16}$"
)
MOST_DAYS_AHEAD = 31


class _Mention(NamedTuple):
    day: date
    start: int
    end: int


def date_of(lines: Sequence[str], today: date) -> date | None:
    """A labelled date, or one that stands alone near the top, wins over a due date, a birthday or a period."""
    plain = [_folded(line) for line in lines]
    month_first = _puts_the_month_first(lines, plain)
    scored = []
    for index, line in enumerate(plain):
        mentions = list(_mentions(line, month_first, today))
        for mention in mentions:
            before = line[: mention.start] if line[: mention.start].strip() or not index else plain[index - 1][-30:]
            before = before if mention.start or before.rstrip().endswith(":") or len(before) < 20 else ""
            is_anothers = _ANOTHERS.search(before) is not None
            score = -4.0 if is_anothers else 2.0 * (_ITS_OWN.search(before) is not None)
            score += 2 * (mention.end - mention.start) / len(line) - 1.5 * index / len(plain) - (len(mentions) > 1)
            scored.append((score - 5 * ((mention.day - today).days > MOST_DAYS_AHEAD), -index, mention.day))
    return max(scored)[2] if scored and max(scored)[0] > -5 else None  # one still to come is no date to file it by


def mentions_a_date(line: str) -> bool:
    return any(_mentions(_folded(line), False, date.max))


def _mentions(line: str, month_first: bool, today: date) -> Iterator[_Mention]:
    for found in (each for spelling in _PLAIN for each in spelling.finditer(line)):
        with suppress(ValueError):
            month = _MONTH_NUMBERS.get(found["month"]) or int(found["month"])
            yield _Mention(date(_year(found["year"], today), month, int(found["day"])), *found.span())
    for found in _NUMERIC.finditer(line):
        day, month = int(found[1]), int(found[3])
        if month > 12 or (month_first and day <= 12 and found[2] != "."):
            day, month = month, day
        with suppress(ValueError):
            if len(found[4]) == 4 or found[2] == "/" or (found[2] == "." and len(found[3]) == 2):  # not 1.2.10
                yield _Mention(date(_year(found[4], today), month, day), *found.span())


def _puts_the_month_first(lines: Sequence[str], plain: Sequence[str]) -> bool:
    """By another date on the page that can be read only one way, or else by an American address or price."""
    pairs = [(int(found[1]), int(found[3])) for line in plain for found in _NUMERIC.finditer(line) if found[2] != "."]
    if telling := [second > 12 for first, second in pairs if (first > 12) != (second > 12)]:
        return sum(telling) > len(telling) / 2
    return any(map(_AMERICAN.search, lines)) and not any(map(_SPANISH.search, plain))


def _year(digits: str, today: date) -> int:
    year = int(digits)
    return year if year > 99 else 2000 + year - 100 * (2000 + year > today.year + 20)


def _folded(line: str) -> str:
    """In small letters without accents."""
    letters = (each for each in unicodedata.normalize("NFKD", line[:500].casefold()) if not unicodedata.combining(each))
    return " ".join("".join(letters).split())
