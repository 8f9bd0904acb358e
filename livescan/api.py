"""The easy calls: pages from a source, and a document from pages, with no folder and no window."""

import logging
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from livescan.errors import LivescanError
from livescan.page import Page
from livescan.settings import Settings
from livescan.sources.opening import Spec, open_sources

_log = logging.getLogger("livescan")


def scan(*sources: Spec, settings: Settings | None = None) -> Iterator[Page]:
    """Yield the finished pages in each source, numbered from 1.

    A source is a camera's index, name or device, an http or rtsp URL, a video, a still, a PDF, a folder of
    those or "demo"; with none, it is the first camera. A video yields each page once, at the best view that it
    gives, and so only after all of it is read. A camera yields a page as soon as it is captured, yields the same
    `number` again if a clearly better or fuller view follows, and goes on until you stop iterating.

    Bad input raises `LivescanError`, on the first iteration. Troubles that scanning carries on from, such as one
    bad file among several, are warnings of the "livescan" logger.
    """
    from livescan.runner.pages import pages_of

    opened = open_sources(sources, on_notice=lambda notice: _log.warning("%s", notice.message))
    count = failures = 0
    try:
        for source in opened:
            try:
                before = count
                for page in pages_of(source, settings or Settings()):
                    count = max(count, before + page.number)
                    yield replace(page, number=before + page.number)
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
