"""The sheets that have been captured, and which of them a view shows."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from livescan.capture.identity.compare import PLAINLY_DIFFERENT, Comparison, compare
from livescan.capture.identity.fingerprint import Fingerprint
from livescan.capture.quality.assessment import Assessment

REMEMBERED = 40  # at one or two megabytes each
# A sheet that comes back soon is the same one. Much later it may as well be a second copy, such as the terms that
# end every contract in a pile, so it is kept and flagged.
RECENT = 12
MOST_COMPARED = 3
LEAST_RESEMBLANCE = 0.5


@dataclass(eq=False)
class Sheet:
    """A piece of paper that has become a page."""

    number: int
    saved: Assessment
    latest: Fingerprint | None = None  # a later view, which may be more like the next one
    doubtful: bool = False  # it was flagged as a possible duplicate
    turned_from: Fingerprint | None = None  # the spread before it, if a hand was on it and part of that still showed


@dataclass(frozen=True)
class Match:
    """The sheet that a view is most like, and how the view compares with it."""

    sheet: Sheet | None = None
    comparison: Comparison = field(default_factory=Comparison)
    known: bool = False  # it is that very sheet

    @property
    def doubtful(self) -> bool:
        """Whether, if it is kept as a new page, it may be a duplicate."""
        return not self.comparison.different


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
        sheet.saved, sheet.latest, sheet.turned_from = assessment, None, None
        self.touch(sheet)
        return sheet

    def next_number(self) -> int:
        """For a sheet that is not to be known again by its fingerprint."""
        self.last_number += 1
        return self.last_number

    def touch(self, sheet: Sheet) -> None:
        """Note that the sheet has been seen."""
        self.forget(sheet.number)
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

    def match(
        self, fingerprint: Fingerprint, likely: Sheet | None, elsewhere: Collection[Sheet], *, multi: bool
    ) -> Match:
        """Try the `likely` sheet, then those of the most similar layout, but none that is in view `elsewhere`."""
        others = [sheet for sheet in reversed(self._sheets.values()) if sheet not in elsewhere]
        recent = others if multi else others[:RECENT]
        likely = likely or next(iter(others), None)
        best = Match()
        for sheet in filter(None, [likely, *_most_like(fingerprint, [s for s in others if s is not likely], multi)]):
            for view in filter(None, (sheet.saved.fingerprint, sheet.latest if sheet is likely else None)):
                comparison = compare(view, fingerprint, search=sheet is likely)
                if comparison.same:
                    return Match(sheet, comparison, known=sheet in recent)
                if comparison.difference < best.comparison.difference:
                    best = Match(sheet, comparison)
                if comparison.framed_alike and comparison.difference > PLAINLY_DIFFERENT:
                    break
        return best


def _most_like(fingerprint: Fingerprint, sheets: list[Sheet], multi: bool) -> list[Sheet]:
    if fingerprint.blank:  # in a pile one blank sheet is like another, so an earlier one proves nothing
        return [sheet for sheet in sheets if multi and sheet.saved.fingerprint.blank]
    scores = {sheet: fingerprint.resemblance(sheet.saved.fingerprint) for sheet in sheets}
    ranked = sorted(sheets, key=lambda sheet: -scores[sheet])[:MOST_COMPARED]
    return [sheet for sheet in ranked if scores[sheet] > LEAST_RESEMBLANCE]
