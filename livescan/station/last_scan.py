"""Which scan was open when the station last stopped, and whether this run goes on with it."""

import json
from contextlib import suppress
from pathlib import Path

from livescan.errors import LivescanError
from livescan.station.memory import write_privately
from livescan.store.folder import ScanFolder
from livescan.store.manifest import read_manifest

OPEN_AGAIN = "The station was cut off. Its last scan is open again."
NOT_OPEN = "The scan from last time is not open. It is kept under Scans."


class LastScan:
    def __init__(self, file: Path | None) -> None:
        self.news: str | None = None  # for the user, until another scan is opened
        self.name: str | None = None  # by which it can be reopened
        self._file = file
        self._noted: ScanFolder | None = None

    def open_first(self, path: Path, *, may_resume: bool) -> ScanFolder:
        """The scan at `path`, or else the one beside it that a crash or a power cut left open."""
        last, was_closed = self._recall()
        if last is None or last == path:
            return ScanFolder(path)
        try:
            scan = read_manifest(last)
        except (LivescanError, OSError):
            scan = None
        if scan is None:
            self.news = f"The scan from last time is not open: {last} is gone or cannot be read. Check its drive."
        elif scan.records and last.parent != path.parent:
            self.news = f"The scan from last time is not open. To go on with it, start the station with -o {last}"
        elif scan.records:
            if may_resume and not was_closed:
                with suppress(LivescanError):  # another station may be at work in it
                    folder, self.news = ScanFolder(last), OPEN_AGAIN
                    return folder
            self.news, self.name = NOT_OPEN, last.name
        return ScanFolder(path)

    def note(self, folder: ScanFolder) -> None:
        self._noted = folder
        self._write(str(folder.path), is_closed=False)

    def note_closed(self, folder: ScanFolder) -> None:
        """A run that never got started leaves the last one's note alone."""
        if folder is self._noted:
            self._write(str(folder.path) if folder.records else None, is_closed=True)

    def _write(self, path: str | None, *, is_closed: bool) -> None:
        if self._file is not None:
            with suppress(OSError):  # it costs only the notice at the next start
                write_privately(self._file, {"path": path, "closed": is_closed})

    def _recall(self) -> tuple[Path | None, bool]:
        with suppress(OSError, ValueError, LookupError, TypeError):
            kept = json.loads(self._file.read_bytes()) if self._file else {}
            return Path(kept["path"]), bool(kept["closed"])
        return None, True
