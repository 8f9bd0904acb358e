"""Tracking at the station with 30 viewers, one of them stalled, beside tracking with none.

    python -m benchmarks.viewers [--viewers 30] [--rounds 3]

The viewers connect by HTTPS on loopback from a second process, so they also take processor time from the station.
In the classroom view a teacher draws all the while. The target is for a 30 fps camera.
The unpaced rows have none: they show how much the viewers take.
"""

import argparse
import asyncio
import itertools
import multiprocessing
import socket
import ssl
import statistics
import struct
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

import aiohttp
from yarl import URL

from livescan.common.arrays import Image
from livescan.develop.warm_up import warm_up
from livescan.simulate.demo import DEMO_FPS, DEMO_PAGES, demo_frames
from livescan.sources.frame import Frame
from livescan.sources.source import Source
from livescan.station.http.access import Role, new_token
from livescan.station.http.certificate import own_certificate, tls_context
from livescan.station.options import Options
from livescan.station.server import Server

CAMERA_FPS = 30.0
LEAST_RATIO = 0.8
AUDIENCES: dict[str, tuple[Role, str]] = {"classroom": ("viewer", "flat"), "camera": ("owner", "camera")}


class Replay(Source):
    """The demo as a camera, which skips what the tracker has no time for; or, unpaced, as fast as it is tracked."""

    kind = "live"

    def __init__(self, images: Sequence[Image], *, as_camera: bool) -> None:
        super().__init__("replay")
        self.fps = 0.0
        self._images, self._as_camera = images, as_camera

    def _read(self) -> Iterator[Frame]:
        started_s, number, tracked = time.monotonic(), 0, 0
        while (index := int(number * DEMO_FPS / CAMERA_FPS)) < len(self._images):
            yield Frame(self._images[index], number / CAMERA_FPS, number)
            number, tracked = number + 1, tracked + 1
            if self._as_camera:
                time.sleep(max(started_s + number / CAMERA_FPS - time.monotonic(), 0))
                number = max(number, int((time.monotonic() - started_s) * CAMERA_FPS))
        self.fps = tracked / (time.monotonic() - started_s)


@dataclass(frozen=True)
class Outcome:
    tracked_fps: float
    pages: int
    shown_fps: float  # to the worst served of the viewers who read


async def _draw(session: aiohttp.ClientSession, station: URL, token: str) -> None:
    """A stroke of a second after each half second's pause, sent as the teacher's screen sends it."""
    asked = {"headers": {"Authorization": f"Bearer {token}"}, "raise_for_status": False}
    await session.patch(station / "api/lesson", json={"state": "live"}, **asked)
    for row in itertools.count():
        (await session.put(station / "api/classroom/screens/benchmark", **asked)).release()
        stroke = {"points": [], "width": 4, "colour": "#d92d20"}
        for step in range(30):
            stroke["points"] += [[100 + 8 * step + 4 * half, 100 + 30 * (row % 20) + step % 5] for half in range(2)]
            (await session.put(station / "api/classroom/pointing", json={"stroke": stroke}, **asked)).release()
            await asyncio.sleep(1 / 30)
        (await session.post(station / "api/classroom/marks", json=stroke, **asked)).release()
        await asyncio.sleep(0.5)


async def _watch(url: str, certificate: Path, count: int, pipe: Connection, teacher: str | None) -> None:
    pictures = [0] * (count - 1)

    async def read(stream: aiohttp.StreamReader, viewer: int) -> None:
        while True:
            header_bytes, jpeg_bytes = struct.unpack(">II", await stream.readexactly(8))
            await stream.readexactly(header_bytes + jpeg_bytes)
            pictures[viewer] += jpeg_bytes > 0

    tls, address = ssl.create_default_context(cafile=certificate), URL(url)
    stalled = tls.wrap_socket(socket.socket(), server_hostname=address.host)
    stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)  # so that the first picture fills it
    stalled.connect((address.host, address.port))
    stalled.sendall(f"GET {address.path_qs} HTTP/1.1\r\nHost: {address.authority}\r\n\r\n".encode())
    assert stalled.recv(12) == b"HTTP/1.1 200"
    connector = aiohttp.TCPConnector(ssl=tls, limit=0)
    async with aiohttp.ClientSession(connector=connector, raise_for_status=True) as session:
        responses = [await session.get(url) for _ in range(count - 1)]
        readers = [asyncio.create_task(read(responses[viewer].content, viewer)) for viewer in range(count - 1)]
        readers += [asyncio.create_task(_draw(session, address.origin(), teacher))] if teacher else []
        pipe.send("watching")
        await asyncio.to_thread(pipe.recv)
        pipe.send(min(pictures))
        for reader in readers:
            reader.cancel()


def _audience(url: str, certificate: Path, count: int, pipe: Connection, teacher: str | None) -> None:
    asyncio.run(_watch(url, certificate, count, pipe, teacher))


def measure(source: Replay, audience: str | None, viewers: int, home: Path) -> Outcome:
    certificate = own_certificate(home, ["127.0.0.1"])
    options = Options(folder=Path(tempfile.mkdtemp(dir=home)), token=new_token(), tls=tls_context(certificate))
    with Server(options) as server:
        station, (pipe, far_end) = server.station, multiprocessing.Pipe()
        if audience:
            role, picture = AUDIENCES[audience]
            url = f"https://127.0.0.1:{server.port}/api/live?picture={picture}&token={station.access.tokens[role]}"
            arguments = url, certificate, viewers, far_end, options.token if audience == "classroom" else None
            multiprocessing.get_context("spawn").Process(target=_audience, args=arguments, daemon=True).start()
            far_end.close()
            pipe.recv()
        started_s = time.monotonic()
        station.runner.switch_sources([source])
        while station.runner.status.state == "running":
            time.sleep(0.05)
        shown_fps = 0.0
        if audience:
            pipe.send("done")
            shown_fps = pipe.recv() / (time.monotonic() - started_s)
        station.runner.wait()
        assert audience != "classroom" or station.lesson.feed.marking.layers, "the teacher drew nothing"
        return Outcome(source.fps, len(station.folder.records), shown_fps)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--viewers", type=int, default=30)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    images = [image for image, _ in demo_frames()]
    warm_up()

    met = True
    print(f"{'source':<10}{'viewers see':<13}{'tracked fps':>12}{'ratio':>7}{'shown fps':>11}{'fewest pages':>14}")
    with tempfile.TemporaryDirectory() as home:
        for name, as_camera in (("30 fps", True), ("unpaced", False)):
            outcomes: dict[str | None, list[Outcome]] = {audience: [] for audience in (None, *AUDIENCES)}
            for _ in range(arguments.rounds):
                for audience, runs in outcomes.items():
                    runs.append(measure(Replay(images, as_camera=as_camera), audience, arguments.viewers, Path(home)))
            alone_fps = statistics.median(run.tracked_fps for run in outcomes[None])
            for audience, runs in outcomes.items():
                fps, pages = statistics.median(run.tracked_fps for run in runs), min(run.pages for run in runs)
                shown_fps = statistics.median(run.shown_fps for run in runs)
                figures = f"{fps:>12.1f}{fps / alone_fps:>7.2f}{shown_fps:>11.1f}{f'{pages} of {DEMO_PAGES}':>14}"
                print(f"{name:<10}{audience or '(nobody)':<13}{figures}", flush=True)
                met &= (fps >= LEAST_RATIO * alone_fps or not as_camera) and pages >= DEMO_PAGES
    return 0 if met else 1


if __name__ == "__main__":
    raise SystemExit(main())
