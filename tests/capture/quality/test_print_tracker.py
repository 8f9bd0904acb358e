"""Telling a sheet that was covered from one that was turned or taken away."""

import numpy as np
import pytest

from livescan.capture.quality.print_tracker import PrintTracker
from livescan.capture.quality.sample import Sample
from livescan.geometry.quad import Quad
from livescan.simulate import printing
from livescan.simulate.stage import Stage

FPS = 30
SHEET, OTHER = (printing.prose(seed, points=16, dpi=70) for seed in (1, 2))


class Desk:
    """With a known sheet on it, whose outline stays where it was last told to be."""

    def __init__(self):
        self.stage = Stage(size=(640, 480), fps=FPS, desk_kind="wood", turn_deg=90)
        self.stage.place(SHEET)
        self.tracker, self.quad = PrintTracker(), Quad(self.stage.spot(SHEET))
        self.tracker.note_known(self.watch(self.stage.rest(0.2), stirred=False))

    def watch(self, takes, *, stirred=True, shift_px=0):
        for take in takes:
            image = np.roll(take.image, shift_px, axis=1)
            sample = Sample.of(image, Quad(self.quad.corners + np.array([shift_px, 0])), take.time_s, 0)
            self.tracker.see(image, sample, 1 / FPS, stirred=stirred, doubted=False)
        return sample

    def drift(self, far_px):
        for shift_px in range(far_px + 1):
            self.watch(self.stage.rest(1 / FPS), stirred=False, shift_px=shift_px)


def test_a_sheet_is_seen_to_be_covered_after_the_camera_has_drifted():
    desk = Desk()
    desk.drift(20)
    desk.watch(desk.stage.lay(OTHER, seconds=0.5), shift_px=20)
    assert desk.tracker.is_overlaid


def test_a_sheet_is_seen_to_be_covered_though_the_first_half_of_that_made_no_stir():
    desk = Desk()
    desk.watch(desk.stage.rest(0.8), stirred=False)
    takes = list(desk.stage.lay(OTHER, seconds=0.4))
    desk.watch(takes[:6], stirred=False)
    desk.watch(takes[12:])
    assert desk.tracker.is_overlaid


@pytest.mark.parametrize("way", ["turned", "taken away"])
def test_a_sheet_that_leaves_is_not_taken_for_covered(way):
    desk = Desk()
    desk.watch(desk.stage.rest(0.8), stirred=False)
    turned = desk.stage.spot(SHEET, askew_deg=180)
    desk.watch(desk.stage.move(turned, seconds=0.3) if way == "turned" else desk.stage.remove(seconds=0.2))
    assert desk.tracker.sighting > 0 and not desk.tracker.is_overlaid
