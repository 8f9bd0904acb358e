import itertools
import queue
import socket
import time

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livescan.errors import LivescanError
from livescan.sources.address import Address, without_password
from livescan.sources.live import Patience
from livescan.sources.mjpeg import JpegSplitter
from livescan.sources.opening import open_sources
from livescan.sources.streams import open_stream
from tests.support.mjpeg_server import MjpegServer
from tests.support.rtsp_server import RtspServer

PATIENT = Patience(open_s=60, stall_s=30, frozen_s=60, first_retry_s=0.01, longest_retry_s=0.05)
HASTY = Patience(open_s=60, stall_s=1, frozen_s=0.3, first_retry_s=0.01, longest_retry_s=0.05)


def plain(level, size=(64, 48)):
    return np.full((*size[::-1], 3), level, np.uint8)


def wait_for_level(frames, level):
    deadline_s = time.monotonic() + 60
    for frame in frames:
        assert frame.image.std() < 1, "a torn picture was delivered"
        assert time.monotonic() < deadline_s
        if abs(frame.image.mean() - level) < 1.5:
            return frame
    raise AssertionError("the source ended")


def wait_for(notices, kind):
    while (notice := notices.get(timeout=60)).kind != kind:
        pass
    return notice


@pytest.mark.parametrize("path", ["/video", "/shot.jpg", "/", ""])
def test_a_phones_stream_snapshot_and_bare_addresses_all_give_pictures(path):
    with MjpegServer([plain(90)]) as server, open_sources([f"http://127.0.0.1:{server.port}{path}"])[0] as source:
        frames = list(itertools.islice(source.frames(), 3))
    assert source.kind == "live" and source.size == (64, 48)
    assert [round(frame.image.mean()) for frame in frames] == [90] * 3
    assert frames[0].time_s <= frames[1].time_s <= frames[2].time_s


def test_a_slow_reader_gets_the_newest_frame():
    with MjpegServer([plain(10)], fps=100) as server, open_stream(server.url, patience=PATIENT) as source:
        frames = source.frames()
        next(frames)
        while source.received < 20:
            time.sleep(0.01)
        assert next(frames).number >= 19


@pytest.mark.parametrize("seed", range(3))
def test_a_stream_broken_at_random_moments_always_comes_back(seed):
    rng, notices, times_s = np.random.default_rng(seed), queue.Queue(), []
    with MjpegServer([plain(0)], fps=100) as server, open_stream(server.url, notices.put, PATIENT) as source:
        frames = source.frames()
        for level in range(20, 200, 30):
            time.sleep(rng.uniform(0, 0.05))
            server.refusing = True
            server.drop()
            assert notices.get(timeout=60).kind == "lost"
            server.show([plain(level)])
            time.sleep(rng.uniform(0, 0.1))
            server.refusing = False
            assert notices.get(timeout=60).kind == "back"
            times_s.append(wait_for_level(frames, level).time_s)
    assert times_s == sorted(times_s)


@pytest.mark.parametrize("trouble, kind", [("stalled", "lost"), ("frozen", "frozen")])
def test_a_stalled_or_frozen_stream_is_reported_and_reopened(trouble, kind):
    notices = queue.Queue()
    with MjpegServer([plain(0)]) as server, open_stream(server.url, notices.put, HASTY) as source:
        setattr(server, trouble, True)
        assert "Reconnecting" in wait_for(notices, kind).message
        server.show([plain(99)])
        setattr(server, trouble, False)
        wait_for(notices, "back")
        wait_for_level(source.frames(), 99)
        assert server.connections >= 2


def test_retries_back_off():
    notices, patience = queue.Queue(), Patience(open_s=60, stall_s=30, first_retry_s=0.02, longest_retry_s=60)
    with MjpegServer([plain(0)]) as server, open_stream(server.url, notices.put, patience):
        server.refusing = True
        started_s = time.monotonic()
        server.drop()
        while server.connections < 6:
            time.sleep(0.01)
        assert time.monotonic() - started_s >= 0.02 * (1 + 2 + 4 + 8 + 16)


