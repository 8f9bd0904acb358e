"""Gives each document its title, fields and file name, and writes it as a PDF."""

import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from pathlib import Path

from livescan.common.reading import Box
from livescan.documents.fields import Fields
from livescan.documents.findings import Finding, day_of_scanning, finding_of, front_of, kept_finding
from livescan.documents.pile import settled, users_country
from livescan.ledger.arrangement import Document
from livescan.ledger.record import UNSURE
from livescan.ocr.reader import Engine, Reader
from livescan.store.export import export
from livescan.store.file_names import DEFAULT_PATTERN, free_paths, moved_if_free, stem_from
from livescan.store.files import writing_to
from livescan.store.folder import ScanFolder


@dataclass(frozen=True)
class Unsure:
    """A field that is left empty until somebody has looked at it."""

    name: str
    guess: str
    page_id: int
    place: tuple[float, float, float, float] | None  # left, top, width and height in shares of the page

    @property
    def flag(self) -> str:
        return UNSURE + self.name


@dataclass(frozen=True, kw_only=True)
class Label:
    """The user's own words where there are any, and else what its pages surely say."""

    title: str
    day: date  # the day of scanning, if the page names none
    is_dated: bool
    stem: str  # of its file's name
    is_final: bool  # reading its pages would change nothing
    issuer: str = ""
    total: str = ""  # as 1234.50
    currency: str = ""  # as EUR
    is_bill: bool = False
    unsure: tuple[Unsure, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Clerk:
    ocr: bool = False  # PDFs are searchable. Names are offered without it too, if an engine is installed
    language: str = "eng"
    engine: Engine = "auto"
    pattern: str = DEFAULT_PATTERN
    small: bool = False  # PDFs are for e-mail

    @property
    def any_reader(self) -> Reader | None:
        return _reader(self.language, self.engine)

    @property
    def pdf_reader(self) -> Reader | None:
        """Raises LivescanError if PDFs are to be searchable and nothing can read them."""
        return (self.any_reader or Reader.of(self.language, self.engine)) if self.ocr else None

    def label(self, folder: ScanFolder, document: Document, *, wait: bool = True) -> Label:
        """Without `wait`, only from what has been read already."""
        own, found = document.name, finding_of(folder, document, self.any_reader, wait=wait)
        if found and (
            (found.fields.dating.days and not own.date) or ("issuer" in found.fields.unsure and not own.issuer)
        ):
            others = (each for each in folder.documents if each.id != document.id)
            pile = [(each, finding_of(folder, each, self.any_reader, wait=wait)) for each in others]
            found = _settled([(document, found), *pile], count=1)[0][1]
        fields, scanned = found.fields if found else Fields(), day_of_scanning(folder, front_of(document))
        values = {name: getattr(own, name) or field.value for name, field in fields.by_name.items()}
        day = date.fromisoformat(values["date"]) if values["date"] else None
        is_alone = document.number == 1 and len(document.records) == len(folder.records)
        offered = values["issuer"] or ("" if fields.is_bill else fields.issuer.guess)
        title = own.title or (folder.title if is_alone else "") or offered or f"Document {document.number}"
        scan = folder.title or folder.path.name
        return Label(
            title=title,
            day=day or scanned,
            is_dated=day is not None,
            stem=stem_from(self.pattern, title=title, day=day or scanned, scan=scan, number=document.number),
            is_final=found.is_final if found else self.any_reader is None,
            issuer=values["issuer"],
            total=values["total"],
            currency=values["currency"],
            is_bill=fields.is_bill or bool(own.total),
            unsure=_unsure(document, found) if found else (),
        )

    def unsure_by_page(self, folder: ScanFolder) -> dict[int, list[Unsure]]:
        """Of the documents that have been labelled as they now are. It reads nothing, not even from the disk."""
        by_page: dict[int, list[Unsure]] = {}
        for document, found in _settled(
            [(each, kept_finding(folder, each, self.any_reader)) for each in folder.documents]
        ):
            for each in _unsure(document, found):
                by_page.setdefault(each.page_id, []).append(each)
        return by_page

    def write(self, folder: ScanFolder, document: Document, path: Path, warn: Callable[[str], None]) -> Label:
        label, page_ids = self.label(folder, document), [record.id for record in document.records]
        export(folder, path, reader=self.pdf_reader, page_ids=page_ids, title=label.title, small=self.small, warn=warn)
        return label

    def file(self, folder: ScanFolder, document: Document, target: Path, warn: Callable[[str], None]) -> Path:
        """Write it into that folder under its own name, beside any file that has the same."""
        unnamed = target / f".livescan-{secrets.token_hex(4)}.pdf"
        with writing_to(target):
            try:
                stem = self.write(folder, document, unnamed, warn).stem
                return next(path for path in free_paths(target, stem, ".pdf") if moved_if_free(unnamed, path))
            finally:
                with suppress(OSError):
                    unnamed.unlink()


@lru_cache(16)
def _reader(language: str, engine: Engine) -> Reader | None:
    return Reader.if_any(language, engine)


def _settled(
    pile: Sequence[tuple[Document, Finding | None]], count: int | None = None
) -> list[tuple[Document, Finding]]:
    """Those that have been read, or the first `count` of them, with what the others and the locale can settle."""
    read = [(document, found) for document, found in pile if found]
    days, issuers = [each.name.date for each, _ in read], [each.name.issuer for each, _ in read]
    decided = settled([found.fields for _, found in read], users_country(), days, issuers, count=count)
    return [(document, replace(found, fields=fields)) for (document, found), fields in zip(read, decided, strict=False)]


def _unsure(document: Document, found: Finding) -> tuple[Unsure, ...]:
    checked, unsure = {record.id: record.checked for record in document.records}, []
    for name in found.fields.unsure if found.is_final else ():
        field = found.fields.by_name[name]
        page_id, place = found.records[field.page].id, field.box and _place(field.box, found.sizes_px[field.page])
        if not getattr(document.name, name) and UNSURE + name not in checked[page_id]:
            unsure.append(Unsure(name, field.guess, page_id, place))
    return tuple(unsure)


def _place(box: Box, size_px: tuple[int, int]) -> tuple[float, float, float, float]:
    """With a margin, so that a frame round it hides no letter."""
    (left, top, width, height), (across, down), margin = box, size_px, 0.5 * min(box[2:])
    return (left - margin) / across, (top - margin) / down, (width + 2 * margin) / across, (height + 2 * margin) / down
