"""Which saved pages the students' link gives: those that were shown whole, and those that the teacher chose."""

import json
import secrets
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path

from livescan.ledger.record import Record
from livescan.store.files import atomic_file
from livescan.store.folder import ScanFolder

REMEMBERED_FRAMES = 2000  # a page may take minutes to be developed


class Sharing:
    """It lasts while one scan is open, and so does the link that is made from `secret`. Any thread may use it.

    A page is shared at one revision, so a new capture of its sheet, with the answers filled in, is not.
    """

    def __init__(self, folder: ScanFolder, path: Path | None, *, resume: bool = False) -> None:
        """With a `path`, it outlasts a restart of the station on the same scan."""
        self.secret, self.revision = secrets.token_hex(16), 0
        self._folder, self._path, self._lock = folder, path, threading.RLock()
        self._shared: dict[int, int] = {}
        self._taken_back: set[int] = set()
        self._frames: deque[tuple[int, bool, bool]] = deque(maxlen=REMEMBERED_FRAMES)
        with suppress(OSError, ValueError, TypeError):
            scan, secret, shared, taken_back = json.loads(path.read_bytes() if path and resume else b"")
            if scan == str(folder.path):
                self.secret, self._shared, self._taken_back = str(secret), dict(shared), set(taken_back)
        self._keep()

    @property
    def records(self) -> list[Record]:
        return [record for record in self._folder.records if self.has(record)]

    def has(self, record: Record) -> bool:
        return self._shared.get(record.id) == record.revision

    def choose(self, record: Record, *, shared: bool) -> None:
        """The teacher's word, which showing the page again does not overrule."""
        with self._lock:
            (self._taken_back.discard if shared else self._taken_back.add)(record.id)
            self._shared[record.id] = record.revision if shared else 0
            self._keep()

    def note_frame(self, number: int, *, page: bool, whole: bool) -> None:
        """Whether all of this frame's page was shown, and whether all of the frame was."""
        with self._lock:
            if self._frames and number < self._frames[-1][0]:  # another camera counts afresh
                self._frames.clear()
            self._frames.append((number, page, whole))

    def note_in_view(self, record: Record) -> None:
        """Its sheet lies in the frame that was noted last."""
        with self._lock:
            self._offer(record, list(self._frames)[-1:])

    def note_captured(self, record: Record) -> None:
        """Frames are skipped, so those on both sides of its own must have been shown."""
        with self._lock:
            before = [each for each in self._frames if 0 <= record.frame - each[0] < 30][-1:]
            after = [each for each in self._frames if 0 <= each[0] - record.frame < 30][:1]
            self._offer(record, before + after if before and after else [])

    def note_edited(self, record: Record) -> None:
        with self._lock:
            if self._shared.get(record.id) == record.revision - 1 > 0:
                self._shared[record.id] = record.revision
                self._keep()

    def _offer(self, record: Record, frames: list[tuple[int, bool, bool]]) -> None:
        is_the_room = "no-outline" in record.flags
        was_shown = bool(frames) and all(whole or (page and not is_the_room) for _, page, whole in frames)
        if was_shown and record.id not in self._taken_back and not self.has(record):
            self._shared[record.id] = record.revision
            self._keep()

    def _keep(self) -> None:
        self.revision += 1
        if self._path is not None:
            facts = str(self._folder.path), self.secret, [*self._shared.items()], [*self._taken_back]
            with suppress(OSError):
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._path.unlink(missing_ok=True)  # on a full disk, no link is better than an outdated one
                with atomic_file(self._path) as file:
                    file.write(json.dumps(facts).encode())
