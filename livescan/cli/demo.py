"""`livescan demo`: `scan` on the simulated camera."""

import argparse
from pathlib import Path

from livescan.cli import scan
from livescan.cli.options import preferences_from
from livescan.runner.preferences import Preferences, load_preferences
from livescan.store.files import unused_path

FOLDER = Path("livescan-demo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    scan.add_run_options(parser, default_folder=str(FOLDER))
    parser.set_defaults(sources=["demo"], burst=False)


def run(arguments: argparse.Namespace) -> int:
    arguments.output = arguments.output or unused_path(FOLDER)
    own = load_preferences(arguments.settings)
    # The usual file describes the user's own desk; its trigger or region would leave the demo with no pages.
    base = own if arguments.settings else Preferences(keys=own.keys, mute=own.mute)
    return scan.run_with(preferences_from(arguments, base), arguments)
