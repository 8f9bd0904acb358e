"""Reading the pages of a scan folder."""

import threading
from pathlib import Path

import numpy as np

from livescan.common.reading import Reading
from livescan.errors import LivescanError
from livescan.ledger.arrangement import Document, documents_of
from livescan.ledger.record import Record
from livescan.ledger.scan import NoSuchDocumentError, Scan
from livescan.page import Page
from livescan.store import pictures
from livescan.store.cache import PageCache
from livescan.store.files import is_inside


class FolderContents:
    """The half of `ScanFolder` that changes nothing."""

    def __init__(self, path: Path, scan: Scan, cache: PageCache) -> None:
        self.path = path
        self.cache = cache
        self.scan = scan
        self._moving = threading.RLock()  # held while files and records disagree

    @property
    def records(self) -> tuple[Record, ...]:
        """The pages in order, as they are at this moment."""
        return self.scan.records

    @property
    def title(self) -> str:
        """Empty until the scan is named."""
        return self.scan.title

    @property
    def next_id(self) -> int:
        return self.scan.next_id

    @property
    def documents(self) -> list[Document]:
        return documents_of(self.scan)

    def document(self, document_id: int) -> Document:
        for document in self.documents:
            if document.id == document_id:
                return document
        raise NoSuchDocumentError(f"There is no document {document_id} in {self.path}. It may have been joined.")

    @property
    def has_had_pages(self) -> bool:
        return self.scan.next_id > 1

    @property
    def pdf_path(self) -> Path:
        return self.path / "scan.pdf"

    def record(self, page_id: int) -> Record:
        return self.scan.record(page_id)

    def number(self, page_id: int) -> int:
        """The page's place in the scan, from 1."""
        return self.scan.index(page_id) + 1

    def image_path(self, page_id: int) -> Path:
        """The same for as long as the page exists, through replacing and reordering."""
        return self.path / self.record(page_id).image

    def original_path(self, page_id: int) -> Path:
        return self._own(self.record(page_id).original)

    def scene_path(self, page_id: int) -> Path | None:
        scene = self.record(page_id).scene
        return self._own(scene) if scene else None

    def read_image(self, page_id: int) -> tuple[Record, bytes]:
        """A page's record and the PNG file that goes with it."""
        with self._moving:
            record = self.record(page_id)
            return record, self._read(record.image)

    def load(self, page_id: int) -> Page:
        """The page with its original and scene, ready to be redone."""
        with self._moving:
            number, record = self.number(page_id), self.record(page_id)
            files = {name: self._read(name) for name in (record.image, record.original, record.scene) if name}
        images = {name: pictures.to_bgr(pictures.open_picture(files[name], self.path / name)) for name in files}
        return Page(
            image=images[record.image],
            original=images[record.original],
            scene=images[record.scene] if record.scene else None,
            recipe=record.recipe,
            size_mm=record.size_mm,
            corners=np.array(record.corners),
            frame=record.frame,
            number=number,
            flags=record.flags,
            _words=self.original_words(record),
        )

    def original_words(self, record: Record) -> Reading | None:
        """None too if their file is lost, since the page can still be read."""
        try:
            return Reading.from_bytes(self._read(record.words)) if record.words else None
        except (LivescanError, ValueError):
            return None

    def thumbnail(self, page_id: int, side_px: int = 320) -> bytes:
        """A JPEG whose longer side is at most `side_px`."""
        record, png = self.read_image(page_id)

        def make() -> bytes:
            return pictures.encode_thumbnail(pictures.open_picture(png, self.path / record.image), side_px)

        return self.cache.get(page_id, f"thumbnail-{side_px}", png, make)

    def _own(self, name: str) -> Path:
        if not is_inside(self.path / name, self.path):
            raise LivescanError(f"{self.path / name} is a link out of the scan folder. Put the picture itself there.")
        return self.path / name

    def _read(self, name: str) -> bytes:
        try:
            return self._own(name).read_bytes()
        except OSError as error:
            raise LivescanError(
                f"Cannot read {self.path / name}: {error.strerror}. Put it back or rescan it."
            ) from None
