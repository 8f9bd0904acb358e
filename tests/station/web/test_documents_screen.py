import numpy as np
from playwright.sync_api import expect

from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.stage import Stage
from tests.support.browser import PHONE, assert_accessible, drag, middle_of, visit
from tests.support.folders import grouping, page_of, written_page
from tests.support.pdfs import text_in
from tests.support.station import running, wait_for

LETTERS = {
    "2026-11-14 Example Water Company.pdf": ("Example Water Company", "14 November 2026"),
    "2026-10-05 Stadtwerke Musterstadt.pdf": ("Stadtwerke Musterstadt", "Datum: 05.10.2026"),
    "2026-09-02 Banco Ejemplo.pdf": ("Banco Ejemplo", "2 de septiembre de 2026"),
}


def button(screen, name):
    return screen.get_by_role("button", name=name, exact=True)


def test_a_pile_of_three_letters_becomes_three_named_searchable_pdfs(browser, tmp_path, desk):
    stage = Stage(size=(1280, 960), desk_kind="wood", turn_deg=90)

    def lay(page):
        stage.place(page, stage.spot(page, askew_deg=np.random.default_rng(len(page.text)).uniform(-2, 2)))
        desk.image = next(stage.rest(0.01)).image

    desk.image, settings = next(stage.rest(0.01)).image, Settings(merge="median", frames=3, dpi=120)
    with (
        running(tmp_path, open_sources=desk.open, settings=settings) as station,
        visit(browser, station.url()) as screen,
    ):
        button(screen, "Options").click()
        screen.get_by_label("A new document starts").select_option("blank")
        screen.keyboard.press("Escape")
        first, second, third = (printing.letter(*head, seed=seed) for seed, head in enumerate(LETTERS.values()))
        lay(first)
        expect(screen.get_by_role("heading", name="1 page")).to_be_visible()
        lay(printing.blank())
        expect(screen.get_by_text("The next page starts a new document.")).to_be_visible()
        lay(second)
        expect(screen.get_by_role("heading", name="2 pages in 2 documents")).to_be_visible()
        button(screen, "New document").click()
        expect(screen.get_by_text("The next page starts a new document.")).to_be_visible()
        lay(third)
        expect(screen.get_by_label("Title of document 3")).to_have_value("Banco Ejemplo")

        button(screen, "Download").click()
        screen.get_by_role("switch", name="Searchable text").check()
        expect(screen.get_by_label("Language")).to_contain_text("German")
        screen.keyboard.press("Escape")
        wait_for(lambda: station.server.station.postprocessor.clerk.ocr)
        for number, (name, (sender, _)) in enumerate(LETTERS.items(), 1):
            with screen.expect_download() as download:
                button(screen, f"Save document {number} as a PDF").click()
            text = text_in(download.value.path())
            assert download.value.suggested_filename == name and sender in text and "Payment is due" in text


def test_documents_are_split_joined_named_and_interleaved_and_pages_moved_together(browser, station):
    station.add(*(written_page(f"Page {word}") for word in ("one", "two", "three", "four")))

    def becomes(*groups):
        wait_for(lambda: grouping(station.folder) == list(groups))
        expect(screen.locator(".heading")).to_have_count(len(groups))
        for place, page_id in enumerate(each for group in groups for each in group):
            expect(screen.locator(".card").nth(place)).to_have_attribute("data-id", str(page_id))

    with visit(browser, station.url()) as screen:
        expect(screen.locator(".stage")).to_be_hidden()
        assert screen.locator(".pages").bounding_box()["width"] == 1280
        screen.get_by_label("Choose page 1").check()
        screen.get_by_label("Choose page 4").click(modifiers=["Shift"])
        button(screen, "Fronts and backs").click()
        screen.get_by_role("button", name="I turned the whole pile over").click()
        becomes([1, 4, 2, 3])
        button(screen, "Start a document at page 3").click()
        becomes([1, 4], [2, 3])
        screen.get_by_label("Title of document 2").fill("<b>Gas</b>")
        screen.get_by_label("Date of document 2").fill("2026-03-04")
        screen.keyboard.press("Enter")
        wait_for(lambda: station.call.ok("GET", "/api/documents")[1]["file_name"] == "2026-03-04 b Gas b.pdf")

        screen.get_by_label("Choose page 2").check()
        screen.get_by_label("Move the chosen pages to").select_option(label="<b>Gas</b>")
        becomes([1], [2, 3, 4])
        button(screen, "Move page 2").press("ArrowLeft")
        becomes([1, 2], [3, 4])
        button(screen, "Join document 2 to the one before").click()
        becomes([1, 2, 3, 4])
        for number in (3, 4):
            screen.get_by_label(f"Choose page {number}").check()
        assert_accessible(screen)
        drag(screen, middle_of(button(screen, "Move page 4")), middle_of(screen.get_by_role("link", name="Page 1")))
        becomes([3, 4, 1, 2])
        button(screen, "Delete the chosen pages").click()
        becomes([1, 2])
        screen.get_by_role("status").get_by_role("button", name="Undo").last.click()
        becomes([3, 4, 1, 2])


def test_on_a_phone_a_card_goes_on_one_sheet_and_a_scan_is_found_and_deleted(browser, station):
    station.add(written_page("Example Water Company"))
    station.call.ok("POST", "/api/scans")
    station.add(*(page_of(np.full((54, 86, 3), level, np.uint8), (85.6, 53.98)) for level in (90, 180)))
    with visit(browser, station.url(), **PHONE) as screen:
        screen.get_by_label("Choose page 1").tap()
        button(screen, "All").tap()
        assert_accessible(screen)
        button(screen, "Fronts and backs").tap()
        screen.get_by_role("button", name="Both sides of a card").tap()
        expect(screen.get_by_role("heading", name="1 page")).to_be_visible()
        button(screen, "Undo").last.tap()
        wait_for(lambda: station.call.page_ids() == [1, 2])

        button(screen, "Scans").tap()
        screen.get_by_label("Search the scans").fill("water")
        expect(screen.locator(".tile")).to_contain_text(["Water Company"])
        for answer in ("Keep it", "Delete"):
            assert len(station.call.ok("GET", "/api/scans")) == 2
            button(screen, "Delete scan first").tap()
            button(screen, answer).tap()
        expect(screen.get_by_text("Nothing was found.")).to_be_visible()
