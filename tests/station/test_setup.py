import argparse
import json
import logging
import stat
import threading
from pathlib import Path

import pytest

from livescan.cli.options import add_scan_options
from livescan.runner.preferences import Preferences, with_choices
from livescan.station import last_scan
from livescan.station.choices import KEYS, NEEDS_ADDRESS, NEEDS_TOKEN, NOT_A_CAMERA, NOT_A_PLACE, shown
from livescan.store.folder import ScanFolder
from tests.support import paperless
from tests.support.mjpeg_server import MjpegServer
from tests.support.station import TOKEN, Desk, encoded, page, photo, running, wait_for

SAMPLES = Path(__file__).parents[1] / "samples"
QUICKLY = {"trigger": "key", "merge": "median", "frames": 3, "dpi": 60}


def choose(station, **changes):
    return station.call.ok("PATCH", "/api/setup", changes)["choices"]


def refusal(station, **changes):
    before, reply = choices(station), station.call("PATCH", "/api/setup", changes)
    assert reply.status in (400, 409) and choices(station) == before
    return reply.json["error"]


def choices(station):
    return station.call.ok("GET", "/api/setup")["choices"]


def status(station):
    return station.call.ok("GET", "/api/status")


def told(station, kind="start"):
    return [notice["text"] for notice in status(station)["notices"] if notice["kind"] == kind]


def add_named(station, title):
    [page_id] = station.add(page())
    document = next(each for each in station.folder.documents if each.records[0].id == page_id)
    station.call.ok("PATCH", f"/api/documents/{document.id}", {"title": title, "date": "2026-01-02"})
    return document.id


def test_every_flag_of_a_scan_is_a_choice_but_the_two_that_name_a_file():
    add_scan_options(parser := argparse.ArgumentParser(add_help=False))
    assert {action.dest for action in parser._actions} - set(KEYS) == {"lens", "settings"}


def test_what_is_shown_reads_back_as_the_same_choices():
    chosen = with_choices(Preferences(), {"resolution": "800x600", "region": "full", "dpi": 200, "focus": "30"})
    assert chosen.settings.region == (0, 0, 1, 1)
    for old, new in ((chosen, Preferences()), (Preferences(), chosen)):
        assert shown(with_choices(old, shown(new))) == shown(new)


def test_choices_apply_at_once_and_lie_between_the_settings_file_and_the_flags(machine):
    machine.settings_path.write_text('mode = "gray"\npaper = "a4"\ndpi = 100')
    with machine.serve() as station:
        choose(station, paper="A5", dpi=200, book=True, timer_s=9)
        station.call.ok("PATCH", "/api/settings", {"split": "blank", "auto_capture": False})
        assert {"paper": "a5", "book": True, "mode": "gray"}.items() <= status(station)["settings"].items()

    with machine.serve("--dpi", "300", "--timer", "2", "none") as station:
        setup = station.call.ok("GET", "/api/setup")
        assert set(setup["flagged"]) == {"dpi", "timer_s", "trigger", "camera"}
        assert {"dpi": 300, "timer_s": 2, "paper": "a5", "split": "blank"}.items() <= setup["choices"].items()
        assert "set by the command line" in refusal(station, dpi=150, paper="a3")
        assert choose(station, **setup["choices"] | {"paper": None})["paper"] == "a4"

    with machine.serve() as station:
        assert {"dpi": 200, "timer_s": 9, "trigger": ["auto"], "paper": "a4"}.items() <= choices(station).items()


