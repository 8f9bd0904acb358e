"""What a picture's file says about it: its colour profile and its resolution."""

import io
from collections.abc import Mapping

import cv2
import numpy as np
import PIL.Image

from livescan.common.arrays import Floats, Image

SCANNERS_DPI = (100, 2400)
SCREENS_DPI = (144, 192, 216, 288)  # what screenshots are tagged with; 72 and 96 lie below any scanner's
MOST_OBLONG = 4.2  # of a pixel; those of a fax are about twice as tall as wide
_LENS_TAGS = (0x829A, 0x829D, 0x920A)  # exposure time, f-number and focal length
# By their codes in ITU-T H.273: where red, green and blue lie in sRGB, BT.2020 and Display P3. White is D65 in each.
_PRIMARIES = {
    1: ((0.64, 0.33), (0.30, 0.60), (0.15, 0.06)),
    9: ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)),
    12: ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),
}
_D65 = (0.3127, 0.3290)
_HDR_CURVES = (16, 18)  # the others are near enough to sRGB's
_ROWS_AT_ONCE = 64


def in_srgb(picture: PIL.Image.Image, profile: bytes | None) -> PIL.Image.Image:
    """An RGB, CMYK or grey picture in sRGB. A profile that is damaged or for another kind of picture is ignored."""
    if profile:
        try:
            from PIL import ImageCms

            source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
            if not ImageCms.getProfileDescription(source).startswith("sRGB"):
                intent, flags = ImageCms.Intent.RELATIVE_COLORIMETRIC, ImageCms.Flags.BLACKPOINTCOMPENSATION
                target = ImageCms.createProfile("sRGB")
                picture = ImageCms.profileToProfile(picture, source, target, intent, "RGB", flags=flags) or picture
        except Exception:  # Pillow wraps some of LittleCMS's errors and not others
            pass
    return picture if picture.mode == "RGB" else picture.convert("RGB")


def from_primaries(image: Image, codes: Mapping[str, int]) -> Image:
    """BGR into sRGB, in place, by the codes with which a HEIC file may name its colours in place of a profile."""
    primaries = codes.get("color_primaries", 1)
    if primaries == 1 or primaries not in _PRIMARIES or codes.get("transfer_characteristics") in _HDR_CURVES:
        return image
    matrix, levels = np.linalg.solve(_to_xyz(1), _to_xyz(primaries))[::-1, ::-1].copy(), np.arange(256) / 255
    to_light = np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)
    to_words = np.rint(65535 * to_light).astype(np.uint16)
    to_levels = np.rint(np.interp(np.arange(65536), to_words, np.arange(256))).astype(np.uint8)
    for top in range(0, len(image), _ROWS_AT_ONCE):
        strip = image[top : top + _ROWS_AT_ONCE]
        strip[:] = to_levels[cv2.transform(to_words[strip], matrix)]
    return image


def _to_xyz(code: int) -> Floats:
    *colours, white = (np.array([x, y, 1 - x - y]) / y for x, y in (*_PRIMARIES[code], _D65))
    return np.transpose(colours) * np.linalg.solve(np.transpose(colours), white)


def scanned_dpi(picture: PIL.Image.Image) -> tuple[float, float] | None:
    """The resolution across and down the upright picture, if it can be a scanner's. A camera writes a false one."""
    try:
        across, down = map(float, picture.info["dpi"])
        exif = picture.getexif()
        from_camera = any(tag in exif or tag in exif.get_ifd(0x8769) for tag in _LENS_TAGS)
        if exif.get(0x0112) in (5, 6, 7, 8):  # it is stored on its side
            across, down = down, across
    except Exception:  # broken metadata is no reason to lose the picture
        return None
    finer = max(across, down)
    is_plausible = SCANNERS_DPI[0] - 0.5 <= finer <= SCANNERS_DPI[1] + 0.5 and all(
        each * MOST_OBLONG >= finer for each in (across, down)
    )
    return (across, down) if is_plausible and not from_camera and round(finer) not in SCREENS_DPI else None
