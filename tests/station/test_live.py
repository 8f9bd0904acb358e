import collections
import itertools
import time
from types import SimpleNamespace

import numpy as np

from livescan.errors import LivescanError
from livescan.station import camera
from tests.support.station import SIZE, decoded, running, wait_for


def pictures(stream):
    return ((header["view"], jpeg) for header, jpeg in stream if jpeg)


def test_each_picture_comes_with_its_own_outline(camera_station):
    view, jpeg = next(each for each in pictures(camera_station.call.live("camera")) if each[0]["quads"])
    image, (x, y) = decoded(jpeg), np.mean(view["quads"][0]["corners"], 0).astype(int)
    assert image.shape[1::-1] == tuple(view["size_px"]) == SIZE
    assert np.median(image[y - 20 : y + 20, x - 20 : x + 20]) > np.median(image[:, :40]) + 20


def test_a_viewer_who_stops_reading_holds_nobody_up_and_is_not_buffered_for(camera_station, desk):
    desk.image = np.random.default_rng(0).integers(0, 256, (480, 640, 3), np.uint8)  # 200 kB a frame
    stalled = pictures(camera_station.call.live("camera"))
    next(stalled)
    assert len(list(itertools.islice(pictures(camera_station.call.live("camera")), 16))) == 16

    desk.image = np.zeros_like(desk.image)
    wait_for(lambda: not camera_station.server.station.runner.latest.image.any())
    stale = list(itertools.takewhile(lambda picture: len(picture[1]) > 50_000, stalled))
    assert len(stale) < 10


def test_nothing_is_drawn_once_the_last_viewer_has_left(camera_station):
    stream = camera_station.call.live("teacher")
    next(pictures(stream))
    stream.close()
    wait_for(lambda: not camera_station.server.station.lesson.feed.channel.wanted.is_set())


def test_a_camera_that_is_plugged_in_later_is_found(tmp_path, desk, monkeypatch):
    monkeypatch.setattr(camera, "RETRY_S", 0.05)
    sockets = []

    def open_camera():
        if not sockets:
            raise LivescanError("No camera is attached.")
        return desk.open()

    with running(tmp_path, open_sources=open_camera) as station:
        assert station.call.ok("GET", "/api/status")["trouble"] == "No camera is attached."
        sockets.append(desk)
        wait_for(lambda: station.call.ok("GET", "/api/status")["state"] == "running")
        assert station.call.ok("GET", "/api/status")["trouble"] is None


def test_the_virtual_camera_gets_the_flat_page_with_its_marks_though_no_browser_is_open(tmp_path, desk, monkeypatch):
    frames = collections.deque(maxlen=1)
    driver = SimpleNamespace(
        device="Stand-in", send=frames.append, close=frames.clear, sleep_until_next_frame=lambda: time.sleep(0.05)
    )
    monkeypatch.setattr("pyvirtualcam.Camera", lambda *size, **options: driver)
    with running(tmp_path, open_sources=desk.open, virtual_camera="") as station:
        wait_for(lambda: frames and np.median(frames[0][:, 450:830]) > 245)
        assert frames[0][:, :350].max() < 30
        station.call.ok(
            "POST", "/api/classroom/marks", {"points": [[50, 50], [150, 50]], "width": 8, "colour": "#0000ff"}
        )
        wait_for(lambda: (frames[0] == (255, 0, 0)).all(2).sum() > 500)
    assert not frames
