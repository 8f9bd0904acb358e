"""A page's text as phrases: runs of words that stand together, in a form that patterns can search."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from livescan.common.reading import Box, Line, Reading, Word, around, gap, is_unspaced

MOST_PHRASES, MOST_WORDS, MOST_LETTERS = 600, 100, 80  # of a page, a phrase and a word; a PDF's text has no bounds
JUMP_HEIGHTS = 2.5  # a wider gap leads to another column
_PARTING_MARKS = ("|", "·", "•")


def folded(text: str) -> str:
    """Without accents, and with every script's digits as 0 to 9."""
    letters = (each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return "".join(str(unicodedata.decimal(each, each)) for each in letters)


def pattern(source: str) -> re.Pattern[str]:
    """For `Phrase.plain`."""
    return re.compile(folded(source), re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Phrase:
    words: tuple[Word, ...]

    @cached_property
    def text(self) -> str:
        return Line(self.words, self.box, (0, 0)).text

    @cached_property
    def plain(self) -> str:
        return "".join(self._pieces)

    @cached_property
    def box(self) -> Box:
        return around(word.box for word in self.words)

    @cached_property
    def height(self) -> float:
        return max(median(word.box[3] for word in self.words), 1)

    @cached_property
    def middle_y(self) -> float:
        return self.box[1] + self.box[3] / 2

    @property
    def right(self) -> int:
        return self.box[0] + self.box[2]

    @cached_property
    def size(self) -> float:
        """Height alone follows ascenders and slant, and width alone follows capitals."""
        letters = sum(1 + is_unspaced(letter) for word in self.words for letter in word.text)
        return float(max(sum(word.box[2] for word in self.words) / letters * self.height, 1) ** 0.5)

    @property
    def confidence(self) -> float:
        """Of its weakest word, marks aside."""
        return min((word.confidence for word in self.words if any(map(str.isalnum, word.text))), default=0.0)

    def part(self, start: int, end: int) -> "Phrase":
        """The words that this stretch of `plain` touches."""
        words, at = [], 0
        for word, piece in zip(self.words, self._pieces, strict=True):
            if at + len(piece.rstrip()) > start and at < end:
                words.append(word)
            at += len(piece)
        return Phrase(tuple(words) or self.words)

    def is_level_with(self, other: "Phrase") -> bool:
        return abs(self.middle_y - other.middle_y) < 0.6 * max(self.height, other.height)

    @cached_property
    def _pieces(self) -> list[str]:
        gaps = [*map(gap, self.words, self.words[1:]), ""]
        return [folded(word.text[:MOST_LETTERS]) + after for word, after in zip(self.words, gaps, strict=True)]


def phrases_of(reading: Reading) -> list[Phrase]:
    """From the top down."""
    phrases = [phrase for line in reading.lines[:MOST_PHRASES] for phrase in _parts_of(line)]
    return sorted(phrases[:MOST_PHRASES], key=lambda phrase: phrase.middle_y)


def right_of(phrase: Phrase, phrases: Sequence[Phrase]) -> list[Phrase]:
    """Those in its row, nearest first. Of two in one column, only the one that is more nearly level."""
    level = [each for each in phrases if each.box[0] > phrase.right - phrase.height and each.is_level_with(phrase)]
    row: list[Phrase] = []
    for each in sorted(level, key=lambda each: abs(each.middle_y - phrase.middle_y)):
        if each is not phrase and not any(_share_a_column(each, other) for other in row):
            row.append(each)
    return sorted(row, key=lambda each: each.box[0])


def left_of(phrase: Phrase, phrases: Sequence[Phrase]) -> Phrase | None:
    level = [each for each in phrases if each.right < phrase.box[0] + phrase.height and each.is_level_with(phrase)]
    others = (each for each in level if each is not phrase)
    return max(others, key=lambda each: each.right - 4 * abs(each.middle_y - phrase.middle_y), default=None)


def next_in_column(phrase: Phrase, phrases: Sequence[Phrase], *, step: int = 1, reach: float = 2.6) -> Phrase | None:
    """The line below, or with a `step` of -1 the one above, if it is within so many heights."""

    def distance(other: Phrase) -> float:
        return step * (other.middle_y - phrase.middle_y) / max(phrase.height, other.height)

    near = (each for each in phrases if _share_a_column(each, phrase) and 0.4 < distance(each) < reach)
    return min(near, key=lambda each: step * each.middle_y, default=None)


def _share_a_column(first: Phrase, second: Phrase) -> bool:
    shared = min(first.right, second.right) - max(first.box[0], second.box[0])
    return shared > 0.3 * min(first.box[2], second.box[2])


def _parts_of(line: Line) -> Iterator[Phrase]:
    words: list[Word] = []
    for word in line.words[:MOST_WORDS]:
        is_mark = word.text in _PARTING_MARKS
        if words and (is_mark or word.box[0] - words[-1].box[0] - words[-1].box[2] > JUMP_HEIGHTS * line.box[3]):
            yield Phrase(tuple(words))
            words = []
        words += [] if is_mark or not word.text.strip() else [word]
    if words:
        yield Phrase(tuple(words))
