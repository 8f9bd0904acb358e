"""Files from other scanners: crooked, turned, in two levels, with oblong pixels, or punched."""

from dataclasses import replace

import cv2
import numpy as np
import PIL.Image
import pytest
from pypdf import PdfWriter

import livescan
from livescan.develop.pipeline import develop_stills
from livescan.develop.render import redo
from livescan.develop.upright.feeder import level_outline
from livescan.geometry.quad import rectangle
from livescan.simulate import printing
from livescan.sources.pdf import read_pdf
from livescan.sources.stills import TooLargeError, read_stills
from livescan.store.pictures import encode_original
from tests.support.pdfs import text_pdf

DPI = 150
PROSE = printing.prose(3, dpi=DPI).image


def fed(image, clockwise_deg):
    size = image.shape[1::-1]
    turn = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), -clockwise_deg, 1)
    return cv2.warpAffine(image, turn, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)


def one_bit(image):
    return PIL.Image.fromarray(image[..., 1] > 150)


def slope_deg(corners):
    return np.degrees(np.arctan2(*np.subtract(corners[1], corners[0])[::-1]))


@pytest.mark.parametrize(("skew_deg", "turns"), [(-7, 0), (-0.8, 1), (2.3, 0), (4, 3)])
@pytest.mark.parametrize("make", [printing.prose, printing.form])
def test_a_feeders_skew_is_measured_to_a_seventh_of_a_degree(make, skew_deg, turns):
    image = fed(np.ascontiguousarray(np.rot90(make(1, dpi=100).image, turns)), skew_deg)
    assert slope_deg(level_outline(image)) == pytest.approx(skew_deg, abs=0.15)


def test_levelling_loses_no_writing_in_the_corners():
    image = fed(PROSE, 4)
    for left, bottom in ((25, 40), (image.shape[1] - 90, 40), (25, len(image) - 25)):
        cv2.putText(image, "Page", (left, bottom), cv2.FONT_HERSHEY_SIMPLEX, 0.8, (0, 0, 0), 2)
    outline = level_outline(image)
    inside = cv2.fillConvexPoly(np.zeros(image.shape[:2], np.uint8), np.int32(np.rint(outline)), 1)
    assert slope_deg(outline) == pytest.approx(4, abs=0.15) and inside[image[..., 1] < 128].all()


def test_a_picture_and_a_level_page_with_a_slanting_block_are_not_levelled():
    stamped = np.vstack([PROSE[:900], fed(PROSE, 5)[900:]])
    for image in (stamped, printing.artwork(2, dpi=100).image):
        assert np.array_equal(level_outline(image), rectangle(*image.shape[1::-1]))


@pytest.mark.parametrize("name", ["scan.tif", "scan.pdf"])
def test_a_crooked_scan_on_its_side_comes_out_level_upright_and_in_two_levels(tmp_path, name):
    one_bit(np.rot90(fed(PROSE, 2.5))).save(tmp_path / name, dpi=(DPI, DPI))
    (page,) = livescan.scan(tmp_path / name)
    assert page.recipe.quarter_turns == 1 and page.size_mm == pytest.approx((210, 297), abs=1)
    assert slope_deg(page.recipe.corners) == pytest.approx(2.5, abs=0.15)
    assert np.unique(page.image).tolist() == [0, 255]
    assert np.mean(page.image == 0) == pytest.approx(np.mean(PROSE <= 150), rel=0.1)


def test_a_level_scan_in_two_levels_keeps_every_pixel_even_when_redone_from_its_stored_original(tmp_path):
    picture = one_bit(PROSE)
    picture.paste(PIL.Image.linear_gradient("L").convert("1"), (500, 700))
    picture.save(tmp_path / "scan.pdf", dpi=(DPI, DPI))
    (page,) = livescan.scan(tmp_path / "scan.pdf")
    assert np.array_equal(page.image[..., 0] > 0, picture)
    stored = cv2.imdecode(np.frombuffer(encode_original(page.original), np.uint8), cv2.IMREAD_COLOR)
    assert np.array_equal(redo(replace(page, original=stored), page.recipe).image, page.image)


@pytest.mark.parametrize("name", ["fax.tif", "fax.pdf"])
def test_a_fax_keeps_its_true_shape(tmp_path, name):
    one_bit(cv2.resize(PROSE, (1687, 1146), interpolation=cv2.INTER_AREA)).save(tmp_path / name, dpi=(204, 98))
    (page,) = livescan.scan(tmp_path / name)
    assert page.size_mm == pytest.approx((210, 297), abs=1)
    assert page.image.shape[:2] == pytest.approx((2386, 1687), abs=3)
    assert np.unique(page.image).tolist() == [0, 255]


@pytest.mark.parametrize("name", ["fax.tif", "fax.jpg"])
@pytest.mark.parametrize(("orientation", "shape"), [(1, (100, 200)), (6, (200, 100))])
def test_oblong_pixels_are_stretched_the_right_way_and_count_towards_the_limit(tmp_path, name, orientation, shape):
    (exif := PIL.Image.Exif())[0x0112] = orientation
    PIL.Image.new("L", (200, 50)).save(tmp_path / name, dpi=(200, 100), exif=exif)
    (still,) = read_stills(tmp_path / name)
    assert (still.image.shape[:2], still.dpi) == (shape, 200)
    with pytest.raises(TooLargeError):
        list(read_stills(tmp_path / name, max_pixels=15_000))


def test_a_pdf_that_was_typeset_is_left_as_its_author_turned_it(tmp_path):
    lines = ["Please keep this notice with the agreement for your records"] * 25
    (page,) = livescan.scan(text_pdf(tmp_path / "typeset.pdf", (450, 650, 90, lines)))
    assert page.recipe.quarter_turns == 0


@pytest.mark.parametrize(("line", "is_scan"), [("Seen", False), (") Tj 3 Tr (Hidden", True)])
def test_a_picture_is_a_scan_beneath_hidden_text_but_not_beneath_print(tmp_path, line, is_scan):
    PIL.Image.new("L", (300, 200), 200).save(tmp_path / "picture.pdf")
    over = PdfWriter(text_pdf(tmp_path / "text.pdf", (300, 200, 0, [line])))
    both = PdfWriter(tmp_path / "picture.pdf")
    both.pages[0].merge_page(over.pages[0])
    both.write(tmp_path / "both.pdf")
    assert next(read_pdf(tmp_path / "both.pdf"))[1].is_scan == is_scan


@pytest.mark.parametrize("thickness", [cv2.FILLED, 2], ids=["dark lid", "white lid"])
@pytest.mark.parametrize("places_mm", [(108.5, 188.5), (28.5, 108.5, 188.5, 268.5)])
def test_a_punched_sheet_is_blank_until_it_has_a_word_between_its_holes(places_mm, thickness):
    sheet = np.full((1188, 840, 3), 235, np.uint8)
    for place_mm in places_mm:
        cv2.circle(sheet, (48, round(4 * place_mm)), 12, (70, 70, 70), thickness, cv2.LINE_AA)
    assert "blank" in develop_stills([sheet])[0].flags
    cv2.putText(sheet, "Good", (30, 600), cv2.FONT_HERSHEY_SIMPLEX, 0.8, (60, 60, 60), 2, cv2.LINE_AA)
    assert "blank" not in develop_stills([sheet])[0].flags
