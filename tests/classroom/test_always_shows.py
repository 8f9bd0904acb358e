import numpy as np
import pytest

from livescan import Scanner, Settings
from livescan.classroom.controls import Controls, placement, present
from livescan.classroom.view import FlatView
from livescan.develop.upright.orientation import sure_turns
from livescan.develop.upright.votes import votes_on
from livescan.simulate import printing
from livescan.simulate.stage import Stage


def projected(**spot):
    stage, page = (
        Stage(size=(960, 720), fps=10, desk_kind="wood", turn_deg=spot.pop("turn_deg")),
        printing.prose(1, dpi=110),
    )
    stage.place(page, stage.spot(page, **spot))
    scanner, view = Scanner(Settings(auto_capture=False)), FlatView()
    for take in stage.rest(1.0):
        picture = view.update(take.image, next(iter(scanner.update(take.image, take.time_s).quads), None), take.time_s)
    return picture


@pytest.mark.parametrize("turn_deg", [90, 180, 270])
def test_a_sideways_page_is_set_upright(turn_deg):
    picture = projected(turn_deg=turn_deg)
    assert len(picture) > picture.shape[1] and sure_turns(votes_on(picture)) == 0


def test_a_page_that_fills_the_frame_is_shown_cleaned_and_upright():
    picture = projected(turn_deg=90, fill=1.4)
    assert np.median(picture) > 250 and picture.min() < 80 and sure_turns(votes_on(picture)) == 0


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize(("mirror", "zoom"), [(False, 1), (True, 1), (True, 2)])
def test_a_place_on_the_page_is_where_the_picture_shows_it(turns, mirror, zoom):
    page, controls = np.zeros((300, 200, 3), np.uint8), Controls(quarter_turns=turns, mirror=mirror, zoom=zoom)
    page[129:132, 79:82] = 255
    found = np.mean(np.nonzero(present(page, controls)[..., 0] > 128), axis=1)[::-1]
    assert (placement((200, 300), controls) @ (80, 130, 1))[:2] == pytest.approx(found, abs=0.1)
