import contextlib
import io
import os
import shutil
import time

import pytest
from pypdf import PdfReader
from yarl import URL

from livescan.errors import LivescanError
from livescan.station.options import KioskOptions
from livescan.station.workspace import Workspace
from livescan.store.files import DiskFullError
from tests.support.desk import lying
from tests.support.station import TOKEN, page, photo, running, visitors_files, wait_for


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


@pytest.fixture
def crashing(tmp_path, desk, monkeypatch):
    """Starts a kiosk that clears nothing away when it ends."""
    monkeypatch.setattr(Workspace, "close", lambda workspace: workspace._lock.release())
    monkeypatch.setattr("livescan.station.kiosk.SHOW_CODE_S", 1000)
    monkeypatch.setattr("livescan.station.kiosk.SHOW_THANKS_S", 1000)
    usual = {"workspace": tmp_path / "kiosk", "idle_s": 3600, "link_life_s": 3600}
    return lambda **choices: running(tmp_path, open_sources=desk.open, kiosk=KioskOptions(**usual | choices))


def age(folder, seconds):
    for path in folder.iterdir():
        os.utime(path, (path.stat().st_mtime - seconds,) * 2)


def test_a_link_outlasts_a_crash_and_neither_it_nor_its_code_gains_time(crashing, tmp_path):
    handovers = tmp_path / "kiosk" / "handovers"
    with crashing() as kiosk:
        link = scan_and_finish(kiosk, pages=2)
    age(handovers, 400)
    with crashing() as kiosk:
        assert state(kiosk)["link"]["url"].endswith(link) and state(kiosk)["seconds_left"] <= 600
    age(handovers, 600)
    with crashing(grace_s=500) as kiosk:
        assert (state(kiosk)["state"], state(kiosk)["link"]) == ("welcome", None)
        assert page_count(kiosk.call("GET", link).body) == 2
        wait_for(lambda: time.time() - next(handovers.glob("*.pdf")).stat().st_mtime >= 3099)
    age(handovers, 500)
    with crashing() as kiosk:
        assert (kiosk.call("GET", link).status, visitors_files(tmp_path / "kiosk")) == (404, [])


def test_a_pdf_that_reached_the_drive_before_a_crash_is_still_told_of(crashing, tmp_path):
    (drive := tmp_path / "drive").mkdir()
    with crashing(deliver_to=drive) as kiosk:
        scan_and_finish(kiosk, pages=1)
    (drive / ".livescan-torn.part").touch()
    with crashing(deliver_to=drive) as kiosk:
        assert (state(kiosk)["state"], [state(kiosk)["saved_as"]]) == ("delivered", [*os.listdir(drive)])  # noqa: PTH208


def test_a_monitor_is_told_why_no_visitor_can_be_served_until_one_can(open_kiosk, tmp_path, desk, monkeypatch):
    def fail(*_):
        raise DiskFullError("There is no /dev/video7, and no room.")

    def reasons():
        reply = kiosk.guest(None)("GET", "/readyz")
        assert (reply.status, reply.json["ready"], b"video7" in reply.body) == (503, False, False)
        return set(reply.json["reasons"])

    for name in ("camera.RETRY_S", "camera.TRUSTED_FOR_S", "readiness.CHECK_EVERY_S", "kiosk.RETRY_RESET_S"):
        monkeypatch.setattr(f"livescan.station.{name}", 0.05)
    kiosk = open_kiosk(deliver_to=tmp_path / "drive")
    assert reasons() == {"drive", "screen"}
    (tmp_path / "drive").mkdir()
    wait_for(lambda: reasons() == {"screen"})
    with monkeypatch.context() as patch:  # between two visits, while it is off
        patch.setattr("tests.support.station._DeskCamera", fail)
        wait_for(lambda: reasons() == {"camera", "screen"})
    with monkeypatch.context() as patch:
        patch.setattr("livescan.station.readiness.LEAST_ROOM_BYTES", 2 * shutil.disk_usage(tmp_path).total)
        wait_for(lambda: reasons() == {"disk", "screen"})
    wait_for(lambda: reasons() == {"screen"})
    with monkeypatch.context() as patch:
        patch.setattr("livescan.station.kiosk.ScanFolder", fail)
        kiosk.call.ok("POST", "/api/kiosk/start"), kiosk.call.ok("POST", "/api/kiosk/leave")
        assert reasons() == {"disk", "screen"}
    wait_for(lambda: reasons() == {"screen"})


def test_a_visitors_retake_never_takes_the_bare_desk(open_kiosk, desk, monkeypatch):
    monkeypatch.setattr("livescan.station.retaking.LONGEST_WAIT_S", 0.2)
    desk.image = lying(0)[0]
    kiosk = open_kiosk()
    kiosk.call.ok("POST", "/api/kiosk/start"), kiosk.add(page(1)), kiosk.call.ok("PUT", "/api/kiosk/retake/1")
    assert "the old one is kept" in kiosk.call("POST", "/api/kiosk/capture").json["error"]
    with pytest.raises(LivescanError, match="No page is in view"):  # as when it leaves just after it was seen
        kiosk.server.station.runner.retake(1, needs_outline=True).result(120)
    assert [record.revision for record in kiosk.folder.records] == [1]

    monkeypatch.setattr("livescan.station.retaking.LONGEST_WAIT_S", 120)
    desk.image = photo()[0]
    kiosk.call.ok("POST", "/api/kiosk/capture")
    assert ([record.revision for record in kiosk.folder.records], state(kiosk)["retaking"]) == ([2], None)
