"""Sheets that are written on, look alike or come back, through the tracker, the scanner and the ledger."""

from itertools import takewhile

import cv2
import numpy as np
import pytest

from benchmarks.page_changes import pile
from livescan import Settings
from livescan.simulate import printing
from livescan.simulate.stage import Stage
from tests.support.piles import Scan, webcam_stage

BLANK = printing.blank(dpi=80)


def handwritten(lines, seed=0):
    return printing.written_on(BLANK, lines, seed=seed)


def lines_on(page):
    """How many lines of handwriting there are, whichever way they run."""
    gray = cv2.cvtColor(page.image, cv2.COLOR_BGR2GRAY)[20:-20, 20:-20]
    is_inked = (gray < 0.8 * np.median(gray)).sum(int(len(gray) > gray.shape[1])) > 8
    return np.count_nonzero(np.diff(is_inked.astype(int)) == 1)


def test_a_sheet_that_is_written_on_a_few_lines_at_a_time_is_one_page_the_fullest():
    stage = webcam_stage(size=(960, 540))
    stage.place(BLANK)
    scan = Scan().watch(stage.rest(1.2))
    for count in (2, 4, 7):
        scan.watch(stage.write(handwritten(range(count))), stage.rest(1.4))
    (page,) = scan.finish()
    assert lines_on(page) == 7 and not page.flags


def test_a_form_that_is_signed_where_it_lies_gives_way_to_the_signed_one():
    stage = webcam_stage()
    stage.place(printing.form(1, dpi=110))
    scan = Scan().watch(stage.rest(1.2), stage.write(printing.form(1, signature=3, dpi=110)), stage.rest(1.4))
    (page,) = scan.finish()
    assert page.frame > 30 and not page.flags


def test_a_signed_twin_that_is_laid_on_a_form_is_a_page_of_its_own():
    stage = webcam_stage()
    stage.place(printing.form(1, dpi=110))
    signed = printing.form(1, signature=3, dpi=110)
    assert len(Scan().watch(stage.rest(1.2), stage.lay(signed, seconds=1.5), stage.rest(1.4)).finish()) == 2


@pytest.mark.parametrize(("lines", "seed"), [(range(3), 0), (range(1, 8), 0), (range(6), 1)])
def test_a_sheet_that_is_wiped_in_part_or_written_anew_starts_another_page(lines, seed):
    stage = webcam_stage(size=(960, 540))
    stage.place(handwritten(range(4)))
    scan = Scan().watch(stage.rest(1.2), stage.write(handwritten(lines, seed)), stage.rest(1.4))
    assert [*map(lines_on, scan.finish())] == [4, len(lines)]


def test_a_sheet_that_is_turned_over_starts_another_page():
    stage = webcam_stage(size=(960, 540))
    stage.place(handwritten(range(2)))
    scan = Scan().watch(stage.rest(1.2), stage.remove(seconds=0.3))
    scan.watch(stage.lay(handwritten(range(5), seed=1), seconds=0.3), stage.rest(1.4))
    assert [*map(lines_on, scan.finish())] == [2, 5]


def test_a_hand_that_rests_on_the_page_while_it_writes_is_not_in_the_picture():
    stage = webcam_stage(size=(960, 540))
    stage.place(handwritten(range(3)))
    scan = Scan().watch(stage.rest(1.2), stage.write(handwritten(range(5)), rest_s=5))
    assert scan.rulings == ["new"]
    (page,) = scan.watch(stage.rest(1.4)).finish()
    assert lines_on(page) == 5 and not page.flags and not page.recipe.covers


def test_a_hand_that_rests_on_a_coloured_chart_gives_no_second_page():
    stage = webcam_stage(size=(960, 540), fps=8, seed=27)
    stage.tone = 0.7
    stage.place(printing.colour_page(27, dpi=80))
    scan = Scan().watch(stage.rest(1.2), stage.hold(4.5, reach=0.29), stage.rest(1.4))
    (page,) = scan.finish()
    assert scan.rulings == ["new"] and not page.flags


def test_a_form_that_is_drawn_slowly_off_its_signed_twin_is_kept():
    stage = webcam_stage(size=(640, 480), fps=15)
    stage.place(printing.form(1, signature=3, dpi=70))
    stage.place(printing.form(1, dpi=70))
    assert len(Scan().watch(stage.rest(1.0), stage.remove(seconds=3), stage.rest(1.4)).finish()) == 2


def test_four_forms_that_are_one_digit_apart_are_four_pages():
    stage, scan = webcam_stage(), Scan()
    for number in (5103, 5108, 5109, 5100):
        scan.watch(stage.lay(printing.bill(3, number=number, dpi=110), seconds=0.4), stage.rest(1.6))
    assert len(scan.finish()) == 4


def test_five_pages_of_a_notebook_that_come_back_at_another_angle_are_five():
    stage, scan = webcam_stage(size=(960, 540)), Scan()
    pages = [printing.notebook_page(seed, dpi=80) for seed in range(5)]
    for page in pages:
        scan.watch(stage.lay(page, seconds=0.3), stage.rest(1.2), stage.remove(seconds=0.2))
    for seed, askew_deg in ((3, 172), (0, -12), (4, 9), (1, 190), (2, 14)):
        slant = np.random.default_rng(seed).uniform(-25, 25, (4, 2))
        spot = stage.spot(pages[seed], askew_deg=askew_deg, fill=0.72) + slant
        scan.watch(stage.lay(pages[seed], spot, seconds=0.3), stage.rest(1.2), stage.remove(seconds=0.2))
    assert len(scan.finish()) == 5


def test_forms_of_one_template_that_are_dealt_quickly_under_a_small_slow_camera_are_all_kept():
    stage, scan = Stage(size=(640, 480), fps=6, desk_kind="wood", turn_deg=90), Scan(Settings(mode="photo", dpi=50))
    for seed in range(3, 35, 4):
        scan.watch(stage.lay(printing.form(seed, dpi=60), seconds=0.25), stage.rest(1.0))
    assert len(scan.finish()) == 8


@pytest.mark.parametrize("seed", [3007, 3011], ids=["it passes for a hand", "its blurred figures are alike"])
def test_a_bill_that_is_laid_on_its_twin_is_kept(seed):
    scan = Scan().watch(take for take, _, _ in takewhile(lambda shown: shown[1] < 2, pile(seed, [])))
    assert len(scan.finish()) == 2


def test_a_twin_that_was_still_waited_for_is_kept_when_the_last_sheet_is_laid_on_it_unseen():
    scan = Scan().watch(take for take, _, _ in takewhile(lambda shown: shown[1] < 3, pile(13039, [])))
    assert len(scan.finish()) == 3
