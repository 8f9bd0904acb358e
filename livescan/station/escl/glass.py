"""A page as a flatbed would give it: in the corner of the glass, at the resolution that was asked for."""

import io

import cv2
import numpy as np
import PIL.Image

from livescan.geometry.paper import MM_PER_INCH, PAPERS_MM
from livescan.page import Page
from livescan.station.escl.protocol import GLASS, UNITS_PER_INCH, Ticket
from livescan.store.pdf import PdfWriter
from livescan.store.pdf_image import pdf_image_of
from livescan.store.pictures import encode_page

PAPER_SLACK = 4  # units; clients round a size in their own ways


def scanned(page: Page, ticket: Ticket) -> bytes:
    """A page that is too large is turned or shrunk, and never cut."""
    image, size = page.image, np.array(page.size_mm) / MM_PER_INCH * UNITS_PER_INCH
    if size[0] > 1.01 * GLASS[0] and size[0] > size[1]:
        image, size = cv2.rotate(image, cv2.ROTATE_90_COUNTERCLOCKWISE), size[::-1]
    region = (0, 0, *ticket.region[2:]) if _is_aligned_paper(*ticket.region) else ticket.region
    # A client that is set to A4 or letter means the whole page, whichever of the two that was taken for.
    wants_all = region[:2] == (0, 0) and (np.array(region[2:]) > 0.9 * np.array(GLASS)).all()
    size *= min(*np.divide(region[2:] if wants_all else GLASS, size), 1)
    scale = ticket.dpi / UNITS_PER_INCH
    left, top, width, height = np.rint(np.multiply(region, scale)).astype(int).tolist()
    size_px = np.maximum(np.rint(size * scale), 1).astype(int).tolist()
    image = cv2.resize(image, size_px, interpolation=cv2.INTER_AREA if size_px[0] < image.shape[1] else cv2.INTER_CUBIC)
    shown, result = image[top : top + height, left : left + width], np.full((height, width, 3), 255, np.uint8)
    result[: shown.shape[0], : shown.shape[1]] = shown
    result = result if ticket.is_colour else cv2.cvtColor(result, cv2.COLOR_BGR2GRAY)

    output, size_mm = io.BytesIO(), (width / ticket.dpi * MM_PER_INCH, height / ticket.dpi * MM_PER_INCH)
    if ticket.media_type == "application/pdf":
        writer = PdfWriter(io.BytesIO(), "")
        writer.add_page(pdf_image_of(encode_page(result, size_mm[0]), result, size_mm), size_mm, None)
        writer.write(output)
    else:
        picture = PIL.Image.fromarray(cv2.cvtColor(result, cv2.COLOR_BGR2RGB) if ticket.is_colour else result)
        picture.save(output, ticket.media_type.partition("/")[2], dpi=(ticket.dpi,) * 2, quality=92, compress_level=2)
    return output.getvalue()


def _is_aligned_paper(left: int, top: int, width: int, height: int) -> bool:
    """Whether it is a size of paper, centred on the glass or at its far side, where a client expects the sheet."""
    papers = np.minimum(np.sort([*PAPERS_MM.values()]) / MM_PER_INCH * UNITS_PER_INCH, GLASS)
    is_paper = np.abs(papers - (width, height)).max(1).min() <= PAPER_SLACK
    return bool(is_paper and top == 0 and left in (GLASS[0] - width, (GLASS[0] - width) // 2))
