from itertools import pairwise

from livescan.capture import hints
from livescan.capture.states import Reason
from livescan.settings import Settings
from tests.support.scanning import Rig, prose


def moves_of(rig):
    return [move for view in rig.views for move in view.moves]


def test_a_sheet_goes_from_empty_to_captured_to_disturbed_and_each_move_starts_where_the_last_ended():
    rig = Rig()
    rig.rest(0.3)
    rig.start_with(prose(1))
    rig.play(rig.stage.remove(), rig.stage.rest(0.6))
    moves = moves_of(rig)
    assert [move.after for move in moves] == ["arriving", "settling", "captured", "disturbed", "empty"]
    assert all(earlier.after == later.before for earlier, later in pairwise(moves))
    assert [(move.frame, move.sheet, move.reason) for move in moves if move.captured] == [
        (rig.bursts[0].frame, 1, Reason.NEW)
    ]


def test_a_page_that_is_not_taken_has_a_reason_which_is_given_once():
    covered, manual, known = Rig(), Rig(Settings(auto_capture=False)), Rig()
    covered.stage.place(prose(1))
    covered.play(covered.stage.hold(3.0))
    manual.start_with(prose(1), rest_s=3.0)
    known.start_with(prose(1))
    known.play(known.stage.wave(), known.stage.rest(3.0))
    for rig, reason in ((covered, hints.COVERED), (manual, Reason.MANUAL), (known, Reason.STAYED)):
        reasons = [move.reason for move in moves_of(rig)]
        assert reasons[-1] == reason and reasons.count(reason) == 1
