"""What to capture and how to develop it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from livescan.geometry.lens import Lens

Mode = Literal["auto", "color", "gray", "bw", "whiteboard", "photo"]
Merge = Literal["median", "fine"]
Repair = Literal["auto", "exemplar", "soft-impute", "off"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices that `Scanner` and `develop_burst` share."""

    mode: Mode = "auto"
    merge: Merge = "fine"
    frames: int | None = None  # None chooses by the light
    paper: str = "auto"  # a name such as "a4", or "WxH" in millimetres
    dpi: int | None = None  # None follows what the camera resolves
    repair: Repair = "auto"
    auto_capture: bool = True
    multi: bool = False
    book: bool = False
    right_to_left: bool = False
    drop_blank: bool = False
    region: tuple[float, float, float, float] | None = None  # left, top, right, bottom as shares of the frame
    lens: Lens | None = None
