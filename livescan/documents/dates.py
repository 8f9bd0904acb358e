"""The date that a letter or a receipt gives itself."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from livescan.common.reading import is_unspaced
from livescan.documents import vocabulary
from livescan.documents.field import NOT_FOUND, UNCLEAR, Field, legibility
from livescan.documents.phrases import Phrase, folded, left_of, next_in_column, pattern

Order = Literal["dmy", "mdy", "ymd"]
Days = dict[Order | None, date]  # by the order in which its numbers are taken; None where the spelling leaves no choice

MOST_DAYS_AHEAD = 31
NEEDED_CONFIDENCE = 0.8
CLEAR_LEAD = 0.7

_MONTH_NUMBERS = {
    folded(name).upper(): number for number, names in enumerate(vocabulary.MONTHS, 1) for name in names.split()
}
_MONTH = "(?P<month>" + "|".join(sorted(_MONTH_NUMBERS, key=len, reverse=True)).replace("O", "[O0]") + r")(?![a-z])\.?"
_DAY, _YEAR = r"(?P<day>[0-3]?[0-9])(?:st|nd|rd|th|er|o|\.o?|°)?", r"(?P<year>(?:19|20)[0-9]{2})"
_TIME = r"[0-2]?[0-9] ?[:h] ?[0-5][0-9]"
# Readers often lose a space or add one, so none is required, not even before the time.
_START = r"(?<![0-9])(?<![0-9][./-])"
_END = r"(?:(?![0-9:]|[./-][0-9])|(?=-?[0-2][0-9]:[0-5][0-9])|(?=:\D|:$))"
_PLAIN = tuple(
    pattern(_START + spelling)
    for spelling in (
        rf"{_DAY}[ -]*(?:of|de)?[ /]*{_MONTH}[ ,./-]*(?:del?)? *{_YEAR}{_END}",
        rf"{_DAY}[/ -]?{_MONTH}[/ '-]?(?P<year>[0-9]{{2}})(?![,.]? ?[0-9]{{4}}){_END}",
        rf"(?<![a-z]){_MONTH}[ /-]*{_DAY}[ ,/-]+{_YEAR}{_END}",
        rf"(?<![a-z]){_MONTH} *{_DAY} ?' ?(?P<year>[0-9]{{2}}){_END}",
        rf"{_YEAR} ?[./-] ?(?P<month>[01]?[0-9]) ?[./-] ?(?P<day>[0-3]?[0-9]){_END}",
        r"(?P<era>令和|平成|民國)? ?(?P<year>[0-9]{1,4}) ?[年년] ?(?P<month>[01]?[0-9]) ?[月월] ?(?P<day>[0-3]?[0-9])",
        # Faint print loses its dashes first. The time shows that it is a date all the same.
        rf"{_YEAR}[ ./:-]{{0,2}}(?P<month>[01][0-9])[ ./:-]{{0,2}}(?P<day>[0-3][0-9])(?= ?{_TIME})",
        rf"{_YEAR}[/-](?P<month>[01][0-9])[/-](?P<day>[0-3][0-9])(?=[0-2][0-9][.;]?[0-5][0-9])",  # or its colons
    )
)
_UNPARTED = pattern(rf"{_START}{_YEAR}(?P<month>[01][0-9])(?P<day>[0-3][0-9])(?![0-9])")
_NUMERIC = pattern(rf"{_START}([0-9]{{1,2}}) ?([./-]) ?([0-3]?[0-9]) ?\2 ?((?:19|20)[0-9]{{2}}|[0-9]{{2}}){_END}")
_SERIAL = re.compile(r"(?<![0-9])(20[0-9]{2})([01][0-9])([0-3][0-9])[0-9]{3}")
_ERAS = {"令和": 2018, "平成": 1988, "民國": 1911}


@dataclass(frozen=True)
class Dating:
    """A page's date, before the rest of the pile has had its say."""

    field: Field = NOT_FOUND  # with the likeliest day, and as sure as if that were the only way to read it
    days: tuple[tuple[Order, date], ...] = ()  # each way to read it, if there are several
    order: Order | None = None  # that the page is seen to use
    has_dollars: bool = False


