"""Where a developed capture belongs in the scan: it is a new page, a better view of one, or a repeat."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import islice

from livescan.burst import Burst, Passage
from livescan.collate.content import Content
from livescan.collate.difference import Difference, difference
from livescan.collate.index import Index
from livescan.page import Page

# Of `Difference.worst`. Less is forgiven where another sheet may have come than where this one was seen to stay.
SAME_BELOW = {Passage.SHEET: 5.0, Passage.HAND: 10.0, Passage.NOTHING: 15.0}
SAME_IF_DISPUTED_BELOW = 4.5  # the first opinion saw it from the same place, and did not know it
DIFFERENT_ABOVE = 15.0
LEAST_CORRELATION, LEAST_CORRELATION_OF_A_GLIMPSE = 0.75, 0.5
# A sheet that comes back soon is the same one. Much later it may as well be a second copy, such as the terms that
# end every contract in a pile, so it is kept and flagged unless it is the better view.
RECENT = 12
MOST_COMPARED = 4
SOME_MARKS = 0.04  # of a page's
CLEARLY_FINER = 1.2
DOUBTFUL = frozenset({"possible-duplicate"})
ILLEGIBLE = frozenset({"blurred", "too-small"})
INCOMPLETE = frozenset({"covered-text", "cut-off", "unseen"})

_log = logging.getLogger("livescan")


@dataclass(eq=False)
class Slot:
    """One sheet's place in the scan."""

    page_ids: list[int] = field(default_factory=list)
    settled: bool = False  # the user has edited or deleted it, so only a retake may replace it
    flags: list[frozenset[str]] = field(default_factory=list)  # of each page that the collator put there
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


@dataclass(frozen=True)
class _Match:
    slot: Slot
    is_same: bool  # or else it only may be
    is_better: bool = False


