"""Who issued a page, or else its heading."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from statistics import median

from livescan.common.reading import is_unspaced
from livescan.documents import vocabulary
from livescan.documents.dates import mentions_a_date
from livescan.documents.field import UNCLEAR, Field, legibility, letters_of
from livescan.documents.phrases import Phrase, left_of, next_in_column

LONGEST = 60
HEAD_SHARE = 0.4  # of the page, from its first line down
LEAST_MERIT, CLEAR_LEAD = 0.3, 0.3
NEEDED_CONFIDENCE, NEEDED_AMONG_THOUSANDS = 0.85, 0.7  # in a letter, and in a Chinese character
FIRST_LINES = 5
MOST_WEIGHED = 60  # phrases, from the top
_SHORT_WORDS = ("AND", "THE", "OF", "UND", "DER", "DE", "DU", "LA", "LE", "EL", "BAR", "INC", "LTD")


def issuer_of(phrases: Sequence[Phrase], height_px: int) -> Field:
    """By its size and place, the address under it, and words such as Ltd. Its guess also serves as a title."""
    worded = [phrase for phrase in phrases if _has_words(phrase.text)]
    if not (names := {phrase: name for phrase in worded[:MOST_WEIGHED] if (name := _name_in(phrase))}):
        return Field()
    usual = median(phrase.size for phrase in worded)
    faults = {phrase: _faults(name, phrase, phrases) for phrase, name in names.items()}
    first = next((phrase for phrase in worded[:FIRST_LINES] if faults.get(phrase, 1) < 1), worded[0])

    leads = not any(map(mentions_a_date, phrases[: phrases.index(first)]))

    top = [each for each in names if abs(each.middle_y - first.middle_y) < 1.5 * first.height and faults[each] < 1]
    sender = min((each for each in top if _heads_a_street(each, phrases)), key=lambda each: each.box[0], default=None)
    # Of two like blocks at the very top, the left is the sender's.
    opposite = [each for each in top if sender and each.box[0] > sender.right and each.size < 1.3 * sender.size]
    first = sender if sender and first in opposite else first

    def merit(phrase: Phrase) -> float:
        name, depth = names[phrase], max(phrase.box[1] - first.box[1], 0) / height_px / HEAD_SHARE
        is_introduced = vocabulary.BEFORE_A_NAME.match(phrase.plain) is not None
        signs = 1.0 * bool(vocabulary.FIRM.search(name.plain)) + 0.8 * is_introduced + 0.7 * (phrase is first and leads)
        signs += 1.0 * _heads_an_address(phrase, phrases) + 0.7 * _is_repeated(name, phrase, phrases)
        signs -= 1.5 * (phrase in opposite)
        return 1.5 * min(max(phrase.size / usual - 1, -0.15), 0.8) + signs - 2 * depth - faults[phrase]

    merits = {phrase: merit(phrase) for phrase in names}
    best = max(merits, key=merits.__getitem__)
    name = _with_its_next_line(best, names, faults, usual)
    rivals = (each for each in names if not _letters(names[each]) & _letters(name) and not _adjoin(each, best))
    is_clear = merits[best] >= LEAST_MERIT and all(merits[each] < merits[best] - CLEAR_LEAD for each in rivals)
    # Of two blocks with an address the second is mostly the recipient's, even if the first cannot be read.
    earlier = (each for each in names if each.middle_y < best.box[1] - 3 * best.height and not _is_address(each.plain))
    is_clear &= best.size > 1.3 * usual or not any(
        _heads_a_street(each, phrases) and not _is_recipient(each, phrases) for each in earlier
    )
    is_clear &= len(name.plain) > 3 or not name.plain.isascii() or _heads_an_address(best, phrases)  # or a logo's rest
    confidence = name.confidence + 0.3 * _is_repeated(name, best, phrases)
    needed = NEEDED_AMONG_THOUSANDS if is_unspaced(name.text[0]) else NEEDED_CONFIDENCE
    sureness = min(legibility(confidence, needed), 1 if is_clear and faults[best] < 1.5 else UNCLEAR)
    return Field(_tidied(name.text), sureness, name.box)


def _letter_count(text: str) -> int:
    """A Chinese character counts as two."""
    return sum(1 + is_unspaced(each) for each in text if each.isalpha())


def _has_words(text: str) -> bool:
    letters = _letter_count(text)
    return letters >= 2 and letters > 0.4 * len(text)


def _name_in(phrase: Phrase) -> Phrase | None:
    """Without the welcome before it, what follows a dash, and a branch or a translation that is hard to read."""
    start = found.end() if (found := vocabulary.BEFORE_A_NAME.match(phrase.plain)) else 0
    rest = phrase.plain[start:]
    end = found.start() if (found := re.search(r" [-\u2013] |, ?[0-9]", rest)) else len(rest)
    addition = re.search(r" ?\(|(?<=[a-zA-Z]{4}) (?=[\u3040-\u9fff])", rest[:end])
    if (
        addition
        and addition.start()
        and phrase.part(start + addition.end(), start + end).confidence < NEEDED_CONFIDENCE
    ):
        end = addition.start()
    return phrase.part(start, start + end) if _has_words(rest[:end]) else None


def _faults(name: Phrase, phrase: Phrase, phrases: Sequence[Phrase]) -> float:
    text, is_firm = name.plain, vocabulary.FIRM.search(name.plain) is not None
    labels = (vocabulary.BILL, vocabulary.HEADING, vocabulary.TABLE_HEAD, *vocabulary.AMOUNT_LABELS.values())
    labelled = sum(len(found[0]) for label in labels if (found := label.search(text))) / len(text)
    faults = 0.0 if not labelled else 0.5 if is_firm and labelled < 0.5 else 3.5
    faults += 3 * bool(vocabulary.GREETING.search(text) or vocabulary.CONTACT.search(text) or mentions_a_date(name))
    faults += 3.5 * (not labelled and not is_firm and _is_a_stock_heading(text))
    faults += 2.5 * _is_address(text) + 2 * (":" in text) + 4 * _is_recipient(phrase, phrases)
    faults += 3 * sum(map(str.isdigit, text)) / len(text) + 0.7 * name.text[0].islower()
    letters = _letter_count(text)
    return (
        faults + 0.2 * max(len(text.split()) - 6, 0) + 0.6 * max(4 - letters, 0) + 1.5 * max(0.6 - name.confidence, 0)
    )


def _is_a_stock_heading(text: str) -> bool:
    letters = letters_of(text)
    is_within = any(each in letters for each in vocabulary.STOCK_HEADINGS) and len(text.split()) > 1
    return is_within or bool(get_close_matches(letters, vocabulary.STOCK_HEADINGS, 1, 0.76))


def _is_address(text: str) -> bool:
    return any(map(str.isdigit, text)) and vocabulary.ADDRESS.search(text) is not None


def _is_recipient(phrase: Phrase, phrases: Sequence[Phrase]) -> bool:
    above = next_in_column(phrase, phrases, step=-1)
    further = above and next_in_column(above, phrases, step=-1)
    beside = left_of(phrase, phrases)
    is_label_of_it = beside and beside.plain.endswith(":") and phrase.box[0] - beside.right < 4 * phrase.height
    near = (phrase, above, further, beside if is_label_of_it else None)
    texts = [each.plain.casefold() for each in near if each]
    return any(
        vocabulary.RECIPIENT.search(text) or get_close_matches(text, ("bill to", "ship to"), 1, 0.75) for text in texts
    )


def _heads_a_street(phrase: Phrase, phrases: Sequence[Phrase]) -> bool:
    below = next_in_column(phrase, phrases, reach=3)
    return below is not None and _is_address(below.plain) and not mentions_a_date(below)


def _heads_an_address(phrase: Phrase, phrases: Sequence[Phrase]) -> bool:
    below = next_in_column(phrase, phrases, reach=3)
    has_contact = below is not None and vocabulary.CONTACT.search(below.plain) and not mentions_a_date(below)
    return bool(has_contact) or _heads_a_street(phrase, phrases)


def _is_repeated(name: Phrase, phrase: Phrase, phrases: Sequence[Phrase]) -> bool:
    """As in a web address, or in the thanks at the foot."""
    letters = letters_of(name.plain)
    others = (letters_of(each.plain) for each in phrases if each is not phrase)
    return sum(1 + is_unspaced(each) for each in letters) >= 4 and any(letters in each for each in others)


def _letters(name: Phrase) -> set[str]:
    """Its runs of four Latin letters, or of two Chinese ones."""
    text = letters_of(name.plain)
    return {text[at : at + (2 if is_unspaced(each) else 4)] for at, each in enumerate(text[:-1])}


def _adjoin(first: Phrase, second: Phrase) -> bool:
    """Two lines of one letterhead, such as a shop and the firm that runs it."""
    return any(next_in_column(one, [other], reach=2) for one, other in ((first, second), (second, first)))


def _with_its_next_line(best: Phrase, names: dict[Phrase, Phrase], faults: dict[Phrase, float], usual: float) -> Phrase:
    """A large name often runs over two lines."""
    for other in names if best.size > 1.4 * usual and not is_unspaced(best.text[0]) else ():
        is_alike = 0.87 < other.size / best.size < 1.15 and not is_unspaced(other.text[0])
        if is_alike and faults[other] < 1 and _adjoin(other, best):
            upper, lower = sorted((best, other), key=lambda each: each.middle_y)
            return Phrase(names[upper].words + names[lower].words)
    return names[best]


def _tidied(text: str) -> str:
    text = re.sub(r" (?=\S)", lambda at: "" if _is_within_unspaced(text, at.start()) else " ", text)
    if text.isupper():  # short words are taken for initials
        text = " ".join(word.capitalize() if len(word) > 3 or word in _SHORT_WORDS else word for word in text.split())
    if len(text) > LONGEST:
        text = text[: LONGEST + 1].rpartition(" ")[0] or text[:LONGEST]
    return text.strip(" ,;:*=~_#!-·•").rstrip("( ")


def _is_within_unspaced(text: str, space: int) -> bool:
    """A bracket or a number among Chinese characters has no spaces round it."""
    sides = text[space - 1], text[space + 1]
    return any(map(is_unspaced, sides)) and not any(each.isascii() and each.isalpha() for each in sides)
