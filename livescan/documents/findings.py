"""The fields of a folder's documents, worked out once for each state of their pages."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import TypeVar
from weakref import WeakKeyDictionary

from livescan.common.reading import Reading
from livescan.documents.fields import Fields, fields_of, with_second_reading
from livescan.documents.pile import users_country
from livescan.errors import LivescanError
from livescan.ledger.arrangement import Document
from livescan.ledger.record import Record
from livescan.ocr.reader import Reader
from livescan.page import Page
from livescan.store.folder import ScanFolder
from livescan.store.texts import known_second_reading, known_words, read_again, read_page

MOST_PAGES_READ = 4  # of a bill, for its total: the first ones and the last
WIDEST_SLIP_MM, LEAST_SLIP_SHAPE = 82.0, 1.7  # a till's roll; a card is stubbier

AnyPage = TypeVar("AnyPage", bound=Record | Page)


@dataclass(frozen=True)
class Finding:
    fields: Fields
    records: tuple[Record, ...]  # that were read; a field's `page` counts among them
    sizes_px: tuple[tuple[int, int], ...]  # of their readings
    is_final: bool  # more reading would change nothing


_kept: WeakKeyDictionary[ScanFolder, dict[int, tuple[object, Finding]]] = WeakKeyDictionary()
_counts: WeakKeyDictionary[ScanFolder, int] = WeakKeyDictionary()


def findings_made(folder: ScanFolder) -> int:
    return _counts.get(folder, 0)


def kept_finding(folder: ScanFolder, document: Document, reader: Reader | None) -> Finding | None:
    """Without touching the disk."""
    state, found = _kept.get(folder, {}).get(document.id, (None, None))
    return found if state == state_of(document, reader) else None


def finding_of(folder: ScanFolder, document: Document, reader: Reader | None, *, wait: bool) -> Finding | None:
    """None if its first page is not read. Without `wait`, only from what has been read already."""
    if (found := kept_finding(folder, document, reader)) and (found.is_final or not wait):
        return found

    def first_reading(record: Record) -> Reading | None:
        return known_words(folder, record, reader) or (read_page(folder, record.id, reader) if wait else None)

    def second_reading(record: Record) -> Reading | None:
        assert reader
        return read_again(folder, record.id, reader) if wait else known_second_reading(folder, record, reader)

    def read_all_again(records: tuple[Record, ...]) -> list[Reading] | None:
        return _read(records, second_reading) if reader and not any(record.words for record in records) else None

    scanned = day_of_scanning(folder, front_of(document))
    fields, records, readings, is_whole = worked_out(
        document.records, scanned, partial(_read, read=first_reading), read_all_again
    )
    if not readings:
        return None
    found = Finding(fields, records, tuple(each.size_px for each in readings), is_whole or wait or reader is None)
    _kept.setdefault(folder, {})[document.id] = state_of(document, reader), found
    _counts[folder] = findings_made(folder) + 1
    return found


def worked_out(
    pages: Sequence[AnyPage],
    today: date,
    read: Callable[[tuple[AnyPage, ...]], list[Reading]],
    read_again: Callable[[tuple[AnyPage, ...]], list[Reading] | None],
) -> tuple[Fields, tuple[AnyPage, ...], list[Reading], bool]:
    """A document's fields, the pages that were read for them, their readings, and whether none was missing.

    A way of reading gives an empty list while a page is not at hand. `read_again` gives None if it never would be.
    """
    front = _front(pages)
    chosen: tuple[AnyPage, ...] = (front,)
    if not (readings := read(chosen)):
        return Fields(), (), [], False
    width_mm, height_mm = front.size_mm
    is_narrow = width_mm <= WIDEST_SLIP_MM
    is_slip = is_narrow and height_mm >= LEAST_SLIP_SHAPE * width_mm
    fields, is_whole = fields_of(readings, today, country=users_country(), is_slip=is_slip), True
    rest = [each for each in pages if each is not front and "blank" not in each.flags]
    if fields.is_bill and rest:
        wanted = (front, *rest[:-1][: MOST_PAGES_READ - 2], rest[-1])
        if is_whole := bool(more := read(wanted)):
            chosen, readings = wanted, more
            fields = fields_of(readings, today, country=users_country(), is_slip=is_slip)
    again = read_again(chosen) if is_whole and fields.is_worth_reading_again(is_narrow=is_narrow) else None
    if again:
        fields = with_second_reading(fields, fields_of(again, today, country=users_country()))
    return fields, chosen, readings, is_whole and again != []


def state_of(document: Document, reader: Reader | None) -> object:
    """Equal for as long as its finding holds."""
    return reader, tuple((record.id, record.revision) for record in document.records)


def front_of(document: Document) -> Record:
    """The page that names it."""
    return _front(document.records)


def _front(pages: Sequence[AnyPage]) -> AnyPage:
    return next((page for page in pages if "blank" not in page.flags), pages[0])


def day_of_scanning(folder: ScanFolder, record: Record) -> date:
    try:
        return date.fromtimestamp((folder.path / record.original).stat().st_mtime)
    except (OSError, ValueError, OverflowError):
        return date.today()


def _read(records: tuple[Record, ...], read: Callable[[Record], Reading | None]) -> list[Reading]:
    """Of all of them, or of none."""
    with suppress(LivescanError):  # a name is never worth a document
        if len(readings := [reading for record in records if (reading := read(record))]) == len(records):
            return readings
    return []
