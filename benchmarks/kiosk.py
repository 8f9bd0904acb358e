"""Does a kiosk serve visitor after visitor through every mishap? `python -m benchmarks.kiosk [--visits N]`

The real `livescan serve --kiosk` watches a simulated 480x360 stream. Each sheet carries its visitor's number, which is
read back from every picture and PDF that the kiosk gives out. The kills are SIGKILL, and the full disk is a small tmpfs
in a mount namespace, so it runs on Linux. Kills end after two fifths, so that one process lives long enough to leak.
"""

import argparse
import contextlib
import http.client
import io
import os
import random
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from pypdf import PdfReader
from yarl import URL

from livescan.common.arrays import Image
from livescan.geometry.quad import rectangle
from livescan.simulate import printing
from livescan.simulate.camera import lay
from tests.support.mjpeg_server import MjpegServer
from tests.support.station import Client, decoded, visitors_files, wait_for

DESK = np.full((360, 480, 3), (70, 55, 45), np.uint8)
MARKERS = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_5X5_1000)
LEAST_MARKER_PX = 40  # a real one is 59 or more, and a speck of print can be read as one of 3
KILLS = ("kill while scanning", "kill while finishing", "kill before the download", "kill with the camera down")
MISHAPS = ("camera lost", "camera down at Start", "disk full at Start", "disk full", "disk full at Cancel", "no drive")
ENDINGS = {"download": 6, "late download": 1, "stick": 2, "cancel": 1, "leave without it": 1}
MISHAP_EVERY, KILL_EVERY = 12, 10
MOST_MEMORY_GROWTH, MOST_MORE_FILES = 1.1, 2
IN_NAMESPACE = "LIVESCAN_BENCHMARK_MOUNTS"


def desk_with(sheet: int) -> Image:
    page = printing.prose(sheet, points=22, dpi=60).image.copy()
    marker = cv2.aruco.generateImageMarker(MARKERS, sheet, 140)
    page[260:460, 150:350] = np.pad(marker, 30, constant_values=255)[..., None]
    scene = DESK.copy()
    lay(scene, page, rectangle(212, 300) + np.array([134, 30]))
    return scene


def sheets_in(image: Image) -> list[int]:
    outlines, ids, _ = cv2.aruco.ArucoDetector(MARKERS).detectMarkers(image)
    found = [] if ids is None else zip(outlines, ids.ravel().tolist(), strict=True)
    return [sheet for outline, sheet in found if cv2.contourArea(outline) > LEAST_MARKER_PX**2]


def sheets_in_pdf(pdf: bytes) -> tuple[int, ...]:
    """One number for each page, and -1 for a page that has none."""
    images = (np.asarray(page.images[0].image.convert("L")) for page in PdfReader(io.BytesIO(pdf)).pages)
    return tuple((sheets_in(image) or [-1])[0] for image in images)


