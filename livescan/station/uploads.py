"""Photos, PDFs and videos that are sent to the station."""

import asyncio
import tempfile
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from aiohttp import web

from livescan.errors import LivescanError
from livescan.ledger.record import Record
from livescan.page import LEAST_SIDE_PX
from livescan.runner.events import Event
from livescan.runner.runner import Runner
from livescan.settings import Settings
from livescan.sources import pdf
from livescan.sources.batch import StillsSource
from livescan.sources.source import Source
from livescan.sources.stills import TooLargeError
from livescan.sources.video import VideoSource
from livescan.station.http.bodies import chunks_of
from livescan.station.http.refusal import Refusal
from livescan.store.folder import ScanFolder

MAX_PICTURE_BYTES = 50_000_000
MAX_VIDEO_BYTES = 1_000_000_000
MAX_PIXELS = 80_000_000
MAX_VIDEO_PIXELS = 36_000_000  # 8K

_STILL_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"mif1", b"msf1", b"avif")
_VIDEO_STARTS = (b"\x1aE\xdf\xa3", b"OggS", b"FLV\x01", b"0&\xb2u", b"\0\0\x01\xba")  # Matroska, Ogg, FLV, ASF, MPEG


def is_video(head: bytes) -> bool:
    """Known containers only: FFmpeg would also follow a playlist to other files and hosts."""
    is_mp4 = head[4:8] in (b"ftyp", b"moov", b"mdat", b"wide") and head[8:12] not in _STILL_BRANDS
    return is_mp4 or head[8:12] == b"AVI " or head.startswith(_VIDEO_STARTS)


class Uploads:
    """Scans one upload at a time, beside the live camera."""

    def __init__(self, runner: Runner) -> None:
        self.under_way = 0
        self.cancelled = threading.Event()
        self._runner = runner
        self._turn = asyncio.Lock()

    async def scan(self, request: web.Request, name: str, replacing: Record | None = None) -> list[int]:
        """The ids of the new pages."""
        # The station's lens and region belong to its own camera.
        settings = replace(self._runner.plan.settings, lens=None, region=None, auto_capture=True)
        self.under_way += 1
        try:
            with tempfile.TemporaryDirectory(prefix="livescan-") as temporary:
                path = Path(temporary) / "upload"
                scan: Callable[..., list[int]] = (
                    self._scan_video if await _receive(request, path) else self._scan_stills
                )
                scan = partial(self._scan_retake, replacing) if replacing else scan
                async with self._turn:
                    try:
                        return await asyncio.to_thread(scan, path, self._runner.folder, settings)
                    except LivescanError as error:
                        status = 413 if isinstance(error, TooLargeError) else 400
                        raise Refusal(status, str(error).replace(str(path), name)) from None
        finally:
            self.under_way -= 1

    def _scan_stills(self, path: Path, folder: ScanFolder, settings: Settings) -> list[int]:
        return self._scan_source(_stills_in(path), folder, replace(settings, sweep=False, board=False))

    def _scan_retake(self, old: Record, path: Path, folder: ScanFolder, settings: Settings) -> list[int]:
        """In the old page's mode, and as one thing, whatever the camera is set to."""
        with _stills_in(path) as source:
            if len(frames := list(islice(source.frames(), 2))) != 1:
                raise LivescanError(f"{path} is not one page. Choose a photo or a PDF of that page alone.")
        settings = replace(settings, sweep=False, board=False, multi=False, drop_blank=False, split="off")
        settings = replace(settings, mode=old.recipe.mode, book=old.recipe.book)
        return self._runner.add_stills([frames[0].image], old.id, settings, frames[0].evidence).result()

    def _scan_video(self, path: Path, folder: ScanFolder, settings: Settings) -> list[int]:
        with VideoSource(path) as source:
            if source.size and source.size[0] * source.size[1] > MAX_VIDEO_PIXELS:
                raise TooLargeError(f"{path} has more than {MAX_VIDEO_PIXELS / 1e6:g} megapixels. Scale it down.")
            return self._scan_source(source, folder, settings)

    def _scan_source(self, source: Source, folder: ScanFolder, settings: Settings) -> list[int]:
        page_ids: dict[int, None] = {}

        def note(event: Event) -> None:
            if event.kind == "page" and event.page_id is not None:
                page_ids[event.page_id] = None
            elif event.kind in ("warning", "document", "gap"):
                self._runner.announce(replace(event, message=event.message.replace(source.name, "the upload")))

        runner = Runner([source], folder, settings, remembered_lenses=False)
        runner.subscribe(note)
        with runner:
            while not runner.wait(0.2) and not self.cancelled.is_set():
                pass
        return list(page_ids)


def _stills_in(path: Path) -> StillsSource:
    source = StillsSource([path], alone=True)
    source.max_pixels, source.least_side_px = MAX_PIXELS, 2 * LEAST_SIDE_PX
    return source


async def _receive(request: web.Request, path: Path) -> bool:
    """Saves the body, and says whether it is a video. Its first bytes decide which limit holds."""
    head = b""
    with path.open("wb") as file:
        async for chunk in chunks_of(request, MAX_VIDEO_BYTES):
            head += chunk[: 16 - len(head)]
            size = max(request.content_length or 0, file.tell() + len(chunk))
            kind, most = ("PDF", pdf.MOST_BYTES) if pdf.looks_like_pdf(head) else ("picture", MAX_PICTURE_BYTES)
            if size > most and len(head) == 16 and not is_video(head):
                raise Refusal(413, f"The {kind} is larger than {most / 1e6:g} MB. Send a smaller one.")
            await asyncio.to_thread(file.write, chunk)
    return is_video(head)
