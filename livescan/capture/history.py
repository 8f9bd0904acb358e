"""The sheets that have been captured, and which of them a frame shows."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from livescan.burst import Passage
from livescan.capture.quality.assessment import Assessment
from livescan.capture.quality.sample import distance
from livescan.identity.align import CLEAR_CORRELATION
from livescan.identity.compare import SAME_BELOW, Verdict, compare
from livescan.identity.index import most_like, shortened
from livescan.identity.signature import Signature

REMEMBERED = 40  # at about a megabyte each
# A sheet that comes back soon is the same one. Much later it may as well be a second copy, such as the terms that
# end every contract in a pile, so it is kept and flagged.
RECENT = 12
MOST_COMPARED = 3
FAR_DIAGONALS = 0.04


@dataclass(eq=False)
class Sheet:
    """A piece of paper that has become a page."""

    number: int
    saved: Assessment
    doubtful: bool = False  # it was flagged as a possible duplicate
    turned_from: Signature | None = None  # the spread before it, if a hand was on it and part of that still showed

    def stayed(self, view: Assessment, passage: Passage) -> Match | None:
        """What was seen outweighs how the page looks, short of a plain change such as a screen's next slide."""
        if passage is Passage.SHEET:
            return None
        found = compare(self.saved.signature, view.signature, passage)
        if found.verdict is Verdict.GROWN:
            return Match(Verdict.GROWN, self, has_stayed=True)
        is_carried = bool(self.saved.quad and view.quad and distance(self.saved.quad, view.quad) > FAR_DIAGONALS)
        is_vague = (self.saved.is_illegible or view.is_illegible) and not self.saved.signature.is_blank
        if is_vague or (is_carried and found.is_bent):
            return Match(Verdict.SAME, self, has_stayed=True)
        if found.verdict is Verdict.SAME or (is_carried and found.verdict is Verdict.UNSURE):  # its glare has slid
            # A twin that slides over it can pass for a hand, so what is forgiven here gets a second opinion.
            is_sure = passage is Passage.NOTHING or found.worst < SAME_BELOW[Passage.SHEET]
            return Match(Verdict.SAME, self, has_stayed=is_sure)
        return None


@dataclass(frozen=True)
class Match:
    """What a frame is taken for."""

    verdict: Verdict = Verdict.DIFFERENT
    sheet: Sheet | None = None  # that it is, if it is the same or has grown
    is_framed_alike: bool = True
    unlike: tuple[int, ...] = ()  # the sheets that it fits closely, and yet is not the same as
    has_stayed: bool = False  # in sight, so that no twin can have taken its place


class History:
    """Numbers the sheets and keeps the last ones seen, so that neither time nor space grows with the pile."""

    def __init__(self) -> None:
        self.last_number = 0
        self._sheets: dict[int, Sheet] = {}  # the one last seen comes last

    def keep(self, assessment: Assessment, number: int | None = None) -> Sheet:
        """Note a new sheet, or what now stands for the sheet with this number."""
        number = self.last_number + 1 if number is None else number
        self.last_number = max(self.last_number, number)
        sheet = self._sheets.get(number) or Sheet(number, assessment)
        sheet.saved, sheet.turned_from = assessment, None
        self.touch(sheet)
        return sheet

    def next_number(self) -> int:
        """For a sheet that is not to be known again by its signature."""
        self.last_number += 1
        return self.last_number

    def touch(self, sheet: Sheet) -> None:
        """Note that the sheet has been seen."""
        self.forget(sheet.number)
        for other in self._sheets.values():
            other.saved.signature.shed()
        self._sheets[sheet.number] = sheet
        if len(self._sheets) > REMEMBERED:
            self.forget(next(iter(self._sheets)))

    def forget(self, number: int) -> None:
        """Make this sheet new again."""
        self._sheets.pop(number, None)

    def clear(self) -> None:
        """Make every sheet new again. The numbers go on."""
        self._sheets.clear()

    def holds(self, sheet: Sheet) -> bool:
        """Whether it has not been forgotten."""
        return self._sheets.get(sheet.number) is sheet

    def match(self, signature: Signature, likely: Sheet | None, elsewhere: Collection[Sheet], *, multi: bool) -> Match:
        """Try the `likely` sheet, then those that share most landmarks, but none that is in view `elsewhere`."""
        others = [sheet for sheet in reversed(self._sheets.values()) if sheet not in elsewhere]
        verdict, unlike = Verdict.DIFFERENT, list[int]()
        for sheet in _likeliest(signature, likely or next(iter(others), None), others, multi):
            found = compare(sheet.saved.signature, signature, Passage.SHEET, hastily=sheet is not likely)
            if found.verdict is Verdict.SAME and (multi or sheet in others[:RECENT]):
                return Match(Verdict.SAME, sheet, found.is_framed_alike, tuple(unlike))
            if found.verdict is not Verdict.DIFFERENT:
                verdict = Verdict.UNSURE
            if found.verdict is not Verdict.SAME and found.correlation > CLEAR_CORRELATION:
                unlike.append(sheet.number)
        return Match(verdict, unlike=tuple(unlike))


def _likeliest(signature: Signature, first: Sheet | None, sheets: list[Sheet], multi: bool) -> Iterator[Sheet]:
    yield from [first] if first else []
    sheets = [sheet for sheet in sheets if sheet is not first]
    if signature.is_blank:  # in a pile one blank sheet is like another, so an earlier one proves nothing
        yield from (sheet for sheet in sheets if multi and sheet.saved.signature.is_blank)
    elif sheets:
        yield from most_like(signature, {sheet: shortened(sheet.saved.signature) for sheet in sheets})[:MOST_COMPARED]
