"""From a camera's developed captures to the ledger's changes: which known sheet each one shows."""

import itertools
import logging
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from livescan.burst import Burst
from livescan.capture.history import RECENT
from livescan.identity.compare import Verdict
from livescan.identity.known import KnownSheets, Recognition
from livescan.ledger.captures import Capture
from livescan.ledger.changes import Change, Outcome, apply
from livescan.ledger.record import Record
from livescan.ledger.scan import NoSuchPageError, StaleError
from livescan.page import Page
from livescan.runner.carrying import with_marks_of
from livescan.runner.editing import retake
from livescan.runner.stores import Store

_log = logging.getLogger("livescan")
_keys = itertools.count(1)  # several runs may share a scan


class Filer:
    """Give it one scanner's captures in order, from one thread. Any thread may read `sheets`."""

    def __init__(self, store: Store, save: Callable[[Change], Outcome] | None = None) -> None:
        self.sheets: dict[int, int] = {}  # the scan's sheet, by the scanner's number for it
        self._store, self._save, self._known = store, save or store.apply, KnownSheets()
        self._recent: deque[int | None] = deque(maxlen=RECENT)  # the one last seen comes last

    def file(
        self,
        burst: Burst,
        pages: list[Page],
        *,
        keeps_repeats: bool = False,
        parts_pages: bool = False,
        in_lesson: bool = False,
    ) -> Outcome:
        """In a lesson, a sheet that comes again is the same one however long ago it was shown."""
        evidence, scan, own = burst._evidence, self._store.scan, self.sheets.get(burst.sheet)
        found = self._recognise(burst, pages, self._key_of(own))
        is_own, twin = evidence.is_settled and own is not None, scan.captures.get(found.key or 0)
        capture = Capture(
            pages=pages,
            key=next(_keys),
            verdict=Verdict.GROWN if is_own and evidence.has_grown else found.verdict,
            twin=self._key_of(own) if is_own else found.key,
            is_better=found.is_better,
            has_stayed=is_own and not evidence.has_grown,
            is_last=twin in list(self._recent)[-1:],
            is_recent=twin == own or twin in self._recent or in_lesson,
            is_asked=evidence.is_asked,
            keeps_repeats=keeps_repeats,
            parts_pages=parts_pages,
        )
        return self._noted(burst, pages, self._saved_with_marks(capture), found)

    def _saved_with_marks(self, capture: Capture) -> Outcome:
        """The ledger is asked first whether it would replace a page, since only then do the marks go over."""
        while True:
            scan = self._store.scan
            twins, marked = capture.twins_in(scan), capture
            with suppress(StaleError, NoSuchPageError):
                if any(each.recipe.marks for each in twins) and any(
                    each.replaced for each in apply(scan, capture).news
                ):
                    marked = replace(capture, pages=with_marks_of(self._store, twins, capture.pages, is_same=True))
                return self._save(replace(marked, revisions={each.id: each.revision for each in twins}))

    def retake(self, burst: Burst, pages: list[Page], asked: Sequence[Record]) -> Outcome:
        """In place of these pages, as they were when the user asked."""
        return self._noted(burst, pages, retake(self._store, self._save, asked, pages, next(_keys)))

    def remember(self, key: int, pages: Sequence[Page], found: Recognition | None = None) -> None:
        with suppress(Exception):  # it only leaves the page unknown
            self._known.remember(key, pages, found)

    def close(self) -> None:
        self._known.close()

    def _key_of(self, sheet: int | None) -> int | None:
        return max((record.capture for record in self._store.scan.pages_of(sheet)), default=None)

    def _recognise(self, burst: Burst, pages: list[Page], suspect: int | None) -> Recognition:
        if all("separator" in page.flags for page in pages):  # it is meant to come again and again
            return Recognition(Verdict.DIFFERENT)
        captures, beside = self._store.scan.captures, [None, *map(self.sheets.get, burst._evidence.beside)]
        last = self._key_of(self._recent[-1]) if self._recent and self._recent[-1] not in beside else None
        try:
            return self._known.recognise(
                burst, pages, suspect=suspect, last=last, among=lambda key: captures.get(key) not in beside
            )
        except Exception:  # whatever went wrong in comparing, it must cost no page
            _log.debug("comparing failed", exc_info=True)
            return Recognition(Verdict.UNSURE if suspect else Verdict.DIFFERENT)

    def _noted(self, burst: Burst, pages: list[Page], outcome: Outcome, found: Recognition | None = None) -> Outcome:
        if outcome.records:
            self.remember(outcome.records[0].capture, pages, found)
        if outcome.sheet is not None:
            self.sheets[burst.sheet] = outcome.sheet
        if outcome.news:
            with suppress(ValueError):
                self._recent.remove(outcome.sheet)
            self._recent.append(outcome.sheet)
        return outcome
