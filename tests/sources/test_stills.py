import io
import struct
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import PIL.Image
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livescan.errors import LivescanError
from livescan.sources import stills
from livescan.sources.stills import TooLargeError, decode_still, read_still, read_stills

HEIC = Path(__file__).parent / "corners.heic"
pytestmark = pytest.mark.filterwarnings(r"ignore:::PIL\..*")  # pytest resets the filter that livescan sets


def corners():
    """Red, green, blue and white quarters in RGB, so that any turn, flip or swap shows."""
    quarters = np.array([[(220, 30, 30), (30, 200, 30)], [(30, 30, 220), (250, 250, 250)]], np.uint8)
    return quarters.repeat(32, 0).repeat(48, 1)


def encoded(picture, kind, **options):
    picture.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def error_levels(image, wanted_rgb):
    assert image.dtype == np.uint8 and image.shape == wanted_rgb.shape and image.flags.c_contiguous
    return cv2.absdiff(image, wanted_rgb[..., ::-1].copy()).mean()


@pytest.mark.parametrize(
    "kind, mode",
    [("JPEG", "RGB"), ("JPEG", "CMYK"), ("TIFF", "CMYK"), ("TIFF", "RGB"), ("WEBP", "RGBA"), ("BMP", "RGB")],
)
def test_common_formats_keep_their_colours(kind, mode):
    assert error_levels(decode_still(encoded(PIL.Image.fromarray(corners()).convert(mode), kind)), corners()) < 4


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP"])
@pytest.mark.parametrize("orientation, stored", [(6, np.rot90), (8, lambda a: np.rot90(a, -1)), (2, np.fliplr)])
def test_exif_orientation_is_applied_once(kind, orientation, stored):
    exif = PIL.Image.Exif()
    exif[0x0112] = orientation
    content = encoded(PIL.Image.fromarray(stored(corners()).copy()), kind, exif=exif)
    assert error_levels(decode_still(content), corners()) < 4


@pytest.mark.parametrize("suffix", [".png", ".tiff"])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_sixteen_bits_are_scaled_and_not_clipped(suffix, channels):
    rgb = corners() if channels > 1 else corners()[..., [1, 1, 1]]
    deep = np.dstack([rgb[..., ::-1], np.full(rgb.shape[:2], 255)])[..., :channels].astype(np.uint16) * 257
    assert error_levels(decode_still(cv2.imencode(suffix, deep)[1].tobytes()), rgb) < 1


@pytest.mark.parametrize("mode", ["RGBA", "LA"])
def test_what_is_transparent_becomes_white_paper(mode):
    assert decode_still(encoded(PIL.Image.new(mode, (8, 8), 0), "PNG")).min() == 255


@pytest.mark.parametrize("mode", ["1", "L", "P"])
def test_grey_and_palette_pictures_become_bgr(mode):
    picture = PIL.Image.fromarray(corners()).convert(mode)
    assert error_levels(decode_still(encoded(picture, "PNG")), np.array(picture.convert("RGB"))) == 0


def test_heic_is_read():
    assert error_levels(read_still(HEIC), corners()) < 4


def test_without_its_extra_heic_names_the_extra(monkeypatch):
    monkeypatch.setattr(stills, "_can_read_heic", lambda: False)
    with pytest.raises(LivescanError, match="'heic' extra"):
        read_still(HEIC)


@pytest.mark.parametrize("installed", [["pillow_heif", "pi_heif"], ["pi_heif"]])
def test_the_discontinued_heic_decoder_is_a_last_resort_and_is_warned_of(monkeypatch, caplog, installed):
    used = []
    for name in ("pillow_heif", "pi_heif"):
        package = SimpleNamespace(register_heif_opener=lambda name=name: used.append(name))
        monkeypatch.setitem(sys.modules, name, package if name in installed else None)
    assert stills._can_read_heic.__wrapped__() and used == installed[:1]
    assert ("pip install pillow-heif" in caplog.text) == (used == ["pi_heif"])


def test_each_page_of_a_tiff_is_read(tmp_path):
    first, *rest = (PIL.Image.new("L", (10, 10), level) for level in (10, 20, 30))
    first.save(tmp_path / "pages.tif", save_all=True, append_images=rest)
    assert [still.image.max() for still in read_stills(tmp_path / "pages.tif")] == [10, 20, 30]


@pytest.mark.parametrize("side_px", [14_200, 100_000])
def test_above_200_megapixels_the_header_alone_is_refused(side_px):
    png = encoded(PIL.Image.new("L", (1, 1)), "PNG")
    header = b"IHDR" + struct.pack(">II", side_px, side_px) + png[24:29]
    with pytest.raises(TooLargeError, match="200 megapixels"):
        decode_still(png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:])


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"", "is empty"),
        (b"Dear Sir,\n", "is not a picture"),
        (encoded(PIL.Image.fromarray(corners()), "JPEG")[:700], "cut short"),
    ],
    ids=["empty", "text", "half"],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, content, cause):
    (tmp_path / "bad.jpg").write_bytes(content)
    with pytest.raises(LivescanError, match=f"bad.jpg .*{cause}"):
        read_still(tmp_path / "bad.jpg")


def test_a_damaged_tiff_prints_nothing_of_its_own(capfd):
    content = bytearray(encoded(PIL.Image.fromarray(corners()), "TIFF", compression="tiff_lzw"))
    content[20:120] = b"\xff" * 100
    with pytest.raises(LivescanError, match="damaged"):
        decode_still(bytes(content))
    assert capfd.readouterr().err == ""


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(["JPEG", "PNG", "TIFF", "WEBP", "GIF", "BMP"]), st.integers(0, 300), st.binary(max_size=6))
def test_damage_anywhere_gives_a_picture_or_one_line(kind, place, damage):
    content = encoded(PIL.Image.fromarray(corners()), kind)
    try:
        image = decode_still(content[:place] + damage + content[place + 3 :], max_pixels=1_000_000)
    except LivescanError as error:
        assert "\n" not in str(error)
    else:
        assert image.dtype == np.uint8 and image.shape[2] == 3


@pytest.mark.parametrize("error", [MemoryError(), OSError("out of memory when reading image file")])
def test_lack_of_memory_is_not_taken_for_damage(monkeypatch, error):
    def fail(_):
        raise error

    monkeypatch.setattr("livescan.sources.stills._to_bgr", fail)
    with pytest.raises(LivescanError, match="Out of memory"):
        decode_still(encoded(PIL.Image.new("RGB", (8, 8)), "PNG"))
