"""Writes a PDF/A-2b of any length while holding one page in memory."""

import hashlib
import json
import math
import zlib
from typing import BinaryIO

import pydyf

from livescan.common.reading import Reading
from livescan.geometry.paper import MM_PER_INCH
from livescan.store.pdf_archival import describe
from livescan.store.pdf_text import FONT_NAME, TextLayer

_PT_PER_MM = 72 / MM_PER_INCH
_LONGEST_SIDE_PT = 14400  # what viewers accept without a larger unit


class PdfWriter:
    """Parks each page's streams in `spool`, a scratch file, until `write`."""

    def __init__(self, spool: BinaryIO, title: str) -> None:
        self._spool = spool
        self._pdf = pydyf.PDF()
        self._text = TextLayer()
        self._fonts = pydyf.Dictionary()
        self._has_text = False
        self._digest = hashlib.sha256()
        self._pdf.add_object(self._fonts)
        describe(self._pdf, title)

    def add_page(self, pdf_image: bytes, size_mm: tuple[float, float], reading: Reading | None) -> None:
        """`pdf_image` is what `pdf_image_of` made."""
        header, _, stream = pdf_image.partition(b"\n")
        unit = math.ceil(max(size_mm) * _PT_PER_MM / _LONGEST_SIDE_PT)
        width, height = (round(side * _PT_PER_MM / unit, 3) for side in size_mm)
        image = self._park(stream, {"Type": "/XObject", "Subtype": "/Image", **json.loads(header)})
        content = f"q {width} 0 0 {height} 0 0 cm /Scan Do Q\n".encode()
        if reading and reading.lines:
            content += self._text.draw(reading, width, height)
            self._has_text = True
        page = {
            "Type": "/Page",
            "Parent": self._pdf.pages.reference,
            "MediaBox": f"[0 0 {width} {height}]",
            "Resources": pydyf.Dictionary(
                {"XObject": pydyf.Dictionary({"Scan": image}), "Font": self._fonts.reference}
            ),
            "Contents": self._park(zlib.compress(content), {"Filter": "/FlateDecode"}),
        }
        self._pdf.add_page(pydyf.Dictionary(page | ({"UserUnit": unit} if unit > 1 else {})))

    def write(self, output: BinaryIO) -> None:
        if self._has_text:
            self._fonts[FONT_NAME] = self._text.add_font(self._pdf)
        self._pdf.write(_WithIdentifier(output, self._digest.hexdigest()[:32]))

    def _park(self, stream: bytes, entries: dict[str, object]) -> bytes:
        self._digest.update(stream)
        parked = _Parked(self._spool, pydyf.Stream([stream], entries).data)
        self._pdf.add_object(parked)
        return parked.reference


class _WithIdentifier:
    """Adds the /ID that PDF/A wants to the trailer. To make its own, pydyf would hold every page in memory."""

    def __init__(self, output: BinaryIO, identifier: str) -> None:
        self._output, self._entry = output, f"/ID [<{identifier}> <{identifier}>]\n".encode()

    def write(self, line: bytes) -> None:
        self._output.write(self._entry + line if line.startswith(b"/Root ") else line)


class _Parked(pydyf.Object):
    """An object whose bytes stay on disk until they are written."""

    def __init__(self, spool: BinaryIO, content: bytes) -> None:
        super().__init__()
        self._spool, self._start, self._length = spool, spool.tell(), len(content)
        spool.write(content)

    @property
    def data(self) -> bytes:
        self._spool.seek(self._start)
        return self._spool.read(self._length)
