"""What a picture's file says about it: its colour profile and its resolution."""

import io

import PIL.Image

SCANNERS_DPI = (100, 2400)
SCREENS_DPI = (144, 192, 216, 288)  # what screenshots are tagged with; 72 and 96 lie below any scanner's
_LENS_TAGS = (0x829A, 0x829D, 0x920A)  # exposure time, f-number and focal length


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


def scanned_dpi(picture: PIL.Image.Image) -> float | None:
    """The resolution in the file, if it can be a scanner's. A camera writes one too, which means nothing."""
    try:
        across, down = map(float, picture.info["dpi"])
        exif = picture.getexif()
        from_camera = any(tag in exif or tag in exif.get_ifd(0x8769) for tag in _LENS_TAGS)
    except Exception:  # broken metadata is no reason to lose the picture
        return None
    is_plausible = SCANNERS_DPI[0] <= round(across) <= SCANNERS_DPI[1] if abs(across - down) < 0.5 else False
    return across if is_plausible and not from_camera and round(across) not in SCREENS_DPI else None
