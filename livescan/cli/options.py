"""The options that the scanning commands share, laid over the settings file."""

import argparse
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from livescan.cli.filing import add_reading_options, add_target_option
from livescan.errors import LivescanError
from livescan.geometry.paper import PAPERS_MM
from livescan.runner.preferences import (
    TRIGGERS,
    Preferences,
    checked_timer,
    checked_triggers,
    load_preferences,
    parse_region,
)
from livescan.settings import MERGES, MODES, REPAIRS, SPLITS, Settings
from livescan.sources.camera.controls import HOLDABLE, Wishes, checked_wish
from livescan.sources.demo import DemoSource
from livescan.sources.opening import open_sources
from livescan.sources.source import OnNotice, Source, ignore
from livescan.store.files import unused_path

NO_LENS = "none"
SCANS = Path("scans")
_SWITCH = argparse.BooleanOptionalAction  # so that a flag can also undo what the settings file turns on


def add_camera_options(parser: argparse.ArgumentParser) -> None:
    """How the picture is taken, and which settings file applies."""
    group = parser.add_argument_group("camera")
    group.add_argument("--resolution", type=_size, metavar="WxH", help="ask the camera for this, not for its best")
    group.add_argument("--rotate", dest="rotation", type=int, choices=(0, 90, 180, 270), help="degrees clockwise")
    group.add_argument("--mirror", action=_SWITCH, help="flip the picture left to right")
    for name in HOLDABLE:
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=_checked(partial(checked_wish, name), str),
            metavar="hold|auto|N",
            help="default: settle on the first page, then hold",
        )
    group.add_argument(
        "--mains", type=_checked(partial(checked_wish, "mains"), str), metavar="50|60|off", help="against flicker"
    )
    group.add_argument("--lens", metavar="FILE", help=f"a lens profile, or {NO_LENS} (default: the camera's own)")
    group.add_argument("--settings", type=Path, metavar="FILE", help="a settings file other than the usual one")


def add_scan_options(parser: argparse.ArgumentParser) -> None:
    """When to capture and how to develop, and the camera's options."""
    group = parser.add_argument_group("capturing")
    group.add_argument(
        "--trigger",
        type=_checked(partial(checked_triggers, "trigger"), str),
        action="extend",
        metavar="|".join(TRIGGERS),
        help="what captures; combine them with commas (default: auto; keys always work)",
    )
    group.add_argument(
        "--timer",
        dest="timer_s",
        type=_checked(partial(checked_timer, "timer"), float),
        metavar="SECONDS",
        help="capture this often",
    )
    group.add_argument("--multi", action=_SWITCH, help="several objects at once, each its own page")
    group.add_argument("--book", action=_SWITCH, help="an open book: two pages from each spread")
    group.add_argument("--board", action=_SWITCH, help="a fixed camera faces a whiteboard or a blackboard")
    group.add_argument("--sweep", action=_SWITCH, help="pass the camera over the page, or give overlapping stills")
    group.add_argument("--right-to-left", action=_SWITCH, help="with --book or --multi, the right one comes first")
    group.add_argument(
        "--region",
        type=_setting("region", parse_region),
        metavar="L,T,R,B",
        help="a fixed crop in place of detection: its sides as shares of the frame, 0 to 1, or 'full'",
    )
    group.add_argument("--drop-blank", action=_SWITCH, help="leave blank pages out")
    group.add_argument("--keep-repeats", action=_SWITCH, help="keep and flag a sheet that is laid down again")
    group.add_argument("--mute", action=_SWITCH, help="make no sound")

    group = parser.add_argument_group("developing")
    group.add_argument("--mode", choices=MODES, help="how pages look (default: auto)")
    group.add_argument(
        "--paper", type=_setting("paper", str), metavar="SIZE", help=f"auto, {', '.join(PAPERS_MM)}, or WxH in mm"
    )
    group.add_argument("--dpi", type=_setting("dpi", int), metavar="N", help="default: what the camera resolves")
    group.add_argument("--frames", type=_setting("frames", int), metavar="N", help="to merge (default: by the light)")
    group.add_argument("--merge", choices=MERGES, help=f"how frames are merged (default: {Settings.merge})")
    group.add_argument("--repair", choices=REPAIRS, help="how fingers and pens are removed (default: auto)")
    group.add_argument("--restore", action=_SWITCH, help="make print crisp with a small network (default: on)")

    group = parser.add_argument_group("documents")
    group.add_argument(
        "--split", choices=SPLITS, help="start a new document at a blank sheet, at a separator's code, or at each page"
    )
    group.add_argument("--ocr", action=_SWITCH, help="make PDFs searchable")
    add_reading_options(group)
    add_target_option(group)
    add_camera_options(parser)


