"""What to capture and how to develop it."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Literal, get_args

from livescan.common.arguments import checked, checked_flag, wrong
from livescan.errors import LivescanError
from livescan.geometry.paper import parse_paper

if TYPE_CHECKING:
    from livescan.geometry.lens import Lens

Mode = Literal["auto", "color", "gray", "bw", "whiteboard", "photo"]
Merge = Literal["median", "fine"]
Repair = Literal["auto", "exemplar", "soft-impute", "off"]
Split = Literal["off", "blank", "code", "page"]

MODES: tuple[Mode, ...] = get_args(Mode)
MERGES: tuple[Merge, ...] = get_args(Merge)
REPAIRS: tuple[Repair, ...] = get_args(Repair)
SPLITS: tuple[Split, ...] = get_args(Split)
FRAMES_RANGE = (1, 60)
DPI_RANGE = (50, 1200)
_LEAST_REGION_SHARE = 0.02


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices that `Scanner` and `develop_burst` share. A wrong value raises `LivescanError`."""

    mode: Mode = "auto"
    merge: Merge = "fine"
    frames: int | None = None  # None chooses by the light
    paper: str = "auto"  # a name such as "a4", or "WxH" in millimetres
    dpi: int | None = None  # None follows what the camera resolves
    repair: Repair = "auto"
    restore: bool = True  # make print crisp with the network
    auto_capture: bool = True
    multi: bool = False
    book: bool = False
    sweep: bool = False  # the camera passes over the page, and its frames are joined
    board: bool = False  # a fixed camera faces a board, which is saved without the teacher before each wipe
    right_to_left: bool = False
    drop_blank: bool = False
    keep_repeats: bool = False  # a sheet that comes again is a page of its own, flagged
    split: Split = "off"  # "page" makes each a document; the other two name the sheets to flag "separator"
    region: tuple[float, float, float, float] | None = None  # left, top, right, bottom as shares of the frame
    lens: Lens | None = None

    def __post_init__(self) -> None:
        check_choice("mode", self.mode, MODES)
        check_choice("merge", self.merge, MERGES)
        check_choice("repair", self.repair, REPAIRS)
        check_choice("split", self.split, SPLITS)
        _check_count("frames", self.frames, FRAMES_RANGE)
        _check_count("dpi", self.dpi, DPI_RANGE)
        parse_paper(self.paper)
        for name in (
            "restore",
            "auto_capture",
            "multi",
            "book",
            "sweep",
            "board",
            "right_to_left",
            "drop_blank",
            "keep_repeats",
        ):
            checked_flag(name, getattr(self, name))
            if getattr(self, name) not in (True, False):
                raise LivescanError(f"{name} cannot be {getattr(self, name)!r}: use true or false")
        if self.region is not None:
            object.__setattr__(self, "region", _checked_region(self.region))
        if self.lens is not None:
            from livescan.geometry.lens import Lens  # OpenCV loads here

            checked("lens", self.lens, Lens, "give what `load_lens` returns")


def checked_settings(settings: object) -> Settings:
    """None stands for the usual ones."""
    return Settings() if settings is None else checked("settings", settings, Settings, "give a livescan.Settings")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if hasattr(value, "ndim") and not isinstance(value, str):
        raise wrong(name, value, f"use one of {', '.join(choices)}")
    if value not in choices:
        raise LivescanError(f"{name} cannot be {value!r}: use one of {', '.join(choices)}")


def _check_count(name: str, value: object, limits: tuple[int, int]) -> None:
    if value is None:
        return
    if isinstance(value, bool) or not isinstance(value, Integral) or not limits[0] <= int(value) <= limits[1]:
        raise LivescanError(f"{name} cannot be {value!r}: use a whole number from {limits[0]} to {limits[1]}")


def _checked_region(region: object) -> tuple[float, ...]:
    if isinstance(region, tuple | list) and len(region) == 4 and all(isinstance(side, Real) for side in region):
        left, top, right, bottom = sides = tuple(map(float, region))
        if all(0 <= side <= 1 for side in sides) and min(right - left, bottom - top) >= _LEAST_REGION_SHARE:
            return sides
    raise LivescanError(f"region cannot be {region!r}: give left, top, right, bottom as shares of the frame, 0 to 1")
