"""`livescan doctor`: checks the set-up, and says what to change."""

import argparse
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path

from livescan.cli.checks import machine
from livescan.cli.checks.finding import Finding
from livescan.cli.checks.picture import check_picture
from livescan.cli.checks.sampling import sample_of
from livescan.cli.options import NO_LENS, SCANS, add_camera_options, open_chosen_sources, preferences_from
from livescan.cli.output import DONE, FAILED, json_line, result
from livescan.desktop.keys import bound_keys
from livescan.errors import LivescanError
from livescan.runner.events import Event
from livescan.runner.lenses import LensChoice
from livescan.runner.preferences import Preferences, preferences_path
from livescan.sources.source import Notice

_PICTURE_CHECKS = ("frame rate", "page", "light", "focus", "dpi")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", nargs="?", metavar="SOURCE", help="as for scan (default: the camera)")
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="the folder that you mean to scan into")
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each check")
    add_camera_options(parser)


def run(arguments: argparse.Namespace) -> int:
    verdicts = []
    for finding in _findings(arguments):
        verdicts.append(finding.verdict)
        if arguments.json:
            json_line(asdict(replace(finding, value=finding.value and round(float(finding.value), 2))))
            continue
        result(f"{finding.verdict:<5} {finding.check:<11} {finding.seen}")
        if finding.advice:
            result(f"{'':<17} {finding.advice}")
    return FAILED if "fail" in verdicts else DONE


def _findings(arguments: argparse.Namespace) -> Iterator[Finding]:
    """One that fails does not keep the others from being made."""
    path = arguments.settings or preferences_path()
    try:
        preferences = preferences_from(arguments)
        bound_keys(preferences.keys)
        yield Finding("settings", "ok", str(path) if path.exists() else f"the defaults; your own would go in {path}")
    except LivescanError as error:
        preferences = Preferences()
        yield Finding("settings", "fail", str(error), "The checks below use the defaults.")
    yield from _camera_findings(arguments, preferences)
    yield machine.check_window()
    yield machine.check_sound(preferences)
    yield machine.check_microphone(preferences)
    yield machine.check_ocr(preferences)
    yield machine.check_disk(arguments.output or preferences.output or SCANS)


def _camera_findings(arguments: argparse.Namespace, preferences: Preferences) -> Iterator[Finding]:
    notices: list[Notice] = []
    try:
        specs = [arguments.source] if arguments.source else []
        source, *others = open_chosen_sources(specs, arguments, preferences, notices.append, afresh=True)
        for other in others:
            other.close()
        with source:
            sample = sample_of(source)
        size = sample.images[-1].shape[1], sample.images[-1].shape[0]
        news: list[Event] = []
        lenses = LensChoice(source, news.append, remembered=arguments.lens != NO_LENS)
        settings = lenses.applied_to(preferences.settings, size)
    except LivescanError as error:
        yield Finding("camera", "fail", str(error))
        yield from (Finding(check, "skip", "needs a camera") for check in _PICTURE_CHECKS)
        return
    yield Finding("camera", "ok", "{} at {}x{}".format(source.name, *size))
    if source.controls is not None:
        yield machine.check_controls(source.controls)
    yield from (Finding("controls", "warn", notice.message) for notice in notices if notice.kind == "ignored")
    for event in news:
        yield Finding("lens", "warn" if event.kind == "warning" else "ok", event.message)
    yield from check_picture(sample, settings)
