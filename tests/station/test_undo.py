from livescan.station.options import KioskOptions
from livescan.store.files import DiskFullError
from tests.support.station import card_page, page, photo, running, wait_for


def test_a_retake_is_undone_after_a_restart(tmp_path, desk):
    with running(tmp_path, open_sources=desk.open) as station:
        station.add(page(1))
        before = station.call("GET", "/api/pages/1/image").body
        station.call.ok("POST", "/api/pages/1/retake")
        assert station.call("GET", "/api/pages/1/image").body != before
    with running(tmp_path) as station:
        assert station.call.ok("GET", "/api/status")["undo"] == "the retake of page 1"
        assert station.call.ok("POST", "/api/undo") == {"change": "the retake of page 1", "set_aside": [2]}
        assert station.call("GET", "/api/pages/1/image").body == before
        station.call.ok("POST", "/api/undo")
        assert (station.call("POST", "/api/undo").status, station.call.page_ids()) == (409, [])


def test_each_request_is_one_step(station):
    call, _ = station.call, station.add(card_page(0), card_page(1), page())
    outlines = [
        {"page": page_id, "corners": [[x, 20], [x + 90, 20], [x + 90, 200], [x, 200]]}
        for page_id, x in ((3, 9), (None, 120))
    ]
    requests = [
        ("PUT", "/api/pages/3/outlines", {"outlines": outlines}),
        ("PUT", "/api/documents", {"documents": [{"id": 1, "pages": [2]}, {"id": None, "pages": [3, 1]}]}),
        ("POST", "/api/card", {"pages": [1, 2]}),
        ("PATCH", "/api/pages/3", {"quarter_turns": 1}),
        ("PATCH", "/api/scan", {"title": "Post"}),
        ("DELETE", "/api/pages/3", None),
    ]

    def look():
        pages = [
            (each.id, each.document, each.recipe, each.scene, station.folder.read_image(each.id)[1])
            for each in station.folder.records
        ]
        return station.folder.title, pages

    looks = [look()]
    for request in requests:
        call.ok(*request)
        looks.append(look())
    while len(looks) > 1:
        assert look() == looks.pop() != looks[-1]
        call.ok("POST", "/api/undo")
    assert look() == looks[0]


def test_a_change_that_was_meant_for_another_scan_is_refused(station):
    call, _ = station.call, station.add(page())
    scan, revision = call.ok("GET", "/api/status")["scan"], call.ok("GET", "/api/pages/1")["revision"]
    call.ok("POST", "/api/scans")
    station.add(page(1))
    refused = [
        call("PATCH", f"/api/pages/1?revision={revision}", {"quarter_turns": 1}),
        call("DELETE", "/api/pages/1", Livescan_Scan=scan),
        call("POST", "/api/undo", Livescan_Scan=scan),
    ]
    assert [reply.status for reply in refused] == [409] * 3 and station.folder.record(1).revision == 1


def test_undoing_a_retake_does_not_show_students_the_earlier_picture(shared_station):
    call, _ = shared_station.call, shared_station.add(page(1))
    call.ok("POST", "/api/pages/1/retake")
    shared_station.server.station.lesson.sharing.choose(shared_station.folder.record(1), shared=True)
    assert shared_station.guest("viewer").page_ids() == [1]
    call.ok("POST", "/api/undo")
    assert shared_station.guest("viewer").page_ids() == []


def test_another_scan_is_not_opened_while_a_capture_waits_for_the_disk(camera_station, full_disk):
    runner, call = camera_station.server.station.runner, camera_station.call
    full_disk.set()
    waiting = runner.capture()
    wait_for(lambda: runner.status.trouble)
    assert "waiting to be saved" in call("POST", "/api/scans").json["error"]
    full_disk.clear()
    assert waiting.result(60) == call.page_ids() == [1]


def test_a_kiosks_visitor_gets_an_answer_and_keeps_the_pages_on_a_full_disk(tmp_path, desk, full_disk, monkeypatch):
    def no_room(path):
        raise DiskFullError("The disk is full.")

    desk.image = photo(1)[0]
    with running(tmp_path, open_sources=desk.open, kiosk=KioskOptions(workspace=tmp_path)) as kiosk:
        call, runner = kiosk.call, kiosk.server.station.runner
        call.ok("POST", "/api/kiosk/start")
        kiosk.add(page())
        full_disk.set()
        waiting = runner.capture()
        wait_for(lambda: runner.status.trouble)
        assert "pages are kept" in call("POST", "/api/kiosk/finish").json["error"]
        full_disk.clear()
        waiting.result(60)
        with monkeypatch.context() as patch:
            patch.setattr("livescan.station.kiosk.ScanFolder", no_room)
            assert "pages are kept" in call("POST", "/api/kiosk/finish").json["error"]
            assert [call("GET", f"/api/pages/{each}/thumbnail").status for each in (1, 2)] == [200, 200]
            call.ok("DELETE", "/api/kiosk/pages/1")
            call.ok("POST", "/api/kiosk/leave")
            assert not list((tmp_path / "visits").iterdir())  # with all that was kept for undoing
        call.ok("POST", "/api/kiosk/start")
        assert call.page_ids() == [] and not kiosk.folder.scan.steps
        kiosk.add(page())
        call.ok("POST", "/api/kiosk/finish")