def preferences_from(arguments: argparse.Namespace, base: Preferences | None = None) -> Preferences:
    """The settings file, or `base`, with every flag that was given laid over it."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    given.pop("output", None)  # the flag names one scan's folder, the setting where new ones go
    preferences = base or load_preferences(arguments.settings)
    flagged = {*_known_to(Settings, given), *_known_to(Preferences, given), *["trigger"] * ("timer_s" in given)}
    given["flagged"] = preferences.flagged | flagged
    triggers = list(given.get("trigger", ["timer"] if "timer_s" in given else preferences.trigger))
    given["trigger"] = tuple(dict.fromkeys(triggers + ["timer"] * ("timer_s" in given)))
    given["auto_capture"] = "auto" in triggers
    if (lens_path := given.pop("lens", NO_LENS)) != NO_LENS:
        from livescan.store.lenses import load_lens

        given["lens"] = load_lens(lens_path)
    given["settings"] = replace(preferences.settings, **_known_to(Settings, given))
    return replace(preferences, **_known_to(Preferences, given))


def open_chosen_sources(
    specs: Sequence[str],
    arguments: argparse.Namespace,
    preferences: Preferences,
    on_notice: OnNotice = ignore,
    *,
    afresh: bool = False,
) -> list[Source]:
    """With no spec, the settings file's camera. The file's rotation and mirror describe a camera, not a file."""
    specs = specs or ([preferences.camera] if preferences.camera else [])
    wishes = Wishes(**_known_to(Wishes, vars(preferences)))
    sources = open_sources(specs, on_notice=on_notice, resolution=preferences.resolution, wishes=wishes, afresh=afresh)
    for source in sources:
        if isinstance(source, DemoSource):
            source.sweeps = preferences.settings.sweep
        is_camera = source.kind == "live"
        source.rotation_deg = preferences.rotation if is_camera else arguments.rotation or 0
        source.mirror = preferences.mirror if is_camera else bool(arguments.mirror)
    return sources


def new_folder_path(preferences: Preferences) -> Path:
    """A folder named after this minute."""
    return unused_path((preferences.output or SCANS) / time.strftime("%Y-%m-%d-%H%M"))


def seconds(text: str) -> float:
    if not (re.fullmatch(r"[0-9]{1,5}", text) and 0 < int(text) <= 86400):
        raise argparse.ArgumentTypeError(f"cannot be {text!r}: give whole seconds from 1 to 86400")
    return float(text)


def _known_to(kind: type, values: dict[str, Any]) -> dict[str, Any]:
    return {field.name: values[field.name] for field in fields(kind) if field.name in values}


def _setting(name: str, parse: Callable[[str], Any]) -> Callable[[str], Any]:
    return _checked(lambda value: getattr(Settings(**{name: value}), name), parse)


def _checked(check: Callable[[Any], Any], parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """A value that the settings file's own check refuses is wrong usage, and gets its message."""

    def checked(text: str) -> Any:
        try:
            value = parse(text)
        except ValueError:
            value = text
        try:
            return check(value)
        except LivescanError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return checked


def _size(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"([1-9][0-9]{1,4})x([1-9][0-9]{1,4})", text.lower())):
        raise argparse.ArgumentTypeError(f"cannot be {text!r}: give a size such as 1920x1080")
    return int(found[1]), int(found[2])
