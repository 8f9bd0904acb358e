"""Downloads of the whole scan. A class that asks at once waits for one export, not thirty."""

import asyncio
import contextlib
import itertools
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from livescan.ledger.record import Record
from livescan.ocr.reader import Reader
from livescan.store.export import export
from livescan.store.folder import ScanFolder

MEDIA_TYPES = {
    "pdf": "application/pdf",
    "zip": "application/zip",
    "tiff": "image/tiff",
    "txt": "text/plain; charset=utf-8",
}


class Exports:
    def __init__(self) -> None:
        self._temporary: tempfile.TemporaryDirectory[str] | None = None
        self._numbers = itertools.count()
        self._made: dict[object, tuple[str, Path]] = {}
        self._turns = defaultdict[object, asyncio.Lock](asyncio.Lock)

    async def open(
        self,
        folder: ScanFolder,
        era: str,
        records: Sequence[Record],
        suffix: str,
        reader: Reader | None,
        *,
        small: bool = False,
    ) -> BinaryIO:
        kind, page_ids = (suffix, reader, small, len(records) == len(folder.records)), [record.id for record in records]
        revision = repr((era, folder.title, page_ids, [(record.revision, record.image) for record in records]))
        async with self._turns[kind]:
            made_at, path = self._made.get(kind, ("", None))
            if path is None or made_at != revision or not path.exists():
                if path is not None:
                    with contextlib.suppress(OSError):  # Windows keeps a file that is still being sent
                        path.unlink()
                self._temporary = self._temporary or tempfile.TemporaryDirectory(prefix="livescan-")
                path = Path(self._temporary.name) / f"{next(self._numbers)}.{suffix}"
                is_current = set(records) <= set(folder.records)  # a handout may have a page as it was
                source = folder if is_current else folder.showing(records)
                await asyncio.to_thread(export, source, path, reader=reader, page_ids=page_ids, small=small)
                self._made[kind] = revision, path
            return path.open("rb")

    def close(self) -> None:
        if self._temporary is not None:
            self._temporary.cleanup()
