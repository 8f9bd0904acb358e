"""A real station on loopback, a client for it, and a camera whose picture the test chooses."""

import contextlib
import functools
import http.client
import json
import os
import ssl
import struct
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from livescan.burst import Burst
from livescan.common.arrays import Image
from livescan.delivery.target import Target
from livescan.develop.pipeline import develop_burst
from livescan.geometry.quad import Quad, rectangle
from livescan.page import Page
from livescan.runner.preferences import Preferences
from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.camera import lay, photograph
from livescan.sources.frame import Frame
from livescan.sources.source import Source
from livescan.station.options import Options
from livescan.station.server import Server

PATIENCE_S = 120.0
SIZE = (640, 480)
TOKEN = "the-owners-own-token"
QUICK = Settings(auto_capture=False, merge="median", frames=3, dpi=60)
HANDS_FREE = Settings(merge="median", frames=3, dpi=60)


def wait_for(condition: Callable[[], Any]) -> Any:
    deadline_s = time.monotonic() + PATIENCE_S
    while not (outcome := condition()):
        assert time.monotonic() < deadline_s, "the condition never held"
        time.sleep(0.1)  # most conditions cost a request
    return outcome


@functools.cache
def photo(seed: int = 0, size: tuple[int, int] = SIZE) -> tuple[Image, Quad]:
    """A page on a desk. Even seeds give prose and odd ones a form."""
    page = printing.form(seed, dpi=100) if seed % 2 else printing.prose(seed, points=15, dpi=100)
    return photograph(page, size=size, seed=1)


@functools.cache
def cards() -> tuple[Image, list[Quad]]:
    """Three receipts side by side on a dark mat."""
    scene = np.full((480, 800, 3), (70, 55, 45), np.uint8)
    quads = [Quad(rectangle(160, 320) + np.array([60 + 260 * place, 60 + 20 * place])) for place in range(3)]
    for seed, quad in enumerate(quads):
        lay(scene, printing.receipt(seed, size_mm=(80, 160), dpi=100).image, quad.corners)
    return scene, quads


@functools.cache
def page(seed: int = 0) -> Page:
    image, quad = photo(seed)
    return develop_burst(Burst(images=(image,), quads=(quad,)), QUICK)[0]


def blotted_page() -> Page:
    """With a red blot in its middle."""
    image, quad = photo()
    image = cv2.circle(image.copy(), quad.corners.mean(0).astype(int), 8, (40, 40, 200), cv2.FILLED)
    return develop_burst(Burst(images=(image,), quads=(quad,)), Settings(mode="color", dpi=60))[0]


@functools.cache
def card_page(place: int) -> Page:
    scene, quads = cards()
    return develop_burst(Burst(images=(scene,), quads=(quads[place],)), Settings(multi=True, dpi=60))[0]


def encoded(image: Image, suffix: str = ".jpg") -> bytes:
    return cv2.imencode(suffix, image)[1].tobytes()


def decoded(content: bytes) -> Image:
    return cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_COLOR)


def visitors_files(folder: Path) -> list[Path]:
    """Whatever could show a page. A file may vanish while this looks."""
    found = [Path(parent, name) for parent, _, names in os.walk(folder) for name in names]
    return [path for path in found if path.name not in ("lock", "token", "tally", "scan.json")]


class Desk:
    """Set `image` to change what its cameras see."""

    def __init__(self, image: Image | None = None) -> None:
        self.image = photo()[0] if image is None else image
        self.cameras: list[Source] = []
        self.coming: list[Image] = []  # each is seen for one frame, and the last stays

    def open(self) -> list[Source]:
        self.cameras.append(_DeskCamera(self))
        return self.cameras[-1:]


class _DeskCamera(Source):
    """Its clock counts frames, so a loaded machine changes nothing but the waiting."""

    kind = "live"

    def __init__(self, desk: Desk) -> None:
        super().__init__("desk camera")
        self._desk = desk

    def _read(self) -> Iterator[Frame]:
        for number in range(10**6):
            if self._desk.coming:
                self._desk.image = self._desk.coming.pop(0)
            yield Frame(cv2.add(self._desk.image, (number % 2,) * 3), number / 10, number)  # as no two frames are alike
            time.sleep(0.1)


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self) -> Any:
        return json.loads(self.body)


@dataclass
class Client:
    port: int
    token: str | None = None
    host: str = "127.0.0.1"
    tls: ssl.SSLContext | None = None

    def send(self, method: str, path: str, body: Any = None, **headers: str) -> http.client.HTTPResponse:
        if self.tls:
            connection = http.client.HTTPSConnection(self.host, self.port, timeout=PATIENCE_S, context=self.tls)
        else:
            connection = http.client.HTTPConnection(self.host, self.port, timeout=PATIENCE_S)  # type: ignore[assignment]
        sent = {"Connection": "close", **({"Authorization": f"Bearer {self.token}"} if self.token else {})}
        sent |= {name.replace("_", "-"): value for name, value in headers.items()}
        with contextlib.closing(connection):
            connection.request(method, path, json.dumps(body) if isinstance(body, dict) else body, sent)
            response = http.client.HTTPResponse(connection.sock, method=method)
            connection.sock, socket = None, connection.sock
            socket.close()  # the response holds it open until it is closed itself
        response.begin()
        return response

    def __call__(self, method: str, path: str, body: Any = None, **headers: str) -> Reply:
        with self.send(method, path, body, **headers) as response:
            return Reply(response.status, response.headers, response.read())

    def ok(self, method: str, path: str, body: Any = None) -> Any:
        reply = self(method, path, body)
        assert reply.status in (200, 204), reply.body
        return reply.json if reply.body else None

    def page_ids(self) -> list[int]:
        return [each["id"] for each in self.ok("GET", "/api/pages")]

    def picture(self, path: str) -> Image:
        return decoded(self("GET", path).body)

    def live(self, picture: str) -> Iterator[tuple[dict[str, Any], bytes]]:
        with self.send("GET", f"/api/live?picture={picture}") as response:
            assert response.status == 200
            while lengths := response.read(8):
                header_bytes, jpeg_bytes = struct.unpack(">II", lengths)
                yield json.loads(response.read(header_bytes)), response.read(jpeg_bytes)


@dataclass
class Running:
    server: Server
    call: Client

    @property
    def folder(self) -> Any:
        return self.server.station.folder

    def url(self, path: str = "/") -> str:
        return f"http://{self.call.host}:{self.call.port}{path}"

    def add(self, *pages: Page) -> list[int]:
        return [self.folder.add(each).id for each in pages]

    def guest(self, role: str | None) -> Client:
        return Client(self.call.port, role and self.server.station.access.tokens[role], self.call.host)


@contextlib.contextmanager
def running(
    home: Path,
    *,
    settings: Settings = QUICK,
    open_sources: Callable[[], list[Source]] = list,
    target: Target | None = None,
    **choices: Any,
) -> Iterator[Running]:
    trigger = ("auto",) if settings.auto_capture else ("key",)
    preferences = Preferences(settings=settings, trigger=trigger, mute=True, send_to=target and target.name)
    usual = {"folder": home / "scans" / "first", "preferences": preferences}
    options = Options(open_sources=lambda _: open_sources(), **usual | choices)
    with Server(options) as server:
        yield Running(server, Client(server.port, options.token, options.host))
