"""A phone's camera app on loopback: a real MJPEG stream that a test can drop, stall or freeze."""

import base64
import itertools
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2


class MjpegServer:
    """Serves /video, /shot.jpg and a web page at /. After the last of `frames` it shows that one for ever.

    with MjpegServer(images, fps=30) as server:
        scan(server.url)
    """

    def __init__(self, frames: Iterable, *, fps: float = 30.0, login: str | None = None) -> None:
        self.stalled = False  # stay connected but send nothing
        self.frozen = False  # send the very same bytes again and again
        self.refusing = False  # hang up on new connections
        self.connections = 0
        self.sent = 0
        self.login = login  # "user:password"
        self._frames = iter(frames)
        self._interval_s = 1 / fps
        self._serial = itertools.count()
        self._lock = threading.Lock()
        self._jpeg = self._last = b""
        self._drops = 0
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.camera = self
        self.port = self._server.server_port
        self.url = f"http://{login + '@' if login else ''}127.0.0.1:{self.port}/video"

    def show(self, frames: Iterable) -> None:
        """Go on with these frames instead."""
        with self._lock:
            self._frames = iter(frames)

    def drop(self) -> None:
        """Cut every open connection in the middle of a picture."""
        self._drops += 1

    def next_jpeg(self) -> bytes:
        with self._lock:
            if not (self.frozen and self._last):
                if (image := next(self._frames, None)) is not None:
                    self._jpeg = image if isinstance(image, bytes) else _encoded(image)
                # A changing comment stands in for the sensor noise that makes real frames differ.
                self._last = self._jpeg[:2] + b"\xff\xfe\x00\x0a%08d" % next(self._serial) + self._jpeg[2:]
            return self._last

    def stream_to(self, client) -> None:
        drops = self._drops
        while True:
            if self.stalled and drops == self._drops:
                time.sleep(0.01)
                continue
            jpeg = self.next_jpeg()
            client.write(b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(jpeg))
            if drops != self._drops:
                client.write(jpeg[: len(jpeg) // 2])
                return
            client.write(jpeg + b"\r\n")
            self.sent += 1
            time.sleep(self._interval_s)

    def __enter__(self) -> "MjpegServer":
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.refusing = True
        self.drop()
        self._server.shutdown()
        self._server.server_close()


def _encoded(image) -> bytes:
    return cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 90])[1].tobytes()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        camera = self.server.camera
        camera.connections += 1
        if camera.refusing:
            return
        with suppress(OSError):
            if (
                camera.login
                and self.headers["Authorization"] != f"Basic {base64.b64encode(camera.login.encode()).decode()}"
            ):
                self._answer(401, "WWW-Authenticate", 'Basic realm="camera"')
            elif self.path.split("?")[0] == "/video":
                self._answer(200, "Content-Type", "multipart/x-mixed-replace; boundary=frame")
                camera.stream_to(self.wfile)
            elif self.path == "/shot.jpg":
                self._answer(200, "Content-Type", "image/jpeg")
                self.wfile.write(camera.next_jpeg())
            else:
                self._answer(200 if self.path in ("/", "/index.html") else 404, "Content-Type", "text/html")

    def _answer(self, status: int, header: str, value: str) -> None:
        self.send_response(status)
        self.send_header(header, value)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass
