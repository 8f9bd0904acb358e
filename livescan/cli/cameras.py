"""`livescan cameras`: the attached cameras, by index and name."""

import argparse

from livescan.cli.output import DONE, json_line, result, say
from livescan.sources.camera.listing import list_cameras


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each camera")


def run(arguments: argparse.Namespace) -> int:
    cameras = list_cameras()
    for camera in cameras:
        if arguments.json:
            json_line({"index": camera.index, "name": camera.name, "path": camera.path})
        else:
            result(f"{camera.index}  {camera.name}  {camera.path}".rstrip())
    if not cameras:
        say("No camera was found. Plug one in, give `livescan scan` a phone's stream address, or try `livescan demo`.")
    return DONE
