"""How a scan's pages fall into documents. Each function gives a changed manifest and touches no file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from livescan.errors import LivescanError
from livescan.store.manifest import Manifest, Name, Record

Group = tuple[int | None, Sequence[int]]  # a document's id, or None for a new one, and the ids of its pages


@dataclass(frozen=True)
class Document:
    """A run of neighbouring pages."""

    id: int
    number: int  # its place in the scan, from 1
    records: tuple[Record, ...]
    name: Name  # the user's own
    is_open: bool  # the next page joins it


def documents_of(manifest: Manifest) -> list[Document]:
    runs = [(key, tuple(run)) for key, run in groupby(manifest.records, lambda record: record.document)]
    return [
        Document(key, number, records, manifest.names.get(key, Name()), number == len(runs) and not manifest.ended)
        for number, (key, records) in enumerate(runs, 1)
    ]


def with_page(manifest: Manifest, record: Record, index: int, *, is_newest: bool = False) -> Manifest:
    """The page goes in before this index. It keeps its own document if that is possible there."""
    before, after = manifest.records[:index], manifest.records[index:]
    neighbours = [each.document for each in (*before[-1:], *after[:1])]
    if is_newest and manifest.ended and before:
        manifest, document = replace(manifest, next_document=manifest.next_document + 1), manifest.next_document
    elif is_newest or not record.document:
        document = neighbours[0] if neighbours else manifest.next_document - 1
    else:
        is_inside_one = len(neighbours) == 2 and len(set(neighbours)) == 1
        is_gone = all(each.document != record.document for each in manifest.records)
        document = (
            record.document if record.document in neighbours or (is_gone and not is_inside_one) else neighbours[0]
        )
    records = (*before, replace(record, document=document), *after)
    return replace(manifest, records=records, ended=manifest.ended and not is_newest)


def without_page(manifest: Manifest, index: int) -> Manifest:
    """If that empties the open document, the next page still starts one, and does not join the one before."""
    records = manifest.records[:index] + manifest.records[index + 1 :]
    ends = index == len(records) > 0 and records[-1].document != manifest.records[index].document
    return replace(manifest, records=records, ended=manifest.ended or ends)


def reordered(manifest: Manifest, ordered: Sequence[Record]) -> Manifest:
    """These pages swap places among themselves, and each joins the document of its new place."""
    named, queue = {record.id for record in ordered}, iter(ordered)
    records = (replace(next(queue), document=each.document) if each.id in named else each for each in manifest.records)
    return replace(manifest, records=tuple(records))


def arranged(manifest: Manifest, groups: Sequence[Group]) -> Manifest:
    """Pages that are not named, such as one that has just been scanned, stay with their documents."""
    by_id, next_document = {record.id: record for record in manifest.records}, manifest.next_document
    _check_once((page_id for _, page_ids in groups for page_id in page_ids), "page")
    _check_once((document for document, _ in groups if document is not None), "document")
    runs: dict[int, list[Record]] = {}
    for document, page_ids in groups:
        if document is None or not 0 < document < manifest.next_document:
            document, next_document = next_document, next_document + 1
        runs[document] = [by_id.pop(page_id) for page_id in page_ids if page_id in by_id]
    homes = {record.id: document for document, run in runs.items() for record in run}
    for previous, record in zip((None, *manifest.records), manifest.records, strict=False):
        if record.id in by_id:
            follows = previous is not None and previous.document == record.document
            homes[record.id] = homes[previous.id] if previous and follows else record.document
            runs.setdefault(homes[record.id], []).append(record)
    records = tuple(replace(record, document=document) for document, run in runs.items() for record in run)
    return replace(manifest, records=records, next_document=next_document)


def in_parcel(manifest: Manifest, page_ids: Sequence[int], parcel: str) -> Manifest:
    records = tuple(replace(each, parcel=parcel) if each.id in page_ids else each for each in manifest.records)
    return replace(manifest, records=records, ended=manifest.ended or any(each.id in page_ids for each in records[-1:]))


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
