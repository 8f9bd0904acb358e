"""`livescan detect`: the outlines in each image or frame, as JSON lines."""

import argparse
from collections.abc import Iterator

from livescan.cli.output import DONE, corners_json, json_line, progress_bar, say
from livescan.detect.finder import find_pages
from livescan.errors import LivescanError
from livescan.geometry.quad import Quad
from livescan.sources.frame import Frame
from livescan.sources.opening import open_sources
from livescan.sources.source import Source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help="images, folders, videos, a camera or a URL")
    parser.add_argument("--multi", action="store_true", help="find every object, not only the best page")


def run(arguments: argparse.Namespace) -> int:
    sources = open_sources(arguments.sources, on_notice=lambda notice: say(f"warning: {notice.message}"))
    lengths = [source.length for source in sources]
    failures = 0
    try:
        with progress_bar(None if None in lengths else sum(filter(None, lengths)), "frame") as bar:
            for source in sources:
                try:
                    for frame, quads in _outlines(source, arguments.multi):
                        found = [_quad_json(quad, frame.scale) for quad in quads]
                        json_line({"source": frame.name, "frame": frame.number, "quads": found})
                        bar.update()
                except LivescanError as error:
                    failures += 1
                    if failures == len(sources):
                        raise
                    say(f"warning: {error}")
    finally:
        for source in sources:
            source.close()
    return DONE


def _outlines(source: Source, multi: bool) -> Iterator[tuple[Frame, list[Quad]]]:
    if source.kind == "stills":
        yield from ((frame, find_pages(frame.image, multi=multi)) for frame in source.frames())
    elif multi:
        from livescan.track.multi import MultiTracker

        trackers = MultiTracker()
        for frame in source.frames():
            yield frame, sorted(trackers.update(frame.image, frame.time_s), key=lambda quad: -quad.confidence)
    else:
        from livescan.track.tracker import Tracker

        tracker = Tracker()
        for frame in source.frames():
            quad = tracker.update(frame.image, frame.time_s)
            yield frame, [] if quad is None else [quad]


def _quad_json(quad: Quad, scale: float) -> dict[str, object]:
    return {"corners": corners_json((quad.corners + 0.5) / scale - 0.5), "confidence": round(quad.confidence, 3)}
