"""The easy calls: pages from a source, and a document from pages, with no folder and no window."""

import logging
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from livescan.burst import Burst
from livescan.develop.pipeline import develop_burst, develop_stills
from livescan.errors import LivescanError
from livescan.loop import frame_loop
from livescan.page import Page
from livescan.scanner import Scanner
from livescan.settings import Settings
from livescan.sources.opening import Spec, open_sources
from livescan.sources.source import Source

_log = logging.getLogger("livescan")


def scan(*sources: Spec, settings: Settings | None = None) -> Iterator[Page]:
    """Yield the finished pages in each source, numbered from 1.

    A source is a camera's index, name or device, an http or rtsp URL, a video, a still, a folder of stills or
    "demo"; with none, it is the first camera. A file yields each page once, at the best view that it gives.
    A camera yields a page as soon as it is captured, yields the same `number` again if a clearly better view
    follows, and goes on until you stop iterating.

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


def export(pages: Iterable[Page], path: str | os.PathLike[str], *, ocr: bool = False, language: str = "eng") -> int:
    """Write the pages, in the order given, as .pdf, .tiff, .zip or .txt, and return how many there were.

    `ocr` makes a PDF searchable, and needs Tesseract. Pages are taken one at a time, so any number of them fits
    in memory. The file appears whole or not at all.
    """
    from livescan.store import export as formats
    from livescan.store.folder import ScanFolder

    formats.check_target(Path(path), ocr=ocr, language=language)  # now, and not after the pages have been scanned
    with TemporaryDirectory(prefix="livescan-") as scratch, ScanFolder(scratch) as folder:
        for page in pages:
            folder.add(page)
        if not folder.records:
            raise LivescanError(f"There are no pages to write to {path}. Check that a page lies still in view.")
        return formats.export(folder, path, ocr=ocr, language=language)


def _pages(source: Source, settings: Settings, numbers: Iterator[int]) -> Iterator[Page]:
    if source.kind == "stills":
        for frame in source.frames():
            yield from (replace(page, number=next(numbers)) for page in develop_stills([frame.image], settings))
        return
    numbers_by_sheet: dict[int, list[int]] = {}
    for burst in _bursts(source, settings):
        own = numbers_by_sheet.setdefault(burst.sheet, [])
        for index, page in enumerate(develop_burst(burst, settings)):
            if index == len(own):
                own.append(next(numbers))
            yield replace(page, number=own[index])


def _bursts(source: Source, settings: Settings) -> Iterator[Burst]:
    """A file's burst is held back until the next sheet comes, in case a better one takes its place."""
    scanner = Scanner(settings)
    held: dict[int, Burst] = {}
    newest_sheet = 0
    for _, view in frame_loop(source, lambda _: scanner, partial(_log.warning, "%s")):
        bursts = view.bursts
        if source.kind == "live":
            yield from bursts
            continue
        held.update({burst.sheet: burst for burst in bursts if burst.sheet in held})
        if new := {burst.sheet: burst for burst in bursts if burst.sheet > newest_sheet}:
            yield from (held.pop(sheet) for sheet in list(held))
            held, newest_sheet = new, max(new)
    yield from held.values()
