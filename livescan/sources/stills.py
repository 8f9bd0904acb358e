"""Still pictures of any common kind, decoded to upright 8-bit BGR in sRGB."""

import ctypes
import functools
import io
import logging
import math
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import cv2
import numpy as np
import PIL.Image

from livescan.common.arrays import Image
from livescan.errors import LivescanError, is_out_of_memory
from livescan.imaging.two_levels import has_two_levels, in_two_levels
from livescan.sources.held import File, opened
from livescan.sources.tags import from_primaries, in_srgb, scanned_dpi

MAX_PIXELS = 200_000_000
MOST_WHOLE_PIXELS, MOST_REDUCED_PIXELS = 64_000_000, 22_000_000  # a phone's lens resolves no more than the second
STRIP_PIXELS = 100_000
SUFFIXES = (
    *(".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".tif", ".tiff", ".webp", ".bmp", ".gif"),
    *(".heic", ".heif", ".hif", ".avif", ".jp2", ".pbm", ".pgm", ".ppm"),
)
# Named, so that an upload never reaches Pillow's rarely used decoders or Ghostscript.
_FORMATS = ("JPEG", "PNG", "BMP", "GIF", "PPM", "TIFF", "WEBP", "JPEG2000", "AVIF", "HEIF")
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"mif1", b"msf1")

# Pillow's own limit is lower than ours, and it warns on standard error about metadata that we never use.
if PIL.Image.MAX_IMAGE_PIXELS is not None:
    PIL.Image.MAX_IMAGE_PIXELS = max(PIL.Image.MAX_IMAGE_PIXELS, MAX_PIXELS)
warnings.filterwarnings("ignore", module=r"PIL\.")
with suppress(OSError, AttributeError):  # libtiff prints its own errors, beside the exception that Pillow raises
    ctypes.CDLL(PIL.Image.core.__file__).TIFFSetErrorHandler(None)


class Still(NamedTuple):
    image: Image
    dpi: float | None  # if a scanner made it
    scale: float = 1.0  # its pixels to each of the file's


class TooLargeError(LivescanError):
    """A picture's header gives more pixels than are allowed."""


def read_still(path: str | Path) -> Image:
    """The picture in a file; the first, if it holds several."""
    with closing(read_stills(path)) as pictures:
        return next(pictures).image


def read_stills(path: File, *, max_pixels: int = MAX_PIXELS, may_reduce: bool = False) -> Generator[Still, None, None]:
    """Each page of a TIFF, or the one picture of any other file. `may_reduce` reads a huge JPEG photo smaller."""
    try:
        with opened(path) as file:
            yield from _decode(file, str(path), min(max_pixels, MAX_PIXELS), may_reduce)
    except OSError as error:
        raise unreadable(path, error) from None


def decode_still(content: bytes, name: str = "The upload", *, max_pixels: int = MAX_PIXELS) -> Image:
    """The picture in a file's bytes. `name` begins any message about it."""
    return next(_decode(io.BytesIO(content), name, min(max_pixels, MAX_PIXELS))).image


def looks_like_still(head: bytes) -> bool:
    """Whether a file's first bytes are a picture's, whatever it is called."""
    starts = (b"\xff\xd8\xff", b"\x89PNG", b"II*\0", b"MM\0*", b"II+\0", b"GIF8")
    return head.startswith(starts) or head[8:12] in (b"WEBP", b"avif", *_HEIC_BRANDS)


def unreadable(path: File, error: OSError) -> LivescanError:
    return LivescanError(f"Cannot read {path}: {error.strerror or 'it cannot be opened'}. Check its name and rights.")


def _decode(file: BinaryIO, name: str, max_pixels: int, may_reduce: bool = False) -> Iterator[Still]:
    head = file.read(16)
    if not head:
        raise LivescanError(f"{name} is empty. Copy or save the picture again.")
    if head[4:8] == b"ftyp" and head[8:12] in _HEIC_BRANDS and not _can_read_heic():
        raise LivescanError(f"{name} is a HEIC picture. Add livescan's 'heic' extra: pip install pillow-heif")
    too_large = TooLargeError(f"{name} has more than {max_pixels / 1e6:g} megapixels. Scale it down first.")
    if not head.startswith((b"\xff\xd8", b"\x89PNG")):
        PIL.Image.init()
    PIL.Image.preinit()
    try:
        with PIL.Image.open(file, formats=[each for each in _FORMATS if each in PIL.Image.OPEN]) as picture:
            for index in range(getattr(picture, "n_frames", 1) if picture.format == "TIFF" else 1):
                if index:
                    picture.seek(index)
                if picture.width * picture.height > max_pixels:
                    raise too_large
                dpi = scanned_dpi(picture)  # before loading, which forgets how a TIFF was turned
                if dpi and picture.width * picture.height * max(dpi) / min(dpi) > max_pixels:
                    raise too_large
                if not index or not picture.getexif().get(254, 0) & 1:  # that bit marks a TIFF's preview
                    yield _with_square_pixels(_to_bgr(picture), dpi) if dpi else _photo(picture, may_reduce)
    except LivescanError:
        raise
    except PIL.Image.DecompressionBombError:
        raise too_large from None
    except Exception as error:  # Pillow's decoders raise many types on damaged data
        if is_out_of_memory(error):
            raise LivescanError(f"Out of memory for {name}. Close other programs, or scale it down.") from None
        if isinstance(error, PIL.UnidentifiedImageError) and not looks_like_still(head):
            raise LivescanError(f"{name} is not a picture. Use JPEG, PNG, TIFF, WebP or HEIC.") from None
        raise LivescanError(f"{name} is damaged or cut short. Copy or save the picture again.") from None


