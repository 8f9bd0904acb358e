"""What was worked out from a page's image, such as its OCR, kept so that the next export is quick."""

import shutil
import struct
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from livescan.store.files import is_inside
from livescan.store.transaction import WORK


class PageCache:
    """Safe to lose or tear: each entry holds a checksum of itself and of the image that it was made from."""

    def __init__(self, folder: Path, *, writable: bool) -> None:
        self._folder, self._root = folder, folder / WORK / "cache"
        self.writable = writable

    def get(self, page_id: int, kind: str, image_file: bytes, make: Callable[[], bytes]) -> bytes:
        path = self._root / str(page_id) / kind
        with suppress(OSError):
            entry = path.read_bytes()
            if entry[:8] == _checksums(image_file, entry[8:]):
                return entry[8:]
        content = make()
        if self.writable and is_inside(path, self._folder):
            with suppress(OSError):
                self._root.mkdir(exist_ok=True)  # without parents, so that a removed folder stays removed
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(_checksums(image_file, content) + content)
        return content

    def peek(self, page_id: int, pattern: str) -> bytes | None:
        """An entry whose kind matches, taken on trust that the image has not been changed in another program."""
        with suppress(OSError):
            for path in (self._root / str(page_id)).glob(pattern):
                if (entry := path.read_bytes())[4:8] == _checksums(b"", entry[8:])[4:]:
                    return entry[8:]
        return None

    def note_saved(self, page_id: int, image_file: bytes) -> None:
        self.get(page_id, "saved", image_file, lambda: _checksums(image_file, b""))

    def is_as_saved(self, page_id: int, image_file: bytes) -> bool:
        """False if another program has changed the image, and also if that is no longer known."""
        return self.peek(page_id, "saved") == _checksums(image_file, b"")

    def keep_only(self, page_ids: set[int]) -> None:
        """A deleted page must not live on here."""
        names = set(map(str, page_ids))
        with suppress(OSError):
            for path in self._root.iterdir() if is_inside(self._root, self._folder) else ():
                if path.name not in names:
                    shutil.rmtree(path, ignore_errors=True)

    def forget(self, page_id: int) -> None:
        shutil.rmtree(self._root / str(page_id), ignore_errors=True)


def _checksums(image_file: bytes, content: bytes) -> bytes:
    return struct.pack(">II", zlib.crc32(image_file), zlib.crc32(content))
