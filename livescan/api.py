"""The easy calls: pages from a source, and a document from pages, with no folder and no window."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from livescan.burst import Evidence
from livescan.collate.collator import Collator, Filing, Ruling, Slot
from livescan.develop.pipeline import develop_burst, develop_files
from livescan.errors import LivescanError
from livescan.loop import frame_loop
from livescan.page import Page
from livescan.picture import Packed, packed
from livescan.scanner import Scanner
from livescan.settings import Settings
from livescan.sources.opening import Spec, open_sources
from livescan.sources.source import Source

_log = logging.getLogger("livescan")


def scan(*sources: Spec, settings: Settings | None = None) -> Iterator[Page]:
    """Yield the finished pages in each source, numbered from 1.

    A source is a camera's index, name or device, an http or rtsp URL, a video, a still, a PDF, a folder of
    those or "demo"; with none, it is the first camera. A file yields each page once, at the best view that it
    gives. A camera yields a page as soon as it is captured, yields the same `number` again if a clearly better
    view follows, and goes on until you stop iterating.

    Bad input raises `LivescanError`, on the first iteration. Troubles that scanning carries on from, such as one
    bad file among several, are warnings of the "livescan" logger.
    """
    settings = settings or Settings()
    opened = open_sources(sources, on_notice=lambda notice: _log.warning("%s", notice.message))
    numbers, failures = count(1), 0
    try:
        for source in opened:
            try:
                yield from _pages(source, settings, numbers)
            except LivescanError as error:
                failures += 1
                if failures == len(opened):
                    raise
                _log.warning("%s", error)
    finally:
        for source in opened:
            source.close()


def export(
    pages: Iterable[Page],
    path: str | os.PathLike[str],
    *,
    ocr: bool = False,
    language: str = "eng",
    ocr_engine: Literal["auto", "builtin", "tesseract"] = "auto",
) -> int:
    """Write the pages, in the order given, as .pdf, .tiff, .zip or .txt, and return how many there were.

    `ocr` makes a PDF searchable, and needs the `ocr` extra or Tesseract. Pages are taken one at a time, so any
    number of them fits in memory. The file appears whole or not at all.
    """
    from livescan.store import export as formats
    from livescan.store.folder import ScanFolder

    # Now, and not after the pages have been scanned.
    reader = formats.reader_for(Path(path), ocr=ocr, language=language, engine=ocr_engine)
    with TemporaryDirectory(prefix="livescan-") as scratch, ScanFolder(scratch) as folder:
        for page in pages:
            folder.add(page)
        if not folder.records:
            raise LivescanError(f"There are no pages to write to {path}. Check that a page lies still in view.")
        return formats.export(folder, path, reader=reader)


def _pages(source: Source, settings: Settings, numbers: Iterator[int]) -> Iterator[Page]:
    if source.kind == "stills":
        source.pdf_dpi = settings.dpi
        yield from (replace(page, number=next(numbers)) for page in _of_stills(source, settings))
        return
    own_numbers: dict[Slot, list[int]] = {}
    for filing in _filings(source, settings):
        own = own_numbers.setdefault(filing.slot, [])
        own += islice(numbers, max(len(filing.pages) - len(own), 0))
        yield from (replace(page, number=number) for page, number in zip(filing.pages, own, strict=False))


def _of_stills(source: Source, settings: Settings) -> Iterator[Page]:
    parts, names = [], []
    for frame in source.frames():
        if settings.sweep and not frame.pdf:
            parts.append(packed(frame.image))
            names.append(frame.name)
        else:
            yield from develop_files([frame.image], settings, frame.evidence)
    if parts:
        evidence = Evidence(left_out=lambda index: _log.warning("%s overlaps none of the others.", names[index]))
        yield from develop_files(Packed(parts), settings, evidence)


def _filings(source: Source, settings: Settings) -> Iterator[Filing]:
    """A file's pages are held back until the next sheet comes, in case a better view takes their place."""
    scanner, held = Scanner(settings), dict[Slot, Filing]()
    with closing(Collator(keep_repeats=settings.keep_repeats)) as collator:
        for _, view in frame_loop(source, lambda _: scanner, partial(_log.warning, "%s")):
            bursts = sorted((*view.bursts, *view._rechecks), key=lambda burst: burst.frame)
            filings = [collator.file(burst, develop_burst(burst, settings)) for burst in bursts]
            for filing in filings:
                if filing.by_content and filing.pages:
                    _log.warning("Frame %d of %s repeats an earlier page.", filing.pages[0].frame, source.name)
            filings = [filing for filing in filings if filing.ruling is not Ruling.REPEAT]
            if source.kind == "live":
                yield from filings
                continue
            new = {filing.slot for filing in filings if filing.ruling is Ruling.NEW}
            held |= {filing.slot: filing for filing in filings if filing.slot in held or filing.slot in new}
            yield from (held.pop(slot) for slot in list(held) if new and slot not in new)
    yield from held.values()
