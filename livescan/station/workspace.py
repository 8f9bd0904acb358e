"""Where a kiosk keeps its files. A visit that is there at the start is left from a crash, and is deleted."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

from filelock import FileLock, Timeout

from livescan.errors import LivescanError
from livescan.station.http.access import new_token
from livescan.store.files import writing_to


class Workspace:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.handovers = root / "handovers"  # finished PDFs, which outlast a crash
        self._visits = root / "visits"
        self._lock = FileLock(root / "lock", thread_local=False)
        with writing_to(root):
            root.mkdir(parents=True, exist_ok=True)
            try:
                self._lock.acquire(timeout=0)
            except Timeout:
                raise LivescanError(
                    f"Another kiosk is using {root}. Stop it, or run this one as another user."
                ) from None
            with contextlib.suppress(FileNotFoundError):
                shutil.rmtree(self._visits)
            self._visits.mkdir(mode=0o700)
            self.handovers.mkdir(mode=0o700, exist_ok=True)

    def new_path(self) -> Path:
        return self._visits / secrets.token_hex(8)

    def lasting_token(self) -> str:
        """The same at each start, since nobody is there to open a new link on the screen."""
        path, token = self.root / "token", new_token()
        with contextlib.suppress(OSError, ValueError):
            if len(kept := path.read_text("ascii")) == len(token):
                return kept
        with writing_to(path), os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
            file.write(token)
        return token

    def close(self) -> None:
        for folder in (self._visits, self.handovers):
            shutil.rmtree(folder, ignore_errors=True)
        self._lock.release()
