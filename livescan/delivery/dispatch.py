"""Puts each finished document of a scan into the outbox."""

import hashlib
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from livescan.delivery.courier import Courier
from livescan.delivery.outbox import Parcel
from livescan.documents.clerk import Clerk
from livescan.errors import LivescanError, cause_of
from livescan.ledger.arrangement import Document
from livescan.ledger.changes import NoteParcel
from livescan.store.folder import ScanFolder
from livescan.store.manifest import NAME

GRACE_S = 30.0  # a finished document that stays unchanged for so long is sent, which leaves time to mend or name it
POLL_S = 0.5
_CONTENT_DIGITS = 10


class Dispatcher:
    """Owes the target every document that gains a page while its scan is followed. Any thread may use it."""

    def __init__(self, courier: Courier, clerk: Callable[[], Clerk], warn: Callable[[str], None]) -> None:
        self.courier, self._clerk, self._warn = courier, clerk, warn
        self._outbox, self._target = courier.outbox, courier.target.name
        self._followed: dict[ScanFolder, int] = {}  # with the first page that is owed
        self._unchanged_since: dict[object, float] = {}
        self._packing = threading.RLock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="livescan-dispatch", daemon=True)

    def start(self) -> None:
        self.courier.start()
        self._thread.start()

    def stop(self) -> None:
        """The courier goes on."""
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def follow(self, folder: ScanFolder, before: "Dispatcher | None" = None) -> None:
        """What the dispatcher `before` still owes of it is owed too."""
        first_id = before._followed.get(folder, folder.next_id) if before else folder.next_id
        self._followed[folder] = self._outbox.watch(folder.path, self._target, first_id)

    def finish(self, folder: ScanFolder) -> None:
        """Before a followed scan is closed: all its documents are finished now."""
        with self._packing:
            is_whole = [self._try_to_send(folder, document) for document in self._owed(folder)]
            self._followed.pop(folder, None)
            if all(is_whole):
                self._outbox.unwatch(folder.path, self._target)

    def abandon(self, folder: ScanFolder) -> None:
        with self._packing:
            self._followed.pop(folder, None)
            self._outbox.unwatch(folder.path, self._target)

    def owes(self, folder: ScanFolder, document: Document) -> bool:
        first_id = self._followed.get(folder, folder.next_id)
        return any(record.parcel is None and record.id >= first_id for record in document.records)

    def _owed(self, folder: ScanFolder) -> list[Document]:
        return [document for document in folder.documents if self.owes(folder, document)]

    def send(self, folder: ScanFolder, document: Document) -> None:
        """Now, unless it has been sent as it is. One that was refused is tried again."""
        with self._packing:
            document = folder.document(document.id)
            parcel_id = document.records[0].parcel if is_as_sent(document) else self._id_for(folder, document)
            assert parcel_id is not None
            if (parcel := self._outbox.get(parcel_id)) is not None and parcel.target == self._target:
                self.courier.try_again(parcel)
            elif parcel is not None or not is_as_sent(document):
                parcel_id = self._id_for(folder, document)
                self._pack(folder, document, parcel_id)
            folder.apply(NoteParcel([record.id for record in document.records], parcel_id))

    def catch_up(self) -> None:
        """Send what a run that was killed still owed."""
        for path in self._outbox.watched(self._target).keys() - {each.path.resolve() for each in [*self._followed]}:
            if not (path / NAME).exists():
                if path.parent.is_dir():  # or else its drive may come back
                    self._outbox.unwatch(path, self._target)
                continue
            with suppress(LivescanError), ScanFolder(path) as folder:  # refused while another process has it
                self.follow(folder)
                self.finish(folder)

    def _pack(self, folder: ScanFolder, document: Document, parcel_id: str) -> None:
        if self._outbox.get(parcel_id) is None:
            label = self._clerk().write(folder, document, self._outbox.pdf_path(parcel_id), self._warn)
            day = label.day.isoformat() if label.is_dated else None
            self._outbox.save(Parcel(id=parcel_id, target=self._target, stem=label.stem, title=label.title, day=day))
            unsure = {each.page_id for each in label.unsure}
            if doubted := [
                str(folder.number(each.id)) for each in document.records if each.doubts or each.id in unsure
            ]:
                self._warn(f"{label.stem} is sent with doubts left. Check page {', '.join(doubted)} of the scan.")
        self.courier.wake()

    def _id_for(self, folder: ScanFolder, document: Document) -> str:
        """The same after a crash between packing it and noting that in the scan, so that it is not packed twice."""
        scanned_ns = _modified_ns(folder.path / document.records[0].original)
        place = f"{folder.path.resolve()} {scanned_ns} {self._target}".encode(errors="backslashreplace")
        return hashlib.sha256(place).hexdigest()[:14] + _content_of(document)

    def _try_to_send(self, folder: ScanFolder, document: Document) -> bool:
        try:
            self.send(folder, document)
        except Exception as error:
            self._warn(f"Document {document.number} is not in the outbox yet: {cause_of(error)}")
            return False
        return True

    def _run(self) -> None:
        self._outbox.tidy()
        self.catch_up()
        while not self._stopping.wait(POLL_S):
            now_s, since = time.monotonic(), self._unchanged_since
            finished = [(f, each) for f in [*self._followed] for each in self._owed(f) if not each.is_open]
            keys = [(f.path, each.name, *((r.id, r.revision) for r in each.records)) for f, each in finished]
            self._unchanged_since = {key: since.get(key, now_s) for key in keys}
            for key, (folder, document) in zip(keys, finished, strict=True):
                with self._packing:
                    is_due = now_s - self._unchanged_since[key] >= GRACE_S and not self._stopping.is_set()
                    if is_due and document in self._owed(folder) and not self._try_to_send(folder, document):
                        self._unchanged_since[key] = now_s + 4 * GRACE_S


def is_as_sent(document: Document) -> bool:
    """Whether its pages are just those of one parcel, and unchanged since."""
    parcel, *others = {record.parcel for record in document.records}
    return not others and parcel is not None and parcel.endswith(_content_of(document))


def _content_of(document: Document) -> str:
    pages = [(record.id, record.revision) for record in document.records]
    return hashlib.sha256(repr(pages).encode()).hexdigest()[:_CONTENT_DIGITS]


def _modified_ns(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return 0
