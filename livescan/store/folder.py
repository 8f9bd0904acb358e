"""A scan folder: it carries out what the ledger works out, one whole step at a time."""

import copy
import os
import shutil
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from livescan.errors import LivescanError
from livescan.ledger import changes as ledger
from livescan.ledger.changes import Add, Change, Delete, Outcome
from livescan.ledger.entry import Write
from livescan.ledger.record import Record
from livescan.ledger.scan import TRASH, ConflictError, Scan
from livescan.page import Page
from livescan.store import history, manifest, pictures, transaction
from livescan.store.cache import PageCache
from livescan.store.contents import FolderContents
from livescan.store.files import DiskFullError, writing_to
from livescan.store.manifest import manifest_of, read_manifest
from livescan.store.pdf_image import pdf_image_of
from livescan.store.tally import Tally
from livescan.store.transaction import WORK


class ScanFolder(FolderContents):
    """The pages of one scan. Any thread may use it, and readers never wait for a page to be encoded.

    A writer makes the folder if need be, and keeps other writers out until `close`. With `read_only` it is left
    untouched, even while another process scans into it; `refresh` then catches up.
    """

    def __init__(self, path: str | os.PathLike[str], *, read_only: bool = False) -> None:
        path = Path(path)
        found = read_manifest(path)  # first, so that a folder which is refused is not touched
        super().__init__(path, found or Scan(), PageCache(path, writable=not read_only))
        if found is None and read_only:
            raise LivescanError(f"{path} is not a scan folder: it has no scan.json. Name one that a scan made.")
        if found is None and os.path.lexists(self.pdf_path):
            raise LivescanError(f"{self.pdf_path} is not from a scan and would be replaced. Choose another folder.")
        self.read_only = read_only
        self.revision = 0  # rises with every change
        self._writing = threading.RLock()  # held through a whole change
        self._lock: FileLock | None = None
        self._made_here = not os.path.lexists(path)
        if not read_only:
            self._take()
        self.tally = Tally(path, writable=not read_only)

    @property
    def is_open(self) -> bool:
        return self._lock is not None

    def add(self, page: Page, *, after: int | None = None) -> Record:
        return self.apply(Add(page, after)).records[0]

    def apply(self, *changes: Change, label: str = "") -> Outcome:
        """Make these changes as one step. Once this returns, it survives a crash, and so does the way back."""
        with self._writing, writing_to(self.path):
            if self._lock is None:
                raise ConflictError(f"{self.path} is not open for changes. Open it again.")
            transaction.finish(self.path)  # a rename that failed last time
            outcome = self._worked_out(self.scan, changes, label)
            if outcome.scan == self.scan:
                self.scan = outcome.scan
            elif all(isinstance(change, Delete) for change in changes):
                return self._delete(outcome)
            else:
                self._commit(outcome.scan, outcome.files)
            return outcome

    def showing(self, records: Sequence[Record]) -> Self:
        """A copy for reading that has these for its pages."""
        view = copy.copy(self)
        view.scan, view._lock = replace(self.scan, records=tuple(records)), None
        return view

    def refresh(self) -> None:
        """Catch up with what another process has written."""
        if self.read_only and (found := read_manifest(self.path)) is not None and found != self.scan:
            self.scan = found
            self.revision += 1

    def close(self, *, discard_if_unused: bool = False) -> None:
        """Let other writers in. Reading still works afterwards."""
        with self._writing, self._moving:
            if self._lock is None:
                return
            self.cache.writable = False
            with suppress(OSError):  # the next writer tries again
                self._tidy()
            self._lock.release()
            self._lock = None
            if discard_if_unused and self._made_here and not self.records:
                shutil.rmtree(self.path / WORK, ignore_errors=True)
                with suppress(OSError):
                    (self.path / manifest.NAME).unlink()
                    (self.path / "originals").rmdir()
                    self.path.rmdir()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _take(self) -> None:
        lock = FileLock(self.path / WORK / "lock", thread_local=False)
        with writing_to(self.path):
            (self.path / WORK).mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=0)
            except Timeout:
                raise LivescanError(
                    f"Another livescan is using {self.path}. Finish that one, or choose another folder."
                ) from None
            self._lock = lock
            try:
                transaction.finish(self.path)
                found = read_manifest(self.path)
                self.scan = history.with_history(self.path, found) if found else Scan()
                self._tidy()
                if found is None:
                    self._commit(self.scan, {})
            except BaseException:
                lock.release()
                raise

    def _tidy(self) -> None:
        transaction.tidy(self.path, self.scan.trash)
        if not self.scan.steps and not self.scan.aside:
            (self.path / history.NAME).unlink(missing_ok=True)
        self.cache.keep_only({record.id for record in self.records})

    def _worked_out(self, scan: Scan, changes: tuple[Change, ...], label: str) -> Outcome:
        """With no file of someone else's in the way, and every file there that is to come back."""
        outcome, own = ledger.apply(scan, *changes, label=label), {name for each in scan.records for name in each.files}
        for record in outcome.records:
            for name in {record.image, record.original} - own:
                if os.path.lexists(self.path / name) and record.id >= scan.next_id:
                    return self._worked_out(replace(scan, next_id=record.id + 1), changes, label)
                if os.path.lexists(self.path / name):
                    raise ConflictError(f"{self.path / name} is in the page's way. Move it elsewhere, and try again.")
        for origin in outcome.files.values():
            if isinstance(origin, str) and origin.startswith(TRASH) and not (self.path / origin).is_file():
                raise ConflictError(f"The earlier picture is no longer in {self.path / TRASH}. Scan the page again.")
        return outcome

    def _delete(self, outcome: Outcome) -> Outcome:
        """On a full disk it is for good, since its point is to make room, and even the new list needs some.

        What can be made again goes first, then the other pages that were set aside, and then the page's own original.
        """
        with suppress(DiskFullError):
            self._commit(outcome.scan, outcome.files)
            return outcome
        self.cache.keep_only(set())
        others = {key: each for key, each in self.scan.aside.items() if not each.version}
        with suppress(DiskFullError):
            self._commit(replace(outcome.scan, steps=(), aside=others), outcome.files)
            self._tidy()
            return replace(outcome, scan=self.scan)
        outcome = replace(outcome, scan=replace(outcome.scan, steps=(), aside={}))
        self.scan = replace(self.scan, steps=(), aside={})
        self._tidy()
        try:
            self._commit(outcome.scan, outcome.files)
        except DiskFullError:
            record = next(each.record for each in outcome.news if each.record)
            content = self._read(record.original)
            (self.path / record.original).unlink()
            try:
                self._commit(outcome.scan, outcome.files)
            except DiskFullError:  # something else took the room
                if record in self.records:
                    (self.path / record.original).write_bytes(content)
                raise
        self._tidy()
        return outcome

    def _commit(self, scan: Scan, files: Mapping[str, str | Write]) -> None:
        before, pages = self.scan, {name: origin for name, origin in files.items() if isinstance(origin, Write)}
        writes = {name: _encoded(write) for name, write in pages.items()}
        # The list goes last, so that it never names a file which is not there.
        listed = manifest_of(scan)
        writes |= {history.NAME: history.history_of(scan, listed)} if scan.steps or scan.aside else {}
        moves = [(origin, name) for name, origin in files.items() if isinstance(origin, str)]
        displaced = [move for move in moves if move[0] in files]
        returning = [move for move in moves if move[0].startswith(TRASH) and move not in displaced]
        leaving = [move for move in moves if move not in displaced and move not in returning]
        with writing_to(self.path):
            for _, name in displaced:
                (self.path / name).unlink(missing_ok=True)
            transaction.prepare(
                self.path, writes | {manifest.NAME: listed}, before=displaced + returning, after=leaving
            )
            with self._moving:
                try:
                    transaction.finish(self.path)
                finally:  # a rename that failed is made before the next change
                    self.scan = scan
                    self.revision += 1
        with suppress(OSError):  # the next writer tries again
            for name in before.trash - scan.trash:
                (self.path / name).unlink(missing_ok=True)
        gone = {origin for origin, _ in moves}
        for record in (record for record in before.records if record.image in gone):
            self.cache.forget(record.id)
        # Now, while the pixels are at hand, so that ending a long scan takes no time.
        for record in (record for record in scan.records if record.image in pages):
            png, image = writes[record.image], pages[record.image].page.image
            self.cache.note_saved(record.id, png)
            self.cache.get(record.id, "pdf", png, partial(pdf_image_of, png, image, record.size_mm))


def _encoded(write: Write) -> bytes:
    page = write.page
    if write.role == "image":
        return pictures.encode_page(page.image, page.size_mm[0])
    if write.role == "words" and page._words:
        return page._words.to_bytes()
    return pictures.encode_original(page.scene if write.role == "scene" and page.scene is not None else page.original)
