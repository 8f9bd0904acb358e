import base64

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support.browser import PHONE, assert_accessible, drag, middle_of, swipe, visit
from tests.support.station import encoded, page, photo, wait_for
from tests.support.sweeps import pass_over

DROP = """([name, content]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def test_pages_appear_hands_free_and_are_retaken_named_and_downloaded(browser, camera_station, desk):
    folder = camera_station.folder
    with visit(browser, camera_station.url()) as screen:
        expect(screen.locator(".overlay polygon")).to_be_visible()
        screen.get_by_label("Mode for new pages").select_option("gray")
        wait_for(lambda: camera_station.server.station.runner.plan.settings.mode == "gray")
        screen.get_by_role("switch", name="Hands-free").check()
        expect(screen.get_by_role("img", name="Page 1")).to_be_visible()
        desk.image = photo(1)[0]
        expect(screen.get_by_role("heading", name="2 pages")).to_be_visible()
        screen.get_by_role("switch", name="Hands-free").uncheck()

        revision = folder.records[1].revision
        screen.get_by_role("button", name="Retake page 2").click()
        expect(screen.get_by_text("Page 2 retaken")).to_be_visible()
        assert [(record.recipe.mode, record.revision > revision) for record in folder.records][1:] == [("gray", True)]

        screen.get_by_label("Name of this scan").fill("Büro <b>bills</b>")
        screen.keyboard.press("Enter")
        expect(screen).to_have_title("Büro <b>bills</b> · livescan")
        screen.get_by_role("button", name="Download").click()
        assert_accessible(screen)
        with screen.expect_download() as download:
            screen.get_by_role("button", name="Save", exact=True).click()
        assert download.value.suggested_filename == "Büro b bills b.pdf"
        assert len(PdfReader(download.value.path()).pages) == 2


def test_pages_are_dragged_turned_deleted_and_brought_back(browser, station):
    first, second, third = station.add(page(0), page(1), page(0))
    turns = station.folder.record(second).recipe.quarter_turns
    with visit(browser, station.url()) as screen:
        button = lambda name: screen.get_by_role("button", name=name, exact=True)  # noqa: E731
        drag(screen, middle_of(button("Move page 1")), middle_of(screen.get_by_role("link", name="Page 3")))
        wait_for(lambda: station.call.page_ids() == [second, third, first])
        expect(screen.locator(".grip")).to_have_text(["1", "2", "3"])

        button("Move page 3").press("ArrowLeft")
        wait_for(lambda: station.call.page_ids() == [second, first, third])
        expect(button("Move page 2")).to_be_focused()

        button("Rotate page 1").dblclick()
        wait_for(lambda: station.folder.record(second).recipe.quarter_turns == (turns + 2) % 4)

        button("Delete page 2").press("Enter")
        expect(screen.get_by_role("heading", name="2 pages")).to_be_visible()
        screen.keyboard.press("u")
        expect(screen.get_by_role("heading", name="3 pages")).to_be_visible()
        assert station.call.page_ids() == [second, first, third]

        screen.get_by_label("Mode for new pages").select_option("bw")
        button("Apply to all").click()
        wait_for(lambda: {record.recipe.mode for record in station.folder.records} == {"bw"})
        assert_accessible(screen)


def test_on_a_phone_files_are_dropped_in_and_an_earlier_scan_is_reopened(browser, station):
    station.call.ok("PATCH", "/api/scan", {"title": "<img src=x onerror=alert(1)>"})
    with visit(browser, station.url(), **PHONE) as screen:
        expect(screen.get_by_text("There is no camera")).to_be_visible()
        screen.evaluate(DROP, ["<i>notes.txt", base64.b64encode(b"no picture").decode()])
        expect(screen.locator(".pages .changes")).to_contain_text("notes.txt")
        screen.evaluate(DROP, ["letter.jpg", base64.b64encode(encoded(photo()[0])).decode()])
        expect(screen.get_by_role("heading", name="1 page")).to_be_visible()
        station.add(page())
        grips = [middle_of(screen.get_by_role("button", name=f"Move page {number}")) for number in (2, 1)]
        swipe(screen, grips)
        wait_for(lambda: station.call.page_ids() == [2, 1])
        assert_accessible(screen)

        screen.get_by_role("button", name="Scans").tap()
        screen.get_by_role("button", name="New scan").tap()
        expect(screen.get_by_text("Add photos, PDFs or videos")).to_be_visible()
        screen.get_by_role("button", name="Scans").tap()
        expect(screen.get_by_role("dialog")).to_be_visible()
        assert_accessible(screen)
        screen.get_by_role("button", name="<img src=x onerror=alert(1)>").tap()
        expect(screen.get_by_role("heading", name="2 pages")).to_be_visible()


def test_a_sheet_that_comes_again_is_announced_and_both_can_be_kept(browser, camera_station, desk):
    first, second = (photo(seed, (1280, 960))[0] for seed in (0, 1))
    desk.image = first
    with visit(browser, camera_station.url()) as screen:
        screen.get_by_role("switch", name="Hands-free").check()
        expect(screen.get_by_role("img", name="Page 1")).to_be_visible()
        desk.image = second
        expect(screen.get_by_role("heading", name="2 pages")).to_be_visible()
        desk.image = first
        screen.get_by_role("button", name="Keep both").click()
        expect(screen.get_by_role("heading", name="3 pages")).to_be_visible()


def test_a_sweep_shows_its_map_and_ends_on_the_button(browser, camera_station, desk):
    desk.image = pass_over()[0]
    with visit(browser, camera_station.url()) as screen:
        screen.get_by_role("button", name="Options").click()
        screen.get_by_role("switch", name="Sweep").check()
        screen.keyboard.press("Escape")
        expect(screen.get_by_role("img", name="The page so far")).to_be_visible()
        runner = camera_station.server.station.runner
        for desk.image in pass_over()[:14]:
            runner.next_snapshot(runner.latest.serial + 1, 60)
        screen.get_by_role("button", name="Capture", exact=True).click()
        expect(screen.get_by_text("ready for the next page")).to_be_visible()
        expect(screen.get_by_role("heading", name="1 page")).to_be_visible()
    assert camera_station.folder.load(1).original.shape[1] > 1.3 * 1.35 * 640
