"""Each kind of miss and double that real footage has shown, on scenes of the harder simulator."""

import cv2
import numpy as np
import pytest

from livescan import develop_stills
from livescan.capture import hints
from livescan.simulate import printing
from livescan.simulate.desks import KINDS
from livescan.simulate.hands import draw_hand
from livescan.simulate.scenes.bystanders import person, printed_box
from livescan.simulate.scenes.pictures import Pictures
from livescan.simulate.scenes.studio import SIZE_PX, Studio
from livescan.simulate.stage import Take
from livescan.simulate.sweeping import sweep
from tests.support.piles import Scan, slowed, webcam_stage


def test_busy_artwork_under_a_phone_with_a_starved_codec_is_one_page():
    stage = webcam_stage(size=(640, 360), fps=15, drift=0.03, low_bitrate=True, quality=14, desk_kind="fabric")
    card = printing.artwork(1, size_mm=(63, 88), dpi=200)
    stage.place(card, stage.spot(printing.blank(dpi=10), fill=0.5))
    scan = Scan().watch(stage.rest(7))
    assert len(scan.finish()) == 1
    assert scan.rulings.count("new") == 1 and "repeat" not in scan.rulings


def test_bills_of_one_firm_dealt_briskly_under_a_hunting_focus_are_all_kept():
    stage, scan = webcam_stage(hunting_diagonals=0.0015), Scan()
    for number in range(4):
        bill = printing.bill(1, number=4100 + number, amount=31.7 * (number + 1), dpi=110)
        scan.watch(stage.lay(bill, stage.spot(bill, askew_deg=number % 2) + 4 * number, seconds=0.4), stage.rest(0.6))
    assert len(scan.finish()) == 4


def test_sheets_that_differ_in_one_digit_are_both_kept_and_the_same_one_again_is_a_repeat():
    stage, scan = webcam_stage(), Scan()
    for number in (4107, 4108, 4108):
        scan.watch(stage.lay(printing.bill(2, number=number, dpi=110), seconds=0.4), stage.rest(1.6))
    assert len(scan.finish()) == 2
    assert scan.rulings == ["new", "new", "repeat"]


def test_pages_that_come_back_at_another_angle_and_folded_are_not_doubled():
    stage, scan = webcam_stage(), Scan()
    pages = [printing.notebook_page(1, dpi=110), printing.colour_page(2, dpi=110)]
    for again in (False, True):
        for page in pages:
            stage.fold_rise = 0.03 * again
            slanted = np.array([[30, 25], [-15, 30], [0, 0], [10, -10]]) * again
            spot = stage.spot(page, askew_deg=172 * again, fill=0.8 if again else 0.86) + slanted
            scan.watch(stage.lay(page, spot, seconds=0.3), stage.rest(1.4), stage.remove(seconds=0.2))
    assert [page.flags for page in scan.finish()] == [set(), set()]


def test_pages_that_are_turned_at_a_frame_a_second_with_a_hand_in_every_other_frame_are_each_kept():
    stage, takes = webcam_stage(size=(960, 540)), []
    for seed in range(4):
        page = printing.notebook_page(seed, dpi=80)
        stage.place(page, stage.spot(page) + 3 * seed)
        takes += [*stage.rest(0.1), *stage.hold(0.1, reach=0.12)]
    assert len(Scan().watch(slowed(takes, 1)).finish()) == 4


@pytest.mark.parametrize("angle_deg", [0, 35, 90])
def test_a_shaken_view_gives_way_to_the_sharp_one_that_follows(angle_deg):
    stage = webcam_stage()
    stage.place(printing.prose(1, dpi=110))
    scan = Scan().watch(stage.tremble(3.0, streak_px=9, angle_deg=angle_deg), stage.rest(2.0))
    (page,) = scan.finish()
    assert page.frame >= 30 and not page.flags


def test_a_view_that_is_shaken_too_little_to_wait_for_gives_way_as_well():
    stage = webcam_stage(size=(960, 540), blur_px=0.4)
    stage.place(printing.prose(1, dpi=110))
    scan = Scan().watch(stage.tremble(1.2, streak_px=5), stage.rest(2.0))
    assert scan.rulings == ["new", "better"]


def test_a_page_that_is_never_sharp_is_kept_and_flagged():
    stage = webcam_stage()
    stage.place(printing.prose(1, dpi=110))
    scan = Scan().watch(stage.tremble(2.0, streak_px=14), stage.remove(), stage.rest(0.8))
    assert [page.flags for page in scan.finish()] == [{"blurred"}]
    assert hints.BLURRED in [move.reason for move in scan.moves]


def test_print_that_is_too_small_to_read_is_flagged():
    stage = webcam_stage(size=(640, 480), blur_px=0.4)
    page = printing.prose(1, points=8, dpi=110)
    stage.place(page, stage.spot(page, fill=0.7))
    assert [page.flags for page in Scan().watch(stage.rest(1.2)).finish()] == [{"too-small"}]


@pytest.mark.parametrize(("points", "flags"), [(7, {"too-small"}), (11, set())])
def test_small_letters_are_flagged_however_far_apart_their_lines_are(points, flags):
    from_afar = sweep(printing.prose(2, points=points, dpi=150), [(105, 148, 634)] * 2)
    assert develop_stills([next(from_afar).image])[0].flags == flags


def test_it_waits_while_the_exposure_is_on_its_way():
    stage, scan = webcam_stage(size=(768, 432), metering=0), Scan()
    stage.place(printing.prose(1, dpi=80))
    for light in np.geomspace(0.55, 0.95, 13):
        stage.light = light
        scan.watch(stage.rest(0.1))
    assert scan.moves[-1].reason == hints.ADJUSTING
    assert len(scan.watch(stage.rest(0.6)).finish()) == 1


def test_sheets_that_fill_the_frame_are_each_captured_once_from_an_unsteady_hand():
    stage, scan = webcam_stage(size=(960, 720), drift=0.02), Scan()
    for page in (printing.prose(1, dpi=110), printing.form(2, dpi=110), printing.prose(3, dpi=110)):
        scan.watch(stage.lay(page, stage.spot(page, askew_deg=4, fill=1.3), seconds=0.3), stage.rest(2.2))
    assert [page.flags for page in scan.finish()] == [{"no-outline"}] * 3


@pytest.mark.parametrize("kind", [*KINDS, "table"])
def test_a_bare_desk_is_not_a_page(kind):
    stage = webcam_stage(size=(640, 480), desk_kind=kind, seed=4)
    assert Scan().watch(stage.rest(1.2)).finish() == []


@pytest.mark.parametrize("thing", [printed_box, person])
def test_a_printed_box_or_a_face_is_not_a_page(thing):
    pages = 0
    for seed in range(12):
        studio = Studio(np.random.default_rng(seed), Pictures())
        thing(studio, canvas := studio.take("backdrop")[:SIZE_PX, :SIZE_PX].copy())
        frame = cv2.resize(canvas, (600, 600), interpolation=cv2.INTER_CUBIC)
        pages += len(Scan().watch(Take(frame, number / 10, None) for number in range(12)).finish())
    assert pages == 0


def test_a_hand_that_passes_costs_no_second_opinion():
    stage = webcam_stage(size=(960, 540), fps=15)
    stage.place(printing.prose(1, dpi=110))
    scan = Scan().watch(stage.rest(1.2))
    for step, take in enumerate(stage.rest(2.2)):
        if step < 12:
            draw_hand(take.image, (80 * step, 300), 0, 200)
        scan.watch([take])
    assert scan.rulings == ["new"] and scan.moves[-1].after == "captured"
