"""A kiosk with nobody watching over it, as its visitors see it."""

import io
import time
from types import SimpleNamespace

import cv2
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from yarl import URL

from livescan.station.options import KioskOptions
from tests.support.browser import assert_accessible, read_qr_code, visit
from tests.support.desk import lying
from tests.support.mjpeg_server import MjpegServer
from tests.support.pixels import assert_readable, pixels_of, shows_a_qr_code
from tests.support.process import Livescan
from tests.support.station import Client, encoded, page, photo, running, visitors_files, wait_for

STAMP = (200, 30, 200)  # no part of the screen's own has this colour


def stamped():
    image, quad = photo()
    return cv2.circle(image.copy(), quad.corners.mean(0).astype(int), 40, STAMP, cv2.FILLED)


def press(screen, name):
    """By the keyboard, which is never taken for the second half of a double tap."""
    button = screen.get_by_role("button", name=name, exact=True)
    expect(button).to_be_enabled()
    expect(button).to_be_visible()
    button.press("Enter")


def test_a_killed_kiosk_hides_the_pages_and_comes_back_to_start_with_no_fixed_token(browser, tmp_path, monkeypatch):
    monkeypatch.delenv("LIVESCAN_TOKEN", raising=False)
    (tmp_path / "page.jpg").write_bytes(encoded(stamped()))
    home = tmp_path / "home"
    words = "serve", tmp_path / "page.jpg", "--kiosk", "--mute", "-o", home, "--url", "http://kiosk.example"
    words += "--dpi", 60, "--mode", "photo", "--idle", 3600
    with Livescan(*words, "--port", 0) as first:
        first.wait_for(lambda: first.results)
        url = URL(first.results[0])
        with visit(browser, str(url)) as screen:
            press(screen, "Start"), press(screen, "Page 1")
            wait_for(lambda: pixels_of(screen, STAMP) > 5000)

            first.process.kill()
            assert_readable(screen.get_by_text("Your pages are hidden"))
            assert pixels_of(screen, STAMP) == 0
            assert screen.locator("#pages img, #large[src]").count() == 0

            first.status()
            with Livescan(*words, "--port", url.port):
                assert_readable(screen.get_by_text("your pages were deleted"))
                assert_readable(screen.get_by_role("button", name="Start"))
                assert (pixels_of(screen, STAMP), visitors_files(home)) == (0, [])
                assert Client(url.port)("GET", "/api/status").status == 401
                press(screen, "Start")
                expect(screen.get_by_role("button", name="Page 1")).to_be_visible()


def test_a_kiosk_waits_for_its_stream_and_never_shows_the_address(browser, machine, monkeypatch):
    monkeypatch.setattr("livescan.station.camera.RETRY_S", 0.1)
    with MjpegServer([stamped()], fps=10) as stream:
        stream.refusing = True
        with (
            machine.serve(stream.url, "--kiosk", "--trigger", "key", "--idle", "3600") as kiosk,
            visit(browser, kiosk.url()) as screen,
        ):
            assert_readable(screen.locator("#closed").get_by_text("The camera is not working"))
            expect(screen.get_by_role("button", name="Start")).to_be_hidden()
            down = kiosk.call("GET", "/readyz")
            assert (down.status, [*down.json["reasons"]], kiosk.call("GET", "/healthz").status) == (
                503,
                ["camera"],
                200,
            )

            stream.refusing = False
            press(screen, "Start")
            wait_for(lambda: pixels_of(screen, STAMP) > 5000)
            assert kiosk.call.ok("GET", "/readyz") == {"ready": True, "reasons": {}}

            stream.refusing = True
            stream.drop()
            assert_readable(screen.locator("#stage").get_by_text("The camera is not working"))
            assert pixels_of(screen, STAMP) == 0
            refusal, notices = kiosk.call("POST", "/api/kiosk/capture"), kiosk.call.ok("GET", "/api/status")["notices"]
            assert refusal.status == 409
            assert "127.0.0.1" not in f"{screen.inner_text('body')}{refusal.body}{notices}{down.body}"

            stream.refusing = False
            wait_for(lambda: pixels_of(screen, STAMP) > 5000)


@pytest.fixture
def clock(monkeypatch):
    """The kiosk's, which stands still until `now_s` is changed."""
    clock = SimpleNamespace(now_s=int(time.monotonic()), monotonic=lambda: clock.now_s)
    monkeypatch.setattr("livescan.station.kiosk.time", clock)
    return clock


def test_the_next_person_gets_no_pdf_and_an_original_is_pointed_out(browser, tmp_path, desk, clock, monkeypatch):
    monkeypatch.setattr("livescan.station.leftover.WATCH_S", 3600)
    monkeypatch.setattr("livescan.station.leftover.LOOK_EVERY_S", 0.05)
    options = KioskOptions(workspace=tmp_path, link_life_s=3600)
    with running(tmp_path, open_sources=desk.open, kiosk=options) as kiosk, visit(browser, kiosk.url()) as screen:
        runner = kiosk.server.station.runner

        def scan_and_finish():
            press(screen, "Start")
            expect(screen.locator("#scanning")).to_be_visible()
            wait_for(lambda: (seen := runner.latest) and (seen.view.quads or desk.image is lying(0)[0]))
            kiosk.add(page())
            expect(screen.get_by_role("heading", name="1 page")).to_be_visible()
            press(screen, "Finish")
            return URL(read_qr_code(screen.locator("#qr"))).path

        read_by_a_phone = scan_and_finish()
        assert_readable(screen.get_by_text("An original is still under the camera"))
        assert_readable(screen.get_by_text("This code disappears in 30 seconds"))
        assert shows_a_qr_code(screen)
        expect(screen.get_by_role("button", name="Done")).to_be_in_viewport(ratio=1)
        assert_accessible(screen)
        desk.image = lying(0)[0]
        expect(screen.locator("#original")).to_be_hidden()
        assert all(camera.closed for camera in desk.cameras) and kiosk.call.page_ids() == []

        clock.now_s += 20
        screen.mouse.click(20, 400), kiosk.call.ok("POST", "/api/kiosk/stay"), press(screen, "Done")
        expect(screen.locator("#code-time")).to_have_text("This code disappears in 10 seconds")
        clock.now_s += 10
        assert_readable(screen.get_by_role("button", name="Start"))
        assert not shows_a_qr_code(screen)
        expect(screen.get_by_role("button", name="Back to my PDF")).to_be_hidden()
        assert kiosk.call.ok("GET", "/api/status")["kiosk"]["link"] is None
        assert len(PdfReader(io.BytesIO(kiosk.call("GET", read_by_a_phone).body)).pages) == 1

        unwanted = scan_and_finish()
        press(screen, "Done"), press(screen, "Leave without it")
        assert_readable(screen.get_by_role("button", name="Start"))
        assert (shows_a_qr_code(screen), kiosk.call("GET", unwanted).status) == (False, 404)
        assert not [path for path in visitors_files(tmp_path) if path.stem in unwanted]

        kiosk.call("GET", scan_and_finish())
        assert_readable(screen.get_by_text("Your PDF is on your phone"))
        assert not shows_a_qr_code(screen)
