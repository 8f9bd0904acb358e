"""The title that a first page suggests: who sent it, or else its heading."""

import re
from collections.abc import Iterator
from statistics import median

from livescan.documents.dates import mentions_a_date
from livescan.reading import Line, Reading, Word, around

LONGEST = 60
HEAD_SHARE = 0.4  # of the page, from its first line down
_FIRM = re.compile(
    r"\b(ltd|limited|plc|inc|llc|llp|corp|company|bank|council|university|insurance|gmbh|ag|kg|e\.? ?v|\w*werke"
    r"|\w*kasse|\w*versicherung|\w+amt|sarl|sas|s\.? ?a|s\.? ?l|société|compagnie|banque|mairie|banco|compañía"
    r"|ayuntamiento|seguros)\b",
    re.IGNORECASE,
)
_ONLY_A_KIND = re.compile(
    r"((tax|your|ihre|votre|su) )?(invoice|receipt|statement|bill|reminder|copy|rechnung|quittung|mahnung|kopie"
    r"|facture|reçu|devis|relevé|factura|recibo|page|seite|página)\b[\W\d]*(n[or°º]\b.*)?",
    re.IGNORECASE,
)
_NO_TITLE = re.compile(
    r"@|www\.|https?:|^(dear|sehr geehrte|liebe[r]?|madame|monsieur|cher|chère|estimad[oa]|mrs?|ms|herrn?|frau|sra?"
    r"|tel|phone|fax|iban)\b",
    re.IGNORECASE,
)


def title_of(reading: Reading) -> str:
    """Empty if nothing on the page could be one."""
    phrases = [phrase for line in reading.lines for phrase in _phrases(line) if _has_words(phrase.text)]
    if not phrases:
        return ""
    usual, first_y = median(map(_size, phrases)), min(phrase.box[1] for phrase in phrases)

    def merit(phrase: Line) -> float:
        depth, text = (phrase.box[1] - first_y) / reading.size_px[1] / HEAD_SHARE, phrase.text
        faults = 2.5 * bool(_ONLY_A_KIND.fullmatch(text)) + 3 * bool(_NO_TITLE.search(text) or mentions_a_date(text))
        faults += 3 * sum(map(str.isdigit, text)) / len(text) + 0.2 * max(len(phrase.words) - 6, 0) + text[0].islower()
        return 1.5 * min(_size(phrase) / usual - 1, 1) + 1.2 * bool(_FIRM.search(text)) - 2 * depth - faults

    return _tidied(_with_its_next_line(max(phrases, key=merit), phrases, usual))


def _phrases(line: Line) -> Iterator[Line]:
    """A line is cut where it jumps to another column, and at the marks that part a name from its address."""
    words: list[Word] = []
    for word in (*line.words, None):
        is_mark = word is not None and word.text in ("|", "·", "•", "-", "\u2013")
        jumps = word and words and word.box[0] - words[-1].box[0] - words[-1].box[2] > 2.5 * line.box[3]
        if words and (word is None or is_mark or jumps):
            yield Line(tuple(words), around(each.box for each in words), line.paragraph)
            words = []
        words += [word] if word and not is_mark else []


def _has_words(text: str) -> bool:
    return re.search(r"[^\W\d_]{3}", text) is not None and sum(map(str.isalpha, text)) > 0.4 * len(text)


def _size(phrase: Line) -> float:
    """Height alone follows ascenders and slant, and width alone follows capitals."""
    letters = sum(len(word.text) for word in phrase.words)
    width, height = sum(word.box[2] for word in phrase.words), median(word.box[3] for word in phrase.words)
    return float(max(width / letters * height, 1) ** 0.5)


def _with_its_next_line(best: Line, phrases: list[Line], usual: float) -> str:
    """A large name often runs over two lines."""
    left, top, width, height = best.box
    for other in phrases if _size(best) > 1.4 * usual else ():
        is_alike = 0.87 < _size(other) / _size(best) < 1.15 and other.box[0] < left + width > left < sum(other.box[::2])
        if is_alike and 0.6 * height < abs(other.box[1] - top) < 1.7 * height and not _ONLY_A_KIND.match(other.text):
            return " ".join(each.text for each in sorted((best, other), key=lambda each: each.box[1]))
    return best.text


def _tidied(text: str) -> str:
    if text.isupper():  # short words are taken for initials
        text = " ".join(word.capitalize() if len(word) > 3 else word for word in text.split())
    if len(text) > LONGEST:
        text = text[: LONGEST + 1].rpartition(" ")[0] or text[:LONGEST]
    return text.strip(" ,;:")
