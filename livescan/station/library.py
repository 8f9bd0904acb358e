"""The scan folders beside the one that the station started with."""

import contextlib
import shutil
import time
import unicodedata
from collections.abc import Callable
from pathlib import Path

from livescan.errors import LivescanError
from livescan.ledger.record import Record
from livescan.station.http.refusal import Refusal
from livescan.station.schemas import Scan
from livescan.store import manifest
from livescan.store.files import is_inside, unused_path, writing_to
from livescan.store.folder import ScanFolder
from livescan.store.texts import known_words
from livescan.store.transaction import WORK


class Library:
    def __init__(self, root: Path) -> None:
        self.root = root

    def scans(self, current: Path) -> list[Scan]:
        """Newest first. Folders that cannot be read are left out."""
        scans = []
        for path in self._folders():
            with contextlib.suppress(LivescanError, OSError):
                if found := manifest.read_manifest(path):
                    modified_s = (path / manifest.NAME).stat().st_mtime
                    scans.append(Scan(path.name, found.title, len(found.records), modified_s, path == current))
        return sorted(scans, key=lambda scan: -scan.modified_s)

    def search(self, current: Path, query: str, can_read: Callable[[ScanFolder, Record], bool]) -> list[Scan]:
        """Those that hold every word, whatever its case and accents, and those that are not wholly read yet."""
        words, scans = _folded(query).split(), []
        for scan in self.scans(current):
            with contextlib.suppress(LivescanError):
                folder = ScanFolder(self.root / scan.name, read_only=True)
                readings = {record: known_words(folder, record) for record in folder.records}
                names = (f"{each.name.title} {each.name.date}" for each in folder.documents)
                texts = (reading.text for reading in readings.values() if reading)
                text = " ".join(" ".join((scan.title, scan.name, *names, *texts)).split())
                scan.unread = sum(reading is None and can_read(folder, each) for each, reading in readings.items())
                scan.found = _passage(text, words)
                scans += [scan] if scan.found or scan.unread else []
        return scans

    def delete(self, path: Path) -> None:
        """Only livescan's own files go, so a folder that also holds others stays with those."""
        with ScanFolder(path) as folder, writing_to(path):
            for name in {manifest.NAME, folder.pdf_path.name, *(n for each in folder.records for n in each.files)}:
                if is_inside((path / name).parent, path):
                    (path / name).unlink(missing_ok=True)
        shutil.rmtree(path / WORK, ignore_errors=True)
        for each in (path / "originals", path):
            with contextlib.suppress(OSError):
                each.rmdir()

    def path_of(self, name: str) -> Path:
        """The name is looked up and never joined to a path, so it cannot lead elsewhere."""
        for path in self._folders():
            if path.name == name:
                return path
        raise Refusal(404, "There is no such scan. It may have been moved or deleted.")

    def is_empty(self) -> bool:
        return not self._folders()

    def new_path(self) -> Path:
        return unused_path(self.root / time.strftime("%Y-%m-%d-%H%M"))

    def _folders(self) -> list[Path]:
        try:
            return [index.parent for index in self.root.glob(f"*/{manifest.NAME}") if index.parent.name.isprintable()]
        except OSError:
            return []


def _passage(text: str, words: list[str]) -> str:
    """Empty unless all the words occur."""
    folded = _folded(text)
    if not all(word in folded for word in words):
        return ""
    start = folded.find(words[0]) if words else 0
    return text[max(text.rfind(" ", 0, max(start - 12, 0)), 0) : start + 70].strip()


def _folded(text: str) -> str:
    """Letter for letter, so that places in it are places in the text."""
    return text.translate({ord(each): unicodedata.normalize("NFD", each)[0].lower()[0] for each in set(text)})


def first_scan(chosen: Path) -> Path:
    """A folder full of scans, such as scans/, gets a new one inside it. Any other is the scan itself."""
    library = Library(chosen.resolve())
    return library.root if library.is_empty() or (chosen / manifest.NAME).exists() else library.new_path()
