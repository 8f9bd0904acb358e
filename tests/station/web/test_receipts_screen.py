import csv

from playwright.sync_api import expect

from livescan.ledger.captures import Capture
from tests.support.browser import PHONE, assert_accessible, visit
from tests.support.receipts import receipt


def test_an_unsure_total_is_mended_in_the_review_and_goes_into_the_table(browser, station):
    printed = ("2026-04-03", "4.20"), ("2026-04-03?", "18.00?"), ("2026-04-03", "7.00?")
    pages = [receipt("#Corner Cafe", day, f"Total   EUR {total}") for day, total in printed]
    station.folder.apply(Capture(pages=pages, parts_pages=True))
    with visit(browser, station.url(), **PHONE, locale="en-ZA") as screen:
        expect(screen.get_by_label("Total of document 1")).to_have_value("4.20")
        expect(screen.get_by_label("Total of document 2")).to_have_value("")
        assert_accessible(screen)
        screen.get_by_role("button", name="2 to check").tap()
        answer = screen.locator("#review").get_by_label("Total?")
        expect(answer).to_have_value("18.00")
        expect(screen.locator("#places rect, .question svg")).to_have_count(4)
        expect(screen.locator("#review").get_by_label("Date?")).to_be_focused()
        screen.keyboard.press("Enter")
        expect(answer).to_be_focused()
        assert_accessible(screen)
        answer.fill("")
        answer.press_sequentially("f13,5")  # a letter is no shortcut here
        answer.press("Home"), answer.press("Delete"), answer.press("Enter")
        expect(answer).to_have_value("7.00")
        screen.get_by_role("button", name="It is fine").tap()
        screen.locator("#review-download").tap()
        screen.get_by_label("Format").select_option("csv")
        with screen.expect_download() as download:
            screen.locator("#save").tap()
        rows = download.value.path().read_text("utf-8-sig").splitlines()
        assert [row[3] for row in csv.reader(rows, delimiter=";")] == ["total", "4,20", "13,50", ""]
        screen.get_by_label("Issuer of document 1").fill("<b>Bar")
        screen.keyboard.press("Enter")
        expect(screen.get_by_label("Title of document 1")).to_have_value("<b>Bar")
