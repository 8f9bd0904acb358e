"""The captures of a scan, and which of them a developed capture shows again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import islice

from livescan.burst import Burst, Passage
from livescan.identity.content import Content
from livescan.identity.difference import Difference, difference
from livescan.identity.index import Index
from livescan.page import Page

# Of `Difference.worst`. Less is forgiven where another sheet may have come than where this one was seen to stay.
SAME_BELOW = {Passage.SHEET: 5.0, Passage.HAND: 10.0, Passage.NOTHING: 15.0}
SAME_IF_DISPUTED_BELOW = 4.5  # the first opinion saw it from the same place, and did not know it
DIFFERENT_ABOVE = 15.0
LEAST_CORRELATION, LEAST_CORRELATION_OF_A_GLIMPSE = 0.75, 0.5
MOST_COMPARED = 4
SOME_MARKS = 0.04  # of a page's
CLEARLY_FINER = 1.2
ILLEGIBLE = frozenset({"blurred", "too-small"})
INCOMPLETE = frozenset({"covered-text", "cut-off", "unseen"})


class Verdict(Enum):
    DIFFERENT = auto()
    SAME = auto()
    GROWN = auto()  # the same, with more written on it
    UNSURE = auto()


@dataclass(frozen=True)
class Recognition:
    verdict: Verdict
    key: int | None = None  # of the known capture that it is, or may be
    is_better: bool = False  # as a view of the same sheet
    signatures: Sequence[Content] = field(default=(), repr=False, compare=False)


class KnownSheets:
    """Use it from one thread. A key stands for the pages of one capture."""

    def __init__(self) -> None:
        self._index = Index[tuple[int, int]]()
        self._flags: dict[int, list[frozenset[str]]] = {}

    def remember(self, key: int, pages: Sequence[Page], recognition: Recognition | None = None) -> None:
        """Their `recognition` saves measuring the pages again."""
        self._flags[key] = [page.flags for page in pages]
        for place, content in enumerate((recognition and recognition.signatures) or map(Content.of, pages)):
            self._index.add((key, place), content)

    def recognise(
        self, burst: Burst, pages: list[Page], *, suspect: int | None, last: int | None, among: Callable[[int], bool]
    ) -> Recognition:
        """The `suspect` is what the scanner took the sheet for, and `last` what was seen before it."""
        evidence = burst._evidence
        frame = None if evidence.is_sweep else burst.images[burst.reference]
        contents = [Content.of(page, frame) for page in pages]
        if suspect is not None and evidence.is_settled:
            found = Recognition(Verdict.SAME, suspect, is_better=True)
        elif all(content.is_featureless for content in contents) or (suspect and suspect not in self._flags):
            # With nothing to compare, the first opinion stands.
            verdict = Verdict.UNSURE if "possible-duplicate" in burst.flags else Verdict.DIFFERENT
            found = Recognition(Verdict.SAME, suspect, not evidence.is_recheck) if suspect else Recognition(verdict)
        else:
            found = self._best_match(evidence.passage, pages, contents, suspect, last, among)
        return replace(found, signatures=contents)

    def close(self) -> None:
        self._index.close()

    def _best_match(
        self,
        passage: Passage,
        pages: list[Page],
        contents: list[Content],
        suspect: int | None,
        last: int | None,
        among: Callable[[int], bool],
    ) -> Recognition:
        fullest = max(contents, key=lambda content: len(content.landmarks.places))
        alike = (key for key, _ in self._index.most_like(fullest) if among(key))
        doubt = None
        for key in dict.fromkeys(key for key in (suspect, *islice(alike, MOST_COMPARED), last) if key in self._flags):
            seen = passage if key == last else Passage.SHEET
            match = self._compared(key, pages, contents, seen, is_suspect=key == suspect)
            if match and match.verdict is Verdict.SAME:
                return match
            doubt = doubt or match
        return doubt or Recognition(Verdict.DIFFERENT)

    def _compared(
        self, key: int, pages: list[Page], contents: list[Content], passage: Passage, *, is_suspect: bool
    ) -> Recognition | None:
        """None if they are plainly different sheets."""
        if len(self._flags[key]) != len(pages):
            return None
        same, better = [], []
        for place, (page, new) in enumerate(zip(pages, contents, strict=True)):
            if (old := self._index.content((key, place))) is None:
                return None
            was = self._flags[key][place]
            if old.is_featureless and new.is_featureless:
                continue
            found = difference(old, new, hastily=passage is Passage.SHEET and not is_suspect)
            if found.worst > DIFFERENT_ABOVE:
                # The first opinion laid them over each other, so failing to do so proves nothing.
                return Recognition(Verdict.UNSURE, key) if is_suspect and not found.related else None
            # A look from much farther off, too small to read, has nothing to add even if it were of a twin.
            is_from_afar = "too-small" in page.flags - was and found.magnification < 1 / CLEARLY_FINER
            is_glimpse = is_from_afar or (is_suspect and "cut-off" in page.flags)
            least = LEAST_CORRELATION_OF_A_GLIMPSE if is_glimpse else LEAST_CORRELATION
            is_disputed = not is_suspect and abs(found.magnification - 1) < 0.03
            most = SAME_IF_DISPUTED_BELOW if is_disputed and passage is Passage.SHEET else SAME_BELOW[passage]
            is_same = found.worst < most and found.correlation > least
            flags = page.flags - ILLEGIBLE if is_from_afar else page.flags
            is_same &= _would_show(found, was, flags, passage)
            is_same &= passage is not Passage.SHEET or not (old.is_soft or (new.is_soft and not is_from_afar))
            same.append(is_same)
            better.append(_is_better(found, old, new, was, page.flags))
        return Recognition(Verdict.SAME if all(same) else Verdict.UNSURE, key, all(better))


def _would_show(found: Difference, old: frozenset[str], new: frozenset[str], passage: Passage) -> bool:
    """Whether one page holds all that the other does, and a small difference could not have gone unseen."""
    if min(found.only_old, found.only_new) > SOME_MARKS:
        return False
    hides_some = bool(new & INCOMPLETE) and found.only_old > SOME_MARKS / 10
    return passage is not Passage.SHEET or not (hides_some or (old | new) & ILLEGIBLE)


def _is_better(found: Difference, old: Content, new: Content, was: frozenset[str], now: frozenset[str]) -> bool:
    if found.only_old > SOME_MARKS or (now - was) & (ILLEGIBLE | INCOMPLETE):
        return False
    detail = found.magnification * old.softness_px / new.softness_px
    mended = found.only_new > SOME_MARKS or (was - now) & (ILLEGIBLE | INCOMPLETE) or (old.is_held and not new.is_held)
    return detail > (0.8 if mended else CLEARLY_FINER)
