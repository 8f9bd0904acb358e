import io

from playwright.sync_api import expect
from pypdf import PdfReader
from yarl import URL

from livescan.station.options import KioskOptions
from tests.support.browser import PHONE, assert_accessible, middle_of, read_qr_code, visit
from tests.support.station import HANDS_FREE, TOKEN, page, photo, running, visitors_files, wait_for

LEAST_TARGET_PX = 64


def assert_easy_to_touch(screen):
    assert_accessible(screen)
    boxes = [button.bounding_box() for button in screen.get_by_role("button").all()]
    assert min(min(box["width"], box["height"]) for box in boxes) >= LEAST_TARGET_PX


def tap(screen, name):
    """Not so soon after the last that it would count as a double tap."""
    screen.wait_for_timeout(550)
    screen.get_by_role("button", name=name, exact=True).tap()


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
        tap(screen, "Start")
        expect(screen.get_by_role("img", name="Page 1")).to_be_visible()
        assert_easy_to_touch(screen)
        tap(screen, "Finish")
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
        tap(screen, "Start")
        kiosk.add(page(0), page(1))
        expect(screen.get_by_role("heading", name="2 pages")).to_be_visible()
        tap(screen, "Page 2"), tap(screen, "Remove")
        expect(screen.get_by_role("heading", name="1 page")).to_be_visible()
        with monkeypatch.context() as patch:
            patch.setattr("livescan.station.kiosk._seconds_until", lambda _: 7)
            expect(screen.get_by_text("deleted in 7 seconds")).to_be_visible()
            with screen.expect_response("**/api/kiosk/stay"):
                tap(screen, "Keep scanning")
        tap(screen, "Cancel")
        assert_easy_to_touch(screen)
        assert visitors_files(tmp_path)

        tap(screen, "Delete and leave")
        expect(screen.get_by_role("button", name="Start")).to_be_visible()
        assert visitors_files(tmp_path) == []


def test_a_visitor_checks_removes_and_retakes_any_page_and_chooses_black_and_white(browser, tmp_path, desk):
    with (
        running(tmp_path, open_sources=desk.open, kiosk=KioskOptions(workspace=tmp_path, idle_s=3600)) as kiosk,
        visit(browser, kiosk.url(), has_touch=True) as screen,
    ):
        tap(screen, "Start")
        kiosk.add(page(0), page(1), page(0))
        tap(screen, "Page 2")
        screen.locator("#large").evaluate("(image) => image.decode()")
        assert screen.locator("#large").bounding_box()["height"] > 550
        assert_easy_to_touch(screen)
        screen.wait_for_timeout(550)
        screen.mouse.dblclick(*middle_of(screen.get_by_role("button", name="Remove", exact=True)))
        expect(screen.get_by_role("heading", name="2 pages")).to_be_visible()
        assert kiosk.call.page_ids() == [1, 3]
        tap(screen, "Undo removal")
        wait_for(lambda: kiosk.call.page_ids() == [1, 2, 3])

        tap(screen, "Page 1"), tap(screen, "Retake")
        expect(screen.get_by_role("heading", name="Lay page 1 under the camera")).to_be_visible()
        desk.image = photo(1)[0]
        assert kiosk.server.station.runner.plan.paused
        tap(screen, "Scan now")
        expect(screen.get_by_role("heading", name="3 pages")).to_be_visible()
        assert [record.revision for record in kiosk.folder.records] == [2, 1, 1]

        tap(screen, "Black and white")
        wait_for(lambda: {record.recipe.mode for record in kiosk.folder.records} == {"bw"})
        tap(screen, "Cancel"), tap(screen, "Delete and leave"), tap(screen, "Start")
        expect(screen.get_by_role("button", name="Colour")).to_have_attribute("aria-pressed", "true")
        expect(screen.get_by_role("button", name="Undo removal")).to_be_disabled()


def test_the_last_screen_names_the_network_offers_a_stick_too_and_asks_before_leaving(
    browser, tmp_path, desk, monkeypatch
):
    monkeypatch.setattr("livescan.station.kiosk.SHOW_CODE_S", 3600)
    choices = {"deliver_to": tmp_path / "stick", "qr_too": True, "network": "<Town> Library", "network_password": "a;b"}
    with (
        running(tmp_path, open_sources=desk.open, kiosk=KioskOptions(workspace=tmp_path / "kiosk", **choices)) as kiosk,
        visit(browser, kiosk.url(), has_touch=True) as screen,
    ):
        tap(screen, "Start"), kiosk.add(page()), tap(screen, "Finish")
        expect(screen.locator("#network")).to_contain_text("<Town> Library")
        assert read_qr_code(screen.locator("#network-code")) == r"WIFI:T:WPA;S:<Town> Library;P:a\;b;;"
        assert_easy_to_touch(screen)
        tap(screen, "Done"), tap(screen, "Back to my PDF"), tap(screen, "Save to a USB stick")
        expect(screen.get_by_text("Plug it in")).to_be_visible()
        assert "/take/" in read_qr_code(screen.locator("#qr"))
        choices["deliver_to"].mkdir(), tap(screen, "Save to a USB stick")
        expect(screen.get_by_text("Your PDF is saved")).to_be_visible()
    assert [len(PdfReader(path).pages) for path in choices["deliver_to"].iterdir()] == [1]
