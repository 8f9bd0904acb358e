import functools
from dataclasses import replace

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from livescan.develop.pipeline import develop_stills
from livescan.develop.render import redo
from livescan.ledger.captures import Capture
from livescan.ledger.changes import Arrange, Edit
from tests.support.browser import PHONE, assert_accessible, middle_of, visit
from tests.support.folders import numbered_page
from tests.support.station import HANDS_FREE, QUICK, cards, decoded, encoded, page, photo, running, wait_for

MOST_ACTIONS = 15


@functools.cache
def cut_page():
    corners = np.array(page().recipe.corners)
    corners[[0, 3]] += 0.4 * (corners[[1, 2]] - corners[[0, 3]])
    return redo(page(), replace(page().recipe, corners=corners))


def pile(folder):
    """Forty pages. The 7th repeats the 3rd, the 12th is blurred, the 20th cut, the 29th one of three receipts."""
    special = {7: numbered_page(3), 12: numbered_page(12, flags=frozenset({"blurred"})), 20: page()}
    special |= {29: develop_stills([cards()[0]], QUICK)[0], 36: numbered_page(36, flags=frozenset({"crooked"}))}
    for number in range(1, 41):
        folder.apply(Capture(pages=[special.get(number) or numbered_page(number)]))
    folder.apply(Edit(20, 1, cut_page()))


class User:
    """Does each step with a key or with a finger, and counts them."""

    def __init__(self, screen, way):
        self.screen, self.way, self.actions = screen, way, 0

    def __call__(self, key, name, role="button"):
        control = self.screen.get_by_role(role, name=name, exact=True).last
        expect(control).to_be_enabled()
        expect(control).to_be_visible()
        self.screen.keyboard.press(key) if self.way == "keyboard" else control.tap()
        self.actions += 1

    def sees(self, label, number):
        expect(self.screen.locator("#doubts strong")).to_have_text([label])
        expect(self.screen.locator("#doubted")).to_have_attribute("alt", f"Page {number}")


@pytest.mark.parametrize("way", ["keyboard", "touch"])
def test_five_doubts_among_forty_pages_are_settled_in_fifteen_actions(browser, camera_station, desk, way):
    folder, desk.image = camera_station.folder, photo(1)[0]
    pile(folder)
    with visit(browser, camera_station.url(), **PHONE if way == "touch" else {}) as screen:
        user = User(screen, way)
        user("c", "5 to check")
        user.sees("Duplicate?", 7)
        expect(screen.locator("#companion")).to_have_attribute("alt", "Page 3")
        user("Enter", "Delete")
        user.sees("Blurred", 11)
        user("r", "Retake")
        expect(screen.get_by_text("Lay page 11 under the camera")).to_be_visible()
        user("Enter", "Capture")
        user.sees("Writing cut", 19)
        user("Enter", "Adjust the crop")
        user("f", "Back to the found outline")
        user("Escape", "Done", "link")
        user.sees("More in the photo", 28)
        user("Enter", "Add the others")
        user.sees("Crooked", 37)
        user("f", "It is fine")
        user("Enter", "Download")
        expect(screen.get_by_text("Pages still to check")).to_be_hidden()
        with screen.expect_download() as download:
            user("Enter", "Save")
        sheets = PdfReader(download.value.path()).pages
    assert user.actions <= MOST_ACTIONS and camera_station.call.ok("GET", "/api/status")["to_check"] == 0
    assert [each.id for each in folder.records] == [*range(1, 7), *range(8, 30), 41, 42, *range(30, 41)]
    assert folder.record(12).revision == 2 and folder.record(20).recipe.corners == page().recipe.corners
    for sheet, record in zip(sheets, folder.records, strict=True):
        shown, stored = np.array(sheet.images[0].image.convert("L")), folder.load(record.id).image
        assert cv2.absdiff(shown, cv2.cvtColor(stored, cv2.COLOR_BGR2GRAY)).mean() < 4


