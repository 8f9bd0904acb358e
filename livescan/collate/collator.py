"""Where a developed capture belongs in the scan: it is a new page, a better view of one, or a repeat."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from livescan.burst import Burst
from livescan.identity.known import KnownSheets, Recognition, Verdict
from livescan.page import Page

# A sheet that comes back soon is the same one. Much later it may as well be a second copy, such as the terms that
# end every contract in a pile, so it is kept and flagged unless it is the better view.
RECENT = 12
DOUBTFUL = frozenset({"possible-duplicate"})

_log = logging.getLogger("livescan")


@dataclass(eq=False)
class Slot:
    """One sheet's place in the scan."""

    page_ids: list[int] = field(default_factory=list)
    settled: bool = False  # the user has edited or deleted it, so only a retake may replace it
    key: int | None = None
    document: int = 0  # how many documents the collator had seen end


class Ruling(Enum):
    NEW = auto()
    BETTER = auto()  # it takes the place of the slot's pages
    REPEAT = auto()  # the slot's pages are as good


@dataclass(frozen=True)
class Filing:
    ruling: Ruling
    slot: Slot
    pages: list[Page]
    starts_document: bool = False
    by_content: bool = False  # the ruling rests on how the pages look, and so the user may want to undo it


class Collator:
    """Give it each capture in order, from one thread. `is_kept` says whether a slot's pages are still in the scan."""

    def __init__(self, is_kept: Callable[[Slot], bool] = lambda slot: True, *, keep_repeats: bool = False) -> None:
        self.slots: dict[int, Slot] = {}  # by the scanner's sheet: what that was last found to be
        self.keep_repeats = keep_repeats
        self._document = 0
        self._is_kept, self._known, self._keyed = is_kept, KnownSheets(), list[Slot]()
        self._recent: deque[Slot] = deque(maxlen=RECENT)  # the one last seen comes last

    def file(self, burst: Burst, pages: list[Page]) -> Filing:
        """Decide, and remember the pages unless they are a repeat."""
        if pages and all("separator" in page.flags for page in pages):  # it is meant to come again and again
            self.end_document()
            self.slots[burst.sheet] = slot = Slot()
            self._recent.append(slot)
            return Filing(Ruling.NEW, slot, [replace(page, flags=page.flags - DOUBTFUL) for page in pages])
        try:
            return self._filed(burst, pages)
        except Exception:  # whatever went wrong in comparing, it must cost no page
            _log.debug("collating failed", exc_info=True)
            doubt = DOUBTFUL if burst.sheet in self.slots else frozenset()
            self.slots[burst.sheet] = Slot()
            return Filing(Ruling.NEW, self.slots[burst.sheet], [replace(p, flags=p.flags | doubt) for p in pages])

    def end_document(self) -> None:
        """From now on, a page like an earlier one is the next document's own copy, such as its terms."""
        self._document += 1

    def remember(self, slot: Slot, pages: Sequence[Page], recognition: Recognition | None = None) -> None:
        """Note what is in a slot."""
        slot.document = slot.document if slot.key else self._document
        self._keyed.append(slot)
        slot.key = len(self._keyed)
        self._known.remember(slot.key, pages, recognition)

    def slot_of(self, page_id: int) -> Slot | None:
        """Any thread may ask."""
        return next((slot for slot in (*self.slots.copy().values(), *self._keyed) if page_id in slot.page_ids), None)

    def close(self) -> None:
        self._known.close()

    def _filed(self, burst: Burst, pages: list[Page]) -> Filing:
        evidence, own = burst._evidence, self.slots.get(burst.sheet)
        beside = [self.slots.get(sheet) for sheet in evidence.beside]

        def among(key: int) -> bool:
            slot = self._keyed[key - 1]
            return slot.key == key and slot not in beside and self._is_kept(slot)

        last = self._recent[-1].key if self._recent else None
        suspect = (own.key or -1) if own and (evidence.is_settled or self._is_kept(own)) else None
        last = last if last and among(last) else None
        found = self._known.recognise(burst, pages, suspect=suspect, last=last, among=among)
        if evidence.is_settled and own:
            filing = Filing(Ruling.BETTER, own, pages)
        else:
            filing = self._ruled(burst, [replace(page, flags=page.flags - DOUBTFUL) for page in pages], found, own)
        self.slots[burst.sheet] = filing.slot
        if filing.ruling is not Ruling.REPEAT and pages:
            self.remember(filing.slot, filing.pages, found)
        if filing.slot in self._recent:
            self._recent.remove(filing.slot)
        self._recent.append(filing.slot)
        return filing

    def _ruled(self, burst: Burst, pages: list[Page], found: Recognition, suspect: Slot | None) -> Filing:
        if found.verdict is Verdict.DIFFERENT:
            return Filing(Ruling.NEW, Slot(), pages)
        slot = suspect if found.key == -1 else self._keyed[found.key - 1] if found.key else None
        if slot and found.verdict is not Verdict.UNSURE and not (burst._evidence.is_settled or self.keep_repeats):
            is_of_this_document = slot.document == self._document or slot in list(self._recent)[-1:]
            if is_of_this_document and (found.is_better or found.verdict is Verdict.GROWN) and not slot.settled:
                return Filing(Ruling.BETTER, slot, pages, by_content=True)
            if is_of_this_document and found.verdict is Verdict.SAME and (slot in self._recent or slot is suspect):
                return Filing(Ruling.REPEAT, slot, pages, by_content=True)
        return Filing(Ruling.NEW, Slot(), [replace(page, flags=page.flags | DOUBTFUL) for page in pages])
