"""A long hands-free scan: do memory and the time per page stay flat? `python -m benchmarks.soak [--pages N]`

A simulated hand lays different sheets under a 640x480 camera, and the real runner scans them into a real folder.
Times are processor time without the simulator's own. It reads /proc, so it runs on Linux.
"""

import argparse
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from livescan.runner.events import Event
from livescan.runner.runner import Runner
from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.stage import Stage
from livescan.sources.frame import Frame
from livescan.sources.source import Source
from livescan.store.export import write_scan_pdf
from livescan.store.folder import ScanFolder

SIZE, FPS = (640, 480), 6
SETTINGS = Settings(dpi=50)  # small pages, so that any cost which grows with their number stands out
PARTS = 10
WARM_PARTS = 2  # caches and the memory of recent sheets fill up in these
MOST_MEMORY_GROWTH, MOST_TIME_GROWTH = 1.1, 1.2


class Pile(Source):
    kind = "video"

    def __init__(self, pages: int) -> None:
        super().__init__("pile")
        self.pages = pages
        self.spent_s = 0.0  # on simulating

    def _read(self) -> Iterator[Frame]:
        frames = self._frames()
        while True:
            started_s = time.thread_time()
            frame = next(frames, None)
            self.spent_s += time.thread_time() - started_s
            if frame is None:
                return
            yield frame

    def _frames(self) -> Iterator[Frame]:
        stage = Stage(size=SIZE, fps=FPS, desk_kind="wood", turn_deg=90)
        for seed in range(self.pages):
            page = printing.form(seed, dpi=60) if seed % 4 == 3 else printing.prose(seed, points=20, dpi=60)
            for take in (*stage.lay(page, seconds=0.25), *stage.rest(1.0)):
                yield Frame(take.image, take.time_s, round(take.time_s * FPS))


@dataclass(frozen=True)
class Reading:
    cpu_s: float
    memory_mb: float
    files: int
    threads: int


def reading(pile: Pile) -> Reading:
    resident_bytes = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    files = len(list(Path("/proc/self/fd").iterdir()))
    return Reading(time.process_time() - pile.spent_s, resident_bytes / 1e6, files, threading.active_count())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=1000)
    pile = Pile(max(parser.parse_args().pages, 2 * PARTS))
    cv2.setNumThreads(1)  # its idle threads spin, which would count as work
    readings = [reading(pile)]

    def note(event: Event) -> None:
        if event.kind == "page" and not event.replaced:
            readings.append(reading(pile))

    with tempfile.TemporaryDirectory() as scratch, ScanFolder(scratch) as folder:
        runner = Runner([pile], folder, SETTINGS)
        runner.subscribe(note)
        with runner:
            runner.wait()
        write_scan_pdf(folder)
        last, saved = reading(pile), len(folder.records)

    print("pages        ms a page   memory MB   open files   threads")
    rows = []
    for part in np.array_split(np.arange(1, len(readings)), PARTS):
        cost_ms = 1e3 * (readings[part[-1]].cpu_s - readings[part[0] - 1].cpu_s) / len(part)
        memory_mb, files, threads = np.median(
            [(each.memory_mb, each.files, each.threads) for each in readings[part[0] : part[-1] + 1]], 0
        )
        rows.append((cost_ms, memory_mb))
        print(f"{part[0]:>5}-{part[-1]:<5} {cost_ms:>10.0f} {memory_mb:>11.0f} {files:>12.0f} {threads:>9.0f}")
    time_growth, memory_growth = np.mean(rows[-2:], 0) / np.mean(rows[WARM_PARTS : WARM_PARTS + 2], 0)
    print(f"saved {saved} of {pile.pages} pages; scan.pdf took {last.cpu_s - readings[-1].cpu_s:.1f} s")
    print(f"last fifth over second fifth: time {time_growth:.2f}, memory {memory_growth:.2f}")
    return int(saved != pile.pages or time_growth > MOST_TIME_GROWTH or memory_growth > MOST_MEMORY_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