def test_bad_input_names_its_cause_and_cure_and_changes_nothing(machine):
    (machine.home / "page.jpg").write_bytes(encoded(photo()[0]))
    cases = [
        ({"paper": "huge"}, "use auto, a3"),
        ({"dpi": "many"}, "from 50 to 1200"),
        ({"region": "0,0,x"}, "left, top, right, bottom"),
        ({"timer_s": 0}, "from 0.1 to 86400"),
        ({"trigger": ["sound"]}, "use another trigger"),
        ({"language": "; touch x"}, "has no language"),
        ({"name_pattern": "../{title}"}, "without a slash"),
        ({"output": "/tmp"}, "cannot be set here"),
        ({"lens": "page.jpg"}, "cannot be set here"),
        *(({"camera": each}, NOT_A_CAMERA) for each in ("page.jpg", ".", "*.jpg", "/dev/null", "7", "v4l2src ! x")),
        ({"camera": f"file://{machine.home}/page.jpg"}, "Use an http:// or rtsp:// address"),
        ({"send_to": "paperless.example.org"}, NOT_A_PLACE),
        ({"send_to": "~/page.jpg/inside"}, "a file stands where a folder is needed"),
        ({"send_to": "ftp://127.0.0.1/x"}, "http or https"),
        ({"paperless_token": "abc"}, NEEDS_ADDRESS),
    ]
    with machine.serve() as station:
        for changes, words in cases:
            assert words in refusal(station, book=True, **changes), changes
        assert (status(station)["settings"]["book"], station.call.page_ids()) == (False, [])
    assert not machine.memory_path.exists()


def test_only_the_owner_may_read_or_set_it_and_no_other_site(machine, tmp_path):
    with running(tmp_path, token=TOKEN) as station:
        for role in ("phone", "viewer", None):
            for method, path in (("GET", "/setup"), ("GET", "/api/setup"), ("PATCH", "/api/setup")):
                assert station.guest(role)(method, path, {"book": True}).status == (403 if role else 401)
        for headers in ({"Origin": "https://other.example"}, {"Sec_Fetch_Site": "cross-site"}, {"Host": "x.example"}):
            assert station.call("PATCH", "/api/setup", {"book": True}, **headers).status == 403
        assert choices(station)["book"] is False

    machine.memory_path.write_text('{"send_to": "~/mine", "book": true}')
    with machine.serve("--kiosk") as kiosk:
        assert [kiosk.call("GET", path).status for path in ("/setup", "/api/setup")] == [404, 404]
        assert (status(kiosk)["send_to"], status(kiosk)["settings"]["book"]) == (None, False)


def test_a_camera_is_chosen_turned_and_kept_when_a_change_of_it_fails(machine):
    with machine.serve() as station:
        choose(station, rotation=90, **QUICKLY)
        machine.cameras |= {"Laptop": Desk(), "Desk Cam": Desk()}
        assert [each["value"] for each in station.call.ok("GET", "/api/setup")["cameras"]] == ["Laptop", "Desk Cam"]
        assert choose(station, camera="desk")["camera"] == "Desk Cam"
        wait_for(lambda: status(station)["size_px"] == [480, 640])
        choose(station, rotation=0)
        assert "busy" in refusal(station, resolution="800x600")
        wait_for(lambda: status(station)["size_px"] == [640, 480])
        assert (status(station)["source"], status(station)["trouble"]) == ("Desk Cam", None)

        choose(station, trigger="timer", timer_s=0.5)
        wait_for(station.call.page_ids)
        choose(station, camera="none")
        assert status(station)["state"] == "idle" and all(each.closed for each in machine.cameras["Desk Cam"].cameras)


def test_a_capture_that_waits_survives_a_change_of_camera_and_keeps_its_look(machine, monkeypatch):
    machine.cameras |= {"First": Desk(), "Second": Desk()}
    with machine.serve("--trigger", "key") as station:
        choose(station, **QUICKLY, mode="gray")
        runner, first, go_on = station.server.station.runner, machine.cameras["First"].cameras[0], threading.Event()
        runner.plan.refine = lambda burst: go_on.wait() and burst
        try:
            saved = runner.capture()
            wait_for(lambda: runner.status.developing)
            change = threading.Thread(target=lambda: choose(station, camera="Second", mode="color"))
            change.start()
            wait_for(lambda: first.closed)
        finally:
            go_on.set()
        change.join()
        assert (saved.result(), status(station)["source"]) == ([1], "Second")
        assert station.call.ok("GET", "/api/pages/1")["recipe"]["mode"] == "gray"


