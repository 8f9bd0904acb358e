"""Turns what the user typed into sources."""

import glob
import os
import re
from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path
from typing import TypeVar

from livescan.errors import LivescanError
from livescan.sources.address import is_address, without_password
from livescan.sources.batch import StillsSource
from livescan.sources.camera import listing
from livescan.sources.camera.controls import Wishes
from livescan.sources.camera.listing import Camera
from livescan.sources.camera.opening import open_camera
from livescan.sources.demo import DemoSource
from livescan.sources.held import HeldFile, HeldPicture, opened
from livescan.sources.pdf import looks_like_pdf
from livescan.sources.source import Notice, OnNotice, Source, ignore
from livescan.sources.stills import SUFFIXES, looks_like_still, unreadable
from livescan.sources.video import VideoSource

Spec = str | int | os.PathLike[str] | HeldFile | HeldPicture
Still = str | HeldFile | HeldPicture  # a string is its path
Name = TypeVar("Name")
Opened = TypeVar("Opened")
VIDEO_SUFFIXES = (
    *(".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm", ".mpg", ".mpeg", ".mts", ".m2ts", ".ts", ".wmv", ".3gp"),
    *(".mjpg", ".mjpeg", ".h264", ".flv", ".ogv"),
)
_RARER_STILL = re.compile(rb"BM.{4}\0{4}|P[1-6]\s|\0\0\0\x0cjP  ", re.DOTALL)  # BMP, PNM and JPEG 2000


