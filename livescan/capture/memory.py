"""The sheets that have been captured, and which of them a view shows."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from livescan.capture.comparison import Comparison, compare
from livescan.capture.likeness import Likeness
from livescan.capture.sighting import Sighting

REMEMBERED = 40  # at one or two megabytes each
# A sheet that comes back soon is the same one. Much later it may as well be a second copy, such as the terms that
# end every contract in a pile, so it is kept and flagged.
RECENT = 12
MOST_COMPARED = 3
LEAST_RESEMBLANCE = 0.5
PLAINLY_DIFFERENT = 0.5


@dataclass(eq=False)
class Sheet:
    """A piece of paper that has become a page."""

    number: int
    saved: Sighting
    latest: Likeness | None = None  # a later view, which may be more like the next one
    doubtful: bool = False  # it was flagged as a possible duplicate
    mid_turn: bool = False  # it was captured with part of the spread before it still showing


@dataclass(frozen=True)
class Match:
    """The sheet that a view is most like, and how the view compares with it."""

    sheet: Sheet | None = None
    comparison: Comparison = Comparison()  # noqa: RUF009 (it is frozen)


class Memory:
    """Numbers the sheets and keeps the last ones seen, so that neither time nor space grows with the pile."""

    def __init__(self) -> None:
        self.last_number = 0
        self._sheets: dict[int, Sheet] = {}  # the one last seen comes last

    def keep(self, sighting: Sighting, number: int | None = None) -> Sheet:
        """Note a new sheet, or what now stands for the sheet with this number."""
        number = self.last_number + 1 if number is None else number
        self.last_number = max(self.last_number, number)
        sheet = self._sheets.get(number) or Sheet(number, sighting)
        sheet.saved, sheet.latest, sheet.mid_turn = sighting, None, False
        self.touch(sheet)
        return sheet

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

    def is_recent(self, sheet: Sheet) -> bool:
        """Whether few enough others have been seen since that a twin of it is taken for the sheet itself."""
        return sheet.number in list(self._sheets)[-RECENT:]

    def match(self, likeness: Likeness, likely: Sheet | None, elsewhere: Collection[Sheet] = ()) -> Match:
        """Try the `likely` sheet, then those of the most similar layout, but none that is in view `elsewhere`."""
        others = [sheet for sheet in reversed(self._sheets.values()) if sheet not in elsewhere]
        likely = likely or next(iter(others), None)
        best = Match()
        for sheet in ([likely] if likely else []) + _most_like(likeness, [s for s in others if s is not likely]):
            for view in filter(None, (sheet.saved.likeness, sheet.latest if sheet is likely else None)):
                comparison = compare(view, likeness, search=sheet is likely)
                if comparison.difference < best.comparison.difference:
                    best = Match(sheet, comparison)
                if comparison.same:
                    return best
                if comparison.framed_alike and comparison.difference > PLAINLY_DIFFERENT:
                    break
        return best


def _most_like(likeness: Likeness, sheets: list[Sheet]) -> list[Sheet]:
    if likeness.blank:  # one blank sheet is like another, so an earlier one proves nothing
        return []
    scores = {sheet: likeness.resemblance(sheet.saved.likeness) for sheet in sheets}
    ranked = sorted(sheets, key=lambda sheet: -scores[sheet])[:MOST_COMPARED]
    return [sheet for sheet in ranked if scores[sheet] > LEAST_RESEMBLANCE]