class Rig:
    """The kiosk's process, with a camera, a disk and a drive that can each be taken away."""

    def __init__(self, home: Path, camera: MjpegServer) -> None:
        self.home, self.camera, self.disk, self.drive = home, camera, home / "disk", home / "drive"
        self.offers_link = False
        self.process: subprocess.Popen[str] | None = None
        self.disk.mkdir()
        self.drive.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", self.disk], check=True)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.call = Client(free.getsockname()[1])

    def start(self) -> None:
        """The screen keeps the token that it was first given."""
        words = [self.camera.url, "--kiosk", "--mute", "-o", self.disk, "--deliver-to", self.drive, "--dpi", 50]
        words += ["--port", self.call.port, "--url", "http://kiosk.example", "--frames", 2, "--merge", "median"]
        command = [sys.executable, "-m", "livescan", "serve", *map(str, words), *["--qr"] * self.offers_link]
        own = {
            "LIVESCAN_SETTINGS": str(self.home / "none.toml"),
            "XDG_STATE_HOME": str(self.home),
            "LIVESCAN_TOKEN": "",
        }
        with (self.home / "log").open("a") as log:
            self.process = subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=log, text=True, env=os.environ | own
            )
        assert self.process.stdout is not None
        token = URL(self.process.stdout.readline().strip()).query["token"]
        self.call.token = self.call.token or token

    def kill(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.communicate()

    def restart(self) -> None:
        self.kill()
        self.start()

    def state(self) -> Any:
        return self.call.ok("GET", "/api/status")["kiosk"]

    def press(self, button: str) -> None:
        self.call.ok("POST", f"/api/kiosk/{button}")

    def reasons(self) -> set[str]:
        return set(Client(self.call.port)("GET", "/readyz").json["reasons"]) - {"screen"}

    @contextlib.contextmanager
    def without(self, what: str) -> Iterator[None]:
        if what == "camera":
            self.camera.refusing = True
            self.camera.drop()
        elif what == "drive":
            self.drive.rename(self.home / "pocket")
        else:
            with contextlib.suppress(OSError), (self.disk / "filler").open("wb", buffering=0) as filler:
                while True:
                    filler.write(bytes(1 << 16))
        yield
        self.camera.refusing = False
        (self.disk / "filler").unlink(missing_ok=True)
        if what == "drive":
            (self.home / "pocket").rename(self.drive)

    def usage(self) -> tuple[float, int, int]:
        """Memory in MB, open files and threads."""
        assert self.process is not None
        own = Path("/proc", str(self.process.pid))
        resident_bytes = int((own / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        return resident_bytes / 1e6, len(list((own / "fd").iterdir())), len(list((own / "task").iterdir()))


class Visitors:
    def __init__(self, rig: Rig) -> None:
        self.rig, self.random = rig, random.Random(0)
        self.finished: list[tuple[int, ...]] = []  # the sheets of each visit that is owed a PDF
        self.fetched: list[tuple[int, ...]] = []
        self.pictures = self.foreign = self.begun_again = 0

    def visit(self, sheets: tuple[int, ...], mishap: str, ending: str) -> None:
        rig = self.rig
        self._begin(sheets, mishap)
        self._scan(sheets, mishap)
        if mishap in ("kill while scanning", "kill with the camera down"):
            with rig.without("camera") if "camera" in mishap else contextlib.nullcontext():
                rig.restart()
                assert ("camera" in rig.reasons()) == ("camera" in mishap)
            return self._begin_again(sheets, ending)
        if mishap == "disk full at Cancel":
            with rig.without("disk"):
                rig.press("leave")
                self._look(())
            return self._begin_again(sheets, ending)
        if ending == "cancel":
            return rig.press("leave")
        if mishap == "kill while finishing":
            killer = threading.Timer(self.random.uniform(0, 0.06), rig.kill)
            killer.start()
            with contextlib.suppress(OSError, http.client.HTTPException):
                rig.press("finish")
            killer.join()
            rig.start()
            if rig.state()["state"] == "welcome":
                return self._begin_again(sheets, ending)
        else:
            self._finish(mishap)
        return self._take(sheets, mishap, ending) if rig.offers_link else self._leave(sheets)

    def _begin(self, sheets: tuple[int, ...], mishap: str) -> None:
        rig = self.rig
        rig.camera.show([DESK])
        if mishap == "disk full at Start":
            with rig.without("disk"):
                wait_for(lambda: "disk" in rig.reasons())
        wait_for(lambda: not rig.reasons())
        state = rig.state()
        assert (state["state"], state["link"]) == ("welcome", None)
        self._look(())
        rig.camera.show([desk_with(sheets[0])])
        if mishap == "camera down at Start":
            with rig.without("camera"):
                rig.press("start")
                assert "camera" in rig.state()["obstacles"]
        else:
            rig.press("start")
        with contextlib.closing(rig.call.live("camera")) as messages:
            self._note(decoded(next(jpeg for _, jpeg in messages if jpeg)), sheets)

    def _scan(self, sheets: tuple[int, ...], mishap: str) -> None:
        rig = self.rig
        for count, sheet in enumerate(sheets, 1):
            if count > 1 and mishap in ("camera lost", "disk full"):
                obstacle = mishap.split()[0]
                with rig.without(obstacle):
                    rig.camera.show([DESK] * 4 + [desk_with(sheet)])
                    wait_for(lambda: rig.call.ok("GET", "/api/status")["trouble"])
                    assert obstacle in rig.reasons()
            elif count > 1:
                rig.camera.show([DESK] * 4 + [desk_with(sheet)])
            wait_for(lambda: len(rig.call.page_ids()) >= count)  # noqa: B023 - it is called at once
        self._look(sheets)

    def _finish(self, mishap: str) -> None:
        rig = self.rig
        if mishap == "disk full" or (mishap == "no drive" and not rig.offers_link):
            with rig.without("disk" if mishap == "disk full" else "drive"):
                assert rig.call("POST", "/api/kiosk/finish").status == 409
        rig.press("finish")
        if mishap == "kill before the download":
            rig.restart()

    def _take(self, sheets: tuple[int, ...], mishap: str, ending: str) -> None:
        rig, phone = self.rig, Client(self.rig.call.port)
        link = URL(rig.state()["link"]["url"]).path
        if mishap == "no drive":
            with rig.without("drive"):
                assert rig.call("POST", "/api/kiosk/stick").status == 409
        if ending == "leave without it":
            rig.press("abandon")
            assert phone("GET", link).status == 404
            return
        if ending == "late download":
            rig.press("leave")
        if ending == "stick":
            rig.press("stick")
        else:
            self.fetched.append(sheets_in_pdf(phone("GET", link).body))
        assert rig.state()["link"] is None
        self._leave(sheets)

    def _leave(self, sheets: tuple[int, ...]) -> None:
        self.finished.append(sheets)
        self.rig.press("leave")

    def _begin_again(self, sheets: tuple[int, ...], ending: str) -> None:
        self.begun_again += 1
        self.visit(sheets, "", ending)

    def _look(self, own: tuple[int, ...]) -> None:
        """At whatever the kiosk gives for the first page ids, listed or not."""
        for path in ("/api/pages/1/thumbnail", "/api/pages/2/thumbnail", "/api/kiosk/pages/1"):
            if (reply := self.rig.call("GET", path)).status == 200:
                self._note(decoded(reply.body), own)

    def _note(self, picture: Image, own: tuple[int, ...]) -> None:
        seen = sheets_in(picture)
        self.pictures += bool(seen)
        if not own or any(sheet not in own for sheet in seen):
            self.foreign += 1
            print(f"the visitor with sheets {own} was shown {seen} in a picture of {picture.shape}", file=sys.stderr)


def run(rig: Rig, count: int) -> int:
    visitors, mishaps, usages, started_s = Visitors(rig), Counter[str](), [], time.monotonic()
    rig.start()
    for number in range(count):
        if number == count // 5:
            rig.offers_link = True
            rig.restart()
        mishap = MISHAPS[number // MISHAP_EVERY % len(MISHAPS)] if number % MISHAP_EVERY == 1 else ""
        if number < 2 * count // 5 and number % KILL_EVERY == 2:
            mishap = KILLS[number // KILL_EVERY % len(KILLS)]
        [ending] = ["download"] if mishap else visitors.random.choices(list(ENDINGS), list(ENDINGS.values()))
        first, pages = 2 * number % 1000, 2 if number % 4 == 1 else 1
        visitors.visit(tuple(range(first, first + pages)), mishap, ending)
        mishaps[mishap or ending] += 1
        usages.append(rig.usage())
        if number % 25 == 24:
            print(f"{number + 1} visits in {time.monotonic() - started_s:.0f} s", file=sys.stderr)

    wait_for(lambda: not visitors_files(rig.disk))  # the last links outlast their downloads by 20 seconds
    owed = Counter(visitors.finished)
    got = Counter([*visitors.fetched, *(sheets_in_pdf(path.read_bytes()) for path in rig.drive.iterdir())])
    print("; ".join(f"{name} {times}" for name, times in sorted(mishaps.items())))
    print(f"{count} visits, of which {visitors.begun_again} were cut off and begun again, and {owed.total()} finished")
    print(f"PDFs: {got.total()} delivered, {(owed - got).total()} missing, {(got - owed).total()} wrong or twice")
    print(f"pictures of a sheet: {visitors.pictures} looked at, {visitors.foreign} of an earlier visitor's")
    print("visits     memory MB   open files   threads")
    parts = np.array_split(np.arange(2 * count // 5, count), 6)
    rows = [np.median([usages[each] for each in part], 0) for part in parts]
    for part, (memory_mb, files, threads) in zip(parts, rows, strict=True):
        print(f"{part[0] + 1:>4}-{part[-1] + 1:<4} {memory_mb:>10.0f} {files:>12.0f} {threads:>9.0f}")
    is_level = rows[-1][0] <= MOST_MEMORY_GROWTH * rows[1][0] and rows[-1][1] <= rows[1][1] + MOST_MORE_FILES
    tracebacks = (rig.home / "log").read_text().count("Traceback")
    print(f"tracebacks in the log: {tracebacks}")
    return int(got != owed or visitors.foreign > 0 or not is_level or tracebacks > 0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visits", type=int, default=500)
    count = max(parser.parse_args().visits, 10)
    if IN_NAMESPACE not in os.environ:
        command = ["unshare", "-rm", sys.executable, "-m", "benchmarks.kiosk", *sys.argv[1:]]
        return subprocess.run(command, env=os.environ | {IN_NAMESPACE: "1"}, check=False).returncode
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as home, MjpegServer([DESK], fps=8) as camera:
        rig = Rig(Path(home), camera)
        try:
            return run(rig, count)
        except BaseException:
            print((rig.home / "log").read_text()[-3000:], file=sys.stderr)
            raise
        finally:
            rig.kill()
            subprocess.run(["umount", "--lazy", rig.disk], check=True)


if __name__ == "__main__":
    sys.exit(main())