def open_sources(
    specs: Sequence[Spec],
    *,
    on_notice: OnNotice = ignore,
    rotation_deg: int = 0,
    mirror: bool = False,
    resolution: tuple[int, int] | None = None,
    wishes: Wishes | None = None,
    afresh: bool = False,
    paced: bool = False,
    endless_demo: bool = False,
) -> list[Source]:
    """The sources in the order given, with neighbouring stills joined into one. No spec means the first camera.

    A spec is a camera's index, name or device, an http or rtsp address, a video, a still, a PDF, a folder, a
    wildcard or "demo". A bad one among several is skipped with a notice; if none is good, LivescanError is raised.
    """
    if rotation_deg not in (0, 90, 180, 270):
        raise LivescanError(f"Cannot rotate by {rotation_deg} degrees. Use 0, 90, 180 or 270.")
    specs = specs or [listing.first_camera().index]

    def open_one(spec: Spec) -> Sequence[Source | Still]:
        if isinstance(spec, HeldFile | HeldPicture):
            return [_open_file(spec, on_notice) if isinstance(spec, HeldFile) else spec]
        if spec == "demo":
            return [DemoSource(on_notice, endless=endless_demo)]
        found = _open(spec, on_notice, resolution)
        return (
            [open_camera(found, on_notice, resolution, wishes, afresh=afresh)] if isinstance(found, Camera) else found
        )

    parts = [each for group in _skipping_bad(specs, open_one, on_notice, "sources") for each in group]
    only_stills = not any(isinstance(each, Source) for each in parts)
    sources: list[Source] = []
    for are_stills, run in groupby(parts, lambda each: not isinstance(each, Source)):
        if are_stills:
            stills = [each for each in run if not isinstance(each, Source)]
            sources.append(StillsSource(stills, on_notice, alone=only_stills))
        else:
            sources += [each for each in run if isinstance(each, Source)]
    for source in sources:
        source.rotation_deg, source.mirror = rotation_deg, mirror
        source.paced = (paced and source.kind == "video") or (endless_demo and isinstance(source, DemoSource))
    return sources


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts page2 before page10, whatever the case."""
    stem, dot, suffix = name.casefold().rpartition(".")
    parts = re.split(r"(\d+)", stem if dot else suffix)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def _open(
    spec: str | int | os.PathLike[str], on_notice: OnNotice, resolution: tuple[int, int] | None
) -> Sequence[Source | Still] | Camera:
    text = str(spec) if isinstance(spec, int) else os.fspath(spec)
    typed = not isinstance(spec, os.PathLike)
    if is_address(text):
        from livescan.sources.streams import open_stream  # its network modules are slow to import

        return [open_stream(text, on_notice, resolution=resolution)]
    is_index = typed and re.fullmatch(r"[0-9]{1,3}", text) is not None
    if not is_index:
        if os.path.isdir(text):  # noqa: PTH112 - unlike Path's, these never raise, and "" is no folder
            return _open_several(_media_in(text), on_notice)
        if os.path.isfile(text):  # noqa: PTH113
            return [_open_file(text, on_notice)]
        if re.search(r"[*?]", text) and (matches := glob.glob(text)):  # noqa: PTH207 - Windows shells leave wildcards
            return _open_several(matches, on_notice)
    if typed and (camera := listing.find_camera(text)):
        return camera
    raise LivescanError(_why_not_found(text))


def _media_in(folder: str) -> list[str]:
    try:
        visible = [path for path in Path(folder).iterdir() if not path.name.startswith(".") and not path.is_dir()]
    except OSError as error:
        raise unreadable(folder, error) from None
    if any(path.name == "scan.json" for path in visible):  # its PDF holds the same pages again
        visible = [path for path in visible if path.name != "scan.pdf"]
    # A phone's folder pairs each live photo with a clip of it, so videos count only where there is no still.
    has_stills = any(path.suffix.lower() in SUFFIXES for path in visible)
    suffixes = (".pdf", *(SUFFIXES if has_stills else VIDEO_SUFFIXES))
    if paths := [str(path) for path in visible if path.suffix.lower() in suffixes]:
        return paths
    raise LivescanError(
        f"The folder {folder} holds no pictures or videos, and no PDF. Name the folder that they are in."
    )


def _open_several(paths: list[str], on_notice: OnNotice) -> list[Source | Still]:
    return _skipping_bad(sorted(paths, key=natural_key), lambda path: _open_file(path, on_notice), on_notice, "files")


def _skipping_bad(
    names: Sequence[Name], open_one: Callable[[Name], Opened], on_notice: OnNotice, kind: str
) -> list[Opened]:
    good = []
    for name in names:
        try:
            good.append(open_one(name))
        except LivescanError as error:
            if len(names) == 1:
                raise
            on_notice(Notice("skipped", str(error)))
    if not good:
        raise LivescanError(f"None of the {len(names)} {kind} could be opened. Mend them as each line says.")
    return good


def _open_file(path: str | HeldFile, on_notice: OnNotice) -> Source | Still:
    suffix = Path(path).suffix.lower() if isinstance(path, str) else ""
    if suffix in SUFFIXES:
        return path
    try:
        with opened(path) as file:
            head = file.read(512)
    except OSError as error:
        raise unreadable(path, error) from None
    if not head:
        raise LivescanError(f"{path} is empty. Copy or record it again.")
    if looks_like_pdf(head) or suffix == ".pdf":
        return path
    if looks_like_still(head) and suffix not in (".mjpg", ".mjpeg"):
        return path
    if isinstance(path, HeldFile) and _RARER_STILL.match(head):
        return path
    # FFmpeg would play text as a video of a terminal, and follow a playlist to other files.
    if not re.search(rb"[\x00-\x08\x0e-\x1a]", head) and not head.startswith(b"YUV4MPEG"):
        raise LivescanError(f"{path} is text, not a picture or a video. Use JPEG, PNG, TIFF, WebP, HEIC or MP4.")
    return VideoSource(path, on_notice)


def _why_not_found(text: str) -> str:
    shown = without_password(text)
    if re.match(r"(\d+\.){3}\d+|[\w.-]+:\d+(/|$)", shown):
        return f"{shown} is no file or camera. If it is a stream, put http:// or rtsp:// before it."
    if Path(text).suffix or re.search(r"[\\/]", text):
        return f"{shown} does not exist. Check the name and the folder."
    cameras = listing.list_cameras()
    cure = f"The cameras are: {listing.describe(cameras)}" if cameras else "Check the name; no camera is attached"
    return f"There is no file or camera called {shown!r}. {cure}."
