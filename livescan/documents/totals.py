"""What a receipt or a bill comes to. It is sure when it is plainly labelled and the page's other sums agree."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import product
from statistics import median

from livescan.documents import vocabulary
from livescan.documents.field import UNCLEAR, Field, legibility
from livescan.documents.money import Amount, amounts_in
from livescan.documents.phrases import Phrase, next_in_column, right_of

RANKS = {"due": 3.0, "total": 2.0, "amount": 0.5, "paid": 0.3, "cash": 0.0}  # the labels that a total may have
CLEAR_LEAD = 0.9
NEEDED_CONFIDENCE = 0.85  # where nothing else on the page bears it out
LONGEST_LABEL, MOST_WORDS = 45, 7  # letters, and words of a phrase without a price; more is a sentence
MOST_STEPS = 6  # between a subtotal and the total


@dataclass(frozen=True)
class _Sum:
    """A label, with its amount if that was read."""

    kind: str
    label: Phrase
    amount: Amount | None
    page: int
    has_slipped: bool = False  # off its label's row, and known by adding up

    @property
    def value(self) -> Decimal:
        return self.amount.value if self.amount else Decimal()

    @property
    def place(self) -> tuple[int, float]:
        return self.page, self.label.middle_y


def total_of(pages: Sequence[Sequence[Phrase]]) -> tuple[Field, Phrase | None]:
    """With the words that it was read from. A page that has no sums gives a field with no place."""
    sums = [each for page, phrases in enumerate(pages) for phrase in phrases for each in _sums(phrase, phrases, page)]
    sums = [_mended(each, sums) for each in sums]
    amounts = [(page, each) for page, phrases in enumerate(pages) for phrase in phrases for each in amounts_in(phrase)]
    prices = [each for _, each in amounts if each.has_cents]
    sums += _slipped(
        sums, [each for page, each in amounts if each.has_cents and page == len(pages) - 1], len(pages) - 1
    )
    if not (named := [each for each in sums if each.kind in RANKS and each.value]):
        return _unlabelled(sums, [(page, each) for page, each in amounts if each.has_cents]), None
    usual_height = median(phrase.height for phrases in pages for phrase in phrases)
    payments = _payments(sums)

    def echoes(total: _Sum) -> int:
        """How often it is printed besides. A price in the list above could be the same by chance."""
        assert total.amount
        words = total.amount.words
        others = [each for each in prices if each.value == total.value and each.words.box != words.box]
        labelled = sum(each.value == total.value for each in sums if each.amount is not total.amount)
        return max(
            labelled, min(len(others), 1), sum(words.box[1] - each.words.box[1] < 3 * words.height for each in others)
        )

    def merit(total: _Sum) -> float:
        assert total.amount
        size = min(max(total.amount.words.height / usual_height - 1.1, 0), 0.5)
        is_paid = total.kind in ("due", "total", "amount") and total.value in payments
        support = 1.5 * is_paid + 0.3 * min(echoes(total), 2) + (_is_worked_out(total, sums) or total.has_slipped)
        is_largest = all(abs(each.value) <= abs(total.value) for each in named if each.kind == total.kind)
        support += 1.2 * (
            total.kind == "paid" and echoes(total) >= 2 and total.value == max(each.value for each in named)
        )
        faults = 2.5 * _leads_on(total, sums) + 2 * (1 - total.amount.confidence) + (not support and bool(payments))
        return RANKS[total.kind] + size + support + 0.5 * is_largest - faults

    merits = {id(each): merit(each) for each in named}
    best = max(named, key=lambda each: (merits[id(each)], each.place))
    assert best.amount
    is_borne_out = echoes(best) > 0 or _is_worked_out(best, sums) or _adds_up(best.amount, prices)
    is_borne_out |= best.kind in ("due", "total") and best.value in payments
    confidence = best.amount.confidence + 0.5 * is_borne_out
    has_rival = any(merits[id(each)] > merits[id(best)] - CLEAR_LEAD for each in named if each.value != best.value)
    is_unclear = has_rival or _is_gainsaid(best, sums, payments, prices, is_borne_out=is_borne_out)
    sureness = min(legibility(confidence, NEEDED_CONFIDENCE), UNCLEAR if is_unclear else 1)
    return Field(f"{best.value:.2f}", sureness, best.amount.words.box, best.page), best.amount.words


def prices_on(pages: Sequence[Sequence[Phrase]]) -> tuple[Field, ...]:
    """Each as sure as it is legible."""
    return tuple(
        Field(f"{each.value:.2f}", legibility(each.confidence, NEEDED_CONFIDENCE), each.words.box, page)
        for page, phrases in enumerate(pages)
        for phrase in phrases
        for each in amounts_in(phrase)
        if each.has_cents
    )


def _sums(phrase: Phrase, phrases: Sequence[Phrase], page: int) -> Iterator[_Sum]:
    """Each label of the phrase with the amount that follows it: in the phrase, in its row, or under it."""
    line, start = phrase.plain, 0
    runs: list[tuple[str, list[Amount]]] = []
    for amount in amounts_in(phrase):
        words, start = line[start : amount.span[0]], amount.span[1]
        if not runs or (_kind_of(words) and (runs[-1][1][-1].has_cents or not _kind_of(runs[-1][0]))):
            runs.append((words, [amount]))
        elif amount.has_cents or not runs[-1][1][-1].has_cents:  # as in "Total 3 items 12.50"
            runs[-1] = runs[-1][0] + words * (not _kind_of(runs[-1][0])), [*runs[-1][1], amount]
    if _kind_of(line[start:]) and not (runs and _kind_of(runs[-1][0]) and runs[-1][1][-1].has_cents):
        runs.append((line[start:], []))
    for place, (words, own) in enumerate(runs, 1):
        if (kind := _kind_of(words)) and (len(line.split()) <= MOST_WORDS or any(each.has_cents for each in own)):
            beyond = _in_row(phrase, phrases) if place == len(runs) else []
            found = [each for each in own + beyond if each.has_cents] or own + beyond
            if not found and _heads_a_table(phrase, phrases):
                continue
            yield _Sum(kind, phrase, found[-1] if found else _under(phrase, phrases), page)


def _mended(total: _Sum, sums: Sequence[_Sum]) -> _Sum:
    """With its lost point, or without a dollar sign that was read as a digit, if the sums above come to that."""
    if total.kind not in ("due", "total") or not total.amount or _is_worked_out(total, sums):
        return total
    value = total.value if total.amount.has_cents else total.value / 100
    values = value, *[Decimal(f"{value:.2f}"[1:])] * (str(value)[0] in "58" and value > 10)
    ways = (replace(total, amount=replace(total.amount, value=each, has_cents=True)) for each in values)
    return next((each for each in ways if _is_worked_out(each, sums)), total)


def _slipped(sums: Sequence[_Sum], prices: Sequence[Amount], page: int) -> list[_Sum]:
    """On a bent page an amount may lie a row off its label. It is known as the last price and the sum of others."""
    if (
        len(prices) < 3
        or any(each.value >= prices[-1].value for each in prices[:-1])
        or not _adds_up(prices[-1], prices)
    ):
        return []
    last, own = prices[-1], [each for each in sums if each.page == page]
    is_near = any(
        each.kind in ("due", "total", "extra")
        and abs(each.label.middle_y - last.words.middle_y) < 4 * last.words.height
        for each in own
    )
    is_labelled = any(each.value == last.value for each in own)
    return [_Sum("due", last.words, last, page, has_slipped=True)] if is_near and not is_labelled else []


def _kind_of(words: str) -> str:
    kinds = (kind for kind, label in vocabulary.AMOUNT_LABELS.items() if label.search(words))
    return next(kinds, "") if len(words) <= LONGEST_LABEL else ""


def _is_bare(phrase: Phrase) -> bool:
    """It has no words but for a currency or a tax code."""
    return sum(1 + (ord(each) > 0x2E80) for each in phrase.plain if each.isalpha()) <= 3


def _in_row(label: Phrase, phrases: Sequence[Phrase]) -> list[Amount]:
    found: list[Amount] = []
    for phrase in right_of(label, phrases):
        if not _is_bare(phrase) and (found or _kind_of(phrase.plain) or any(amounts_in(phrase))):
            break
        found += amounts_in(phrase)
    return found


def _under(label: Phrase, phrases: Sequence[Phrase]) -> Amount | None:
    below = next_in_column(label, phrases)
    if (
        below is None
        or not _is_bare(below)
        or any(not _is_bare(each) and each.is_level_with(below) for each in phrases)
    ):
        return None
    return next((each for each in amounts_in(below) if each.has_cents), None)


def _heads_a_table(label: Phrase, phrases: Sequence[Phrase]) -> bool:
    return any(vocabulary.TABLE_HEAD.search(each.plain) for each in phrases if each.is_level_with(label))


def _payments(sums: Sequence[_Sum]) -> set[Decimal]:
    """Each amount that may have been paid: by card, in cash less the change, or in parts."""
    change = next((abs(each.value) for each in sums if each.kind == "change" and each.value), Decimal())
    given = [(each.kind, abs(each.value)) for each in sums if each.kind in ("cash", "paid") and each.value]
    paid = {value - change for _, value in given} | {value for kind, value in given if kind == "paid"}
    return paid | ({sum(value for _, value in given) - change} if given else set())


def _steps(sums: Sequence[_Sum], first: _Sum, last: _Sum) -> list[Decimal]:
    between = (each for each in sums if first.place < each.place < last.place and each.kind in ("extra", "discount"))
    return [abs(each.value) for each in between if each.value][:MOST_STEPS]


def _leads_to(first: _Sum, last: _Sum, sums: Sequence[_Sum]) -> bool:
    """Whether the taxes, fees and discounts between two sums turn one into the other."""
    steps = _steps(sums, first, last)
    ways = product((1, -1, 0), repeat=len(steps))
    return first.value != last.value and any(
        first.value + sum(sign * step for sign, step in zip(signs, steps, strict=True)) == last.value for signs in ways
    )


def _is_worked_out(total: _Sum, sums: Sequence[_Sum]) -> bool:
    starts = [each for each in sums if each.value and each.place < total.place and each.kind != "discount"]
    return any(_leads_to(each, total, sums) for each in starts[-MOST_STEPS:])


def _leads_on(total: _Sum, sums: Sequence[_Sum]) -> bool:
    """A later sum is made from it. The tax that it holds is no step on, and often follows it with the net sum."""
    later = [each for each in sums if each.kind in ("due", "total", "paid") and each.value and each.place > total.place]
    discounts = [each for each in sums if each.kind == "discount"]
    return any(_leads_to(total, each, sums if each.value > total.value else discounts) for each in later[:MOST_STEPS])


def _adds_up(total: Amount, prices: Sequence[Amount]) -> bool:
    """The prices right above it, in its column, come to it."""
    words, running = total.words, Decimal()
    for price in reversed(prices):
        if price.words.middle_y < words.box[1] and abs(price.words.right - words.right) < 2 * words.height:
            running += price.value
            if running == total.value:
                return True
    return False


def _is_gainsaid(
    total: _Sum, sums: Sequence[_Sum], payments: set[Decimal], prices: Sequence[Amount], *, is_borne_out: bool
) -> bool:
    assert total.amount
    later = [each for each in sums if each.place > total.place]
    if total.kind not in ("due", "total"):
        is_largest = all(each.value <= total.value for each in prices)
        return not (is_borne_out and is_largest) or any(each.kind == "change" and each.value for each in sums)
    if total.value in payments:
        return False
    if _leads_on(total, sums) or (
        total.kind == "total" and any(each.kind == "discount" and each.value for each in later)
    ):
        return True
    if total.kind == "total" and any(each.kind in ("due", "total") and not each.amount for each in later):
        return not is_borne_out or any(each.kind == "extra" for each in later)  # the real one may be unread
    if is_borne_out:
        return False
    has_lost_its_point = not total.amount.has_cents and (
        len(prices) > 1 or bool(re.search("[0-9]{4}", total.amount.words.plain))
    )
    subtotals = [each.value for each in sums if each.kind == "subtotal" and each.value > 0][-1:]
    is_far_off = any(not each / 2 < abs(total.value) < 2 * each for each in subtotals)
    is_paid_otherwise = any(each.kind in ("paid", "change") and each.value for each in sums) and bool(payments)
    return has_lost_its_point or is_far_off or is_paid_otherwise


def _unlabelled(sums: Sequence[_Sum], prices: Sequence[tuple[int, Amount]]) -> Field:
    """In any language, the largest price is the total if those above come to it and it is printed again as paid.

    Otherwise this only says where to look, on a page that has a label with no amount or a column of prices.
    """
    page, largest = max(prices, key=lambda each: each[1].value, default=(0, None))
    on_page = [each for at, each in prices if at == page]
    is_repeated = largest and sum(each.value == largest.value for each in on_page) >= 2
    goes_on = any(each.kind == "subtotal" or (each.kind == "discount" and each.value) for each in sums)
    if largest and is_repeated and not goes_on and _adds_up(largest, on_page):
        return Field(f"{largest.value:.2f}", 0.6, largest.words.box, page)
    if len(prices) >= 2 and (labels := [each for each in sums if each.kind in ("due", "total") and not each.amount]):
        last = labels[-1]
        start = next((each for each in reversed(sums) if each.kind == "subtotal" and each.place < last.place), last)
        steps = (each for each in sums if start.place < each.place < last.place and each.kind in ("extra", "discount"))
        guess = start.value + sum(abs(each.value) * (1 if each.kind == "extra" else -1) for each in steps)
        return Field(f"{guess:.2f}" if guess else "", 0.1 * bool(guess), last.label.box, last.page)
    if largest and len(prices) >= 3 and sums:
        return Field(f"{largest.value:.2f}", 0.1, largest.words.box, page)
    return Field()
