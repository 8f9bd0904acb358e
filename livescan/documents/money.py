"""Amounts as tills and bills print them, and the currency of a page."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import median

from livescan.common.reading import Box
from livescan.documents import vocabulary
from livescan.documents.field import UNCLEAR, Field
from livescan.documents.phrases import Phrase, folded, pattern

_AMOUNT = re.compile(
    r"(?<![0-9/#])(?<![0-9][.,:-])(?P<minus>(?<![\w-])-[^\w\s.,-]?)?"
    r"(?P<whole>[1-9][0-9]{0,2}(?P<mark>[,.' ])(?:[0-9]{2},)*[0-9]{3}(?:(?P=mark)[0-9]{3}){0,2}|0|[1-9][0-9]{0,8})"
    r"(?:(?P<point> ?[.,] ?|[€\u066b]| (?=[0-9]{2}$))(?P<cents>[0-9]{1,2}))?"
    r"(?![0-9]|[.,:/-][0-9]| ?%)(?P<credit>-$| ?CR\b)?"
)
_SIGNS = {code: pattern(sign) for code, sign in vocabulary.CURRENCY_SIGNS.items()}
_CODE = re.compile(rf"(?<![A-Za-z])({vocabulary.CURRENCY_CODES.replace(' ', '|')})(?![A-Za-z])(?! [A-Z]{{2}})")
# By the user's country, where a sign stands for several currencies.
_DOLLARS = {"US": "USD", "CA": "CAD", "AU": "AUD", "NZ": "NZD", "SG": "SGD", "HK": "HKD", "TW": "TWD", "MX": "MXN"}
_DOLLARS |= {"AR": "ARS", "CL": "CLP", "CO": "COP"}
_CROWNS = {"SE": "SEK", "NO": "NOK", "DK": "DKK", "IS": "ISK"}
_DOLLAR_LANDS = {
    "AUD": pattern(r"\bABN\b|\.au\b"),
    "CAD": pattern(r"\b(HST|TPS|TVQ)\b|\b[A-Z][0-9][A-Z] [0-9][A-Z][0-9]\b|\bCanada\b"),
    "NZD": pattern(r"\.nz\b|New Zealand"),
    "SGD": pattern(r"Singapore|\.sg\b"),
    "MXN": pattern(r"\bRFC\b|\.mx\b"),
    "TWD": pattern("統一?編|發票"),
}
_CROWN = pattern(r"(?<![a-z])kr\b")
LEGIBLE = 0.5  # a smudged 0 is often read as a euro sign
WITH_THREE_DECIMALS = ("KWD", "BHD", "OMR", "JOD", "TND")


@dataclass(frozen=True)
class Amount:
    value: Decimal
    words: Phrase
    span: tuple[int, int]  # in its phrase
    has_cents: bool
    confidence: float


def amounts_in(phrase: Phrase) -> Iterator[Amount]:
    """Three digits after a mark are thousands, and one or two are cents."""
    for found in _AMOUNT.finditer(phrase.plain):
        whole, cents = re.sub("[^0-9]", "", found["whole"]), found["cents"]
        value = Decimal(f"{whole}.{cents or '':0<2}") * (-1 if found["minus"] or found["credit"] else 1)
        words = phrase.part(*found.span())
        yield Amount(value, words, found.span(), bool(cents), words.confidence * (0.7 if found["point"] == " " else 1))


def typed_total(text: str, currency: str) -> str:
    """As 1234.50, from either way of writing it. What is no amount comes back as it is."""
    decimals = "{1,3}" if currency in WITH_THREE_DECIMALS else "{1,2}"
    whole = r"[0-9]+?|[1-9][0-9]{0,2}(?:[,.' ][0-9]{2,3})*?[,.' ][0-9]{3}"
    if not (found := re.fullmatch(rf"(-?)({whole})(?:[.,]([0-9]{decimals}))?", folded(text))):
        return text
    return f"{found[1]}{int(re.sub('[^0-9]', '', found[2]))}.{found[3] or '':0<2}"


def currency_of(phrases: Sequence[Phrase], total: Phrase | None, country: str) -> Field:
    """The one beside the total, or else the commonest. A page that names none has none."""
    phrases = [each for each in phrases if median(word.confidence for word in each.words) > LEGIBLE]
    text = "\n".join(phrase.plain for phrase in phrases)
    votes, places = Counter[str](), dict[str, Box]()
    for phrase in phrases:
        is_beside = total is not None and phrase.is_level_with(total)
        for code in (
            _named_in(phrase.plain, text, country) if phrase.confidence > LEGIBLE or not phrase.confidence else ()
        ):
            votes[code] += 100 if is_beside else 1
            places[code] = phrase.box if is_beside or code not in places else places[code]
    if not votes:
        code = "USD" if vocabulary.AMERICAN_ADDRESS.search(text) else _by_script(text)
        return Field(code, 0.6 * bool(code))
    (code, most), (_, next_most) = [*votes.most_common(2), ("", 0)][:2]
    is_clear = most > 2 * next_most and code != "?"
    return Field(code.strip("?"), 1.0 if is_clear else UNCLEAR, places[code])


def _named_in(line: str, text: str, country: str) -> list[str]:
    """A sign that could be any of several gives a question mark."""
    if codes := _CODE.findall(line) + [code for code, sign in _SIGNS.items() if sign.search(line)]:
        return codes
    if "¥" in line or re.search("[0-9] ?元", line):
        return [_by_script(text) or {"JP": "JPY", "CN": "CNY", "TW": "TWD"}.get(country, "?")]
    if "$" in line:
        named = (code for code in _CODE.findall(text) if code in _DOLLARS.values())
        lands = (code for code, signs in _DOLLAR_LANDS.items() if signs.search(text))
        usual = "USD" if vocabulary.AMERICAN_ADDRESS.search(text) else _by_script(text) or _DOLLARS.get(country, "USD")
        return [next(named, "") or next(lands, usual)]
    if _CROWN.search(line):
        return [next((code for code in _CODE.findall(text) if code in _CROWNS.values()), _CROWNS.get(country, "?"))]
    return []


def _by_script(text: str) -> str:
    japanese, chinese = (len(each.findall(text)) for each in (vocabulary.JAPANESE, vocabulary.SIMPLIFIED_CHINESE))
    return "JPY" if japanese > chinese else "CNY" if chinese > max(japanese, 1) else ""
