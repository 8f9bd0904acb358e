"""The scan folders beside the one that the station started with."""

import contextlib
import time
from pathlib import Path

from livescan.errors import LivescanError
from livescan.station.http.refusal import Refusal
from livescan.station.schemas import Scan
from livescan.store import manifest
from livescan.store.files import unused_path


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


def first_scan(chosen: Path) -> Path:
    """A folder full of scans, such as scans/, gets a new one inside it. Any other is the scan itself."""
    library = Library(chosen.resolve())
    return library.root if library.is_empty() or (chosen / manifest.NAME).exists() else library.new_path()
