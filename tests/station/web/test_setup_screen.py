import re

from playwright.sync_api import expect
from pypdf import PdfReader

from livescan.settings import MERGES, MODES, REPAIRS, SPLITS
from livescan.simulate import printing
from livescan.simulate.book import A5_MM, Book
from livescan.station import choices, last_scan
from livescan.station.http.languages import languages
from tests.support.browser import PHONE, assert_accessible, visit
from tests.support.mjpeg_server import MjpegServer
from tests.support.station import Desk, page, wait_for

NARROW = PHONE | {"viewport": {"width": 360, "height": 740}}
SMALL_TARGETS = """() => [...document.querySelectorAll("a, button, select, summary, input")]
  .filter((node) => node.checkVisibility())
  .map((node) => (node.matches("[type=checkbox], [type=radio]") ? node.closest("label") : node))
  .filter((node) => Math.min(node.offsetWidth, node.offsetHeight) < 44).map((node) => node.outerHTML)"""
WORDING = """() => [...document.body.querySelectorAll(":not([name=language] *, .stage *, .toast *)")]
  .flatMap((node) => [node.ariaLabel, ...[...node.childNodes].map((each) => each.nodeValue)]).join(" ")"""


def unfold(screen):
    for summary in screen.locator("summary").all():
        summary.click()


def in_force(station):
    return station.call.ok("GET", "/api/setup")["choices"]


def words_of(text):
    return set(re.findall(r"[a-z]{4,}", text.lower()))


def test_a_new_user_scans_a_book_into_a_searchable_delivered_pdf_with_no_flag(browser, machine):
    prints = [printing.prose(seed, size_mm=A5_MM, points=20, dpi=75) for seed in range(2)]
    spread = Book(viewpoint=Book.viewpoint_for((800, 450))).photograph(*prints)
    with (
        MjpegServer([spread], fps=8, login="me:hunter2") as stream,
        machine.serve() as station,
        visit(browser, station.url("/setup")) as screen,
    ):
        expect(screen.get_by_text("No camera was found")).to_be_visible()
        screen.get_by_role("radio", name="A book").check()
        screen.get_by_role("switch", name="Searchable text").check()
        screen.get_by_label("Deliver documents to").select_option(label="A folder")
        screen.get_by_label("Folder on the station").fill("~/Books")
        screen.keyboard.press("Enter")
        screen.get_by_role("combobox", name="Camera").select_option(label="A stream, such as a phone's")
        screen.get_by_label("The stream's address").fill(stream.url)
        screen.get_by_role("button", name="Connect").click()
        expect(screen.get_by_label("The stream's address")).to_have_value(f"http://127.0.0.1:{stream.port}/video")
        expect(screen.locator("#count")).to_have_text("2 pages")

        screen.get_by_role("link", name="Done").click()
        screen.get_by_role("button", name="Send document 1 now").click()
        [delivered] = wait_for(lambda: list((machine.home / "Books").glob("*.pdf")))

    for sheet, truth in zip(PdfReader(delivered).pages, prints, strict=True):
        assert len(words_of(sheet.extract_text()) & words_of(truth.text)) > 0.7 * len(words_of(truth.text))


def test_by_keyboard_a_refusal_stands_beside_its_field_and_a_flag_is_marked(browser, machine):
    with (
        machine.serve("--mode", "gray", "--no-board", "--trigger", "key") as station,
        visit(browser, station.url("/setup")) as screen,
    ):
        expect(screen.get_by_role("radio", name="Sheets")).to_be_checked()
        screen.get_by_role("radio", name="Sheets").press("ArrowDown")
        wait_for(lambda: in_force(station)["book"])
        expect(screen.get_by_role("radio", name="A board")).to_be_disabled()

        screen.get_by_text("Look and paper").press("Enter")
        look = screen.get_by_role("combobox", name="Look")
        expect(look).to_be_disabled(), expect(look).to_have_accessible_description("Set by the command line")
        screen.get_by_role("combobox", name="Paper size").press("End")
        screen.keyboard.press("Tab"), screen.keyboard.type("<b>huge\n")
        size = screen.get_by_role("textbox", name="Paper size")
        expect(size).to_have_accessible_description(re.compile("unknown paper '<b>huge': use auto"))
        size.fill("80x200"), size.press("Enter")
        expect(size).to_have_attribute("aria-invalid", "false")
        assert in_force(station)["paper"] == "80x200"

        machine.cameras["<i>Desk Cam"] = Desk()
        screen.get_by_role("combobox", name="Camera").select_option(label="<i>Desk Cam")
        expect(screen.locator("#no-picture")).to_be_hidden()

        screen.get_by_label("Deliver documents to").select_option(label="A folder")
        screen.get_by_label("Folder on the station").fill("nowhere")
        screen.get_by_role("link", name="Done").press("Enter")
        expect(screen.locator("#destination .error")).to_have_text(choices.NOT_A_PLACE)

        screen.get_by_role("button", name="Forget my choices").press("Enter")
        screen.get_by_role("alertdialog").get_by_role("button", name="Forget my choices").press("Enter")
        expect(screen.get_by_role("radio", name="Sheets")).to_be_checked()
        assert machine.memory_path.read_text().strip() == "{}"


def test_every_choice_is_there_at_phone_size_and_in_the_browsers_language(browser, machine):
    said = (choices.NOT_A_CAMERA, choices.NOT_A_PLACE, choices.NEEDS_TOKEN, last_scan.NOT_OPEN, last_scan.OPEN_AGAIN)
    assert set(said) <= languages()["ar"].keys()
    with (
        machine.serve("--dpi", "123") as station,
        visit(browser, station.url("/setup"), **NARROW, locale="ar") as screen,
    ):
        screen.locator("#destination-kind").select_option("paperless")
        screen.locator("#camera-kind").select_option("://")
        unfold(screen)
        names = screen.locator("[name]:not(meta, [type=radio])").evaluate_all("(all) => all.map((node) => node.name)")
        assert set(names) == set(choices.KEYS)
        for key, values in (("mode", MODES), ("merge", MERGES), ("repair", REPAIRS), ("split", SPLITS)):
            offered = screen.locator(f"[name={key}] option").evaluate_all("(all) => all.map((node) => node.value)")
            assert set(offered) == set(values)
        assert set(re.findall(r"[A-Za-z]{2,}", screen.evaluate(WORDING))) == {
            "paperless",
            "ngx",
            "API",
            "Tesseract",
            "Hz",
        }
        assert screen.evaluate(SMALL_TARGETS) == []
        assert_accessible(screen)


def test_a_browser_that_connects_after_a_restart_is_offered_the_last_scan(browser, machine):
    with machine.serve() as station:
        station.add(page())
    with machine.serve() as station, visit(browser, station.url()) as screen:
        expect(screen.get_by_text(last_scan.NOT_OPEN)).to_be_visible()
        screen.get_by_role("button", name="Reopen it").click()
        assert wait_for(station.call.page_ids) == [1]
