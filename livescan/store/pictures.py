"""How a folder's pictures are encoded: pages without loss, originals as near-lossless JPEG."""

import io
import struct
import zlib

import cv2
import numpy as np
import PIL.Image

from livescan.common.arrays import Image
from livescan.errors import LivescanError

ORIGINAL_QUALITY = 96
_PNG_HEADER_BYTES = 33  # the signature and IHDR


def encode_page(image: Image, width_mm: float) -> bytes:
    """A PNG with its resolution, of one bit or one channel where that loses nothing."""
    options = []
    if image.ndim == 3 and _is_gray(image[::16]) and _is_gray(image):
        image = cv2.extractChannel(image, 0)
    if image.ndim == 2 and not cv2.countNonZero(cv2.inRange(image, 1, 254)):
        options = [cv2.IMWRITE_PNG_BILEVEL, 1]
    png = cv2.imencode(".png", image, options)[1].tobytes()
    per_metre = min(round(1000 * image.shape[1] / width_mm), 2**31 - 1)
    chunk = b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1)
    resolution = struct.pack(">I", 9) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return png[:_PNG_HEADER_BYTES] + resolution + png[_PNG_HEADER_BYTES:]


def encode_original(image: Image) -> bytes:
    """With colour at full resolution, since thin coloured strokes are redone from it."""
    if max(image.shape[:2]) > 65500:
        raise LivescanError("A picture is more than 65,500 pixels long. Scale it down first.")
    sampling = [cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444]
    return cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, ORIGINAL_QUALITY, *sampling])[1].tobytes()


def open_picture(content: bytes, name: object) -> PIL.Image.Image:
    """A stored picture in mode 1, L or RGB. By Pillow, because OpenCV's decoders complain on standard error."""
    try:
        picture = PIL.Image.open(io.BytesIO(content), formats=("PNG", "JPEG"))
        picture.load()
    except (OSError, ValueError, SyntaxError, PIL.Image.DecompressionBombError):
        raise LivescanError(f"{name} is damaged. Restore it from a copy, or scan the page again.") from None
    return picture if picture.mode in ("1", "L", "RGB") else picture.convert("RGB")


def to_bgr(picture: PIL.Image.Image) -> Image:
    if picture.mode == "RGB":
        return cv2.cvtColor(np.asarray(picture), cv2.COLOR_RGB2BGR)
    return cv2.cvtColor(np.asarray(picture.convert("L")), cv2.COLOR_GRAY2BGR)


def encode_thumbnail(picture: PIL.Image.Image, side_px: int) -> bytes:
    small = picture.convert("L") if picture.mode == "1" else picture
    small.thumbnail((side_px, side_px), PIL.Image.Resampling.LANCZOS)
    small.save(jpeg := io.BytesIO(), "JPEG", quality=85)
    return jpeg.getvalue()


def _is_gray(image: Image) -> bool:
    blue, green, red = cv2.split(image)
    return np.array_equal(blue, green) and np.array_equal(green, red)