UNDATED = Dating()


@dataclass(frozen=True)
class _Mention:
    days: Days
    words: Phrase
    merit: float


def dating_of(phrases: Sequence[Phrase], today: date) -> Dating:
    """A labelled date, one with a time, or one alone near the top wins over a due date, a birthday or a period."""
    text = "\n".join(phrase.plain for phrase in phrases)
    mentions = [each for phrase in phrases for each in _mentions(phrase, phrases, today, text)]
    order = _order_shown(mentions, text)
    certain = {day for each in mentions if len(each.days) == 1 for day in each.days.values()}
    mentions = [replace(each, days=_narrowed(each.days, order, certain, text)) for each in mentions]

    def merit(mention: _Mention) -> float:
        echoes = sum(_same_day(each, mention) for each in mentions) - 1
        return mention.merit + 0.5 * min(echoes, 1) + 1.5 * _is_in_a_number(mention.days, text)

    if not (mentions := [each for each in mentions if each.merit > -5]):  # one still to come is no date to file by
        return Dating(_from_a_serial_number(phrases, today, text), order=order)
    best = max(mentions, key=merit)
    agreeing = [each for each in mentions if _same_day(each, best)]
    confidence = max(_confidence_in_digits(each.words) for each in agreeing) + 0.15 * (len(agreeing) > 1)
    sureness = legibility(confidence + 0.4 * _is_in_a_number(best.days, text), NEEDED_CONFIDENCE)
    if best.merit < -2 or any(merit(each) > merit(best) - CLEAR_LEAD for each in mentions if each not in agreeing):
        sureness = min(sureness, UNCLEAR)
    field = Field(next(iter(best.days.values())).isoformat(), sureness, best.words.box)
    days = tuple((key, day) for key, day in best.days.items() if key and len(best.days) > 1)
    return Dating(field, days, order, "$" in text and not any(map(is_unspaced, text)))


def mentions_a_date(phrase: Phrase) -> bool:
    return any(_spellings(phrase.plain, date.max, is_labelled=False, may_lead_with_year=False))


def _mentions(phrase: Phrase, phrases: Sequence[Phrase], today: date, text: str) -> Iterator[_Mention]:
    line = phrase.plain
    if not any(_spellings(line, today, is_labelled=True, may_lead_with_year=True)):
        return
    beside, above = left_of(phrase, phrases), next_in_column(phrase, phrases, step=-1)
    labels = [each.plain for each in (beside, above) if each and len(each.plain) < 30 and not mentions_a_date(each)]
    label = next(
        (each for each in labels if vocabulary.OWN_DATE.search(each) or vocabulary.OTHER_DATE.search(each)), ""
    )
    has_time = any(re.search(_TIME, each.plain) for each in phrases if each.is_level_with(phrase))
    is_labelled = has_time or bool(vocabulary.OWN_DATE.search(re.split("[0-9]", line)[0].strip() or label))
    found = list(_spellings(line, today, is_labelled=is_labelled, may_lead_with_year=any(map(is_unspaced, text))))
    depth = phrases.index(phrase) / len(phrases)
    for days, (start, end) in found:
        before, words = line[:start] if any(map(str.isalnum, line[:start])) else label, phrase.part(start, end)
        if vocabulary.VERSION.search(before):
            continue
        merit = -4.0 if vocabulary.OTHER_DATE.search(before) else 2.0 * bool(vocabulary.OWN_DATE.search(before))
        merit += (2 if has_time else 2 * (end - start) / len(line)) + has_time - 1.5 * depth - (len(found) > 1)
        merit -= 3 * (1 - words.confidence) + 9 * all(_is_ahead(day, today) for day in days.values())
        yield _Mention(days, words, merit)


