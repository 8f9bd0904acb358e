"""One file from pages."""

import os
from collections.abc import Iterable, Sized
from itertools import chain, islice
from pathlib import Path
from typing import IO, Literal

from livescan.api.given_pages import checked_pages
from livescan.api.progress import Progress, TheirErrorsUnchanged, teller
from livescan.common.arguments import checked_flag
from livescan.errors import LivescanError
from livescan.page import Page
from livescan.settings import check_choice
from livescan.store import export as formats
from livescan.store.output import Output


def export(
    pages: Iterable[Page],
    path: str | os.PathLike[str] | IO[bytes],
    *,
    format: str | None = None,
    ocr: bool = False,
    language: str = "eng",
    ocr_engine: Literal["auto", "builtin", "tesseract"] = "auto",
    size: Literal["full", "small"] = "full",
    progress: Progress | None = None,
) -> int:
    """Write the pages, in the order given, as "pdf", "tiff", "zip" or "txt", and return how many there were.

    `path` is a file's name or a binary file, which needs only `write` and is left open. The extension stands in for
    `format`. `ocr` makes a PDF searchable, and needs the `ocr` extra or Tesseract. `size="small"` makes a PDF for
    e-mail. Pages are taken a few at a time, so any number fits in memory. Nothing is written until all is made.
    `progress(done, total)` counts pages; raise from it to stop.
    """
    # All is checked now, and not after the pages have been scanned.
    output, tell, taken = Output(path, format), teller(progress), checked_pages(pages)
    output.check_format((".pdf", ".tiff", ".tif", ".zip", ".txt"), ".pdf, .tiff, .zip or .txt")
    check_choice("size", size, ("full", "small"))
    if (small := size == "small") and output.suffix != ".pdf":
        raise LivescanError('Only a PDF can be made small. Leave out size="small", or export a PDF.')
    ocr, total = checked_flag("ocr", ocr), len(pages) if isinstance(pages, Sized) else None
    reader = formats.reader_for(Path(f"scan{output.suffix}"), ocr=ocr, language=language, engine=ocr_engine)
    with TheirErrorsUnchanged():
        if not (first := list(islice(taken, 1))):
            raise LivescanError(f"There are no pages to write to {output.name}. Check that a page lies still in view.")
        return formats.export_loose(
            chain(first, taken), output, reader=reader, small=small, tell=lambda done: tell(done, total)
        )
