"""What a 30 fps MJPEG camera costs while a saved page lies under it, against decoding its every frame. Linux only.

python -m benchmarks.idling
"""

import subprocess
import sys
import tempfile
import time
from itertools import cycle
from pathlib import Path

import cv2
import numpy as np

from livescan.simulate import printing
from livescan.simulate.stage import Stage
from tests.support.mjpeg_server import MjpegServer

FPS, SETTLE_S, WATCH_S = 30, 3.0, 8.0
MOST_SHARE_OF_DECODING = 0.7


def measure(size: tuple[int, int]) -> tuple[float, float, float]:
    """Cores while it idles, cores for decoding alone, and the peak in MB."""
    stage = Stage(size=size, desk_kind="wood", turn_deg=90)
    stage.place(printing.prose(1, dpi=200))
    jpegs = [cv2.imencode(".jpg", take.image, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes() for take in stage.rest(0.5)]
    started_s = time.process_time()
    for jpeg in jpegs:
        cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR)
    decoding = (time.process_time() - started_s) / len(jpegs) * FPS
    with MjpegServer(cycle(jpegs), fps=FPS) as server, tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "livescan",
            "scan",
            server.url,
            "-o",
            folder,
            "--no-window",
            "--json",
            "--mute",
        ]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as scan:
            assert scan.stdout is not None and scan.stdout.readline(), "no page came"
            time.sleep(SETTLE_S)
            before_s = _processor_seconds(scan.pid)
            time.sleep(WATCH_S)
            cores = (_processor_seconds(scan.pid) - before_s) / WATCH_S
            peak_kb = int(Path(f"/proc/{scan.pid}/status").read_text().split("VmHWM:")[1].split()[0])
            scan.terminate()
    return cores, decoding, peak_kb / 1024


def _processor_seconds(pid: int) -> float:
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13])) / 100


def main() -> None:
    cv2.setNumThreads(1)
    shares = []
    for size in ((1920, 1080), (3840, 2160)):
        cores, decoding, peak_mb = measure(size)
        shares.append(cores / decoding)
        print(f"{size[1]}p: {cores:.2f} cores, {shares[-1]:.2f} of decoding every frame; {peak_mb:.0f} MB at most")
    sys.exit(max(shares) > MOST_SHARE_OF_DECODING)


if __name__ == "__main__":
    main()
