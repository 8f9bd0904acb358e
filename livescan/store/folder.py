"""A scan folder: its pages on disk, changed one whole step at a time."""

import dataclasses
import os
import shutil
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np
from filelock import FileLock, Timeout

from livescan.arrays import Image
from livescan.errors import LivescanError
from livescan.page import Page
from livescan.store import arrangement, manifest, pictures, transaction
from livescan.store.cache import PageCache
from livescan.store.contents import FolderContents, NoSuchPageError
from livescan.store.files import DiskFullError, writing_to
from livescan.store.manifest import Manifest, Name, Record, read_manifest
from livescan.store.pdf_image import pdf_image_of
from livescan.store.transaction import TRASH, WORK, Moves

MOST_SET_ASIDE = 50  # so that a kiosk or a lesson does not fill the disk with repeats


class ScanFolder(FolderContents):
    """The pages of one scan. Any thread may use it, and readers never wait for a page to be encoded.

    A writer makes the folder if need be, and keeps other writers out until `close`. With `read_only` it is left
    untouched, even while another process scans into it; `refresh` then catches up.
    """

    def __init__(self, path: str | os.PathLike[str], *, read_only: bool = False) -> None:
        path = Path(path)
        found = read_manifest(path)  # first, so that a folder which is refused is not touched
        super().__init__(path, found or Manifest(), PageCache(path, writable=not read_only))
        if found is None and read_only:
            raise LivescanError(f"{path} is not a scan folder: it has no scan.json. Name one that a scan made.")
        if found is None and os.path.lexists(self.pdf_path):
            raise LivescanError(f"{self.pdf_path} is not from a scan and would be replaced. Choose another folder.")
        self.read_only = read_only
        self.revision = 0  # rises with every change
        self._writing = threading.RLock()  # held through a whole change
        self._deleted: dict[int, tuple[Record, int, int | None]] = {}  # with its place, and the page before it
        self._set_aside: list[int] = []
        self._ended_by: int | None = None  # the deletion that emptied the open document
        self._lock: FileLock | None = None
        self._made_here = not os.path.lexists(path)
        if not read_only:
            self._take()

    @property
    def title(self) -> str:
        return super().title

    @title.setter
    def title(self, title: str) -> None:
        with self._writing:
            self._commit(dataclasses.replace(self._manifest, title=title.encode(errors="replace").decode()))

    def add(self, page: Page, *, after: int | None = None) -> Record:
        """Save a page at the end, or after another. Once this returns, it survives a crash."""
        with self._writing:
            index = len(self.records) if after is None else self.number(after)
            return self._save(page, self._free_id(), None, index, is_newest=after is None)

    def replace(self, page_id: int, page: Page) -> Record:
        """Save a retake or an edit in a page's place. An original that `load` gave is kept as it is."""
        with self._writing:
            index, old = self._find(page_id)
            return self._save(page, page_id, old, index)

    def delete(self, page_id: int) -> Record:
        """Remove a page. `restore` can bring it back until the folder is closed, unless the disk was full."""
        with self._writing:
            index, record = self._find(page_id)
            changed = arrangement.without_page(self._manifest, index)
            kept, moves = changed.records, _to_trash(record, changed.records)
            if changed.ended and not self._manifest.ended:
                self._ended_by = page_id
            try:
                self._commit(changed, after=moves)
                self._deleted[page_id] = (record, index, kept[index - 1].id if index else None)
            except DiskFullError:
                with writing_to(self.path):
                    self._delete_for_good(record, changed, moves)
            self.cache.forget(page_id)
            return record

    def _delete_for_good(self, record: Record, changed: Manifest, moves: Moves) -> None:
        """Even the new list needs room. What can be made again goes first, and then the page's own original."""
        self._deleted.clear()
        transaction.tidy(self.path)
        self.cache.keep_only(set())
        try:
            self._commit(changed, after=moves)
        except DiskFullError:
            original, moves = self.path / record.original, [move for move in moves if move[0] != record.original]
            content = self._read(record.original)
            original.unlink()
            try:
                self._commit(changed, after=moves)
            except DiskFullError:  # something else took the room
                if record in self.records:
                    original.write_bytes(content)
                raise
        transaction.tidy(self.path)

    def set_aside(self, page: Page, *, after: int | None = None) -> int:
        """Keep a page as if it had been added and deleted, and return the id that `restore` takes."""
        with self._writing:
            index, page_id = len(self.records) if after is None else self.number(after), self._free_id()
            record, writes = self._encoded(dataclasses.replace(page, scene=None), page_id, None)
            trashed = dict(_to_trash(record, ()))
            changed = dataclasses.replace(self._manifest, next_id=page_id + 1)
            self._commit(changed, {trashed[name]: content for name, content in writes.items()})
            self._deleted[page_id] = (record, index, self.records[index - 1].id if index else None)
            self._set_aside.append(page_id)
            if len(self._set_aside) > MOST_SET_ASIDE and (oldest := self._deleted.pop(self._set_aside.pop(0), None)):
                for _, name in _to_trash(oldest[0], ()):
                    with suppress(OSError):
                        (self.path / name).unlink()
            return page_id

    def restore(self, page_id: int) -> Record:
        """Undo `delete`."""
        with self._writing:
            if page_id not in self._deleted:
                raise NoSuchPageError(f"Page {page_id} is not among the deleted pages. Scan it again.")
            record, index, previous_id = self._deleted[page_id]
            index = next((place for place, each in enumerate(self.records, 1) if each.id == previous_id), index)
            changed = arrangement.with_page(self._manifest, record, min(index, len(self.records)))
            if page_id == self._ended_by and index >= len(self.records):
                changed = dataclasses.replace(changed, ended=False)
            self._commit(changed, before=[(trashed, name) for name, trashed in _to_trash(record, self.records)])
            del self._deleted[page_id]
            self._set_aside = [each for each in self._set_aside if each != page_id]
            return self.record(page_id)

    def reorder(self, page_ids: Sequence[int]) -> None:
        """Put these pages in this order. Any others, such as one that has just been scanned, keep their places."""
        with self._writing:
            if len(set(page_ids)) < len(page_ids):
                raise LivescanError("The new order names a page twice. Name each page once.")
            self._commit(arrangement.reordered(self._manifest, [self.record(page_id) for page_id in page_ids]))

    def arrange(self, groups: Sequence[arrangement.Group]) -> None:
        """Split, join and reorder the documents, and move pages among them, all in one step."""
        with self._writing:
            self._commit(arrangement.arranged(self._manifest, groups))

    def end_document(self) -> bool:
        """Have the next page start another document. False if it would have anyway."""
        with self._writing:
            is_news, self._ended_by = bool(self.records) and not self._manifest.ended, None
            if is_news:
                self._commit(dataclasses.replace(self._manifest, ended=True))
            return is_news

    def continue_document(self) -> None:
        """Undo `end_document`."""
        with self._writing:
            self._commit(dataclasses.replace(self._manifest, ended=False))

    def name_document(self, document_id: int, name: Name) -> None:
        with self._writing:
            names = {**self._manifest.names, self.document(document_id).id: name}
            self._commit(dataclasses.replace(self._manifest, names=names))

    def note_parcel(self, page_ids: Sequence[int], parcel: str) -> None:
        """These pages have been handed over for delivery, which also ends their document."""
        with self._writing:
            self._commit(arrangement.in_parcel(self._manifest, page_ids, parcel))

    def refresh(self) -> None:
        """Catch up with what another process has written."""
        if self.read_only and (found := read_manifest(self.path)) not in (None, self._manifest):
            self._manifest = found or self._manifest
            self.revision += 1

    def close(self, *, discard_if_unused: bool = False) -> None:
        """Erase deleted pages and let other writers in. Reading still works afterwards."""
        with self._writing, self._moving:
            if self._lock is None:
                return
            self.cache.writable = False
            with suppress(OSError):  # the next writer tries again
                self._tidy()
            self._deleted.clear()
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
                self._manifest = found or Manifest()
                self._tidy()
                if found is None:
                    self._commit(self._manifest)
            except BaseException:
                lock.release()
                raise

    def _tidy(self) -> None:
        transaction.tidy(self.path)
        self.cache.keep_only({record.id for record in self.records})

    def _free_id(self) -> int:
        page_id = self._manifest.next_id
        while any(os.path.lexists(self.path / name) for name in _file_names(page_id)):  # someone else's files
            page_id += 1
        return page_id

    def _encoded(self, page: Page, page_id: int, old: Record | None) -> tuple[Record, dict[str, bytes]]:
        """The page's record, and those of its files that are not on disk yet."""
        revision = old.revision + 1 if old else 1
        image, original = (old.image, old.original) if old else _file_names(page_id)
        writes = {image: pictures.encode_page(page.image, page.size_mm[0])}
        if not old or self._decoded.get(pictures.digest(page.original)) != original:
            writes[original] = pictures.encode_original(page.original)
        scene = None if page.scene is None else self._name_scene(page.scene, f"{page_id:04}-{revision}", writes)
        words = f"originals/page-{page_id:04}.words" if page._words else None
        if words and page._words:
            writes[words] = page._words.to_bytes()
        record = Record(
            id=page_id,
            revision=revision,
            image=image,
            original=original,
            scene=scene,
            size_mm=(round(float(page.size_mm[0]), 2), round(float(page.size_mm[1]), 2)),
            corners=tuple((round(x, 2), round(y, 2)) for x, y in np.asarray(page.corners, float).tolist()),
            frame=int(page.frame),
            flags=frozenset(page.flags),
            recipe=page.recipe,
            document=old.document if old else 0,
            words=words,
            parcel=old.parcel if old else None,
        )
        return record, writes

    def _save(self, page: Page, page_id: int, old: Record | None, index: int, *, is_newest: bool = False) -> Record:
        record, writes = self._encoded(page, page_id, old)
        image, original = record.image, record.original
        changed = dataclasses.replace(self._manifest, next_id=max(self._manifest.next_id, page_id + 1))
        if old:
            changed = dataclasses.replace(changed, records=(*self.records[:index], record, *self.records[index + 1 :]))
        else:
            changed = arrangement.with_page(changed, record, index, is_newest=is_newest)
        self._commit(changed, writes, after=_to_trash(old, changed.records) if old else ())
        if old:
            self.cache.forget(page_id)
            if original in writes:
                self._decoded = {key: name for key, name in self._decoded.copy().items() if name != original}
        # Now, while the pixels are at hand, so that ending a long scan takes no time.
        self.cache.get(page_id, "pdf", writes[image], lambda: pdf_image_of(writes[image], page.image, record.size_mm))
        return changed.records[index]

    def _name_scene(self, scene: Image, label: str, writes: dict[str, bytes]) -> str:
        key = pictures.digest(scene)
        name = self._decoded.get(key)
        if name is None or not any(record.scene == name for record in reversed(self.records)):
            name = self._decoded[key] = f"originals/scene-{label}-{key[:4].hex()}.jpg"
            writes[name] = pictures.encode_original(scene)
        return name

    def _commit(
        self, changed: Manifest, writes: dict[str, bytes] | None = None, *, before: Moves = (), after: Moves = ()
    ) -> None:
        if self._lock is None:
            raise LivescanError(f"{self.path} is not open for changes. Open it again.")
        with writing_to(self.path):
            # The list goes last, so that it never names a file which is not there.
            transaction.prepare(
                self.path, {**(writes or {}), manifest.NAME: changed.to_bytes()}, before=before, after=after
            )
            with self._moving:
                try:
                    transaction.finish(self.path)
                finally:  # a rename that failed is made before the next change
                    self._manifest = changed
                    self.revision += 1


def _file_names(page_id: int) -> tuple[str, str]:
    return f"page-{page_id:04}.png", f"originals/page-{page_id:04}.jpg"


def _to_trash(record: Record, others: Sequence[Record]) -> Moves:
    """The renames that put away those of a page's files which no other page uses."""
    used = {name for other in others for name in other.files}
    names = [name for name in record.files if name not in used]
    return [(name, f"{TRASH}/{Path(name).name}") for name in names]
