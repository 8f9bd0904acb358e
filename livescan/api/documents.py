"""Documents, with their fields, from pages."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from livescan.api.given_pages import checked_pages, with_original
from livescan.api.page_methods import reading_of
from livescan.api.progress import Progress, TheirErrorsUnchanged, teller
from livescan.common.reading import Reading
from livescan.documents.fields import Fields
from livescan.documents.findings import worked_out
from livescan.documents.pile import settled, users_country
from livescan.ocr.reader import Engine, Reader
from livescan.page import Page
from livescan.store.texts import read_loose_again


@dataclass(frozen=True, kw_only=True, eq=False)
class Document:
    """A run of pages, and what they surely say. A field that is missing or unsure is None."""

    pages: tuple[Page, ...]
    date: datetime.date | None = None
    issuer: str | None = None
    total: Decimal | None = None
    currency: str | None = None  # as "EUR"
    unsure: frozenset[str] = frozenset()  # the names of the fields that somebody should fill in


def read_documents(
    pages: Iterable[Page],
    *,
    language: str = "eng",
    ocr_engine: Literal["auto", "builtin", "tesseract"] = "auto",
    progress: Progress | None = None,
) -> list[Document]:
    """Part the pages into documents, and read each one's date, issuer, total and currency.

    A document starts with each PDF, and as `Settings.split` said when they were scanned. It needs OCR, unless a PDF
    gave the text. `progress(done, total)` counts documents; raise from it to stop.
    """
    tell, taken, pile = teller(progress), checked_pages(pages), list[Fields]()
    with TheirErrorsUnchanged():
        runs = [run for run in _runs(taken) if run]
        for run in runs:
            tell(len(pile), len(runs))
            pile.append(_fields_of(run, language, ocr_engine))
        tell(len(runs), len(runs))
    return list(map(_document, runs, settled(pile, users_country())))


def _runs(pages: Iterable[Page]) -> Iterator[list[Page]]:
    run, key = list[Page](), ""
    for page in pages:
        is_separator = "separator" in page.flags
        if is_separator or page._document not in ("", key):
            yield run
            run, key = [], page._document
        run += [] if is_separator else [page]
    yield run


def _fields_of(pages: Sequence[Page], language: str, engine: Engine) -> Fields:
    def read(chosen: tuple[Page, ...]) -> list[Reading]:
        return [reading_of(page, language, engine) for page in chosen]

    def read_again(chosen: tuple[Page, ...]) -> list[Reading] | None:
        if any(page._words for page in chosen):
            return None
        return [read_loose_again(with_original(page), Reader.of(language, engine)) for page in chosen]

    return worked_out(pages, datetime.date.today(), read, read_again)[0]


def _document(pages: Sequence[Page], fields: Fields) -> Document:
    return Document(
        pages=tuple(pages),
        date=datetime.date.fromisoformat(fields.date.value) if fields.date.value else None,
        issuer=fields.issuer.value or None,
        total=Decimal(fields.total.value) if fields.total.value else None,
        currency=fields.currency.value or None,
        unsure=frozenset(fields.unsure),
    )