def test_a_change_of_resolution_is_reported_and_followed():
    notices = queue.Queue()
    with MjpegServer([plain(0)]) as server, open_stream(server.url, notices.put, PATIENT) as source:
        server.show([plain(50, (128, 72))])
        assert wait_for_level(source.frames(), 50).image.shape == (72, 128, 3)
        assert "128x72" in wait_for(notices, "resized").message


def test_rtsp_plays_and_comes_back_after_a_drop():
    notices = queue.Queue()
    with RtspServer() as server, open_stream(server.url, notices.put, PATIENT) as source:
        assert next(source.frames()).image.shape == (240, 320, 3)
        server.drop()
        wait_for(notices, "lost"), wait_for(notices, "back")
        assert next(source.frames()).image.std() > 50
        with pytest.raises(LivescanError, match="Check the path"):
            open_stream(server.url.replace("live", "wrong"), patience=PATIENT)


@pytest.mark.parametrize("scheme", ["http", "rtsp"])
@pytest.mark.parametrize("listens, cause", [(False, "refused the connection"), (True, "does not answer|no video")])
def test_a_dead_address_is_given_up_without_showing_its_password(scheme, listens, cause, capfd):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        patience = Patience(open_s=0.5, stall_s=0.3) if listens else PATIENT
        with pytest.raises(LivescanError, match=cause) as raised:
            open_stream(f"{scheme}://admin:hunter2@127.0.0.1:{silent.getsockname()[1]}/video", patience=patience)
    assert "hunter2" not in str(raised.value) + capfd.readouterr().err


@pytest.mark.parametrize("path, cause", [("/nothing", "error 404"), ("/index.html", "is a web page")])
def test_a_wrong_path_is_explained(path, cause):
    with MjpegServer([plain(0)]) as server, pytest.raises(LivescanError, match=cause):
        open_stream(f"http://127.0.0.1:{server.port}{path}", patience=PATIENT)


@pytest.mark.parametrize("password", ["hunter2", "hun@ter2", "hun/ter#2?", "hün:ter2"])
def test_a_login_works_and_its_password_is_never_shown(password):
    notices = queue.Queue()
    with MjpegServer([plain(0)], login=f"admin:{password}") as server:
        with open_stream(server.url, notices.put, PATIENT) as source:
            server.drop()
            shown = [source.name, next(source.frames()).name, wait_for(notices, "lost").message]
        with pytest.raises(LivescanError, match="refused the login") as raised:
            open_stream(server.url.replace("admin", "nobody"), patience=PATIENT)
    assert all("ter" not in text and f"127.0.0.1:{server.port}" in text for text in [*shown, str(raised.value)])


@pytest.mark.parametrize(
    "url",
    [
        "http://camera.invalid/video?user=admin&pwd=SECRET",
        "rtsp://camera.invalid/user=admin_password=SECRET_channel=1",
        "http://admin:123/SECRET@camera.invalid/video",
        "http://admin:key=SECRET@camera.invalid/video",
        "http://camera.invalid/video?password=SECRET@SECRET",
    ],
)
def test_passwords_are_hidden_wherever_cameras_put_them(url):
    assert "SECRET" not in without_password(url) + Address.parse(url).name + repr(Address.parse(url))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.integers(1, 900), st.integers(0, 600))
def test_pictures_are_cut_out_whole_however_the_stream_is_chunked(chunk_bytes, torn_bytes):
    noise = np.random.default_rng(0).integers(0, 255, (32, 32, 3), np.uint8)
    jpeg = cv2.imencode(".jpg", noise)[1].tobytes()
    with_thumbnail = jpeg[:2] + b"\xff\xe1" + (len(jpeg) + 2).to_bytes(2) + jpeg + jpeg[2:]
    stream = b"\r\n--frame\r\n\r\n".join([b"", jpeg, jpeg[: 700 + torn_bytes], with_thumbnail, jpeg])
    splitter = JpegSplitter()
    chunks = (stream[start : start + chunk_bytes] for start in range(0, len(stream), chunk_bytes))
    assert [picture for chunk in chunks for picture in splitter.feed(chunk)] == [jpeg, with_thumbnail, jpeg]
