"""A page's image compressed for a PDF: fax coding for black and white, JPEG within a size budget for the rest."""

import io
import json
import math
import zlib

import cv2
import numpy as np
import PIL.Image

from livescan.common.arrays import Image
from livescan.geometry.paper import MM_PER_INCH

A4_MM2 = 210 * 297
COLOUR_BUDGET_BYTES = 480_000  # for a page up to A4; with its text layer it stays under 500 KB
BEST_QUALITY, LEAST_QUALITY = 85, 45
SMALL_SHARE = 0.44  # of the usual picture's bytes, which leaves room for what else a PDF holds
SMALL_DPI, LEAST_SMALL_QUALITY = 150, 25
LEAST_SMALL_PX = 1200  # along the page: a card or a receipt has small print, and its size may be a guess
LEAST_BUDGET_BYTES = 4000
_PNG_DEPTH, _PNG_COLOUR = 24, 25  # offsets in a PNG file


def pdf_image_of(png: bytes, image: Image, size_mm: tuple[float, float]) -> bytes:
    """The entries of the image's PDF dictionary as a line of JSON, then its stream. `image` is `png` decoded."""
    is_gray = png[_PNG_COLOUR] == 0
    if is_gray and image.ndim == 3:
        image = cv2.extractChannel(image, 0)
    if is_gray and png[_PNG_DEPTH] == 1:
        entries, stream = min(_fax(image), _deflated(image), key=lambda coded: len(coded[1]))
    else:
        entries, stream = _jpeg(image, COLOUR_BUDGET_BYTES * max(1.0, math.prod(size_mm) / A4_MM2))
    entries["ColorSpace"] = "/DeviceGray" if is_gray else "/DeviceRGB"
    return json.dumps(entries).encode() + b"\n" + stream


def small_pdf_image_of(usual: bytes, image: Image, size_mm: tuple[float, float], seen_share: float) -> bytes:
    """For e-mail. `usual` is from `pdf_image_of`, and `seen_share` is how much of the image's width its photo had."""
    entries = json.loads(usual.partition(b"\n")[0])
    if entries["BitsPerComponent"] == 1:  # it is small already, and fewer pixels would break its strokes
        return usual
    if entries["ColorSpace"] == "/DeviceGray" and image.ndim == 3:
        image = cv2.extractChannel(image, 0)
    for_print = max(SMALL_DPI / MM_PER_INCH * size_mm[0] / image.shape[1], LEAST_SMALL_PX / max(image.shape))
    scale = min(seen_share, for_print, 1)
    size = max(1, int(image.shape[1] * scale)), max(1, int(len(image) * scale))
    scaled = np.asarray(
        PIL.Image.fromarray(image).resize(size, PIL.Image.Resampling.LANCZOS)
    )  # averaging would blur it
    own, stream = _jpeg(scaled, max(SMALL_SHARE * len(usual), LEAST_BUDGET_BYTES), LEAST_SMALL_QUALITY)
    return min(json.dumps(entries | own).encode() + b"\n" + stream, usual, key=len)


def _jpeg(image: Image, budget_bytes: float, least_quality: int = LEAST_QUALITY) -> tuple[dict[str, object], bytes]:
    """Gives up quality first and resolution last, which keeps small print readable for longest."""
    quality, scaled = BEST_QUALITY, image
    while True:
        stream = cv2.imencode(".jpg", scaled, [cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_OPTIMIZE, 1])[1]
        excess = len(stream) / budget_bytes
        if excess <= 1:
            return _entries(scaled, 8, "/DCTDecode"), stream.tobytes()
        if quality > least_quality:
            # A page's size goes about as the quantiser's step, 100 - quality, to the power -0.42.
            quality = max(least_quality, min(quality - 3, int(100 - (100 - quality) * (1.03 * excess) ** 2.4)))
        else:
            size = [max(1, int(side * 0.97 / excess**0.7)) for side in scaled.shape[1::-1]]
            scaled = cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def _fax(image: Image) -> tuple[dict[str, object], bytes]:
    """CCITT Group 4, taken out of a one-strip TIFF."""
    height, width = image.shape
    PIL.Image.fromarray(image == 0).save(tiff := io.BytesIO(), "TIFF", compression="group4", strip_size=2**31 - 1)
    tags = PIL.Image.open(tiff).tag_v2  # type: ignore[attr-defined]
    (start,), (length,) = tags[273], tags[279]
    parameters = {"DecodeParms": f"<</K -1 /Columns {width} /Rows {height}>>"}
    return _entries(image, 1, "/CCITTFaxDecode") | parameters, tiff.getvalue()[start : start + length]


def _deflated(image: Image) -> tuple[dict[str, object], bytes]:
    """Smaller than fax coding where a picture has turned to speckle."""
    return _entries(image, 1, "/FlateDecode"), zlib.compress(np.packbits(image > 0, axis=1).data, 4)


def _entries(image: Image, bits: int, coding: str) -> dict[str, object]:
    return {"Width": image.shape[1], "Height": image.shape[0], "BitsPerComponent": bits, "Filter": coding}
