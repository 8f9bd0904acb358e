import io
import json
import zipfile

import numpy as np
import openapi_spec_validator
import pytest
from pypdf import PdfReader

from livescan.errors import LivescanError
from livescan.geometry.quad import ordered_like
from livescan.station.application import routes_of
from livescan.station.options import Options
from livescan.station.server import Server
from livescan.store.folder import ScanFolder
from tests.support.station import HANDS_FREE, card_page, cards, encoded, page, photo, running, wait_for

FAR_CORNERS = [[0, 0], [9e5, 0], [9e5, 9e5], [0, 9e5]]


def test_a_station_without_a_camera_is_healthy_and_empty(station):
    assert station.call.ok("GET", "/healthz") == {"ok": True}
    assert station.call.ok("GET", "/api/status")["state"] == "idle"
    assert station.call.ok("GET", "/api/pages") == []
    assert "no page" in station.call("GET", "/api/export.pdf").json["error"]
    assert "No camera" in station.call("POST", "/api/capture").json["error"]


def test_a_capture_is_on_disk_when_it_is_answered_and_exports_at_its_size(camera_station):
    wait_for(lambda: (latest := camera_station.server.station.runner.latest) and latest.view.quads)
    [captured] = camera_station.call.ok("POST", "/api/capture")

    assert camera_station.folder.image_path(captured["id"]).is_file()
    reply = camera_station.call("GET", "/api/export.pdf")
    [sheet] = PdfReader(io.BytesIO(reply.body)).pages
    assert reply.headers["Content-Type"] == "application/pdf"
    assert float(sheet.mediabox.height) / 72 * 25.4 == pytest.approx(captured["size_mm"][1], abs=0.5)


def test_a_page_that_lies_still_is_scanned_unasked_and_the_pdf_is_written_at_the_end(tmp_path, desk):
    with running(tmp_path, open_sources=desk.open, settings=HANDS_FREE) as station:
        wait_for(station.call.page_ids)
    assert len(PdfReader(station.server.pdf_path).pages) == 1
    assert all(camera.closed for camera in desk.cameras)


def test_detect_answers_as_the_command_does(station):
    image, truth = photo()
    found = station.call.ok("POST", "/api/detect", encoded(image))

    assert (found["frame"], set(found["quads"][0])) == (0, {"corners", "confidence"})
    assert np.abs(ordered_like(np.array(found["quads"][0]["corners"]), truth.corners) - truth.corners).max() < 3
    assert len(station.call.ok("POST", "/api/detect?multi=1", encoded(cards()[0]))["quads"]) == 3
    assert station.call.page_ids() == []


def test_pages_are_reordered_deleted_and_restored_to_their_place(station):
    first, second, third = station.add(page(0), page(1), page(0))
    station.call.ok("PUT", "/api/order", {"ids": [third, first, second]})
    station.call.ok("DELETE", f"/api/pages/{first}")
    assert station.call.page_ids() == [third, second]
    station.call.ok("POST", f"/api/pages/{first}/restore")
    assert station.call.page_ids() == [third, first, second]


def test_a_download_follows_each_change(station):
    first, _ = station.add(page(0), page(1))

    def pictures_in_zip():
        names = zipfile.ZipFile(io.BytesIO(station.call("GET", "/api/export.zip").body)).namelist()
        return sum(name.endswith(".png") for name in names)

    assert pictures_in_zip() == 2
    station.call.ok("DELETE", f"/api/pages/{first}")
    assert pictures_in_zip() == 1


def test_edits_that_are_taken_back_lose_nothing(station):
    [page_id] = station.add(page())
    path = f"/api/pages/{page_id}"
    recipe = station.call.ok("PATCH", path, {})["recipe"]
    image, original = station.call.picture(f"{path}/image"), station.call("GET", f"{path}/original").body
    stroke = {"points": [np.mean(recipe["corners"], 0).tolist()], "radius_px": 20}

    station.call.ok(
        "PATCH", path, {"mode": "bw", "quarter_turns": (recipe["quarter_turns"] + 1) % 4, "erase": [stroke]}
    )
    assert station.call.picture(f"{path}/image").shape[:2] == image.shape[1::-1]
    station.call.ok("PATCH", path, recipe)

    assert station.call("GET", f"{path}/original").body == original
    assert np.array_equal(station.call.picture(f"{path}/image"), image)


def test_outlines_are_moved_added_and_dropped_in_one_step(station):
    kept, dropped = station.add(card_page(0), card_page(1))
    path = f"/api/pages/{kept}/outlines"
    moved = (np.array(station.call.ok("GET", path)[0]["corners"]) + 2).tolist()
    outlines = [{"page": kept, "corners": moved}, {"page": None, "corners": cards()[1][2].corners.tolist()}]

    _, added = station.call.ok("PUT", path, {"outlines": outlines})

    assert station.call.page_ids() == [kept, added["id"]]
    for now, asked in zip(station.call.ok("GET", path), outlines, strict=True):
        assert np.abs(ordered_like(np.array(now["corners"]), np.array(asked["corners"])) - asked["corners"]).max() < 1
    station.call.ok("POST", f"/api/pages/{dropped}/restore")


