from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from livescan import Burst, Settings, develop_burst
from livescan.burst import Evidence, Passage
from livescan.identity.index import Index
from livescan.identity.known import KnownSheets
from livescan.identity.signature import Signature
from livescan.imaging.registration import Features
from livescan.ledger.changes import Undo
from livescan.runner.filing import Filer
from livescan.runner.stores import MemoryStore
from livescan.simulate import printing
from livescan.simulate.camera import handheld
from tests.support.piles import ruling_of

PAGES = {
    "letter": lambda: printing.prose(1, dpi=110),
    "other": lambda: printing.prose(2, dpi=110),
    "form": lambda: printing.form(1, dpi=110),
    "signed": lambda: printing.form(1, signature=2, dpi=110),
    "overlapped": lambda: overlapped(PAGES["letter"](), PAGES["other"]()),
}


def overlapped(page, other, width_px=170):
    return replace(page, image=np.hstack([page.image[:, :-width_px], other.image[:, :width_px]]))


@cache
def view(name, **camera):
    images, quads = handheld(PAGES[name](), **{"frames": 1, "size": (1280, 960), "turn_deg": 90} | camera)
    burst = Burst(images=images, quads=quads)
    return burst, develop_burst(burst, Settings(mode="photo", dpi=100))


def filed(*views, between=lambda store: None, **options):
    outcomes, store = [], MemoryStore()
    with closing(Filer(store)) as filer:
        for sheet, (burst, pages) in enumerate(views, 1):
            outcomes.append(filer.file(replace(burst, sheet=sheet), pages, **options))
            between(store)
    return outcomes


def test_a_sheet_that_comes_back_at_another_angle_is_a_repeat_and_its_signed_twin_is_new():
    again = view("form", turn_deg=255, tilt_deg=25, seed=1)
    first, _, repeat, twin = filed(view("form"), view("letter"), again, view("signed"))
    assert (ruling_of(repeat), repeat.sheet, repeat.news[0].set_aside) == ("repeat", first.sheet, (3,))
    assert ruling_of(twin) == "new" and not twin.records[0].flags


def test_a_sheet_that_stayed_in_view_while_the_next_reached_into_its_outline_is_flagged():
    burst, pages = view("overlapped")
    _, again = filed(view("letter"), (replace(burst, _evidence=Evidence(passage=Passage.NOTHING)), pages))
    assert ruling_of(again) == "new" and "possible-duplicate" in again.records[0].flags


def test_the_closer_view_takes_the_place_of_the_farther_and_not_the_other_way_round():
    far, near = view("letter", fill=0.62, seed=1), view("letter", fill=0.95)
    assert [ruling_of(filed(*views)[1]) for views in ((far, near), (near, far))] == ["better", "repeat"]


def test_a_repeat_is_kept_and_flagged_if_asked_or_if_it_comes_much_later(monkeypatch):
    views = view("letter"), view("other"), view("letter", seed=1)
    asked = filed(*views, keeps_repeats=True)[-1]
    monkeypatch.setattr("livescan.runner.filing.RECENT", 1)
    for outcome in (asked, filed(*views)[-1]):
        assert (ruling_of(outcome), outcome.records[0].flags) == ("new", {"possible-duplicate"})


def test_a_sheet_whose_page_was_deleted_is_new():
    outcomes = filed(view("letter"), view("letter", seed=1), between=lambda store: store.apply(Undo()))
    assert ruling_of(outcomes[1]) == "new" and not outcomes[1].records[0].flags


def test_a_fault_in_comparing_costs_no_page(monkeypatch):
    monkeypatch.setattr(KnownSheets, "recognise", lambda *_, **__: 1 / 0)
    assert [*map(ruling_of, filed(view("letter"), view("letter", seed=1)))] == ["new"] * 2


@pytest.mark.parametrize("place", [0, 999])
def test_a_page_is_found_first_among_a_thousand(place):
    rng, wanted = np.random.default_rng(0), Signature.of_page(view("letter")[1][0])
    places, descriptors = Signature.of_page(view("other")[1][0]).landmarks
    with closing(Index()) as index:
        for key in range(1000):
            signature = replace(wanted, gray=wanted.gray[:16, :16])
            chosen = rng.permutation(len(places))[:160]
            vars(signature)["landmarks"] = Features(
                places[chosen],
                descriptors[chosen] * rng.uniform(0.6, 1.2, (160, 128)).astype("f"),
            )
            index.add(key, wanted if key == place else signature)
        assert index.most_like(Signature.of_page(view("letter", turn_deg=260, seed=1)[1][0]))[0] == place
        assert index.signature(place).size == wanted.size


def test_a_look_from_afar_that_is_too_small_to_read_adds_no_page():
    far = view("letter", fill=0.23, seed=1, blur_px=0.4)
    assert "too-small" in far[1][0].flags
    assert [*map(ruling_of, filed(view("letter"), far))] == ["new", "repeat"]
