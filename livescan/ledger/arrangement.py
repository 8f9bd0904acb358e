"""How a scan's pages fall into documents. Each function gives a changed scan."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from itertools import groupby

from livescan.errors import LivescanError
from livescan.ledger.record import Record
from livescan.ledger.scan import Name, Scan

Group = tuple[int | None, Sequence[int]]  # a document's id, or None for a new one, and the ids of its pages


@dataclass(frozen=True)
class Document:
    """A run of neighbouring pages."""

    id: int
    number: int  # its place in the scan, from 1
    records: tuple[Record, ...]
    name: Name  # the user's own
    is_open: bool  # the next page joins it


def documents_of(scan: Scan) -> list[Document]:
    runs = [(key, tuple(run)) for key, run in groupby(scan.records, lambda record: record.document)]
    return [
        Document(key, number, records, scan.names.get(key, Name()), number == len(runs) and not scan.ended)
        for number, (key, records) in enumerate(runs, 1)
    ]


def with_page(scan: Scan, record: Record, index: int, *, is_newest: bool = False) -> Scan:
    """The page goes in before this index. It keeps its own document if that is possible there."""
    before, after = scan.records[:index], scan.records[index:]
    neighbours = [each.document for each in (*before[-1:], *after[:1])]
    if is_newest and scan.ended and before:
        scan, document = replace(scan, next_document=scan.next_document + 1), scan.next_document
    elif is_newest or not record.document:
        document = neighbours[0] if neighbours else scan.next_document - 1
    else:
        is_inside_one = len(neighbours) == 2 and len(set(neighbours)) == 1
        is_gone = all(each.document != record.document for each in scan.records)
        document = (
            record.document if record.document in neighbours or (is_gone and not is_inside_one) else neighbours[0]
        )
    records = (*before, replace(record, document=document), *after)
    return replace(scan, records=records, ended=scan.ended and not is_newest)


def without_page(scan: Scan, index: int) -> Scan:
    """If that empties the open document, the next page still starts one, and does not join the one before."""
    records = scan.records[:index] + scan.records[index + 1 :]
    ends = index == len(records) > 0 and records[-1].document != scan.records[index].document
    return replace(scan, records=records, ended=scan.ended or ends)


def reordered(scan: Scan, page_ids: Sequence[int]) -> Scan:
    """These pages swap places among themselves, and each joins the document of its new place."""
    _check_once(page_ids, "page")
    named, queue = set(page_ids), iter([scan.record(each) for each in page_ids])
    records = (replace(next(queue), document=each.document) if each.id in named else each for each in scan.records)
    return replace(scan, records=tuple(records))


def arranged(scan: Scan, groups: Sequence[Group]) -> Scan:
    """Pages that are not named, such as one that has just been scanned, stay with their documents."""
    by_id, next_document = {record.id: record for record in scan.records}, scan.next_document
    _check_once((page_id for _, page_ids in groups for page_id in page_ids), "page")
    _check_once((document for document, _ in groups if document is not None), "document")
    runs: dict[int, list[Record]] = {}
    for document, page_ids in groups:
        if document is None or not 0 < document < scan.next_document:
            document, next_document = next_document, next_document + 1
        runs[document] = [by_id.pop(page_id) for page_id in page_ids if page_id in by_id]
    homes = {record.id: document for document, run in runs.items() for record in run}
    for previous, record in zip((None, *scan.records), scan.records, strict=False):
        if record.id in by_id:
            follows = previous is not None and previous.document == record.document
            homes[record.id] = homes[previous.id] if previous and follows else record.document
            runs.setdefault(homes[record.id], []).append(record)
    records = tuple(replace(record, document=document) for document, run in runs.items() for record in run)
    return replace(scan, records=records, next_document=next_document)


def inherited_names(before: Sequence[Document], scan: Scan) -> dict[int, Name]:
    """For each document that has swallowed others: of each field, the first that the user gave any of them."""
    after, names = documents_of(scan), {}
    present = {document.id for document in after}
    swallowed = {each.records[0].id: each.name for each in before if each.id not in present}
    for document in after:
        if parts := [swallowed[record.id] for record in document.records if record.id in swallowed]:
            parts.insert(int(document.records[0].id in swallowed), document.name)
            names[document.id] = Name(
                *(next(filter(None, each), "") for each in zip(*map(astuple, parts), strict=True))
            )
    return names


def in_parcel(scan: Scan, page_ids: Sequence[int], parcel: str) -> Scan:
    records = tuple(replace(each, parcel=parcel) if each.id in page_ids else each for each in scan.records)
    return replace(scan, records=records, ended=scan.ended or any(each.id in page_ids for each in records[-1:]))


def interleaved(page_ids: Sequence[int], *, backs_reversed: bool) -> list[int]:
    """From all the fronts and then all the backs. An odd count lacks the last sheet's back."""
    half = (len(page_ids) + 1) // 2
    order = list(page_ids)
    order[::2], order[1::2] = page_ids[:half], page_ids[half:][:: -1 if backs_reversed else 1]
    return order


def _check_once(ids: Iterable[int], noun: str) -> None:
    listed = list(ids)
    if len(set(listed)) < len(listed):
        raise LivescanError(f"The new order names a {noun} twice. Name each {noun} once.")
