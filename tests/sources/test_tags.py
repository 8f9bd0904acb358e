import io
import struct
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

from livescan.sources.stills import decode_still, read_still

# Adobe RGB (1998): its primaries under D50, and its gamma.
PRIMARIES = {b"rXYZ": (0.6097, 0.3111, 0.0195), b"gXYZ": (0.2053, 0.6257, 0.0609), b"bXYZ": (0.1492, 0.0632, 0.7446)}
GAMMA, D50 = 563 / 256, (0.9642, 1.0, 0.8249)


def wide_profile():
    def xyz(values):
        return struct.pack(">3i", *(round(value * 65536) for value in values))

    tags = {name: b"XYZ \0\0\0\0" + xyz(values) for name, values in (PRIMARIES | {b"wtpt": D50}).items()}
    tags |= dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), b"curv" + struct.pack(">IIH10x", 0, 1, round(GAMMA * 256))[:16])
    start = 132 + 12 * len(tags)
    table = b"".join(name + struct.pack(">II", start + 20 * place, 20) for place, name in enumerate(tags))
    head = struct.pack(">I4xI", start + 20 * len(tags), 0x02100000) + b"mntrRGB XYZ " + bytes(12) + b"acsp"
    return (
        (head.ljust(68, b"\0") + xyz(D50)).ljust(128, b"\0")
        + struct.pack(">I", len(tags))
        + table
        + b"".join(tags.values())
    )


def colour_of(rgb, kind, profile):
    PIL.Image.new("RGB", (16, 16), rgb).save(file := io.BytesIO(), kind, icc_profile=profile, quality=98)
    return decode_still(file.getvalue())[8, 8, ::-1].astype(int)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF"])
def test_a_colour_profile_is_applied(kind):
    # This is sRGB's pure green, as Adobe RGB writes it.
    assert np.abs(colour_of((144, 255, 60), kind, wide_profile()) - (0, 255, 0)).max() < 14


def test_a_heic_file_that_names_display_p3_only_by_its_codes_is_converted():
    # Its three patches hold sRGB's (200, 40, 40), (40, 160, 60) and a grey, as Display P3 writes them.
    patches = read_still(Path(__file__).parent / "display-p3.heic")[32, 32::64, ::-1].astype(int)
    assert np.abs(patches - [(200, 40, 40), (40, 160, 60), (128, 128, 128)]).max() < 6


@pytest.mark.parametrize("profile", [b"no profile", wide_profile()[:140], wide_profile().replace(b"RGB ", b"CMYK")])
def test_a_damaged_profile_costs_no_picture(profile):
    assert colour_of((144, 255, 60), "PNG", profile).tolist() == [144, 255, 60]
