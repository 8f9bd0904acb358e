"""Where a kiosk keeps its visitors' files. Whatever is there at the start is left from a crash, and is deleted."""

import contextlib
import secrets
import shutil
from pathlib import Path

from filelock import FileLock, Timeout

from livescan.errors import LivescanError
from livescan.store.files import writing_to


class Workspace:
    def __init__(self, root: Path) -> None:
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

    def new_path(self, suffix: str = "") -> Path:
        return self._visits / f"{secrets.token_hex(8)}{suffix}"

    def close(self) -> None:
        shutil.rmtree(self._visits, ignore_errors=True)
        self._lock.release()