def test_a_crop_shows_among_the_outlines_of_its_scene(station):
    [page_id] = station.add(card_page(0))
    path = f"/api/pages/{page_id}"
    corners = np.array(station.call.ok("GET", path)["recipe"]["corners"])
    station.call.ok("PATCH", path, {"corners": ((corners + corners.mean(0)) / 2).tolist()})

    [outline] = station.call.ok("GET", f"{path}/outlines")
    assert np.ptp(outline["corners"], axis=0) == pytest.approx((80, 160), abs=3)


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "cause"),
    [
        ("PATCH", "/api/pages/1", {"mode": "sepia"}, 400, "sepia"),
        ("PATCH", "/api/pages/1", {"corners": [[0, 0], [90, 90], [90, 0], [0, 90]]}, 400, "crossed"),
        ("PATCH", "/api/pages/1", {"corners": FAR_CORNERS}, 400, "outside"),
        ("PATCH", "/api/pages/1", {"erase": [{"points": [[1, 1]], "radius_px": -1}]}, 400, "radius"),
        ("PATCH", "/api/pages/1", b"{not json", 400, "malformed"),
        ("PATCH", "/api/settings", {"paper": "huge"}, 400, "paper"),
        ("PATCH", "/api/settings", {"colour": "red"}, 400, "colour"),
        ("PUT", "/api/order", {"ids": [1, 1]}, 400, "twice"),
        ("PUT", "/api/pages/1/outlines", {"outlines": []}, 400, "length"),
        ("PUT", "/api/pages/1/outlines", {"outlines": [{"page": None, "corners": FAR_CORNERS}]}, 400, "outside"),
        ("DELETE", "/api/pages/7", None, 404, "no page 7"),
        ("GET", "/api/pages/first/image", None, 404, "no such page"),
        ("GET", "/api/nothing", None, 404, "openapi.json"),
        ("GET", "/api/capture", None, 405, "Not Allowed"),
    ],
)
def test_a_wrong_request_is_told_its_cause_and_changes_nothing(station, method, path, body, status, cause):
    station.add(page())
    before = station.call.ok("GET", "/api/status")
    reply = station.call(method, path, body)

    assert (reply.status, cause in reply.json["error"]) == (status, True), reply.body
    assert str(station.folder.path) not in reply.json["error"]
    assert station.call.ok("GET", "/api/status") == before


def test_an_earlier_scan_is_reopened_with_its_name_and_pages(station):
    ids = station.add(page(0), page(1))
    station.call.ok("PATCH", "/api/scan", {"title": "Steuern März"})
    first = station.folder.path
    station.call.ok("POST", "/api/scans")
    assert (station.call.page_ids(), (first / "scan.pdf").is_file()) == ([], True)

    station.call.ok("POST", f"/api/scans/{first.name}/open")

    assert station.call.page_ids() == ids
    assert [(scan["title"], scan["current"]) for scan in station.call.ok("GET", "/api/scans")] == [
        ("Steuern März", True)
    ]


def test_a_scan_that_another_process_holds_is_refused_and_the_open_one_stays(station):
    ids = station.add(page())
    with ScanFolder(station.folder.path.with_name("busy")):
        assert "Another livescan" in station.call("POST", "/api/scans/busy/open").json["error"]
    assert station.call.page_ids() == ids


def test_a_folder_of_scans_gets_a_new_scan_inside_it(tmp_path):
    with ScanFolder(tmp_path / "earlier") as earlier:
        earlier.add(page())
    with running(tmp_path, folder=tmp_path) as station:
        assert station.folder.path.parent == tmp_path
        assert "earlier" in [scan["name"] for scan in station.call.ok("GET", "/api/scans")]
    assert [path.name for path in tmp_path.iterdir()] == ["earlier"]


def test_a_port_in_use_is_named_and_leaves_no_folder(station, tmp_path):
    with pytest.raises(LivescanError, match=f"port {station.call.port}.*--port"):
        Server(Options(folder=tmp_path / "second", port=station.call.port))
    assert not (tmp_path / "second").exists()


def test_the_description_is_valid_openapi_and_has_every_public_route(station):
    described = station.call.ok("GET", "/openapi.json")
    openapi_spec_validator.validate(described)

    operations = {(method.upper(), path) for path, methods in described["paths"].items() for method in methods}
    assert operations == {
        (route.method, route.path) for route in routes_of(station.server.station) if not route.internal
    }
    assert {("POST", "/api/detect"), ("POST", "/api/capture"), ("GET", "/api/export.pdf")} <= operations
    assert "size_mm" in json.dumps(described["components"]["schemas"]["Page"])
