"""What a class sees and gets. Each check of a screen is of its pixels."""

import io

import numpy as np
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support.browser import drag, middle_of, visit
from tests.support.lessons import RED, colours_in, has_colour, tinted, writing_hand
from tests.support.station import HANDS_FREE, TOKEN, decoded, running, wait_for


@pytest.fixture
def school(tmp_path, desk):
    desk.image = tinted(0)

    def open_station(**choices):
        memory = tmp_path / "state" / "station.json"
        return running(tmp_path, open_sources=desk.open, token=TOKEN, memory_path=memory, **choices)

    return open_station


def on(screen):
    return colours_in(decoded(screen.screenshot()))


def press(screen, name):
    screen.get_by_role("button", name=name, exact=True).click()


def begin(teacher, name="Start the lesson"):
    press(teacher, name)
    expect(teacher.get_by_role("button", name=name)).to_be_hidden()


def stroke(teacher, down_px=150):
    if teacher.locator("#pen").get_attribute("aria-pressed") == "false":
        press(teacher, "Pen")
    middle = middle_of(teacher.locator("#picture")) + np.array([0, down_px])
    drag(teacher, middle - np.array([120, 0]), middle + np.array([120, 0]))


def pages_in(pdf):
    return [np.array(sheet.images[0].image.convert("RGB"))[..., ::-1] for sheet in PdfReader(io.BytesIO(pdf)).pages]


def student_url(station):
    return station.url(f"/watch?token={station.guest('viewer').token}")


def test_what_is_laid_down_outside_the_lesson_is_private_and_the_teacher_sees_who_waits(browser, school, desk):
    with (
        school(settings=HANDS_FREE) as station,
        visit(browser, station.url(f"/classroom?token={TOKEN}")) as teacher,
        visit(browser, student_url(station)) as student,
    ):
        wait_for(lambda: on(teacher) == {0})
        expect(student.get_by_text("Waiting for the lesson")).to_be_visible()
        assert on(student) == set()
        begin(teacher)
        wait_for(lambda: on(student) == {0} and station.guest("viewer").page_ids() == [1])
        teacher.get_by_role("link", name="Back to the scan").click()
        expect(student.get_by_text("The lesson is paused")).to_be_visible()
        desk.image = tinted(1)
        expect(teacher.get_by_role("heading", name="2 pages")).to_be_visible()
        assert on(student) == set() and station.guest("viewer").page_ids() == [1]
        for path in ("/", "/edit?page=1", "/setup"):
            teacher.goto(station.url(path))
            sign = teacher.get_by_text("Students waiting: 1")
            assert has_colour(decoded(teacher.screenshot(clip=sign.bounding_box())), (207, 239, 255), within=4)


def test_a_hidden_sheet_stays_hidden_through_a_restart(browser, school, desk):
    with school(settings=HANDS_FREE) as station, visit(browser, station.url(f"/classroom?token={TOKEN}")) as teacher:
        begin(teacher)
        wait_for(lambda: station.guest("viewer").page_ids() == [1])
        press(teacher, "Pen")
        teacher.keyboard.press("Space")
        expect(teacher.locator("#state")).to_have_text("Frozen")
        expect(teacher.locator("#pen")).to_have_attribute("aria-pressed", "true")
        desk.image, link = tinted(1), station.guest("viewer").token
        wait_for(lambda: len(station.folder.records) == 2)
    with (
        school(settings=HANDS_FREE, port=station.call.port) as station,
        visit(browser, station.url(f"/classroom?token={TOKEN}")) as teacher,
        visit(browser, station.url(f"/watch?token={link}")) as student,
    ):
        expect(student.get_by_text("The lesson is paused")).to_be_visible()
        begin(teacher, "Resume the lesson")
        expect(student.get_by_text("Waiting for a page")).to_be_visible()
        assert on(student) == on(teacher) == set() and station.guest("viewer").page_ids() == [1]
        teacher.keyboard.press("Space")
        wait_for(lambda: on(student) == {1})


def test_marks_stay_on_one_page_through_saving_writing_and_a_restart(browser, school, desk):
    with school(settings=HANDS_FREE) as station, visit(browser, station.url(f"/classroom?token={TOKEN}")) as teacher:
        begin(teacher)
        wait_for(lambda: station.folder.records and on(teacher) == {0})
        stroke(teacher)
        press(teacher, "Save this page")
        expect(teacher.get_by_text("Saved as page 1", exact=True)).to_be_visible()
        assert len(station.folder.records) == 1 and has_colour(station.folder.load(1).image, RED)

        desk.coming = [*writing_hand()]
        wait_for(lambda: colours_in(station.folder.load(1).image) == {0, 3})
        assert len(station.folder.records) == 1 and has_colour(station.folder.load(1).image, RED)
    with school(settings=HANDS_FREE) as station, visit(browser, station.url(f"/classroom?token={TOKEN}")) as teacher:
        wait_for(lambda: has_colour(decoded(teacher.screenshot())[:, 300:-300], RED))
        press(teacher, "Undo the last mark")
        wait_for(lambda: not station.folder.record(1).recipe.marks)


def test_a_frozen_sheet_that_was_never_captured_is_saved_with_every_stroke_and_can_be_struck_out(browser, school, desk):
    with (
        school() as station,
        visit(browser, station.url(f"/classroom?token={TOKEN}")) as teacher,
        visit(browser, student_url(station)) as student,
    ):
        runner = station.server.station.runner

        def freeze_on(sheet, then):
            wait_for(lambda: on(teacher) == {sheet})
            press(teacher, "Freeze")
            expect(teacher.locator("#state")).to_have_text("Frozen")
            desk.image = tinted(then)
            runner.next_snapshot(runner.latest.serial + 3, 60)

        station.call.ok("PATCH", "/api/lesson", {"holds_back": True})
        begin(teacher)
        freeze_on(0, then=1)
        stroke(teacher), stroke(teacher, 250)
        teacher.locator("#open-pages").click()
        with teacher.expect_download() as download:
            press(teacher, "Download as PDF")
        [page] = pages_in(download.value.path().read_bytes())
        rows = np.flatnonzero((np.abs(page.astype(int) - RED).max(2) < 70).sum(1) > 0.3 * page.shape[1]) / len(page)
        assert colours_in(page) == {0} and (rows.min(), rows.max()) == pytest.approx((0.69, 0.81), abs=0.015)

        teacher.keyboard.press("Escape"), press(teacher, "Freeze")
        freeze_on(1, then=2)
        press(teacher, "Save this page")
        expect(teacher.get_by_text("Saved as page 2", exact=True)).to_be_visible()
        assert colours_in(station.folder.load(2).image) == {1} and station.guest("viewer").page_ids() == []

        press(teacher, "End the lesson")
        teacher.get_by_role("switch", name="Share page 1").click()
        expect(teacher.get_by_text("Not shared")).to_be_visible()
        press(teacher, "End the lesson and give out the handout")
        expect(student.get_by_text("Waiting for the lesson")).to_be_visible()
        with student.expect_download() as download:
            press(student, "Download the handout")
        assert [colours_in(each) for each in pages_in(download.value.path().read_bytes())] == [{1}]
