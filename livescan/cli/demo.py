"""`livescan demo`: `scan` on the simulated camera."""

import argparse
from pathlib import Path

from livescan.cli import scan
from livescan.cli.options import unused_path

FOLDER = Path("livescan-demo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    scan.add_run_options(parser, default_folder=str(FOLDER))
    parser.set_defaults(sources=["demo"], burst=False)


def run(arguments: argparse.Namespace) -> int:
    arguments.output = arguments.output or unused_path(FOLDER)
    return scan.run(arguments)
