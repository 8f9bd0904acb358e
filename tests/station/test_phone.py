import cv2
import numpy as np

from livescan.burst import Burst
from livescan.geometry.quad import Quad, ordered_like, rectangle
from livescan.ledger.captures import Retake
from livescan.station import phone
from tests.support.station import HANDS_FREE, SIZE, encoded, page, photo, running, wait_for

FULL_SIZE = (1280, 960)


def connect(station):
    return f"/api/phone/{station.call.ok('POST', '/api/phone')['session']}"


def preview_until_wanted(station, session):
    preview = encoded(cv2.resize(photo(0, FULL_SIZE)[0], SIZE, interpolation=cv2.INTER_AREA))
    return wait_for(lambda: (reply := station.call.ok("POST", f"{session}/frames", preview))["wanted"] and reply)


def test_the_page_is_made_from_the_full_resolution_frames(tmp_path):
    image, truth = photo(0, FULL_SIZE)
    with running(tmp_path, settings=HANDS_FREE) as station:
        session = connect(station)
        reply = preview_until_wanted(station, session)
        for frame in reply["wanted"]:
            station.call.ok("PUT", f"{session}/captures/{reply['frame']}/{frame}", encoded(image))
        station.call.ok("POST", f"{session}/captures/{reply['frame']}")
        [record] = wait_for(lambda: station.folder.records)

    assert np.abs(ordered_like(np.array(record.corners), truth.corners) - truth.corners).max() < 4


def test_a_phone_that_leaves_in_mid_capture_still_gets_its_page_with_a_warning(tmp_path):
    with running(tmp_path, settings=HANDS_FREE) as station:
        session = connect(station)
        reply = preview_until_wanted(station, session)
        assert (
            station.call("PUT", f"{session}/captures/{reply['frame']}/{reply['wanted'][0]}", b"\xff\xd8").status == 400
        )
        station.call.ok("DELETE", session)
        wait_for(station.call.page_ids)
        assert any("less sharp" in notice["text"] for notice in station.call.ok("GET", "/api/status")["notices"])


def test_a_second_phone_takes_over_and_the_first_is_told(station):
    first, second = connect(station), connect(station)
    assert "taken over" in station.call("POST", f"{first}/frames", encoded(photo()[0])).json["error"]
    assert station.call("POST", f"{second}/frames", b"no picture").status == 400
    assert station.call.ok("POST", f"{second}/frames", encoded(photo()[0]))["view"]["size_px"] == list(SIZE)


def test_the_stations_camera_gives_way_and_comes_back_when_the_phone_falls_silent(camera_station, desk, monkeypatch):
    session = connect(camera_station)
    assert (camera_station.call.ok("GET", "/api/status")["source"], desk.cameras[0].closed) == ("phone", True)

    monkeypatch.setattr(phone, "GONE_AFTER_S", 0)
    wait_for(lambda: camera_station.call.ok("GET", "/api/status")["source"] == "desk camera")
    assert camera_station.call("POST", f"{session}/frames", b"").status == 410


def test_outlines_grow_with_their_frames_and_frames_without_an_original_are_left_out():
    small, large = np.zeros((30, 40, 3), np.uint8), np.zeros((90, 120, 3), np.uint8)
    burst = Burst(images=(small,) * 4, quads=(Quad(rectangle(40, 30)),) * 4, reference=2)

    sharp = phone.with_originals(burst, {0: large.transpose(1, 0, 2), 1: large, 2: large})

    assert (len(sharp.images), sharp.reference) == (2, 1)
    assert np.allclose(sharp.quads[1].corners, rectangle(120, 90))


def test_a_phone_undoes_its_own_retake_with_the_views_after_it_and_nothing_else(shared_station):
    station, call = shared_station, shared_station.guest("phone")
    station.add(page(1))
    before = station.call("GET", "/api/pages/1/image").body
    assert [call("POST", path).status for path in ("/api/undo", "/api/retake/undo")] == [403, 409]
    assert call.ok("PUT", "/api/retake/1") == {"retaken": True}
    station.folder.apply(Retake({1: station.folder.record(1).revision}, [page(2)]))
    station.add(page(0))
    assert (call("POST", "/api/retake/undo").status, station.call.page_ids()) == (409, [1, 2])

    station.call.ok("POST", "/api/undo")
    call.ok("POST", "/api/retake/undo")
    assert (station.call("GET", "/api/pages/1/image").body, station.call.page_ids()) == (before, [1])
    assert call("POST", "/api/retake/undo").status == 409
