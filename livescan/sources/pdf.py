"""The pages of a PDF as pictures, each with its size and its text."""

import json
import math
import os
import secrets
import subprocess
import sys
import threading
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from livescan.common.arrays import Image
from livescan.common.reading import PdfFacts, Reading, Word
from livescan.errors import LivescanError
from livescan.geometry.paper import MM_PER_INCH
from livescan.page import MOST_PAGE_PIXELS
from livescan.sources.held import File, HeldFile, opened
from livescan.sources.stills import TooLargeError, unreadable

MOST_BYTES, MOST_PAGES = 500_000_000, 2000
PAGE_TIMEOUT_S = 30.0
_WORKER = Path(__file__).with_name("pdf_worker.py")
_REFUSALS = {
    "encrypted": "is locked with a password. Open it in a PDF viewer and save a copy without one.",
    "broken": "is damaged, cut short or has no pages. Copy or save the PDF again.",
    "long": f"has more than {MOST_PAGES} pages. Split it first.",
    "large": "has a page of more than ten square metres. Scale it down first.",
}


def looks_like_pdf(head: bytes) -> bool:
    return head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"%PDF-")


def is_pdf(path: File) -> bool:
    """By its first bytes, or else by its name."""
    try:
        with opened(path) as file:
            head = file.read(16)
    except OSError:
        head = b""
    return looks_like_pdf(head) or Path(str(path)).suffix.lower() == ".pdf"


def read_pdf(
    path: File, dpi: int | None = None, on_count: Callable[[int], None] | None = None
) -> Generator[tuple[Image, PdfFacts], None, None]:
    """A scanned page keeps its own resolution, and any other gets 200 dpi, unless `dpi` is given."""
    try:
        with opened(path) as file:
            if file.seek(0, os.SEEK_END) > MOST_BYTES:
                raise TooLargeError(f"{path} is larger than {MOST_BYTES / 1e6:g} MB. Split it first.")
    except OSError as error:
        raise unreadable(path, error) from None
    limits, key = map(str, (MOST_PAGES, MOST_PAGE_PIXELS, dpi or 0)), secrets.token_hex(8)
    name, content = ("-", path.content) if isinstance(path, HeldFile) else (str(Path(path).absolute()), b"")
    with subprocess.Popen(
        [sys.executable, "-P", str(_WORKER), name, *limits],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C is ours to handle
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as worker:
        try:
            assert worker.stdin is not None
            with suppress(OSError), worker.stdin:  # a worker that has died is noticed below
                worker.stdin.write(content)
            facts, _ = _receive(worker) or ({"refused": "broken"}, None)
            if cause := facts.get("refused"):
                raise (TooLargeError if cause in ("long", "large") else LivescanError)(f"{path} {_REFUSALS[cause]}")
            if on_count:
                on_count(facts["pages"])
            for number in range(1, facts["pages"] + 1):
                if (received := _receive(worker)) is None:
                    raise LivescanError(
                        f"Page {number} of {path} is damaged or too slow to draw, so it and the rest are left out. "
                        "Print the PDF to a new one first."
                    )
                yield received[1], replace(_facts(*received, is_first=number == 1), file_key=key)
        finally:
            worker.kill()


def _receive(worker: "subprocess.Popen[bytes]") -> tuple[dict[str, Any], Image] | None:
    assert worker.stdout is not None
    watchdog = threading.Timer(PAGE_TIMEOUT_S, worker.kill)
    watchdog.start()
    try:
        facts = json.loads(worker.stdout.readline())
        shape = facts.get("shape", (0, 0, 3))
        return facts, np.frombuffer(worker.stdout.read(math.prod(shape)), np.uint8).reshape(shape)[..., :3].copy()
    except ValueError:
        return None
    finally:
        watchdog.cancel()


def _facts(facts: dict[str, Any], image: Image, *, is_first: bool) -> PdfFacts:
    width_mm, height_mm = (side * MM_PER_INCH / 72 for side in facts["size_pt"])
    rows = ([Word(text, tuple(box)) for text, box in row] for row in facts["rows"])
    words = replace(Reading.of_rows((image.shape[1], image.shape[0]), rows), is_partial=facts["is_stamped"])
    return PdfFacts((width_mm, height_mm), words if words.lines else None, is_first, facts["is_scan"])
