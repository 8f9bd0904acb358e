"""Servers that send a byte now and then, which a socket's own time-out never notices."""

import socket
import threading
import time
from contextlib import contextmanager, suppress

import cv2
import numpy as np
import pytest

from livescan.sources.address import Address
from livescan.sources.live import Patience
from livescan.sources.streams import _sized, open_stream
from tests.support.desk import until

JPEG = cv2.imencode(".jpg", np.full((48, 64, 3), 90, np.uint8))[1].tobytes()
STREAM = b"HTTP/1.1 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=f\r\n"
BEGINNINGS = {
    "headers": b"HTTP/1.1 200 OK\r\nX-Slow: ",
    "chunk size": STREAM + b"Transfer-Encoding: chunked\r\n\r\n",
    "picture": STREAM + b"\r\n" + JPEG[:200],
    "snapshot": b"HTTP/1.1 200 OK\r\nContent-Type: image/jpeg\r\n\r\n" + JPEG[:200],
}


@contextmanager
def good_once_then_trickling(beginning):
    """Its address, and the clients that it has had."""
    clients = []

    def answer(client, is_first):
        with suppress(OSError), client:
            client.recv(65536)
            client.sendall(STREAM + b"\r\n" + JPEG if is_first else beginning)
            while not is_first:
                client.sendall(b"0")
                time.sleep(0.05)

    def serve():
        with suppress(OSError):
            while True:
                clients.append(server.accept()[0])
                threading.Thread(target=answer, args=(clients[-1], len(clients) == 1), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        yield f"http://127.0.0.1:{server.getsockname()[1]}/video", clients
        server.shutdown(socket.SHUT_RDWR)


@pytest.mark.parametrize("part", BEGINNINGS)
def test_a_reconnection_that_trickles_is_given_up_and_tried_again(part):
    patience = Patience(open_s=60, stall_s=1, first_retry_s=0.01, longest_retry_s=0.01)
    with good_once_then_trickling(BEGINNINGS[part]) as (address, clients), open_stream(address, patience=patience):
        assert until(lambda: len(clients) > 2)


@pytest.mark.parametrize("part", BEGINNINGS)
def test_closing_ends_the_wait_however_long_its_deadline(part):
    patience = Patience(open_s=100, stall_s=9999, first_retry_s=0.01)
    with good_once_then_trickling(BEGINNINGS[part]) as (address, clients):
        with open_stream(address, patience=patience) as source:
            until(lambda: len(clients) > 1)
        assert not source._reader.is_alive()


def test_droidcam_is_asked_for_the_resolution_and_another_stream_says_that_it_cannot_be():
    notices = []
    droidcam, other = (Address.parse(f"http://127.0.0.1:{port}/video") for port in (4747, 8080))
    assert _sized(droidcam, (1920, 1080), notices.append).url.endswith("/video?1920x1080") and not notices
    assert _sized(other, (1920, 1080), notices.append) == other and "camera's app" in notices[0].message
