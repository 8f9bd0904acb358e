"""What drawing the window costs on the demo. `python -m benchmarks.window [--picture docs/images/window.jpg]`

The baseline is the least that any preview does: shrink the frame to the window. Times are processor time on one thread.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import cv2
import numpy as np

from livescan.common.arrays import Image
from livescan.desktop.face import Face
from livescan.desktop.keys import DEFAULT_KEYS
from livescan.desktop.window import SIZE_PX
from livescan.runner.events import Snapshot
from livescan.runner.runner import Runner
from livescan.sources.opening import open_sources
from livescan.store.folder import ScanFolder

PICTURE_STEADINESS = 0.75


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", type=Path, help="save the window as it is while the last page steadies")
    picture_path = parser.parse_args().picture
    cv2.setNumThreads(1)
    costs_s: dict[str, list[float]] = defaultdict(list)
    pictures: list[Image] = []

    with tempfile.TemporaryDirectory() as scratch, ScanFolder(scratch) as folder:
        runner = Runner(open_sources(["demo"]), folder)
        camera, flat = (Face(runner, DEFAULT_KEYS, lambda: runner.latest.time_s if runner.latest else 0) for _ in "ab")
        flat.act("view")
        flat.act("see_through")

        def draw(snapshot: Snapshot) -> None:
            runner.drain()
            for name, job in {
                "baseline": lambda: cv2.resize(snapshot.image, SIZE_PX, interpolation=cv2.INTER_LINEAR),
                "flat view": lambda: flat.draw(SIZE_PX),
                "camera view": lambda: camera.draw(SIZE_PX),
            }.items():
                started_s = time.thread_time()
                picture = job()
                costs_s[name].append(time.thread_time() - started_s)
            if 0 < snapshot.view.steadiness <= PICTURE_STEADINESS and not snapshot.view.hint:
                pictures[:] = [picture]

        runner.subscribe(camera.hear)
        runner.watch(draw)
        with runner:
            runner.wait()

    for name, costs in costs_s.items():
        print(
            f"{name:<12} {1e3 * np.mean(costs):5.1f} ms a frame, {np.mean(costs) / np.mean(costs_s['baseline']):.1f} x"
        )
    if picture_path:
        picture_path.write_bytes(cv2.imencode(picture_path.suffix, pictures[0], [cv2.IMWRITE_JPEG_QUALITY, 88])[1].data)


if __name__ == "__main__":
    main()