def _photo(picture: PIL.Image.Image, may_reduce: bool) -> Still:
    width, height = picture.size
    if not (may_reduce and width * height > MOST_WHOLE_PIXELS and picture.draft(None, (width // 2, height // 2))):
        return Still(_to_bgr(picture), None)
    image = _to_bgr(picture)
    picture.close()  # or its own copy would be held while the page is developed
    scale = min(math.sqrt(MOST_REDUCED_PIXELS / (width * height)), 0.5)
    return Still(cv2.resize(image, None, fx=2 * scale, fy=2 * scale, interpolation=cv2.INTER_AREA), None, scale)


def _with_square_pixels(image: Image, dpi: tuple[float, float]) -> Still:
    """Stretched to the finer of its two resolutions."""
    if max(dpi) - min(dpi) < 0.5:
        return Still(image, dpi[0])
    stretched = cv2.resize(image, None, fx=max(dpi) / dpi[0], fy=max(dpi) / dpi[1], interpolation=cv2.INTER_LINEAR)
    return Still(in_two_levels(stretched) if has_two_levels(image) else stretched, max(dpi))


@functools.cache
def _can_read_heic() -> bool:
    for package in ("pillow_heif", "pi_heif"):  # an earlier 'heic' extra installed the second
        try:
            __import__(package).register_heif_opener()
        except ImportError:
            continue
        if package == "pi_heif":
            logging.getLogger("livescan").warning(
                "HEIC is read by pi-heif, which gets no more security fixes. Replace it: pip install pillow-heif"
            )
        return True
    return False


def _to_bgr(picture: PIL.Image.Image) -> Image:
    picture.load()
    profile, codes, picture = picture.info.get("icc_profile"), picture.info.get("nclx_profile"), _upright(picture)
    if picture.mode.startswith(("I", "F")):
        return cv2.cvtColor(_to_8_bits(np.asarray(picture)), cv2.COLOR_GRAY2BGR)
    if picture.has_transparency_data:
        picture = PIL.Image.alpha_composite(PIL.Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    if picture.mode not in ("RGB", "CMYK", "L"):
        picture = picture.convert("RGB")
    image = _in_strips(in_srgb(picture, profile))
    return from_primaries(image, codes) if codes and not profile else image


def _in_strips(rgb: PIL.Image.Image) -> Image:
    """All at once, Pillow would make two more copies of the whole on the way."""
    image = np.empty((rgb.height, rgb.width, 3), np.uint8)
    rows = max(STRIP_PIXELS // rgb.width, 1)
    for top in range(0, rgb.height, rows):
        strip = image[top : top + rows]
        pixels = rgb.crop((0, top, rgb.width, top + len(strip))).tobytes("raw", "BGR")
        strip[:] = np.frombuffer(pixels, np.uint8).reshape(strip.shape)
    return image


def _upright(picture: PIL.Image.Image) -> PIL.Image.Image:
    try:
        orientation = picture.getexif().get(0x0112, 1)
    except Exception:  # broken metadata is no reason to lose the picture
        return picture
    turn = PIL.Image.Transpose
    turns = {2: turn.FLIP_LEFT_RIGHT, 3: turn.ROTATE_180, 4: turn.FLIP_TOP_BOTTOM, 5: turn.TRANSPOSE}
    turns |= {6: turn.ROTATE_270, 7: turn.TRANSVERSE, 8: turn.ROTATE_90}
    return picture.transpose(turns[orientation]) if orientation in turns else picture


def _to_8_bits(values: Image) -> Image:
    """Cameras put 10, 12 or 14 bits in a 16-bit file, and floats run from 0 to 1 or to 255."""
    values = np.nan_to_num(values.astype(np.float32))
    peak = float(values.max())
    white = next((each for each in (1, 255, 1023, 4095, 16383, 65535) if peak <= each), peak)
    return np.clip(values * (255 / white) + 0.5, 0, 255).astype(np.uint8)
