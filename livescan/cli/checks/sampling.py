"""Watching a source for a few seconds."""

import threading
import zlib
from dataclasses import dataclass

from livescan.common.arrays import Image
from livescan.errors import LivescanError
from livescan.sources.source import Source

WATCH_S = 3.0
SAMPLES = 6
STALL_S = 5.0


@dataclass(frozen=True)
class Sample:
    images: list[Image]  # from the later half of the time, once exposure and focus have settled
    fps: float | None  # frames that arrived in a second; None for stills
    frozen: bool  # every frame was the same to the bit, as no real sensor's are


def sample_of(source: Source, watch_s: float = WATCH_S) -> Sample:
    """Nothing is analysed meanwhile, so the rate is the camera's own."""
    watchdog = threading.Timer(watch_s + STALL_S, source.close)  # a lost camera would be waited for without end
    watchdog.daemon = True
    if source.kind == "live":
        watchdog.start()
    images: list[Image] = []
    first = last = None
    fingerprints, due_s = set(), watch_s / 2
    try:
        for last in source.frames():
            if source.kind == "stills":
                return Sample([last.image], None, frozen=False)
            first = first or last
            fingerprints.add(zlib.crc32(last.image[::16].tobytes()))
            elapsed_s = last.time_s - first.time_s
            if elapsed_s >= watch_s:
                break
            if elapsed_s >= due_s:
                images.append(last.image)
                due_s = elapsed_s + watch_s / 2 / SAMPLES
    finally:
        watchdog.cancel()
    if first is None or last is None or (source.kind == "live" and source.closed):
        raise LivescanError(f"{source.name} stopped sending pictures. Check its cable or network.")
    elapsed_s = last.time_s - first.time_s
    fps = (last.number - first.number) / elapsed_s if elapsed_s > 0 else None
    return Sample([*images, last.image], fps, frozen=source.kind == "live" and len(fingerprints) == 1)
