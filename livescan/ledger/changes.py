"""What can happen to a scan, but for a capture, and `apply`, which works out the scan that follows."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Protocol

from livescan.ledger import arrangement
from livescan.ledger.entry import DUPLICATE, GAP, INVERSES, Entry, News, Write
from livescan.ledger.record import UNSURE, Record
from livescan.ledger.scan import ConflictError, Name, NoSuchDocumentError, Scan, Step
from livescan.page import Page

MOST_STEPS = 1000


class Change(Protocol):
    def enter(self, entry: Entry) -> None: ...


@dataclass(frozen=True)
class Outcome:
    scan: Scan
    files: Mapping[str, str | Write]  # the actions: what each name is to hold, by where that is now
    news: Sequence[News]
    sheet: int | None  # that a capture was found to show

    @property
    def records(self) -> list[Record]:
        """Of the pages that are new or have changed."""
        return [each.record for each in self.news if each.kind == "page" and each.record]


def apply(scan: Scan, *changes: Change, label: str = "") -> Outcome:
    """The changes make one step. If one of them is refused, all are."""
    entry = Entry(scan)
    for change in changes:
        change.enter(entry)
    entry.move_scenes()
    scan = entry.scan
    if entry.inverse:
        steps = (*scan.steps, Step(entry.serial, label or entry.label, (*entry.inverse,)))
        oldest = entry.serial - MOST_STEPS
        scan = replace(
            scan,
            serial=entry.serial,
            steps=tuple(step for step in steps if step.serial > oldest),
            aside={key: each for key, each in scan.aside.items() if each.serial > oldest},
        )
    return Outcome(scan, entry.files, entry.news, entry.sheet)


@dataclass(frozen=True)
class Add:
    page: Page
    after: int | None = None
    scene: str | None = None  # the stored scene that it was cut from

    def enter(self, entry: Entry) -> None:
        after = entry.added_after.get(self.after or 0, self.after)  # several keep their order
        entry.added_after[self.after or -1] = page_id = entry.add(self.page, after=after, scene=self.scene).id
        entry.label = f"adding page {entry.number(page_id)}"


@dataclass(frozen=True)
class Edit:
    """The page, made again from the original that it has at this revision."""

    page_id: int
    revision: int
    page: Page

    def enter(self, entry: Entry) -> None:
        entry.replace(entry.expect(self.page_id, self.revision).id, self.page, is_edit=True)
        entry.label = f"the change to page {entry.number(self.page_id)}"


@dataclass(frozen=True)
class Settle:
    """The user is at work on this page, so a better view of its sheet must leave it alone."""

    page_id: int

    def enter(self, entry: Entry) -> None:
        for record in entry.scan.pages_of(entry.scan.record(self.page_id).sheet):
            entry.amend(record.id, is_settled=True)


@dataclass(frozen=True)
class Delete:
    page_id: int
    revision: int | None = None

    def enter(self, entry: Entry) -> None:
        if self.revision is not None:
            entry.expect(self.page_id, self.revision)
        entry.label = f"deleting page {entry.number(self.page_id)}"
        Settle(self.page_id).enter(entry)  # or a better view of the spread would bring it back
        entry.release_twins_of(self.page_id)
        entry.take_out(self.page_id)


@dataclass(frozen=True)
class Check:
    """The user has looked at the page as it is now and finds it fine, or after all not."""

    page_id: int
    is_fine: bool = True
    unsure: Sequence[str] = ()  # the flags of the fields that are to stay empty

    def enter(self, entry: Entry) -> None:
        Settle(self.page_id).enter(entry)
        record = entry.scan.record(self.page_id)
        settled = record.flags.union(self.unsure, (flag for flag in record.checked if flag.startswith(UNSURE)))
        entry.judge(record.id, sorted(settled) * self.is_fine, record.twin, record.flags >= DUPLICATE)
        entry.label = f"checking page {entry.number(record.id)}"


@dataclass(frozen=True)
class Restore:
    """Bring back a page that was deleted or set aside, whatever has happened since."""

    page_id: int

    def enter(self, entry: Entry) -> None:
        entry.put_back(self.page_id)
        entry.label = f"bringing back page {entry.number(self.page_id)}"


@dataclass(frozen=True)
class Reorder:
    """Pages that are not named, such as one that has just been scanned, keep their places."""

    page_ids: Sequence[int]

    def enter(self, entry: Entry) -> None:
        entry.rearrange(arrangement.reordered(entry.scan, self.page_ids))
        entry.label = "moving pages"


@dataclass(frozen=True)
class Arrange:
    """Split, join and reorder the documents, and move pages among them."""

    groups: Sequence[arrangement.Group]

    def enter(self, entry: Entry) -> None:
        before = arrangement.documents_of(entry.scan)
        entry.arrange(self.groups)
        for document, name in arrangement.inherited_names(before, entry.scan).items():
            entry.name(document, *astuple(name))
        gained = len(arrangement.documents_of(entry.scan)) - len(before)
        entry.label = "splitting a document" if gained > 0 else "joining documents" if gained else "moving pages"


@dataclass(frozen=True)
class EndDocument:
    """Have the next page start another document, or after all not."""

    ended: bool = True

    def enter(self, entry: Entry) -> None:
        entry.set_ended(self.ended)
        entry.label = "starting a document" if self.ended else "continuing the document"
        entry.news += [News(kind="document", number=len(arrangement.documents_of(entry.scan)) + 1)] * self.ended


@dataclass(frozen=True)
class NameDocument:
    document: int
    name: Name

    def enter(self, entry: Entry) -> None:
        if all(record.document != self.document for record in entry.scan.records):
            raise NoSuchDocumentError(f"There is no document {self.document} in this scan. It may have been joined.")
        entry.name(self.document, *astuple(self.name))
        entry.label = "naming a document"


@dataclass(frozen=True)
class NameScan:
    title: str

    def enter(self, entry: Entry) -> None:
        entry.set_title(self.title.encode(errors="replace").decode())
        entry.label = "naming the scan"


@dataclass(frozen=True)
class NoteParcel:
    """These pages have been handed over for delivery, which ends their document and cannot be undone."""

    page_ids: Sequence[int]
    parcel: str

    def enter(self, entry: Entry) -> None:
        entry.scan = arrangement.in_parcel(entry.scan, self.page_ids, self.parcel)


@dataclass(frozen=True)
class NoteGap:
    """A page may be missing at the end of the scan as it stands."""

    def enter(self, entry: Entry) -> None:
        if records := entry.scan.records:
            last = records[-1]
            entry.amend(last.id, flags=last.flags | GAP, checked=tuple(sorted({*last.checked} - GAP)))
        entry.scan = replace(entry.scan, starts_with_gap=not records)


@dataclass(frozen=True)
class Undo:
    """Take back the newest step. A picture that this removes from the scan is set aside."""

    def enter(self, entry: Entry) -> None:
        if not entry.scan.steps:
            raise ConflictError("There is nothing to undo.")
        *earlier, step = entry.scan.steps
        entry.serial = entry.scan.serial
        for name, *arguments in reversed(step.inverse):
            assert name in INVERSES
            getattr(entry, name)(*arguments)
        entry.scan, entry.inverse = replace(entry.scan, steps=tuple(earlier)), []
        entry.news.append(News(kind="undone", label=step.label, set_aside=tuple(entry.put_aside)))
