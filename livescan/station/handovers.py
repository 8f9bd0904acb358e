"""Finished PDFs on their way to their visitors. All that is known of them is on disk, so a kill loses none.

It is kept in names and times, which take no room and cannot be half written. A PDF behind a link is named after its
token, and the link's life counts from the file's time. An empty folder names the PDF that the screen is telling of.
"""

import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from livescan.station.http.access import new_token, same_secret
from livescan.store.files import writing_to

_ON_SCREEN = ".on-screen"


@dataclass(eq=False)
class Download:
    """A PDF that waits to be fetched."""

    path: Path
    expires_s: float

    @property
    def token(self) -> str:
        return self.path.stem


class Handovers:
    def __init__(self, folder: Path, link_life_s: float) -> None:
        self._folder, self._life_s = folder, link_life_s
        self._downloads = [
            Download(path, time.monotonic() + link_life_s - _age_s(path)) for path in folder.glob("*.pdf")
        ]
        for torn in folder.glob(".*.part"):
            torn.unlink()
        self.delete_expired()

    def new_path(self) -> Path:
        return self._folder / f"{new_token()}.pdf"

    def offer(self, path: Path) -> Download:
        self._downloads.append(download := Download(path, time.monotonic() + self._life_s))
        return download

    def find(self, token: str) -> Download | None:
        alive = (each for each in self._downloads if time.monotonic() < each.expires_s)
        return next((each for each in alive if same_secret(token, each.token)), None)

    def end_link(self, download: Download, after_s: float = 0.0) -> None:
        download.expires_s = min(download.expires_s, time.monotonic() + after_s)
        with suppress(OSError):
            os.utime(download.path, (time.time() + download.expires_s - time.monotonic() - self._life_s,) * 2)
        self.delete_expired()

    def delete_expired(self) -> None:
        for download in [each for each in self._downloads if each.expires_s <= time.monotonic()]:
            with suppress(OSError):  # Windows keeps a file that is still being sent
                download.path.unlink(missing_ok=True)
                self._downloads.remove(download)

    def note_on_screen(self, name: str) -> None:
        """Call it before the PDF is written, and again when the screen's time starts."""
        note = self._folder / f"{name}{_ON_SCREEN}"
        with writing_to(self._folder):
            note.mkdir(exist_ok=True)
            os.utime(note)

    def on_screen(self) -> list[tuple[str, float]]:
        """The name of each PDF that was noted, and how many seconds ago."""
        return [(note.stem, _age_s(note)) for note in self._folder.glob(f"*{_ON_SCREEN}")]

    def clear_screen(self) -> None:
        for note in self._folder.glob(f"*{_ON_SCREEN}"):
            with suppress(OSError):
                note.rmdir()


def _age_s(path: Path) -> float:
    """Endless if the clock has been set back, so that nothing is kept for longer than was promised."""
    age_s = time.time() - path.stat().st_mtime
    return max(age_s, 0.0) if age_s > -2 else float("inf")
