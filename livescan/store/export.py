"""A scan folder as one PDF, TIFF, ZIP or text file."""

import logging
import math
import os
import struct
import zipfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import BinaryIO, TypeVar

import numpy as np
import PIL.Image

from livescan.common.reading import Reading
from livescan.errors import LivescanError
from livescan.geometry.paper import MM_PER_INCH
from livescan.geometry.quad import signed_area
from livescan.ledger.record import Record
from livescan.ledger.scan import NoSuchPageError
from livescan.ocr.reader import Engine, Reader
from livescan.page import Page, Recipe
from livescan.store.files import atomic_file, writing_to
from livescan.store.folder import ScanFolder
from livescan.store.output import Output
from livescan.store.pdf import PdfWriter
from livescan.store.pdf_image import pdf_image_of, small_pdf_image_of
from livescan.store.pictures import encode_page, open_picture, to_bgr
from livescan.store.texts import read_loose, read_page
from livescan.store.transaction import WORK

Progress = Callable[[int, int], None]  # pages done, and pages in all; raising from it cancels the export
Made = TypeVar("Made")
_WORKERS = min(os.cpu_count() or 1, 4)
_log = logging.getLogger("livescan")


def export(
    folder: ScanFolder | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    reader: Reader | None = None,
    page_ids: Sequence[int] | None = None,
    title: str | None = None,
    small: bool = False,
    progress: Progress | None = None,
    warn: Callable[[str], None] = _log.warning,
) -> int:
    """Write the pages, or only these, in the format that the extension names, and return how many there were.

    A `reader` makes a PDF searchable and adds text files to a ZIP, and `small` makes a PDF for e-mail.
    The file appears whole or not at all, and the
    folder may be scanned into meanwhile. A page whose image is gone is left out with a warning.
    """
    path = Path(path)
    suffix = _checked_suffix(path, ocr=reader is not None)
    folder = folder if isinstance(folder, ScanFolder) else ScanFolder(folder, read_only=True)
    folder.refresh()
    if not folder.records:
        raise LivescanError(f"{folder.path} has no pages. Scan some first.")
    page_ids = [record.id for record in folder.records] if page_ids is None else page_ids
    sheets = (partial(_stored_sheet, folder, page_id) for page_id in page_ids)
    tell = (lambda done: progress(done, len(page_ids))) if progress else None
    job = _Job(sheets, folder.path, folder.title if title is None else title, Output(path), reader, tell, warn, small)
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        # Where the folder's next writer will clear it away, should this process be killed.
        scratch = folder.path / WORK if path == folder.pdf_path and not folder.read_only else None
        with atomic_file(path, scratch) as file:
            _WRITERS[suffix](job, file)
    return job.written


def export_loose(
    pages: Iterable[Page], output: Output, *, reader: Reader | None, small: bool, tell: Callable[[int], object]
) -> int:
    """The same for pages that lie in no folder. `tell` hears how many are done."""
    job = _Job(map(_loose_sheet, pages), "the scan", "", output, reader, tell, _log.warning, small)
    with output.opened() as file:
        _WRITERS[output.suffix](job, file)
    return job.written


def reader_for(path: Path, *, ocr: bool, language: str = "eng", engine: Engine = "auto") -> Reader | None:
    """A .txt always needs one. Raises LivescanError for an export that could not work, whatever the pages."""
    return Reader.of(language, engine) if _checked_suffix(path, ocr=ocr) == ".txt" or ocr else None


def _checked_suffix(path: Path, *, ocr: bool) -> str:
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise LivescanError(f"Cannot tell the format of {path}. End its name in .pdf, .tiff, .zip or .txt.")
    if ocr and _WRITERS[suffix] is _write_tiff:
        raise LivescanError("A TIFF cannot hold text. Export without OCR, or to a .pdf, .zip or .txt.")
    return suffix


def write_scan_pdf(
    folder: ScanFolder, *, reader: Reader | None = None, progress: Progress | None = None
) -> Path | None:
    """Bring scan.pdf up to date. With no pages there is none, and one that showed deleted pages is removed."""
    if folder.records:
        export(folder, folder.pdf_path, reader=reader, progress=progress)
        return folder.pdf_path
    if folder.has_had_pages:
        with writing_to(folder.pdf_path):
            folder.pdf_path.unlink(missing_ok=True)
    return None


@dataclass(frozen=True)
class _Sheet:
    path: Path | str
    png: bytes
    size_mm: tuple[float, float]
    read: Callable[[Reader | None], Reading | None]
    cached: Callable[[str, bytes, Callable[[], bytes]], bytes]
    seen_share: float = 1.0  # below 1 if it has more pixels than its photo had


class _UnreadableError(LivescanError):
    pass