def test_a_phone_stays_the_camera_and_gets_no_fixed_crop(machine):
    machine.cameras |= {"First": Desk(), "Second": Desk()}
    with machine.serve("--trigger", "key") as station:
        runner, session = station.server.station.runner, station.call.ok("POST", "/api/phone")["session"]
        choose(station, camera="Second", region="full")
        assert (status(station)["source"] != "Second", runner.plan.settings.region) == (True, None)
        station.call.ok("DELETE", f"/api/phone/{session}")
        assert (status(station)["source"], runner.plan.settings.region) == ("Second", (0, 0, 1, 1))


def test_a_streams_password_is_used_and_kept_but_never_sent_back_or_logged(machine, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    with MjpegServer([photo()[0]], fps=5, login="me:hunter2") as stream:
        public = f"http://127.0.0.1:{stream.port}/video"
        with machine.serve("--trigger", "key") as station:
            assert choose(station, camera=f"{stream.url}?pwd=hunter2")["camera"] == f"{public}?pwd=***"
            choose(station, **choices(station))
            wrong = refusal(station, camera=stream.url.replace("hunter2", "hunter3"))
            assert "refused the login" in wrong and status(station)["state"] == "running"
            replies = [wrong, refusal(station, camera="me:hunter2@127.0.0.1/video"), status(station), choices(station)]
        with machine.serve("--trigger", "key") as station:
            assert status(station)["state"] == "running"
    assert "hunter" not in repr(replies) + caplog.text + "".join(capfd.readouterr())
    assert stat.S_IMODE(machine.memory_path.stat().st_mode) == 0o600


def test_a_token_goes_only_to_the_address_that_it_was_given_with(machine, monkeypatch):
    monkeypatch.setenv("LIVESCAN_PAPERLESS_TOKEN", "of-the-environment")
    machine.settings_path.write_text(f'paperless_token = "{paperless.TOKEN}"')
    with paperless.Paperless() as archive, paperless.Paperless() as other:
        with machine.serve() as station:
            assert refusal(station, send_to=archive.url) == NEEDS_TOKEN
            assert "does not accept the token" in refusal(station, send_to=archive.url, paperless_token="wrong")
            assert paperless.TOKEN not in repr(choose(station, send_to=archive.url, paperless_token=paperless.TOKEN))
            assert refusal(station, send_to=other.url) == NEEDS_TOKEN
        with machine.serve() as station:
            station.call.ok("POST", f"/api/documents/{add_named(station, 'Gas')}/send")
            wait_for(lambda: archive.documents)
        machine.settings_path.unlink()
        with machine.serve("--send-to", other.url) as station:
            assert station.server.station.postprocessor.dispatcher.courier.target._token == "of-the-environment"
        with machine.serve() as station:
            choose(station, send_to="none")
    assert paperless.TOKEN not in machine.memory_path.read_text()


def test_a_document_that_is_due_follows_the_destination_and_one_from_before_stays(machine):
    with machine.serve() as station:
        add_named(station, "Private")
        station.call.ok("POST", "/api/documents")
        choose(station, send_to="~/wrong")
        add_named(station, "Gas")
        choose(station, send_to="~/right")
        assert status(station)["send_to"] == str(machine.home / "right")
    assert [path.relative_to(machine.home).as_posix() for path in machine.home.glob("*/*.pdf")] == [
        "right/2026-01-02 Gas.pdf"
    ]


def test_a_document_in_the_outbox_is_not_forgotten_with_its_destination(machine):
    with machine.serve() as station:
        choose(station, send_to="~/stick")
        (machine.home / "stick").rmdir()
        station.call.ok("POST", f"/api/documents/{add_named(station, 'Gas')}/send")
        choose(station, send_to="none")
        wait_for(lambda: any("stay in the outbox" in text for text in told(station, "undelivered")))
        assert "Connect its drive" in refusal(station, send_to="~/stick")
        (machine.home / "stick").mkdir()
        choose(station, send_to="~/stick")
        wait_for((machine.home / "stick" / "2026-01-02 Gas.pdf").exists)


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("station-*.json")), ids=lambda path: path.stem)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_remembered_choices_of_every_release_open_whole(machine, sample, encoding):
    machine.memory_path.write_text(sample.read_text(), encoding)
    with machine.serve() as station:
        assert json.loads(sample.read_text()).items() <= choices(station).items() and told(station) == []


