"""What a picture's file says about it: its colour profile and its resolution."""

import io

import PIL.Image

SCANNERS_DPI = (100, 2400)
SCREENS_DPI = (144, 192, 216, 288)  # what screenshots are tagged with; 72 and 96 lie below any scanner's
MOST_OBLONG = 4.2  # of a pixel; those of a fax are about twice as tall as wide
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
