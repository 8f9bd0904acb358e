from dataclasses import replace

import numpy as np
import pytest

from livescan.capture import hints
from livescan.geometry.quad import Quad
from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.printing import Print
from tests.support.scanning import Rig


def spread(seed):
    pages = [printing.prose(2 * seed + side, size_mm=(148, 210), dpi=80).image for side in (0, 1)]
    return Print(np.hstack(pages), (296, 210))


def open_book():
    rig = Rig(Settings(book=True), turn_deg=0)
    rig.start_with(spread(1), fill=1.15)
    return rig


@pytest.mark.parametrize("pause_s", [0, 2.0])
def test_each_turn_is_captured_once_and_never_in_mid_turn(pause_s):
    rig = open_book()
    for seed in (2, 3):
        views = rig.play(rig.stage.turn_leaf(spread(seed), seconds=0.8, pause_s=pause_s))
        assert not any(view.bursts for view in views)
        assert (hints.MID_TURN in {view.hint for view in views}) == bool(pause_s)
        rig.rest()
    assert rig.sheets == [1, 2, 3]


def test_a_leaf_held_in_the_air_for_long_leaves_no_page_behind():
    rig = open_book()
    rig.play(rig.stage.turn_leaf(spread(2), seconds=0.8, pause_s=5))
    landed = len(rig.views)
    rig.rest()
    assert set(rig.sheets) == {1, 2}
    assert rig.bursts[-1].sheet == 2 and rig.bursts[-1].frame >= landed


def test_spreads_that_share_a_printed_page_are_all_kept():
    rig, left = open_book(), spread(1).image[:, :466]
    for seed in (2, 3):
        rig.play(rig.stage.turn_leaf(replace(spread(1), image=np.hstack([left, spread(seed).image[:, 466:]]))))
        rig.rest(4.0)
    assert rig.sheets == [1, 2, 3]


class Table(Rig):
    def __init__(self):
        super().__init__(Settings(multi=True), size=(960, 540))
        self.outlines = []

    def put(self, page, left, top):
        self.outlines.append(Quad(np.array([[0, 0], [170, 0], [170, 230], [0, 230]]) + np.array([left, top])))
        self.stage.place(page, self.outlines[-1].corners)

    def show(self, image, outline):
        return super().show(image, tuple(self.outlines))

    def captured_at(self):
        return [(burst.sheet, *burst.quads[0].corners[0]) for burst in self.bursts]


def card(seed):
    return printing.receipt(seed, size_mm=(68, 92), dpi=80)


def test_each_of_several_objects_is_captured_once_in_reading_order():
    table = Table()
    for seed, place in enumerate([(300, 290), (500, 20), (40, 30)]):
        table.put(card(seed), *place)
    table.rest()
    table.play(table.stage.wave(seconds=0.6))
    table.put(card(5), 700, 280)
    table.rest(2.0)
    assert table.captured_at() == [(1, 40, 30), (2, 500, 20), (3, 300, 290), (4, 700, 280)]


def test_identical_objects_side_by_side_are_both_captured():
    table = Table()
    table.put(card(1), 40, 30)
    table.put(card(1), 400, 30)
    table.rest()
    assert table.sheets == [1, 2]


def test_more_objects_than_count_as_recent_are_known_after_their_outlines_were_lost(monkeypatch):
    monkeypatch.setattr("livescan.capture.history.RECENT", 1)
    table = Table()
    for seed in range(3):
        table.put(card(seed), 40 + 250 * seed, 30)
    table.rest()
    outlines, table.outlines = table.outlines, []
    table.rest(2.5)
    table.outlines = outlines
    table.rest(1.8)
    assert table.sheets == [1, 2, 3]


def test_the_key_captures_every_object_and_a_retake_only_its_own():
    table = Table()
    table.put(card(1), 40, 30)
    table.put(card(2), 400, 30)
    table.rest()
    table.scanner.retake(1)
    table.rest(0.1)
    table.scanner.trigger()
    table.rest(0.1)
    assert table.captured_at()[2:] == [(1, 40, 30), (3, 40, 30), (4, 400, 30)]
