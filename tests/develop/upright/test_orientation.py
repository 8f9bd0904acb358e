import cv2
import numpy as np
import pytest

from livescan.develop.upright.feeder import level_outline
from livescan.develop.upright.orientation import quarter_turns, shows_writing, sure_turns, with_second_looks
from livescan.develop.upright.votes import Votes, votes_on
from livescan.geometry.quad import rectangle
from livescan.ocr import builtin
from livescan.ocr.way_up import lines_read
from livescan.simulate import printing
from tests.support import layouts


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize(
    "make",
    [printing.prose, printing.form, printing.receipt, printing.colour_page],
)
def test_a_page_is_set_upright_whichever_way_it_lay(make, turns):
    image = cv2.GaussianBlur(make(5, dpi=90).image, (0, 0), 0.7)
    assert quarter_turns(votes_on(np.ascontiguousarray(np.rot90(image, turns)))) == turns


@pytest.mark.parametrize("kind", ["blank", "dots", "fence"])
@pytest.mark.parametrize("turns", [0, 1])
def test_a_page_without_writing_stays_as_it_lay(kind, turns):
    image = printing.blank(dpi=80).image
    for x, y in np.random.default_rng(0).integers(30, 600, (60, 2)).tolist():
        if kind == "dots":
            cv2.circle(image, (x, y), 6, (0, 0, 0), cv2.FILLED)
        elif kind == "fence":
            cv2.line(image, (x, 50), (x, 850), (0, 0, 0), 2)
    votes = votes_on(np.ascontiguousarray(np.rot90(image, turns)))
    assert quarter_turns(votes) == 0
    assert not shows_writing(votes)


def turns_of(page, reader=None):
    return quarter_turns(with_second_looks(votes_on(page), page, reader))


@pytest.mark.parametrize("seed", range(40))
def test_an_upright_page_of_any_layout_is_neither_turned_nor_levelled(seed):
    page = layouts.any_page(seed)
    assert turns_of(page) == 0
    assert np.array_equal(level_outline(page), rectangle(*page.shape[1::-1]))


@pytest.mark.parametrize("block", [layouts.table, layouts.invented, layouts.margin_note])
@pytest.mark.parametrize("seed", range(3))
def test_sideways_print_or_an_unknown_script_does_not_turn_a_page_that_it_fills(block, seed):
    assert turns_of(layouts.page_of(np.random.default_rng(seed), [block])) == 0


@pytest.mark.parametrize(("usual", "turns"), [(0, 0), (2, 2), (1, 0)])
def test_lines_with_no_clear_top_follow_the_sheet_before_unless_it_lay_across_them(usual, turns):
    votes = Votes(tops=np.array([2.0, 0, 3, 0]), lines=np.array([80.0, 0, 80, 0]))
    assert sure_turns(votes) is None and quarter_turns(votes, usual) == turns


def test_the_ocr_is_asked_only_in_doubt_and_then_settles_it():
    page = printing.prose(1, dpi=90).image
    assert turns_of(page, lambda page: pytest.fail("it was asked")) == 0
    doubt = Votes(tops=np.array([2.0, 0, 3, 0]), lines=np.array([80.0, 0, 80, 0]))
    turns = [
        quarter_turns(with_second_looks(doubt, page, lambda _, read=read: np.array([0, 0, read, 0]))) for read in (1, 8)
    ]
    assert turns == [0, 2]


@pytest.mark.skipif(not builtin.is_installed(), reason="needs the ocr extra")
@pytest.mark.parametrize("turns", range(4))
def test_the_built_in_ocr_reads_a_receipt_only_the_right_way_up(turns):
    counts = lines_read(np.ascontiguousarray(np.rot90(printing.receipt(2).image, turns)))
    assert counts[turns] >= 3 and counts[turns] > 0.7 * counts.sum()


def test_without_the_built_in_ocr_nothing_is_read(monkeypatch):
    monkeypatch.setattr(builtin, "is_installed", lambda: False)
    assert not lines_read(printing.receipt(2).image).any()
