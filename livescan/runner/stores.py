"""Where a run keeps its scan: in a folder, or only in memory."""

import threading
from typing import TypeAlias

from livescan.ledger import changes as ledger
from livescan.ledger.changes import Change, Outcome
from livescan.ledger.scan import Scan
from livescan.store.folder import ScanFolder


class MemoryStore:
    """It keeps no pictures: they are for whoever hears of each page."""

    def __init__(self) -> None:
        self.scan, self._lock = Scan(), threading.Lock()

    def apply(self, *changes: Change, label: str = "") -> Outcome:
        with self._lock:
            outcome = ledger.apply(self.scan, *changes, label=label)
            self.scan = outcome.scan
            return outcome


Store: TypeAlias = ScanFolder | MemoryStore
