"""What is thin, pale or blurred on the paper is no harder to see on the page than in the photo."""

import cv2
import numpy as np
import pytest

from livescan import Settings, develop_stills
from livescan.simulate import printing
from livescan.simulate.printing import Print
from tests.support.scoring import percent_dirty, scanned
from tests.support.webcam import LIBERATION, paper_of, seen_at

DPI, SIZE_MM = 200, (148, 210)
PROSE = printing.prose(3, size_mm=SIZE_MM, points=11, dpi=DPI, font=LIBERATION.format("Sans")).image
FIGURES = printing.figures(2, size_mm=SIZE_MM, points=12, dpi=DPI, font=LIBERATION.format("Mono")).image
LOWER = np.s_[820:1560, 80:-80]


def under_prose(lower):
    image = PROSE.copy()
    image[760:] = 255
    image[LOWER] = lower[LOWER]
    return image


def scan_of(image, camera_dpi=100, **settings):
    page = Print(image, SIZE_MM)
    scan = scanned(seen_at(page, camera_dpi), paper=paper_of(page), dpi=DPI, **settings)
    return np.ascontiguousarray(np.rot90(scan.image, scan.recipe.quarter_turns))


def depths(image):
    return 255 - cv2.cvtColor(image[LOWER], cv2.COLOR_BGR2GRAY)


def share_kept(page, image, of_its_depth):
    printed, near = depths(image), cv2.dilate(depths(page), np.ones((5, 5), np.uint8))
    marked = printed >= 0.7 * printed.max()
    return np.mean(near[marked] >= of_its_depth * printed[marked])


@pytest.mark.parametrize("pen", [(150, 70, 50), (60, 50, 190), (70, 130, 40), (150, 40, 200)])
def test_a_thin_pen_keeps_its_hue_and_is_no_greyer_than_in_the_photo(pen):
    lower = np.full_like(PROSE, 255)
    for row in range(8):
        line = printing.scribble(row, (100, 850 + 85 * row, 1000, 900 + 85 * row))
        cv2.polylines(lower, [np.int32(line)], False, pen, 1, cv2.LINE_AA)

    def colour(image):
        """What the ink takes of each channel beyond its mean, as a share of that."""
        taken = 1 - image[LOWER] / np.median(image[LOWER], (0, 1))
        taken = taken[cv2.dilate(depths(lower), np.ones((5, 5), np.uint8)) > 0].mean(0)
        return taken / taken.mean() - 1

    printed, photo, page = map(
        colour, (lower, scan_of(under_prose(lower), 80, mode="photo"), scan_of(under_prose(lower), 80))
    )
    assert page @ printed / np.linalg.norm(page) / np.linalg.norm(printed) > 0.95
    assert np.linalg.norm(page) > 0.9 * np.linalg.norm(photo)


def test_orange_print_comes_out_orange_and_no_paler_than_it_was_printed():
    orange = np.array([30, 150, 230])
    lower = np.uint8(255 - (255 - PROSE) / 255 * (255 - orange))
    page = scan_of(under_prose(lower), 70, restore=False)
    cores = page[LOWER][depths(page) >= np.percentile(depths(page), 98)].mean(0)
    assert cores[0] < 70 and cores[2] > 170
    assert np.percentile(depths(page), 98) > 0.85 * np.percentile(depths(lower), 98)


@pytest.mark.parametrize("level", [230, 236])
def test_the_pale_rules_of_a_table_stay_and_the_paper_between_them_is_white(level):
    lower = np.full_like(PROSE, 255)
    lower[::70] = lower[1::70] = lower[:, ::240] = lower[:, 1::240] = level
    page = scan_of(image := under_prose(lower))
    assert share_kept(page, image, 0.4) > 0.9
    assert percent_dirty(page, image) < 0.1


def test_dot_matrix_print_from_a_worn_ribbon_keeps_its_dots():
    dots = cv2.resize(FIGURES, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA)[..., 1] < 170
    lower = np.full_like(PROSE, 255)
    for y, x in 4 * np.argwhere(dots):
        lower[y : y + 2, x : x + 2] = 170
    page = scan_of(image := under_prose(lower))
    assert share_kept(page, image, 0.33) > 0.95


def test_faded_thermal_print_gets_darker_to_its_palest_end():
    strength = np.linspace(0.3, 0.08, FIGURES.shape[1])[:, None]
    image = under_prose(np.uint8(255 - (255 - FIGURES) * strength))
    page, printed = depths(scan_of(image)), depths(image)
    for columns in np.array_split(np.arange(printed.shape[1] - 100), 6):
        assert np.percentile(page[:, columns], 97) > np.percentile(printed[:, columns], 97)


def test_print_that_is_blurred_past_reading_is_not_made_into_crisp_shapes():
    image = under_prose(cv2.GaussianBlur(PROSE, (0, 0), 3))  # as where the page lifts out of focus
    page, photo = (np.float32(depths(scan_of(image, mode=mode))) for mode in ("auto", "photo"))
    assert np.corrcoef(*(cv2.GaussianBlur(each, (0, 0), 1).ravel() for each in (page, photo)))[0, 1] > 0.95


def test_a_sheet_with_only_a_faint_pencilled_word_is_not_dropped_as_blank_in_any_mode():
    def still(level):
        sheet = np.full((1400, 1000, 3), 215, np.uint8)
        cv2.putText(sheet, "call back", (300, 500), cv2.FONT_HERSHEY_SCRIPT_SIMPLEX, 1.5, (level,) * 3, 2)
        return np.uint8(cv2.GaussianBlur(sheet, (0, 0), 0.8) + np.random.default_rng(0).normal(0, 2, sheet.shape))

    for mode in ("auto", "bw", "photo"):
        kept = [len(develop_stills([still(level)], Settings(drop_blank=True, mode=mode))) for level in (190, 215)]
        assert kept == [1, 0], mode