def _spellings(
    line: str, today: date, *, is_labelled: bool, may_lead_with_year: bool
) -> Iterator[tuple[Days, tuple[int, int]]]:
    taken: set[int] = set()
    for found in (each for spelling in (*_PLAIN, *[_UNPARTED] * is_labelled) for each in spelling.finditer(line)):
        with suppress(ValueError):
            month = _MONTH_NUMBERS.get(found["month"].upper().replace("0", "O")) or int(found["month"])
            era = _ERAS.get(found.groupdict().get("era") or "")
            day = date(era + int(found["year"]) if era else _year(found["year"], today), month, int(found["day"]))
            if taken.isdisjoint(span := range(*found.span())) and day.year >= 1900:
                taken.update(span)
                yield {None: day}, found.span()
    for found in _NUMERIC.finditer(line):
        first, mark, second, last = found.groups()
        is_plain = len(last) == 4 or mark == "/" or (mark == "." and len(second) == 2)  # unlike 1.2.10 or 20-11-26
        ways: dict[Order, tuple[str, str, str]] = {"dmy": (last, second, first), "mdy": (last, first, second)}
        if mark == "." and (int(second) <= 12 or not (len(last) == 4 or is_labelled)):
            del ways["mdy"]
        if may_lead_with_year and len(first) == len(last) == 2:
            ways["ymd"] = first, second, last
        days: Days = {}
        for order, (year, month_digits, day_digits) in ways.items():
            with suppress(ValueError):
                days[order] = date(_year(year, today), int(month_digits), int(day_digits))
        days = {order: day for order, day in days.items() if not _is_ahead(day, today)} or days
        if days and (is_plain or is_labelled) and found.start() not in taken:
            is_telling = mark != "." and len(days) == 1
            yield (days if is_telling or len({*days.values()}) > 1 else {None: min(days.values())}), found.span()


def _order_shown(mentions: Sequence[_Mention], text: str) -> Order | None:
    """By a date that can be read only one way, or else by the land that the page comes from."""
    if telling := [order for each in mentions if len(each.days) == 1 for order in each.days if order]:
        return max(telling, key=telling.count)
    if vocabulary.AMERICAN_ADDRESS.search(text):
        return "mdy"
    return "dmy" if vocabulary.DAY_FIRST_LANDS.search(text) else None


def _narrowed(days: Days, order: Order | None, certain: set[date], text: str) -> Days:
    echoed = {key: day for key, day in days.items() if day in certain or _is_in_a_number({None: day}, text)}
    return echoed or ({order: days[order]} if order in days else days)


def _confidence_in_digits(words: Phrase) -> float:
    """A month's name that could be looked up was read well enough."""
    return min((word.confidence for word in words.words if any(map(str.isdigit, word.text))), default=0.0)


def _same_day(first: _Mention, second: _Mention) -> bool:
    return {*first.days.values()} == {*second.days.values()}


def _is_in_a_number(days: Days, text: str) -> bool:
    """Tills often build a receipt's number from its date."""
    return any(re.search(rf"{day:%y%m%d}[0-9]{{3}}", text) for day in days.values())


def _from_a_serial_number(phrases: Sequence[Phrase], today: date, text: str) -> Field:
    """Sure only if what is left of the printed date agrees."""
    for phrase in phrases:
        for found in _SERIAL.finditer(phrase.plain):
            with suppress(ValueError):
                if not _is_ahead(day := date(*map(int, found.groups())), today):
                    is_echoed = re.search(f"{found[2]}[./-]{found[3]}|{found[1]}[./-]{found[2]}", text) is not None
                    return Field(day.isoformat(), 0.6 if is_echoed else UNCLEAR, phrase.part(*found.span()).box)
    return Field()


def _is_ahead(day: date, today: date) -> bool:
    return (day - today).days > MOST_DAYS_AHEAD


def _year(digits: str, today: date) -> int:
    year = int(digits)
    if len(digits) == 3:
        return year + _ERAS["民國"]
    return year if year > 99 else 2000 + year - 100 * (2000 + year > today.year + 20)
