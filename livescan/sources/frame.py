"""One picture from a source."""

from dataclasses import dataclass

from livescan.burst import Evidence
from livescan.common.arrays import Image
from livescan.common.reading import PdfFacts
from livescan.imaging.picture import Unpack
from livescan.ocr.way_up import lines_read


@dataclass(frozen=True, eq=False)
class Frame:
    """A BGR picture that no source writes to again, and when it was taken."""

    image: Image
    time_s: float  # from the start of the source; never runs backwards
    number: int  # from 0; a live source skips the numbers of frames that nobody took, and each still file starts at 0
    name: str = ""  # the file or camera that it came from, without any password
    dpi: float | None = None  # of a file that a scanner made
    unpack: Unpack | None = None  # decodes `image` again
    stands_for: int = 1  # with those before it that showed no change and were not decoded
    pdf: PdfFacts | None = None
    scale: float = 1.0  # its pixels to each of its file's

    @property
    def evidence(self) -> Evidence:
        """What its file tells, for developing. Unlike a live page it has no neighbours, and time for OCR."""
        return Evidence(tagged_dpi=self.dpi, pdf=self.pdf, lines_read=lines_read, oversampling=self.scale)
