"""Reads pages in the background as they arrive, so that names appear and an export has little left to do."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from livescan.documents.clerk import Clerk
from livescan.documents.findings import finding_of, front_of, state_of
from livescan.errors import LivescanError
from livescan.ledger.arrangement import Document
from livescan.ledger.record import Record
from livescan.store.folder import ScanFolder
from livescan.store.texts import known_words, read_page

POLL_S = 0.3
LONGEST_WAIT_S = 20.0  # for the scanner to have a quiet moment

_log = logging.getLogger("livescan")


class ReadAhead:
    """It asks for the open folder and the clerk each time, since both may change."""

    def __init__(
        self,
        folder: Callable[[], ScanFolder],
        clerk: Callable[[], Clerk],
        *,
        is_busy: Callable[[], bool] = lambda: False,
    ) -> None:
        self.count = 0  # rises with each page that has been read
        self.names = False  # every document needs its name
        self._folder, self._clerk, self._is_busy = folder, clerk, is_busy
        self._others: list[Path] = []
        self._failed: set[tuple[Path, int, int]] = set()
        self._labelled: set[object] = set()
        self._done: object = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="livescan-read", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Waits for the page that is being read: an engine must not be running as Python exits."""
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def read_too(self, paths: Sequence[Path]) -> None:
        """Every page of these scan folders, once the open one needs nothing."""
        self._others = list(paths)

    def can_read(self, folder: ScanFolder, record: Record) -> bool:
        return self._clerk().any_reader is not None and (folder.path, record.id, record.revision) not in self._failed

    def _run(self) -> None:
        while not self._stopping.wait(POLL_S):
            if (state := self._state()) == self._done:
                continue
            for read in self._unread():
                self._wait_for_quiet()
                if self._stopping.is_set() or self._state() != state:
                    break
                read()
            else:
                self._done = state

    def _state(self) -> object:
        folder = self._folder()
        return folder.path, folder.revision, self._clerk(), self._others, self.names

    def _wait_for_quiet(self) -> None:
        deadline_s = time.monotonic() + LONGEST_WAIT_S
        while self._is_busy() and time.monotonic() < deadline_s and not self._stopping.wait(POLL_S):
            pass

    def _unread(self) -> Iterator[Callable[[], None]]:
        folder, clerk, documents = self._folder(), self._clerk(), self._folder().documents
        is_filing = self.names or clerk.ocr or any(not document.is_open for document in documents)
        states = {(folder.path, is_filing, state_of(each, clerk.any_reader)): each for each in documents}
        self._labelled &= states.keys()
        for state, document in states.items():
            if state not in self._labelled:
                yield from self._reads(folder, [front_of(document)] * is_filing)
                yield partial(self._label, folder, document, state, wait=is_filing)
        yield from self._reads(folder, folder.records if clerk.ocr else ())
        for path in self._others:
            with suppress(LivescanError):
                other = folder if path == folder.path else ScanFolder(path, read_only=True)
                other.cache.writable = other.cache.writable or other.read_only  # the cache is safe to share
                yield from (partial(self._read, other, each) for each in other.records if self._is_unknown(other, each))

    def _reads(self, folder: ScanFolder, records: Sequence[Record]) -> Iterator[Callable[[], None]]:
        for record in records:
            if self.can_read(folder, record) and known_words(folder, record, self._clerk().any_reader) is None:
                yield partial(self._read, folder, record)

    def _is_unknown(self, folder: ScanFolder, record: Record) -> bool:
        return self.can_read(folder, record) and known_words(folder, record) is None

    def _label(self, folder: ScanFolder, document: Document, state: object, *, wait: bool) -> None:
        try:
            finding_of(folder, document, self._clerk().any_reader, wait=wait)
        except Exception:  # an export reads it again, and says what is wrong
            _log.debug("reading failed", exc_info=True)
        self._labelled.add(state)

    def _read(self, folder: ScanFolder, record: Record) -> None:
        try:
            read_page(folder, record.id, self._clerk().any_reader)
        except Exception:  # an export reads it again, and says what is wrong
            _log.debug("reading failed", exc_info=True)
        if known_words(folder, record) is None:
            self._failed.add((folder.path, record.id, record.revision))
        self.count += 1
