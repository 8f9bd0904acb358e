"""Gives each document its title, date and file name, and writes it as a PDF."""

import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import Path

from livescan.documents.dates import date_of
from livescan.documents.titles import title_of
from livescan.errors import LivescanError
from livescan.ledger.arrangement import Document
from livescan.ledger.record import Record
from livescan.ocr.reader import Engine, Reader
from livescan.reading import Reading
from livescan.store.export import export
from livescan.store.file_names import DEFAULT_PATTERN, free_paths, moved_if_free, stem_from
from livescan.store.files import writing_to
from livescan.store.folder import ScanFolder
from livescan.store.texts import known_words, read_page


@dataclass(frozen=True, kw_only=True)
class Label:
    """The user's own words where there are any, and else what the first page says."""

    title: str
    day: date  # the day of scanning, if the page names none
    is_dated: bool
    stem: str  # of its file's name
    is_final: bool  # reading the first page would change nothing


@dataclass(frozen=True, kw_only=True)
class Clerk:
    ocr: bool = False  # PDFs are searchable. Names are offered without it too, if an engine is installed
    language: str = "eng"
    engine: Engine = "auto"
    pattern: str = DEFAULT_PATTERN

    @property
    def any_reader(self) -> Reader | None:
        return _reader(self.language, self.engine)

    @property
    def pdf_reader(self) -> Reader | None:
        """Raises LivescanError if PDFs are to be searchable and nothing can read them."""
        return (self.any_reader or Reader.of(self.language, self.engine)) if self.ocr else None

    def label(self, folder: ScanFolder, document: Document, *, wait: bool = True) -> Label:
        """Without `wait`, only from what has been read already."""
        own, first, reading = document.name, front_of(document), None
        if not (own.title and own.date):
            reading = known_words(folder, first, self.any_reader)
            with suppress(LivescanError):  # a name is never worth a document
                reading = reading or (read_page(folder, first.id, self.any_reader) if wait else None)
        scanned = _day_of_scanning(folder, first)
        title, day = _offer(reading, scanned) if reading else ("", None)
        day = date.fromisoformat(own.date) if own.date else day
        is_alone = document.number == 1 and len(document.records) == len(folder.records)
        title = own.title or (folder.title if is_alone else "") or title or f"Document {document.number}"
        scan = folder.title or folder.path.name
        return Label(
            title=title,
            day=day or scanned,
            is_dated=day is not None,
            stem=stem_from(self.pattern, title=title, day=day or scanned, scan=scan, number=document.number),
            is_final=reading is not None or bool(own.title and own.date) or self.any_reader is None,
        )

    def write(self, folder: ScanFolder, document: Document, path: Path, warn: Callable[[str], None]) -> Label:
        label, page_ids = self.label(folder, document), [record.id for record in document.records]
        export(folder, path, reader=self.pdf_reader, page_ids=page_ids, title=label.title, warn=warn)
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


def front_of(document: Document) -> Record:
    """The page that names it."""
    return next((record for record in document.records if "blank" not in record.flags), document.records[0])


@lru_cache(16)
def _reader(language: str, engine: Engine) -> Reader | None:
    return Reader.if_any(language, engine)


@lru_cache(64)
def _offer(reading: Reading, today: date) -> tuple[str, date | None]:
    return title_of(reading), date_of([line.text for line in reading.lines], today)


def _day_of_scanning(folder: ScanFolder, record: Record) -> date:
    try:
        return date.fromtimestamp((folder.path / record.original).stat().st_mtime)
    except (OSError, ValueError, OverflowError):
        return date.today()
