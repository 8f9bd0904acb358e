import struct
import tempfile
import zlib

import cv2
import pytest

from livescan.station import uploads
from livescan.station.routes import files
from tests.support.station import SIZE, cards, encoded, photo

ROUTES = ("/api/detect", "/api/uploads")


def png_that_claims(width, height):
    real = encoded(photo()[0], ".png")
    header = b"IHDR" + struct.pack(">II", width, height) + real[24:29]
    return real[:12] + header + struct.pack(">I", zlib.crc32(header)) + real[33:]


def test_a_photo_becomes_a_page_and_an_album_page_several(station):
    assert len(station.call.ok("POST", "/api/uploads", encoded(photo()[0]))) == 1
    station.call.ok("PATCH", "/api/settings", {"multi": True})
    assert [page["number"] for page in station.call.ok("POST", "/api/uploads", encoded(cards()[0]))] == [2, 3, 4]


def test_a_photo_that_was_taken_for_one_page_is_split_into_its_objects_later(station):
    scene, quads = cards()
    [page] = station.call.ok("POST", "/api/uploads", encoded(scene))
    outlines = [{"page": None if place else page["id"], "corners": quads[place].corners.tolist()} for place in range(3)]

    pages = station.call.ok("PUT", f"/api/pages/{page['id']}/outlines", {"outlines": outlines})

    for each in pages:
        assert len(station.call.ok("GET", f"/api/pages/{each['id']}/outlines")) == 3
        assert max(each["size_mm"]) / min(each["size_mm"]) == pytest.approx(2, abs=0.1)


def test_a_picture_too_small_to_scan_is_refused(station):
    reply = station.call("POST", "/api/uploads", encoded(photo()[0][:2, :2]))
    assert (reply.status, "too small" in reply.json["error"]) == (400, True)


def test_a_video_gives_each_of_its_pages_once(station, tmp_path):
    writer = cv2.VideoWriter(str(tmp_path / "pile.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 10, SIZE)
    for frame in range(40):
        writer.write(photo(frame // 20)[0])
    writer.release()
    assert len(station.call.ok("POST", "/api/uploads", (tmp_path / "pile.avi").read_bytes())) == 2


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"Dear Sir or Madam", "not a picture"),
        (lambda: encoded(photo()[0])[:3000], "cut"),
        (lambda: b"#EXTM3U\n#EXTINF:1,\nother.avi\n", "not a picture"),
    ],
)
def test_a_broken_upload_gets_400_and_its_cause(station, route, content, cause):
    reply = station.call("POST", route, content())
    assert (reply.status, cause in reply.json["error"]) == (400, True), reply.body
    assert tempfile.gettempdir() not in reply.json["error"]


def test_a_broken_video_is_named_as_the_user_named_it(station):
    reply = station.call("POST", "/api/uploads?name=../../holiday.mp4", b"\0\0\0\x18ftypisom" + bytes(500))
    assert (reply.status, "holiday.mp4" in reply.json["error"], "../" in reply.json["error"]) == (400, True, False)


@pytest.mark.parametrize("route", ROUTES)
def test_too_many_announced_bytes_get_413_before_they_are_sent(station, route):
    reply = station.call("POST", route, encoded(photo()[0])[:100], Content_Length="60000000")
    assert (reply.status, "50 MB" in reply.json["error"]) == (413, True)


@pytest.mark.parametrize(("route", "module"), [("/api/detect", files), ("/api/uploads", uploads)])
def test_a_body_of_unannounced_length_is_cut_off_at_the_limit(station, monkeypatch, route, module):
    monkeypatch.setattr(module, "MAX_PICTURE_BYTES", 1000)
    assert station.call("POST", route, iter([bytes(600)] * 2)).status == 413


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("side_px", [10_000, 60_000])
def test_too_many_pixels_get_413_from_the_header_alone(station, route, side_px):
    reply = station.call("POST", route, png_that_claims(side_px, side_px))
    assert (reply.status, "80 megapixels" in reply.json["error"]) == (413, True), reply.body


def test_a_form_is_told_how_to_send_the_file(station):
    reply = station.call("POST", "/api/detect", b"--x--", Content_Type="multipart/form-data; boundary=x")
    assert (reply.status, "--data-binary" in reply.json["error"]) == (400, True)
