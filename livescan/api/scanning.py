"""Pages from sources."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import IO, TypeAlias

from livescan.api.progress import Progress, TheirErrorsUnchanged, teller
from livescan.common.arguments import checked_path
from livescan.common.arrays import Image
from livescan.errors import LivescanError
from livescan.page import Page
from livescan.settings import Settings, checked_settings
from livescan.sources.held import TAKEN, held
from livescan.sources.opening import Spec, open_sources
from livescan.sources.source import Source

Given: TypeAlias = str | int | os.PathLike[str] | Image | bytes | bytearray | memoryview | IO[bytes]

_log = logging.getLogger("livescan")


def scan(*sources: Given, settings: Settings | None = None, progress: Progress | None = None) -> Iterator[Page]:
    """Yield the finished pages in each source, numbered from 1.

    A source is a camera's index, name or device, an http or rtsp URL, a video, a still, a PDF, a folder of
    those or "demo"; with none, it is the first camera. A file may also be given as bytes or as a binary file, and a
    still as an array. A video yields each page once, at the best view that it captures, and so only after all of it is
    read. A camera yields a page as soon as it is captured, yields the same `number` again if a clearly better or
    fuller view follows, and goes on until you stop iterating.

    `progress(done, total)` counts frames, stills and a PDF's pages. It is called on the thread that iterates, at least
    twice a second. Raise from it to stop.

    Bad input raises `LivescanError`, on the first iteration. Troubles that scanning carries on from, such as one
    bad file among several, are warnings of the "livescan" logger.
    """
    from livescan.runner.pages import pages_of

    settings, tell = checked_settings(settings), teller(progress)
    specs = [_spec_of(source, place) for place, source in enumerate(sources, 1)]
    opened = open_sources(specs, on_notice=lambda notice: _log.warning("%s", notice.message))
    count = failures = 0
    done = dict.fromkeys(opened, 0)

    def tell_of(source: Source, frames: int) -> None:
        done[source] = frames
        tell(sum(done.values()), _total(opened[opened.index(source) :], done))

    with TheirErrorsUnchanged(), ExitStack() as stack:
        for source in opened:
            stack.enter_context(source)
        for source in opened:
            try:
                before = count
                with closing(pages_of(source, settings, partial(tell_of, source))) as pages:
                    for page in pages:
                        count = max(count, before + page.number)
                        yield replace(page, number=before + page.number)
            except LivescanError as error:
                failures += 1
                if failures == len(opened):
                    raise
                _log.warning("%s", error)
        tell(sum(done.values()), sum(done.values()))


def _spec_of(source: Given, place: int) -> Spec:
    if isinstance(source, Integral):
        return source if isinstance(source, int) else int(source)
    if isinstance(source, str | os.PathLike):
        checked_path(f"source {place}", source, TAKEN)
        return source
    return held(source, place)


def _total(unfinished: Sequence[Source], done: dict[Source, int]) -> int | None:
    """A file may hold more or less than it says, and a camera says nothing."""
    if any(source.length is None for source in unfinished):
        return None
    return sum(done.values()) + sum(max((source.length or 0) - done[source], 0) for source in unfinished)
