"""Where a developed capture goes: it is a new page, a better or fuller view of one, a repeat, or a retake."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from livescan.identity.compare import Verdict
from livescan.ledger.arrangement import Group, documents_of
from livescan.ledger.entry import DUPLICATE, Entry, News
from livescan.ledger.record import Record
from livescan.ledger.scan import Scan
from livescan.page import Page


@dataclass(frozen=True, kw_only=True)
class Capture:
    """With no more than its pages, it is a still: new, and never replaced by a camera's view."""

    pages: Sequence[Page]
    key: int = 0  # under which a camera's capture is recognised later
    starts_document: bool = False
    verdict: Verdict = Verdict.DIFFERENT
    twin: int | None = None  # the key of the capture that the verdict is about
    is_better: bool = False
    has_stayed: bool = False  # the twin was seen to stay, so this is only a better view, whatever it looks like
    is_last: bool = False  # no other sheet has been seen since the twin
    is_recent: bool = False  # or else it may be a second copy, and is kept and flagged unless it is the better view
    is_asked: bool = False
    keeps_repeats: bool = False
    parts_pages: bool = False  # each new page is a document
    revisions: Mapping[int, int] = field(default_factory=dict)  # of the twin's pages, whose marks these have

    def twins_in(self, scan: Scan) -> list[Record]:
        return scan.pages_of(scan.captures.get(self.twin or 0))

    def enter(self, entry: Entry) -> None:
        for page_id, revision in self.revisions.items():
            entry.expect(page_id, revision)
        if self.starts_document or self.parts_pages:
            entry.set_ended(True)
        twins = self.twins_in(entry.scan)
        is_free = bool(twins) and not any(record.is_settled for record in twins)
        if self.has_stayed:
            if is_free and (pages := [page for page in self.pages if "separator" not in page.flags]):
                self._improve(entry, twins, pages)
        elif pages := _less_separators(entry, self.pages):
            self._file(entry, twins, [replace(page, flags=page.flags - DUPLICATE) for page in pages], is_free=is_free)
        if self.parts_pages:
            PartNewPages().enter(entry)

    def _file(self, entry: Entry, twins: list[Record], pages: list[Page], *, is_free: bool) -> None:
        is_near = bool(twins) and not self.is_asked and (self.is_last or entry.scan.is_in_open_document(twins[0]))
        is_same = is_near and self.verdict is Verdict.SAME and not self.keeps_repeats
        if is_near and is_free and self.verdict is Verdict.GROWN:
            self._improve(entry, twins, pages)
            entry.label = f"the new writing on page {entry.number(twins[0].id)}"
        elif is_same and (self.is_recent or (is_free and self.is_better)):
            number, replaces = entry.number(twins[0].id), is_free and self.is_better
            if replaces:
                self._improve(entry, twins, pages, offers_old=True)
            else:
                entry.sheet, entry.label = twins[0].sheet, f"leaving out the repeat of page {number}"
                for page in pages:
                    entry.set_aside(page)
            entry.news.append(News(kind="repeat", number=number, replaced=replaces, set_aside=(*entry.put_aside,)))
        else:
            is_doubtful = self.verdict is Verdict.UNSURE or (bool(twins) and self.verdict is Verdict.SAME)
            pages = [replace(page, flags=page.flags | DUPLICATE) if is_doubtful else page for page in pages]
            _fill(entry, [], pages, self.key, copied=[record.id for record in twins if is_doubtful])

    def _improve(self, entry: Entry, twins: list[Record], pages: list[Page], *, offers_old: bool = False) -> None:
        pages = [replace(page, flags=page.flags - DUPLICATE | (twins[0].flags & DUPLICATE)) for page in pages]
        _fill(entry, twins, pages, self.twin or 0, copied=[each.twin for each in twins], offers_old=offers_old)
        entry.label = f"the better view of page {entry.number(twins[0].id)}"


@dataclass(frozen=True)
class PartNewPages:
    """Make a whole document of each page that this step has added."""

    def enter(self, entry: Entry) -> None:
        if new := {news.record.id for news in entry.news if news.kind == "page" and news.record and not news.replaced}:
            groups: list[Group] = []
            for document in documents_of(entry.scan):
                ids = [record.id for record in document.records]
                runs = [each for each in ids if each not in new], *([each] for each in ids if each in new)
                groups += [(None if place else document.id, run) for place, run in enumerate(filter(None, runs))]
            entry.arrange(groups)
            entry.set_ended(entry.scan.ended or entry.scan.records[-1].id in new)


@dataclass(frozen=True)
class Retake:
    """Pages in place of these, or at the end if there are none."""

    revisions: Mapping[int, int]  # by the id of each page
    pages: Sequence[Page]
    key: int = 0

    def enter(self, entry: Entry) -> None:
        old = [entry.expect(page_id, revision) for page_id, revision in self.revisions.items()]
        if pages := _less_separators(entry, self.pages):
            for record in old:
                entry.release_twins_of(record.id)
            _fill(entry, old, [replace(page, flags=page.flags - DUPLICATE) for page in pages], self.key)
            entry.label = f"the retake of page {entry.number(old[0].id)}" if old else entry.label


def _fill(
    entry: Entry,
    old: list[Record],
    pages: list[Page],
    key: int,
    *,
    copied: Sequence[int | None] = (),
    offers_old: bool = False,
) -> None:
    """A spread that is now seen as one page leaves its other half aside. The pages may be of those `copied`."""
    entry.sheet = old[0].sheet if old else entry.scan.next_id
    after = old[-1].id if old else None
    for place, page in enumerate(pages):
        fields: dict[str, Any] = {"twin": copied[min(place, len(copied) - 1)] if copied else None}
        if key:
            fields |= {"capture": key, "is_settled": False}
        elif "blank" not in page.flags:
            fields["checksum"] = checksum = _checksum(page)
            others = (each for each in entry.scan.records if each.checksum == checksum and each not in old)
            if twin := next(others, None):
                page, fields["twin"] = replace(page, flags=page.flags | DUPLICATE), twin.id
        if place < len(old):
            entry.replace(old[place].id, page, offers_old=offers_old, **fields)
        else:
            added = entry.add(page, after=after, sheet=entry.sheet, **fields)
            after, entry.label = after and added.id, f"scanning page {entry.number(added.id)}"
    for record in old[len(pages) :]:
        entry.take_out(record.id)


def _checksum(page: Page) -> int:
    """The two pages of a spread may share their original."""
    return zlib.crc32(np.ascontiguousarray(page.original).data, zlib.crc32(repr(page.recipe.corners).encode()))


def _less_separators(entry: Entry, pages: Sequence[Page]) -> list[Page]:
    """They end the document. A blank one is set aside, in case it was a page with very faint writing."""
    if separators := [page for page in pages if "separator" in page.flags]:
        for page in (page for page in separators if "blank" in page.flags):
            entry.set_aside(replace(page, flags=page.flags - {"separator"} - DUPLICATE))
        entry.set_ended(True)
        number, entry.label = len(documents_of(entry.scan)) + 1, "starting a document at a separator"
        kind: Literal["document", "separator"] = "document" if entry.inverse else "separator"
        entry.news.append(News(kind=kind, number=number, pages=separators, set_aside=(*entry.put_aside,)))
    return [page for page in pages if page not in separators]
