from dataclasses import replace

import numpy as np
import pytest

from livescan import Tracker
from livescan.detect.page import find_page
from livescan.simulate import printing
from livescan.simulate.camera import expose, lay, photograph
from livescan.simulate.desks import desk
from livescan.simulate.stage import Stage
from livescan.track.multi import MultiTracker
from livescan.track.target import Target
from tests.support.outlines import corner_error_px, letter


def tracking(**options):
    stage, tracker = Stage(size=(854, 480), desk_kind="wood", **options), Tracker()
    stage.place(letter(), stage.spot(letter(), fill=0.7))
    errors_px(tracker, stage.rest(0.2))
    return stage, tracker


def errors_px(tracker, takes):
    pairs = ((tracker.update(take.image, take.time_s), take.quad) for take in takes)
    return [np.inf if quad is None else corner_error_px(quad, truth) for quad, truth in pairs]


def test_a_still_page_in_noise_jitters_by_less_than_a_fifth_of_a_pixel():
    stage, tracker = tracking()
    stage.light, stage.noise = 0.4, 6.0
    corners = np.array([tracker.update(take.image, take.time_s).corners for take in stage.rest(1.5)])
    assert np.linalg.norm(np.diff(corners, axis=0), axis=2).max() < 0.2


@pytest.mark.parametrize("fps", [10, 60])
def test_the_outline_does_not_lag_an_unsteady_camera(fps):
    stage, tracker = tracking(fps=fps, drift_diagonals_per_s=0.1)
    assert max(errors_px(tracker, stage.rest(1))) < 1.0


@pytest.mark.parametrize("tone", [0.0, 1.0])
def test_the_outline_stays_put_while_a_hand_crosses(tone):
    stage, tracker = tracking(tone=tone)
    assert max(errors_px(tracker, stage.wave(seconds=1.5))) < 1.5


def test_corners_keep_their_order_through_a_quarter_turn():
    stage, tracker = tracking()
    for take in stage.move(stage.spot(letter(), askew_deg=90, fill=0.7), seconds=1.5):
        quad = tracker.update(take.image, take.time_s)
    assert np.abs(quad.corners - take.quad.corners).max() < 1.5


def test_a_page_is_dropped_when_it_goes_and_found_within_five_frames_when_it_returns():
    stage, tracker = tracking()
    for take in [*stage.remove(), *stage.rest(0.3)]:
        quad = tracker.update(take.image, take.time_s)
    assert quad is None
    stage.place(letter(1), stage.spot(letter(), askew_deg=20, fill=0.6))
    assert errors_px(tracker, stage.rest(0.2))[4] < 1.0


def test_a_card_put_down_beside_the_page_does_not_take_over():
    image, truth = photograph(letter(), size=(854, 480), fill=0.7)
    tracker = Tracker()
    tracker.update(image, 0.0)
    lay(image, letter(1).image, truth.corners + np.array([280, 0]))
    assert max(corner_error_px(tracker.update(image, frame / 10), truth) for frame in range(1, 15)) < 1.0


def test_a_new_resolution_or_an_earlier_time_starts_afresh():
    tracker = Tracker()
    for size, time_s, turn_deg in (((854, 480), 5.0, 0), ((640, 480), 5.01, 0), ((640, 480), 0.0, 40)):
        image, truth = photograph(letter(), size=size, turn_deg=turn_deg)
        assert corner_error_px(tracker.update(image, time_s), truth) < 1.0


def test_several_objects_keep_their_order_as_they_come_and_go():
    rng, tracker = np.random.default_rng(0), MultiTracker()
    backdrop, slip = desk(rng, (854, 480), "wood"), printing.receipt(dpi=50).image
    spots = [np.array([[0, 0], [130, 0], [130, 325], [0, 325.0]]) + np.array([90 + 260 * i, 80]) for i in range(3)]
    for step, present in enumerate(([2], [2, 0], [2, 0, 1], [0, 1])):
        scene = backdrop.copy()
        for index in present:
            lay(scene, slip, spots[index])
        for frame in range(10):
            quads = tracker.update(expose(scene, rng), step + frame / 10)
        assert max(corner_error_px(quad, spots[index]) for quad, index in zip(quads, present, strict=True)) < 1.5


def test_detections_that_stop_at_a_hand_do_not_halve_the_outline():
    image, truth = photograph(letter(), size=(854, 480), desk_kind="wood")
    whole = find_page(image)
    hidden = replace(whole.outline, support=np.array([1, 1, 0.3, 1]))
    target, corners = Target(replace(whole, outline=hidden), 0), whole.outline.corners.copy()
    corners[2:] = (corners[2:] + corners[1::-1]) / 2
    for step in range(6):
        target.review(replace(whole, outline=replace(hidden, corners=corners)), 0.01 * step)
    assert corner_error_px(target.follower.outline.corners, truth) < 1


def test_an_outline_that_a_folded_sheet_has_slid_out_of_is_put_right():
    image, truth = photograph(letter(), size=(854, 480), desk_kind="wood")
    whole = find_page(image)
    folded = replace(whole.outline, support=np.array([0.4, 1, 0.4, 1]))
    behind = folded.corners + 0.15 * (folded.corners[[3, 2, 2, 3]] - folded.corners[[0, 1, 1, 0]])
    target = Target(replace(whole, outline=replace(folded, corners=behind, support=np.array([0.0, 1, 0, 1]))), 0)
    for step in range(2):
        target.review(replace(whole, outline=folded), 0.01 * step)
    assert corner_error_px(target.follower.outline.corners, truth) < 1
