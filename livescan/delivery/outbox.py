"""Documents that wait on disk until the far end has confirmed them. Several processes may share it."""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

import msgspec
import platformdirs
from filelock import FileLock, Timeout

from livescan.store.files import atomic_file, move, writing_to

State = Literal[
    "waiting",
    "sending",  # it may or may not have arrived
    "accepted",  # the far end has it, and is still to say that it kept it
    "delivered",
    "refused",  # it stays here, and is tried again only when the user asks
]
RECEIPT_LIFE_S = 90 * 86400
OVERDUE_S = 35 * 60.0  # paperless-ngx ends a task after 30 minutes, so one that shows no change by now is dead


class Parcel(msgspec.Struct, kw_only=True):
    id: str
    target: str
    stem: str
    title: str
    day: str | None
    state: State = "waiting"
    mark: str = ""  # by which the target follows up a try that has begun
    note: str = ""  # one line for the user: where it is, or what is wrong
    made_s: float = msgspec.field(default_factory=time.time)
    since_s: float = 0.0  # when its state or its mark last changed

    @property
    def is_overdue(self) -> bool:
        return time.time() - (self.since_s or self.made_s) > OVERDUE_S


class Outbox:
    def __init__(self, root: Path | None = None) -> None:
        self.root = root or platformdirs.user_state_path("livescan", appauthor=False) / "outbox"
        with writing_to(self.root):
            self.root.mkdir(mode=0o700, parents=True, exist_ok=True)

    def pdf_path(self, parcel_id: str) -> Path:
        return self.root / f"{parcel_id}.pdf"

    def get(self, parcel_id: str) -> Parcel | None:
        for suffix in (".parcel", ".receipt") if parcel_id.isalnum() else ():
            with suppress(OSError, msgspec.DecodeError):
                return msgspec.json.decode((self.root / (parcel_id + suffix)).read_bytes(), type=Parcel)
        return None

    def undelivered(self, target: str | None = None) -> list[Parcel]:
        """Oldest first."""
        parcels = filter(None, (self.get(path.stem) for path in self.root.glob("*.parcel")))
        return sorted((each for each in parcels if target in (None, each.target)), key=lambda each: each.made_s)

    def save(self, parcel: Parcel) -> None:
        """Its PDF must be in place first. Once it is delivered, only a small receipt stays."""
        path = self.root / f"{parcel.id}.parcel"
        with writing_to(self.root):
            with atomic_file(path) as file:
                file.write(msgspec.json.encode(parcel))
            if parcel.state == "delivered":
                self.pdf_path(parcel.id).unlink(missing_ok=True)
                move(path, path.with_suffix(".receipt"))

    @contextmanager
    def turn(self, target: str) -> Iterator[bool]:
        """Whether this process may send to the target now, which no other then does."""
        lock = FileLock(self.root / f"{_key(target)}.lock")
        try:
            with writing_to(self.root), suppress(Timeout):
                lock.acquire(timeout=0)
            yield lock.is_locked
        finally:
            lock.release()

    def is_first_use(self, target: str) -> bool:
        return not (self.root / f"{_key(target)}.used").exists()

    def note_use(self, target: str) -> None:
        with writing_to(self.root):
            (self.root / f"{_key(target)}.used").touch()

    def watch(self, folder: Path, target: str, first_id: int) -> int:
        """Note that this scan's pages from that id on are owed to the target, and return the first that is."""
        first_id = min(first_id, self.watched(target).get(folder.resolve(), first_id))
        with writing_to(self.root), atomic_file(self._watch_path(folder, target)) as file:
            file.write(json.dumps([str(folder.resolve()), target, first_id]).encode())
        return first_id

    def unwatch(self, folder: Path, target: str) -> None:
        with suppress(OSError):
            self._watch_path(folder, target).unlink()

    def watched(self, target: str) -> dict[Path, int]:
        found: dict[Path, int] = {}
        for path in self.root.glob("*.watch"):
            with suppress(OSError, ValueError, TypeError):
                folder, owed_to, first_id = json.loads(path.read_bytes())
                found |= {Path(folder): int(first_id)} if owed_to == target else {}
        return found

    def tidy(self) -> None:
        """Drop old receipts, and what a crash left half made."""
        for path in self.root.iterdir():
            with suppress(OSError):
                is_stray = path.suffix in (".part", ".pdf") and not path.with_suffix(".parcel").exists()
                life_s = 86400 if is_stray else RECEIPT_LIFE_S if path.suffix == ".receipt" else None
                if life_s and time.time() - path.stat().st_mtime > life_s:
                    path.unlink()

    def _watch_path(self, folder: Path, target: str) -> Path:
        return self.root / f"{_key(f'{folder.resolve()} {target}')}.watch"


def _key(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:20]