class Collator:
    """Give it each capture in order, from one thread. `is_kept` says whether a slot's pages are still in the scan."""

    def __init__(self, is_kept: Callable[[Slot], bool] = lambda slot: True, *, keep_repeats: bool = False) -> None:
        self.slots: dict[int, Slot] = {}  # by the scanner's sheet: what that was last found to be
        self.keep_repeats = keep_repeats
        self._document = 0
        self._is_kept, self._index = is_kept, Index[tuple[Slot, int]]()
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

    def remember(self, slot: Slot, pages: Sequence[Page], contents: Sequence[Content] = ()) -> None:
        """Note what is in a slot."""
        for place in range(len(pages), len(slot.flags)):
            self._index.remove((slot, place))
        slot.document = slot.document if slot.flags else self._document
        slot.flags = [page.flags for page in pages]
        for place, content in enumerate(contents or map(Content.of, pages)):
            self._index.add((slot, place), content)

    def slot_of(self, page_id: int) -> Slot | None:
        """Any thread may ask."""
        return next(
            (
                slot
                for slot in (*self.slots.copy().values(), *(key[0] for key in self._index.keys))
                if page_id in slot.page_ids
            ),
            None,
        )

    def close(self) -> None:
        self._index.close()

    def _filed(self, burst: Burst, pages: list[Page]) -> Filing:
        evidence, own = burst._evidence, self.slots.get(burst.sheet)
        frame = None if evidence.is_sweep else burst.images[burst.reference]
        contents = [Content.of(page, frame) for page in pages]
        if evidence.is_settled and own:
            filing = Filing(Ruling.BETTER, own, pages)
        else:
            filing = self._ruled(burst, pages, contents, own)
        self.slots[burst.sheet] = filing.slot
        if filing.ruling is not Ruling.REPEAT and pages:
            self.remember(filing.slot, filing.pages, contents)
        if filing.slot in self._recent:
            self._recent.remove(filing.slot)
        self._recent.append(filing.slot)
        return filing

    def _ruled(self, burst: Burst, pages: list[Page], contents: list[Content], suspect: Slot | None) -> Filing:
        suspect = suspect if suspect and self._is_kept(suspect) else None
        if all(content.is_featureless for content in contents) or (suspect and not suspect.flags):
            # With nothing to compare, the first opinion stands.
            match = _Match(suspect, is_same=True, is_better=not burst._evidence.is_recheck) if suspect else None
        else:
            match = self._best_match(burst, pages, contents, suspect)
            pages = [replace(page, flags=page.flags - DOUBTFUL) for page in pages]
        if match is None:
            return Filing(Ruling.NEW, Slot(), pages)
        is_of_this_document = match.slot.document == self._document or match.slot in list(self._recent)[-1:]
        if match.is_same and is_of_this_document and not (burst._evidence.is_settled or self.keep_repeats):
            if match.is_better and not match.slot.settled:
                return Filing(Ruling.BETTER, match.slot, pages, by_content=True)
            if match.slot in self._recent or match.slot is suspect:
                return Filing(Ruling.REPEAT, match.slot, pages, by_content=True)
        return Filing(Ruling.NEW, Slot(), [replace(page, flags=page.flags | DOUBTFUL) for page in pages])

    def _best_match(
        self, burst: Burst, pages: list[Page], contents: list[Content], suspect: Slot | None
    ) -> _Match | None:
        beside = [self.slots.get(sheet) for sheet in burst._evidence.beside]
        fullest = max(contents, key=lambda content: len(content.landmarks.places))
        alike = (slot for slot, _ in self._index.most_like(fullest) if slot not in beside and self._is_kept(slot))
        last = [slot for slot in list(self._recent)[-1:] if slot not in beside and self._is_kept(slot)]
        doubt = None
        for slot in dict.fromkeys([*filter(None, [suspect]), *islice(alike, MOST_COMPARED), *last]):
            passage = burst._evidence.passage if slot in last else Passage.SHEET
            match = self._compared(slot, pages, contents, passage, is_suspect=slot is suspect)
            if match and match.is_same:
                return match
            doubt = doubt or match
        return doubt

    def _compared(
        self, slot: Slot, pages: list[Page], contents: list[Content], passage: Passage, *, is_suspect: bool
    ) -> _Match | None:
        """None if they are plainly different sheets."""
        if len(slot.flags) != len(pages):
            return None
        matches = []
        for place, (page, new) in enumerate(zip(pages, contents, strict=True)):
            if (old := self._index.content((slot, place))) is None:
                return None
            if old.is_featureless and new.is_featureless:
                continue
            found = difference(old, new, hastily=passage is Passage.SHEET and not is_suspect)
            if found.worst > DIFFERENT_ABOVE:
                # The first opinion laid them over each other, so failing to do so proves nothing.
                return _Match(slot, is_same=False) if is_suspect and not found.related else None
            # A look from much farther off, too small to read, has nothing to add even if it were of a twin.
            is_from_afar = "too-small" in page.flags - slot.flags[place] and found.magnification < 1 / CLEARLY_FINER
            is_glimpse = is_from_afar or (is_suspect and "cut-off" in page.flags)
            least = LEAST_CORRELATION_OF_A_GLIMPSE if is_glimpse else LEAST_CORRELATION
            is_disputed = not is_suspect and abs(found.magnification - 1) < 0.03
            most = SAME_IF_DISPUTED_BELOW if is_disputed and passage is Passage.SHEET else SAME_BELOW[passage]
            is_same = found.worst < most and found.correlation > least
            flags = page.flags - ILLEGIBLE if is_from_afar else page.flags
            is_same &= _would_show(found, slot.flags[place], flags, passage)
            is_same &= passage is not Passage.SHEET or not (old.is_soft or (new.is_soft and not is_from_afar))
            matches.append(_Match(slot, is_same, _is_better(found, old, new, slot.flags[place], page.flags)))
        return _Match(slot, all(each.is_same for each in matches), all(each.is_better for each in matches))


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