@dataclass
class _Job:
    sheets: Iterator[Callable[[], _Sheet]]
    origin: Path | str
    title: str
    output: Output
    reader: Reader | None
    tell: Callable[[int], object] | None
    warn: Callable[[str], None]
    small: bool = False
    written: int = 0

    def pages(self, make: Callable[[_Sheet], Made]) -> Iterator[Made]:
        """`make` of each page in order, worked out a few pages ahead on other threads."""
        waiting: deque[Future[Made]] = deque()
        pool = ThreadPoolExecutor(_WORKERS, "livescan-export")
        try:
            for done in count():
                if self.tell:
                    self.tell(done)
                for load in islice(self.sheets, _WORKERS + 1 - len(waiting)):
                    waiting.append(pool.submit(lambda each: make(each()), load))
                if not waiting:
                    break
                try:
                    made = waiting.popleft().result()
                except NoSuchPageError:
                    continue  # deleted since the export began
                except _UnreadableError as error:
                    self.warn(f"Page {done + 1} is left out. {error}")
                    continue
                self.written += 1
                yield made
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        if not self.written:
            raise LivescanError(f"No page of {self.origin} can be read. Put its images back, or scan again.")

    def read(self, sheet: _Sheet) -> Reading | None:
        try:
            return sheet.read(self.reader)
        except LivescanError:
            _picture(sheet)  # a damaged page is only left out, but a failing engine ends the export
            raise


def _stored_sheet(folder: ScanFolder, page_id: int) -> _Sheet:
    try:
        record, png = folder.read_image(page_id)
    except LivescanError as error:
        folder.refresh()
        folder.record(page_id)  # raises if another process has deleted it
        raise _UnreadableError(error) from None
    path = folder.path / record.image
    if not (png.startswith(b"\x89PNG") and b"IEND" in png[-64:] and len(png) > 40):
        raise _UnreadableError(f"{path} is damaged. Restore it from a copy, or scan the page again.")
    size_mm = _shaped_like(png, record.size_mm, record.recipe)
    return _Sheet(
        path, png, size_mm, partial(read_page, folder, page_id), partial(folder.cache.get, page_id), _seen_share(record)
    )


def _seen_share(record: Record | Page) -> float:
    page_px = math.prod(record.recipe.size_px or (0,)) * math.prod(record.recipe.filled)
    return math.sqrt(abs(signed_area(np.array(record.corners))) / page_px) if page_px else 1.0


def _loose_sheet(page: Page) -> Callable[[], _Sheet]:
    """It is encoded at once, as its owner may go on to write over its image."""
    png = encode_page(page.image, page.size_mm[0])
    size_mm = _shaped_like(png, (round(page.size_mm[0], 2), round(page.size_mm[1], 2)), page.recipe)
    read = partial(read_loose, page, png)
    return partial(_Sheet, "A page", png, size_mm, read, lambda kind, png, make: make(), _seen_share(page))


def _shaped_like(png: bytes, size_mm: tuple[float, float], recipe: Recipe) -> tuple[float, float]:
    """An image that was turned or cropped in another program must not be squashed into its old shape."""
    width_px, height_px = struct.unpack(">II", png[16:24])
    if width_px and height_px and abs(width_px * size_mm[1] / (height_px * size_mm[0]) - 1) > 0.02:
        mm_per_px = max(size_mm) / max(recipe.size_px or (width_px, height_px))
        return width_px * mm_per_px, height_px * mm_per_px
    return size_mm


def _picture(sheet: _Sheet) -> PIL.Image.Image:
    try:
        return open_picture(sheet.png, sheet.path)
    except LivescanError as error:
        raise _UnreadableError(error) from None


def _write_pdf(job: _Job, file: BinaryIO) -> None:
    def make(sheet: _Sheet) -> tuple[bytes, tuple[float, float], Reading | None]:
        def compress() -> bytes:
            return pdf_image_of(sheet.png, to_bgr(_picture(sheet)), sheet.size_mm)

        image = sheet.cached("pdf", sheet.png, compress)
        if job.small:
            image = small_pdf_image_of(image, to_bgr(_picture(sheet)), sheet.size_mm, sheet.seen_share)
        return image, sheet.size_mm, job.read(sheet)

    with job.output.scratch() as spool:
        writer = PdfWriter(spool, job.title)
        for page in job.pages(make):
            writer.add_page(*page)
        writer.write(file)


def _write_tiff(job: _Job, file: BinaryIO) -> None:
    from PIL.TiffImagePlugin import AppendingTiffWriter

    tiff = AppendingTiffWriter(file)
    for picture, size_mm in job.pages(lambda sheet: (_picture(sheet), sheet.size_mm)):
        if file.tell() + 3 * picture.width * picture.height >= 2**32:
            raise LivescanError("A TIFF holds at most 4 GB, and this scan is larger. Export it as .pdf or .zip.")
        dpi = [pixels / side_mm * MM_PER_INCH for pixels, side_mm in zip(picture.size, size_mm, strict=True)]
        picture.save(tiff, "TIFF", dpi=tuple(dpi), compression="group4" if picture.mode == "1" else "tiff_lzw")
        tiff.newFrame()


def _write_zip(job: _Job, file: BinaryIO) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for number, (png, reading) in enumerate(job.pages(lambda sheet: (sheet.png, job.read(sheet))), 1):
            archive.writestr(f"page-{number:04}.png", png)
            if reading:
                archive.writestr(f"page-{number:04}.txt", reading.text, zipfile.ZIP_DEFLATED)


def _write_text(job: _Job, file: BinaryIO) -> None:
    for index, reading in enumerate(job.pages(job.read)):
        file.write(("\f" * bool(index) + (reading.text if reading else "")).encode())


_WRITERS = {".pdf": _write_pdf, ".tif": _write_tiff, ".tiff": _write_tiff, ".zip": _write_zip, ".txt": _write_text}