def test_a_damaged_file_is_named_and_kept(machine):
    machine.memory_path.write_text(damaged := '{"book": true,\n"paperless_token": hunter2}')
    with machine.serve() as station:
        [notice] = told(station)
        assert "line 2" in notice and "station-damaged.json" in notice and "hunter2" not in notice
        choose(station, paper="a5")
        assert told(station) == []
    assert machine.memory_path.with_name("station-damaged.json").read_text() == damaged
    assert json.loads(machine.memory_path.read_text()) == {"paper": "a5"}


def test_a_choice_that_cannot_be_used_is_named_and_costs_no_other(machine):
    kept = {"book": True, "dpi": "300dpi", "newer": 1, "ocr": True, "language": "xyz", "trigger": ["sound"]}
    machine.memory_path.write_text(json.dumps(kept | {"send_to": "ftp://127.0.0.1"}))
    with machine.serve() as station:
        assert len(told(station)) == 5 and status(station)["settings"]["auto_capture"]
        assert {"book": True, "dpi": 200, "ocr": False}.items() <= choose(station, dpi=200, send_to=None).items()
        assert len(told(station)) == 3
    assert json.loads(machine.memory_path.read_text()) == kept | {"dpi": 200}


def test_a_choice_that_cannot_be_remembered_applies_and_says_so(machine):
    machine.memory_path.parent.rmdir(), machine.memory_path.parent.touch()
    with machine.serve() as station:
        assert choose(station, book=True)["book"]
        assert "only until the station stops" in wait_for(lambda: told(station, "problem"))[0]


def test_after_a_restart_the_owner_is_told_that_the_scan_is_not_open(machine):
    with machine.serve() as station:
        station.add(page())
        first = station.folder.path
    with machine.serve("--url", "https://scan.example") as station:
        owner = station.guest("owner")
        assert owner.page_ids() == []  # and it is listening by now
        for number in range(10):
            station.server.station.tell(f"News {number}")
        wait_for(lambda: owner.ok("GET", "/api/status")["notices"][-1]["text"] == "News 9")
        notice = owner.ok("GET", "/api/status")["notices"][0]
        assert (notice["text"], notice["scan"]) == (last_scan.NOT_OPEN, first.name)
        assert "last time" not in repr(station.guest("phone").ok("GET", "/api/status"))
        owner.ok("POST", f"/api/scans/{notice['scan']}/open")
        assert (owner.page_ids(), owner.ok("GET", "/api/setup")["notices"]) == ([1], [])
    with machine.serve("-o", str(first)) as station:
        assert told(station) == []
    with machine.serve("-o", "elsewhere/scan") as station:
        assert f"-o {first}" in told(station)[0]


def test_a_scan_that_was_cut_off_is_open_again_unless_another_program_has_it(machine):
    note = machine.memory_path.with_name("last-scan.json")
    with machine.serve() as station:
        station.add(page())
        first, as_a_crash_leaves_it = station.folder.path, note.read_bytes()
    note.write_bytes(as_a_crash_leaves_it)
    with machine.serve() as station:
        assert (station.folder.path, told(station)) == (first, [last_scan.OPEN_AGAIN])
    note.write_bytes(as_a_crash_leaves_it)
    with ScanFolder(first), machine.serve() as station:
        assert (station.call.page_ids(), told(station)) == ([], [last_scan.NOT_OPEN])