def test_a_doubt_is_marked_compared_with_the_photo_and_cured_from_a_file(browser, station):
    station.add(cut_page(), numbered_page(2, flags=frozenset({"altered"})))
    with visit(browser, station.url(), **PHONE) as screen:
        screen.get_by_role("button", name="Download").tap()
        expect(screen.get_by_text("Pages still to check: 2")).to_be_visible()
        expect(screen.get_by_role("button", name="Save", exact=True)).to_be_enabled()
        screen.get_by_role("button", name="Check them").tap()
        expect(screen.locator("#places rect").first).to_be_visible()
        blue, _, red = decoded(screen.locator("#places").screenshot()).astype(int).transpose(2, 0, 1)
        marked, sheet = np.nonzero(red - blue > 150)[1], np.nonzero((blue > 250) & (red > 250))[1]
        assert len(marked) > 100 and marked.max() < sheet.min() + 0.2 * np.ptp(sheet)
        assert_accessible(screen)

        screen.touchscreen.tap(*middle_of(screen.locator("#places")))
        screen.get_by_role("img", name="The photo of page 1").evaluate("(image) => image.decode()")
        assert np.median(decoded(screen.locator("#doubted").screenshot())) < 240
        with screen.expect_file_chooser() as chooser:
            screen.get_by_role("button", name="Retake from a file").tap()
        chooser.value.set_files({"name": "again.jpg", "mimeType": "image/jpeg", "buffer": encoded(photo(1)[0])})
        screen.get_by_role("img", name="Page 2").last.wait_for()
        expect(screen.locator("#doubts strong")).to_have_text(["Check page"])
        screen.get_by_role("button", name="Use the plain photo").tap()
        expect(screen.get_by_text("Nothing is left to check")).to_be_visible()
    assert [(each.id, each.revision, each.recipe.mode) for each in station.folder.records] == [
        (1, 2, "auto"),
        (2, 2, "photo"),
    ]


def test_a_sheet_that_is_laid_down_for_a_retake_becomes_no_page_of_its_own(browser, tmp_path, desk):
    desk.image = np.full_like(desk.image, 60)
    with (
        running(tmp_path, open_sources=desk.open, settings=HANDS_FREE) as station,
        visit(browser, station.url()) as screen,
    ):
        station.add(numbered_page(1, flags=frozenset({"blurred"})), numbered_page(2))
        runner = station.server.station.runner
        screen.get_by_role("button", name="Blurred").click()
        screen.get_by_role("button", name="Retake", exact=True).click()
        wait_for(lambda: runner.plan.paused)
        desk.image = photo(1)[0]
        expect(screen.locator("#review .overlay polygon")).to_be_visible()
        runner.next_snapshot(runner.latest.serial + 15, 60)
        screen.keyboard.press("Enter")
        wait_for(lambda: not runner.plan.paused)
        runner.next_snapshot(runner.latest.serial + 15, 60)
        runner.drain()
        assert [(each.id, each.revision > 1) for each in station.folder.records] == [(1, True), (2, False)]


def test_the_list_is_one_stop_for_tab_and_the_keys_work_on_the_page_that_has_the_focus(browser, station):
    station.add(*map(numbered_page, range(1, 9)))
    station.folder.apply(Arrange([(1, range(1, 7)), (None, [7, 8])]))
    with visit(browser, station.url()) as screen:

        def press(keys, number):
            for key in keys.split():
                screen.keyboard.press(key)
            expect(screen.get_by_role("link", name=f"Page {number}")).to_be_focused()

        expect(screen.get_by_role("link", name="Page 8")).to_be_visible()
        screen.get_by_role("button", name="Add files").focus()
        press("Tab", 1)
        press("ArrowRight ArrowRight", 3)
        screen.keyboard.press("Tab")
        assert not screen.evaluate("document.activeElement.closest('#pages')")
        screen.get_by_role("button", name="Add files").focus()
        press("Tab", 3)
        press("End ArrowLeft", 7)
        screen.keyboard.press("ArrowUp")
        expect(screen.get_by_label("Title of document 2")).to_be_focused()
        press("ArrowDown Home ArrowRight t Shift+ArrowRight", 3)
        wait_for(lambda: station.call.page_ids()[:3] == [1, 3, 2])
        screen.keyboard.press("Delete")
        expect(screen.get_by_role("heading", name="7 pages")).to_be_visible()
        press("", 3)
    assert station.folder.scan.aside[2, 0].record.recipe.quarter_turns == 1
