from functools import cache

import cv2
import numpy as np
import pytest

from livescan import Quad
from livescan.develop.merge.align import align
from livescan.develop.merge.fixed_camera import is_fixed_camera
from livescan.develop.merge.grid import Grid, Placement
from livescan.geometry.quad import homography, project
from livescan.simulate import printing
from livescan.simulate.camera import handheld
from tests.support.scoring import percent_dirty, scanned, ssim

PAGE = printing.prose(1, points=13, dpi=120)
DPI = 120


@cache
def shots(**options):
    return handheld(PAGE, **{"frames": 9, "size": (960, 720), "turn_deg": 90, "drift_diagonals_per_s": 0.02} | options)


def placed(images, outlines, flex=False):
    grid = Grid.around(outlines[0], (700, 990))
    guesses = [Placement(grid, homography(grid.corners, outline)) for outline in outlines]
    return grid, align([cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) for image in images], guesses, 0, flex=flex)


def test_frames_are_aligned_to_a_tenth_of_a_pixel_from_outlines_that_are_three_off():
    images, quads = shots()
    rough = [quad.corners + np.random.default_rng(n).uniform(-3, 3, (4, 2)) * (n > 0) for n, quad in enumerate(quads)]
    grid, found = placed(images, rough)
    assert len(found) == len(images)
    misses = [project(grid.corners, found[n].matrix) - quad.corners for n, quad in enumerate(quads)]
    assert np.sqrt(np.mean(np.square(misses))) < 0.1


def test_a_shaken_frame_and_a_frame_of_another_page_are_left_out():
    images, quads = list(shots()[0]), shots()[1]
    images[3] = cv2.blur(images[3], (5, 1))
    images[5] = handheld(printing.form(), frames=1, size=(960, 720), turn_deg=90)[0][0]
    assert set(placed(images, [quad.corners for quad in quads])[1]) == {0, 1, 2, 4, 6, 7, 8}


def test_fine_beats_the_median_which_beats_one_frame():
    images, quads = shots(noise=5.0, light=0.4)
    one = ssim(scanned((images[:1], quads[:1]), dpi=DPI).image, PAGE.image)
    plain, fine = (
        ssim(scanned((images, quads), merge=merge, dpi=DPI).image, PAGE.image) for merge in ("median", "fine")
    )
    assert one + 0.005 < plain < fine - 0.003
    assert fine > 0.93


def test_paper_that_flexes_is_merged_nearly_as_sharply_as_stiff_paper():
    images, quads = shots()
    x, y = np.meshgrid(np.arange(960, dtype=np.float32), np.arange(720, dtype=np.float32))
    bulge = np.exp(-((x - 560) ** 2 + (y - 300) ** 2) / (2 * 150**2))
    swings = np.float32([3, -3, 2, -2, 2.5, -2.5, 1.5, -1.5, 0])
    flexed = [
        cv2.remap(image, x, y + swing * bulge, cv2.INTER_CUBIC) for image, swing in zip(images, swings, strict=True)
    ]
    stiff = scanned((images, quads), dpi=DPI).image
    fine, plain = (ssim(scanned((flexed, quads), merge=merge, dpi=DPI).image, stiff) for merge in ("fine", "median"))
    assert fine > 0.98
    assert fine > plain + 0.01


@pytest.mark.parametrize("merge", ["median", "fine"])
@pytest.mark.parametrize("drift", [0.0, 0.02])
def test_glare_a_passing_object_and_flicker_leave_no_trace(merge, drift):
    images, quads = shots(drift_diagonals_per_s=drift)
    spoilt = [cv2.convertScaleAbs(image, alpha=gain) for image, gain in zip(images, [0.8, 1, 1.1] * 3, strict=True)]
    for index in (1, 4, 8):
        cv2.circle(spoilt[index], (300 + 40 * index, 350), 50, (255, 255, 255), cv2.FILLED)
    cv2.line(spoilt[6], (200, 200), (700, 500), (30, 30, 90), 12)
    page = scanned((spoilt, quads), merge=merge, dpi=DPI).image
    assert ssim(page, scanned((images, quads), merge=merge, dpi=DPI).image) > 0.985
    assert percent_dirty(page, PAGE.image) < 0.02


@pytest.mark.parametrize(("light", "noise"), [(1.0, 2.0), (0.3, 7.0)])
def test_a_fixed_camera_is_told_from_one_that_moves_by_half_a_pixel(light, noise):
    images, quads = shots(drift_diagonals_per_s=0.0, light=light, noise=noise)
    outlines = [quad.corners for quad in quads]
    nudged = cv2.warpAffine(images[2], np.float32([[1, 0, 0.5], [0, 1, 0]]), (960, 720), flags=cv2.INTER_CUBIC)
    assert is_fixed_camera(images, outlines)
    assert not is_fixed_camera([*images, nudged], [*outlines, outlines[0]])


def test_a_fixed_camera_gains_from_its_frames_in_poor_light():
    images, quads = shots(drift_diagonals_per_s=0.0, light=0.3, noise=7.0)
    one, many = (scanned((images[:count], quads[:count]), dpi=DPI).image for count in (1, 9))
    assert ssim(many, PAGE.image) > ssim(one, PAGE.image) + 0.02
    assert percent_dirty(many, PAGE.image) < 0.1


def test_what_the_frame_cut_off_is_white_and_flagged():
    images, quads = shots()
    page = scanned(([image[:, 260:] for image in images], [Quad(quad.corners - (260, 0)) for quad in quads]), dpi=DPI)
    assert "cut-off" in page.flags
    assert page.image[-len(page.image) // 8 :].min() == 255
