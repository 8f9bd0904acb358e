"""No work is lost in the browser, whether the station is quick, slow or failing."""

import asyncio
import itertools
import threading
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pytest
from playwright.sync_api import expect

from livescan.documents.clerk import Clerk
from livescan.ledger.changes import Arrange
from livescan.ledger.scan import Name
from livescan.station.http.refusal import Refusal
from livescan.station.http.repeats import HEADER, Repeats
from tests.support.browser import drag, middle_of, visit
from tests.support.folders import grouping, numbered_page, written_page
from tests.support.station import PATIENCE_S, encoded, page, wait_for


@dataclass
class Line:
    """Between the browser and the station's changes."""

    kind: str
    is_down: bool = False
    is_held: bool = False  # after the first file
    refused_names: set = field(default_factory=set)


@pytest.fixture(params=["quick", "slow", "failing"])
def line(request, monkeypatch):
    """A failing one loses the answer to a change that it has made, and turns a later change away, by turns."""
    line, once, tries, serials = Line(request.param), Repeats.once, Counter(), itertools.count()

    async def troubled(self, request, make):
        if name := request.headers.get(HEADER):
            tries[name] += 1
            await asyncio.sleep(0.2 * (line.kind == "slow"))
            while line.is_held and request.query["name"] != "1.png":
                await asyncio.sleep(0.05)
            mishap = next(serials) % 16 if line.kind == "failing" and tries[name] == 1 else None
            if mishap == 0 and not line.is_down:
                await once(self, request, make)
            if mishap in (0, 1) or line.is_down or request.query.get("name") in line.refused_names:
                await request.release()
                raise Refusal(500, "The station failed at this.")
        return await once(self, request, make)

    monkeypatch.setattr(Repeats, "once", troubled)
    yield line
    line.is_held = False


def button(screen, name):
    return screen.get_by_role("button", name=name, exact=True)


def files(*numbers):
    return [{"name": f"{n}.png", "mimeType": "image/png", "buffer": encoded(picture(n), ".png")} for n in numbers]


def picture(number):
    return np.full((40, 20 + number, 3), 90 + 5 * number, np.uint8)


def scanned(station):
    return [station.folder.load(record.id).original.shape[1] - 20 for record in station.folder.records]


def test_twenty_files_become_twenty_pages_though_the_first_is_opened_meanwhile(browser, station, line):
    line.is_held = True
    with visit(browser, station.url()) as screen:
        expect(screen.get_by_text("There is no camera")).to_be_visible()
        screen.locator("#files").set_input_files(files(*range(20, 0, -1)))
        screen.get_by_role("link", name="Page 1").click()
        expect(screen.get_by_label("Corner 1")).to_be_visible()
        expect(screen.get_by_text("Scanning 2.png… Files left: 19")).to_be_visible()
        line.is_held = False
        expect(screen.get_by_text("Files left:")).to_be_hidden()
    assert scanned(station) == list(range(1, 21))


def test_each_file_that_fails_is_named_and_can_be_tried_again_also_after_a_reload(browser, station, line):
    line.refused_names = {"2.png"}
    notes = [{"name": f"<i>{n}.txt", "mimeType": "text/plain", "buffer": b"no picture"} for n in range(4)]
    with visit(browser, station.url()) as screen:
        expect(screen.get_by_text("There is no camera")).to_be_visible()
        screen.locator("#files").set_input_files(files(1, 2, 3) + notes)
        expect(screen.get_by_text("Not saved: 2.png").first).to_be_visible()
        screen.reload()
        names = [f"Not saved: {name}" for name in (*(each["name"] for each in notes), "2.png")]
        expect(screen.locator(".pages .changes strong")).to_have_text(names)
        expect(screen.locator(".pages .changes > p")).to_be_hidden()
        assert scanned(station) == [1, 3]
        line.refused_names = set()
        button(screen, "Retry 2.png").click()
        button(screen, "Discard <i>0.txt").click()
        expect(screen.locator(".pages .changes strong")).to_have_text(names[1:4])
    assert scanned(station) == [1, 3, 2]


def test_a_name_survives_a_reload_while_its_page_is_being_read(browser, station, line, monkeypatch):
    label, read = Clerk.label, threading.Event()

    def slowly(self, folder, document, *, wait=True):
        assert not wait or read.wait(PATIENCE_S)
        return label(self, folder, document, wait=False)

    monkeypatch.setattr(Clerk, "label", slowly)
    station.add(numbered_page(1))
    with visit(browser, station.url()) as screen:
        with screen.expect_request("**/api/documents/1"):
            screen.get_by_label("Title of document 1").fill("Gas")
        screen.keyboard.press("Enter")
        screen.reload()
        expect(screen.get_by_label("Title of document 1")).to_have_value("Gas")
        wait_for(lambda: station.folder.documents[0].name.title == "Gas")
        read.set()


def test_a_nudge_that_cannot_be_saved_says_so_and_is_saved_later_even_from_another_screen(browser, station, line):
    [page_id] = station.add(page())
    with visit(browser, station.url(f"/edit?page={page_id}")) as screen:
        line.is_down = True
        screen.get_by_label("Corner 1").press("Shift+ArrowRight")
        expect(screen.locator("#saving")).to_have_text("Not saved")
        expect(screen.get_by_text("Trying again")).to_be_visible()
        screen.keyboard.press("Escape")
        expect(screen.locator("#working")).to_have_text("Not saved")
        assert station.folder.record(page_id).revision == 1
        line.is_down = False
        expect(screen.locator("#working")).to_have_text("")
    assert (
        np.count_nonzero(np.ptp([station.folder.record(page_id).recipe.corners, page().recipe.corners], 0).any(1)) == 1
    )


def test_delete_takes_the_ticked_page_and_a_join_keeps_the_first_title_and_date(browser, station, line):
    station.add(*(written_page(f"Page {word}") for word in ("one", "two", "three", "four")))
    station.folder.apply(Arrange([(1, [1, 2]), (None, [3, 4])]))
    with visit(browser, station.url()) as screen:
        for number, (title, day) in enumerate((("Gas", "2026-03-04"), ("Water", "2026-05-06")), 1):
            screen.get_by_label(f"Title of document {number}").fill(title)
            screen.get_by_label(f"Date of document {number}").fill(day)
        screen.get_by_label("Choose page 1").check()
        screen.keyboard.press("Delete")
        button(screen, "Join document 2 to the one before").click()
        expect(screen.get_by_role("heading", name="3 pages", exact=True)).to_be_visible()
        expect(screen.get_by_label("Title of document 1")).to_have_value("Gas")
    assert (grouping(station.folder), station.folder.documents[0].name) == ([[2, 3, 4]], Name("Gas", "2026-03-04"))


def test_a_spoilt_crop_goes_back_to_the_found_outline_and_done_to_the_same_place(browser, station, line):
    station.add(*map(numbered_page, range(11)), page(), numbered_page(12))
    with visit(browser, station.url("/edit?page=12")) as screen:
        corner = middle_of(screen.get_by_label("Corner 1"))
        expect(button(screen, "Back to the found outline")).to_be_disabled()
        drag(screen, corner, corner + 60)
        wait_for(lambda: station.folder.record(12).revision == 2)
        screen.reload()
        button(screen, "Back to the found outline").click()
        screen.get_by_role("link", name="Done").click()
        expect(screen.get_by_role("link", name="Page 12")).to_be_focused()
        expect(screen.get_by_role("link", name="Page 12")).to_be_in_viewport(ratio=1)
        wait_for(lambda: station.folder.record(12).recipe.corners == page().recipe.corners)
