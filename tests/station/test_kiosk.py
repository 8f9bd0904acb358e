import contextlib
import io

import pytest
from pypdf import PdfReader
from yarl import URL

from livescan.errors import LivescanError
from livescan.station.options import KioskOptions
from tests.support.station import TOKEN, page, running, visitors_files, wait_for


@pytest.fixture
def open_kiosk(tmp_path, desk):
    with contextlib.ExitStack() as stack:

        def start(**choices):
            options = KioskOptions(workspace=tmp_path / "kiosk", **choices)
            return stack.enter_context(running(tmp_path, open_sources=desk.open, token=TOKEN, kiosk=options))

        yield start


def state(kiosk):
    return kiosk.call.ok("GET", "/api/status")["kiosk"]


def scan_and_finish(kiosk, pages):
    kiosk.call.ok("POST", "/api/kiosk/start")
    kiosk.add(*[page()] * pages)
    kiosk.call.ok("POST", "/api/kiosk/finish")
    link = state(kiosk)["link"]
    return link and URL(link["url"]).path


def page_count(pdf):
    return len(PdfReader(io.BytesIO(pdf)).pages)


def test_each_visitors_link_gives_their_own_pages_and_opens_nothing_else(open_kiosk):
    kiosk = open_kiosk()
    phone = kiosk.guest(None)
    first = scan_and_finish(kiosk, pages=2)
    kiosk.call.ok("POST", "/api/kiosk/leave")
    assert (state(kiosk)["link"], kiosk.call.page_ids()) == (None, [])
    assert kiosk.call("GET", "/api/pages/1/thumbnail").status == 404
    second = scan_and_finish(kiosk, pages=1)

    assert (page_count(phone("GET", first).body), page_count(phone("GET", second).body)) == (2, 1)
    token = second.rpartition("/")[2]
    assert len(token) >= 22
    assert phone("GET", f"/api/status?token={token}").status == 401
    assert phone("GET", second[:-1]).status == 404


def test_a_kiosk_has_no_settings_library_editor_or_undelete(open_kiosk):
    kiosk = open_kiosk()
    for line in ("PATCH /api/settings", "GET /api/scans", "GET /edit", "POST /api/pages/1/restore", "GET /api/links"):
        assert kiosk.call(*line.split()).status == 404


def test_a_delivered_pdf_is_deleted_and_its_link_dies(open_kiosk, tmp_path):
    kiosk = open_kiosk(grace_s=0)
    link = scan_and_finish(kiosk, pages=1)
    assert [path.suffix for path in visitors_files(tmp_path)] == [".pdf"]
    assert kiosk.guest(None)("GET", link).status == 200

    wait_for(lambda: not visitors_files(tmp_path))
    assert kiosk.guest(None)("GET", link).status == 404


def test_a_pdf_that_nobody_fetches_expires(open_kiosk, tmp_path):
    kiosk = open_kiosk(link_life_s=0.3)
    scan_and_finish(kiosk, pages=1)
    wait_for(lambda: not visitors_files(tmp_path) and state(kiosk)["state"] == "welcome")


def test_an_idle_visit_is_deleted_and_the_camera_goes_off(open_kiosk, tmp_path, desk):
    kiosk = open_kiosk(idle_s=0.3)
    kiosk.add(page())
    assert visitors_files(tmp_path)
    kiosk.call.ok("POST", "/api/kiosk/start")

    wait_for(lambda: state(kiosk)["state"] == "welcome")
    assert (visitors_files(tmp_path), all(camera.closed for camera in desk.cameras)) == ([], True)


def test_a_missing_drive_keeps_the_pages_until_it_is_plugged_in(open_kiosk, tmp_path):
    drive = tmp_path / "drive"
    kiosk = open_kiosk(deliver_to=drive)
    kiosk.call.ok("POST", "/api/kiosk/start")
    kiosk.add(page())
    assert "Plug it in" in kiosk.call("POST", "/api/kiosk/finish").json["error"]

    drive.mkdir()
    kiosk.call.ok("POST", "/api/kiosk/finish")
    kiosk.call.ok("POST", "/api/kiosk/leave")
    scan_and_finish(kiosk, pages=2)

    assert sorted(page_count(path.read_bytes()) for path in drive.iterdir()) == [1, 2]
    assert visitors_files(tmp_path / "kiosk") == []


def test_a_second_kiosk_does_not_wipe_the_first_ones_visit(open_kiosk, tmp_path):
    open_kiosk().add(page())
    with pytest.raises(LivescanError, match="Another kiosk"):
        open_kiosk()
    assert visitors_files(tmp_path)
