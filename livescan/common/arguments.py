"""Checks of what a program passes to the public calls."""

import math
import os
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar

from livescan.errors import ArgumentError

Wanted = TypeVar("Wanted")


def wrong(name: str, value: object, cure: str) -> ArgumentError:
    """Only a short value is shown, since it may be a whole upload."""
    is_short = isinstance(value, int | float | None) or (isinstance(value, str) and len(value) < 80)
    return ArgumentError(f"{name} cannot be {repr(value) if is_short else f'of type {type(value).__name__}'}: {cure}")


def checked(name: str, value: object, kind: type[Wanted], cure: str) -> Wanted:
    if not isinstance(value, kind):
        raise wrong(name, value, cure)
    return value


def checked_path(name: str, value: Any, cure: str = "give a file's name") -> Path:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    try:
        if isinstance(text, str) and b"\0" not in os.fsencode(text):
            return Path(text)
    except UnicodeError:
        pass
    raise wrong(name, value, cure)


def check_time(time_s: Any) -> None:
    try:
        if math.isfinite(time_s):
            return
    except (TypeError, ValueError, OverflowError):
        pass
    raise wrong("a frame's time", time_s, "give it in seconds")


def check_sheet(sheet: object) -> None:
    if not isinstance(sheet, Integral):
        raise wrong("sheet", sheet, "give a whole number, such as a burst's `sheet`")


def checked_flag(name: str, value: object) -> bool:
    if getattr(value, "ndim", 0):
        raise wrong(name, value, "use True or False")
    return bool(value)
