"""A page's words, and where they stand."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Self

# Chinese, Japanese, Thai, Lao, Khmer and Burmese put no space between words.
_UNSPACED = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u2e80-\u30ff\u3400-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff]"
)

Box = tuple[int, int, int, int]  # left, top, width and height in pixels


@dataclass(frozen=True)
class Word:
    text: str
    box: Box
    confidence: float = field(default=1.0, compare=False)  # the engine's, from 0 to 1


@dataclass(frozen=True)
class Line:
    words: tuple[Word, ...]  # in reading order
    box: Box
    paragraph: tuple[int, int]

    @property
    def text(self) -> str:
        return self.words[0].text + "".join(gap(word, after) + after.text for word, after in pairwise(self.words))


@dataclass(frozen=True)
class Reading:
    size_px: tuple[int, int]
    lines: tuple[Line, ...]
    is_partial: bool = False  # only a stamp that a PDF set over a picture, whose own words are still to be read

    @classmethod
    def of_rows(cls, size_px: tuple[int, int], rows: Iterable[Iterable[Word]]) -> Self:
        """Rows of words in reading order. A paragraph ends where the next row does not follow closely below."""
        lines: list[Line] = []
        for words in filter(None, map(tuple, rows)):
            box = around(word.box for word in words)
            last = lines[-1] if lines else Line((), box, (0, 0))
            follows = -box[3] <= box[1] - last.box[1] - last.box[3] < 0.8 * min(box[3], last.box[3])
            lines.append(Line(words, box, (0, last.paragraph[1] + (not follows))))
        return cls(size_px, tuple(lines))

    @property
    def text(self) -> str:
        """With an empty line between paragraphs."""
        paragraphs = groupby(self.lines, lambda line: line.paragraph)
        return "\n".join("".join(f"{line.text}\n" for line in lines) for _, lines in paragraphs)

    def to_bytes(self) -> bytes:
        lines = [[line.box, line.paragraph, [[word.text, word.box] for word in line.words]] for line in self.lines]
        values: dict[str, object] = {"size_px": self.size_px, "lines": lines}
        values |= {"is_partial": True} if self.is_partial else {}
        if min(confidences := [round(word.confidence, 2) for line in self.lines for word in line.words], default=1) < 1:
            values["confidences"] = confidences
        return json.dumps(values, separators=(",", ":")).encode()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        """Raises ValueError for anything that `to_bytes` did not write."""
        try:
            values = json.loads(content)
            width, height = (max(int(side), 1) for side in values["size_px"])
            confidences = map(float, values.get("confidences", ()))
            lines = (
                Line(
                    tuple(Word(str(text), _box(at), next(confidences, 1.0)) for text, at in words if text),
                    _box(box),
                    (block, paragraph),
                )
                for box, (block, paragraph), words in values["lines"]
            )
            return cls((width, height), tuple(line for line in lines if line.words), "is_partial" in values)
        except (KeyError, TypeError, OverflowError, RecursionError) as error:
            raise ValueError(str(error)) from None


@dataclass(frozen=True)
class PdfFacts:
    """What a PDF tells of one of its pages, beyond how it looks."""

    size_mm: tuple[float, float]
    words: Reading | None
    is_first: bool
    is_scan: bool = False  # all that shows is a picture
    file_key: str = ""  # the same for all the pages of one reading of one file


def gap(word: Word, following: Word) -> str:
    """What stands between two words of a line."""
    return "" if is_unspaced(word.text[-1]) and is_unspaced(following.text[0]) else " "


def is_unspaced(letter: str) -> bool:
    return _UNSPACED.match(letter) is not None


def around(boxes: Iterable[Box]) -> Box:
    lefts, tops, rights, bottoms = zip(*((x, y, x + width, y + height) for x, y, width, height in boxes), strict=True)
    return min(lefts), min(tops), max(rights) - min(lefts), max(bottoms) - min(tops)


def _box(values: Iterable[int]) -> Box:
    left, top, width, height = map(int, values)
    return left, top, width, height
