import io

from playwright.sync_api import expect
from pypdf import PdfReader
from yarl import URL

from livescan.station.options import KioskOptions
from tests.support.browser import PHONE, assert_accessible, read_qr_code, visit
from tests.support.station import HANDS_FREE, TOKEN, page, running, visitors_files, wait_for

LEAST_TARGET_PX = 64


def assert_easy_to_touch(screen):
    assert_accessible(screen)
    boxes = [button.bounding_box() for button in screen.get_by_role("button").all()]
    assert min(min(box["width"], box["height"]) for box in boxes) >= LEAST_TARGET_PX


def test_a_visitor_scans_takes_the_pdf_by_its_qr_code_and_leaves_nothing_behind(browser, tmp_path, desk, monkeypatch):
    for name in ("SHOW_CODE_S", "SHOW_THANKS_S"):
        monkeypatch.setattr(f"livescan.station.kiosk.{name}", 3600)
    options = KioskOptions(workspace=tmp_path, grace_s=0, idle_s=3600)
    with (
        running(tmp_path, open_sources=desk.open, settings=HANDS_FREE, token=TOKEN, kiosk=options) as kiosk,
        visit(browser, kiosk.url(f"/?token={TOKEN}"), has_touch=True) as screen,
    ):
        expect(screen.get_by_role("button", name="Start")).to_be_visible()
        assert_easy_to_touch(screen)
        screen.get_by_role("button", name="Start").tap()
        expect(screen.get_by_role("img", name="Page 1")).to_be_visible()
        assert_easy_to_touch(screen)
        screen.get_by_role("button", name="Finish").tap()
        link = URL(read_qr_code(screen.get_by_role("img", name="QR code")))

        assert len(PdfReader(io.BytesIO(kiosk.guest(None)("GET", link.path).body)).pages) == 1
        expect(screen.get_by_text("Your PDF is on your phone")).to_be_visible()
        wait_for(lambda: not visitors_files(tmp_path))
        assert screen.locator("#pages img, #qr[src]").count() == 0


def test_a_visitor_who_idles_or_cancels_is_asked_first(browser, tmp_path, desk, monkeypatch):
    with (
        running(tmp_path, open_sources=desk.open, kiosk=KioskOptions(workspace=tmp_path, idle_s=3600)) as kiosk,
        visit(browser, kiosk.url(), **PHONE) as screen,
    ):
        screen.get_by_role("button", name="Start").tap()
        kiosk.add(page(0), page(1))
        expect(screen.get_by_role("heading", name="2 pages")).to_be_visible()
        screen.get_by_role("button", name="Remove last").tap()
        expect(screen.get_by_role("heading", name="1 page")).to_be_visible()
        with monkeypatch.context() as patch:
            patch.setattr("livescan.station.kiosk._seconds_until", lambda _: 7)
            expect(screen.get_by_text("deleted in 7 seconds")).to_be_visible()
            with screen.expect_response("**/api/kiosk/stay"):
                screen.get_by_role("button", name="Keep scanning").tap()
        screen.get_by_role("button", name="Cancel").tap()
        assert_easy_to_touch(screen)
        assert visitors_files(tmp_path)

        screen.get_by_role("button", name="Delete and leave").tap()
        expect(screen.get_by_role("button", name="Start")).to_be_visible()
        assert visitors_files(tmp_path) == []
