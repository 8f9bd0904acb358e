"""Delivery to a folder, which may be on a share or a stick, and which another program may be emptying."""

import filecmp
import json
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from livescan.delivery.outbox import Parcel
from livescan.delivery.target import OutageError, Record
from livescan.errors import LivescanError
from livescan.store.file_names import free_paths, moved_if_free
from livescan.store.files import sync_folder, writing_to


class FolderTarget:
    """The PDF is copied there under a hidden name, and then takes its own in one step."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.name = str(path)

    def prepare(self) -> None:
        """Only now is it made. If it is missing later, its drive is, and the local disk must not stand in for that."""
        with writing_to(self._path):
            self._path.mkdir(parents=True, exist_ok=True)

    def check(self) -> None:
        with writing_to(self._path):
            self._check_it_is_there()
            tempfile.TemporaryFile(dir=self._path, prefix=".livescan-").close()

    def advance(self, parcel: Parcel, pdf: Path, record: Record) -> None:
        self._check_it_is_there()
        try:
            with writing_to(self._path):
                record("delivered", "", f"Saved as {self._deliver(parcel, pdf, record)}")
        except LivescanError as error:
            raise OutageError(str(error)) from None

    def _check_it_is_there(self) -> None:
        if not self._path.is_dir():
            raise OutageError(f"The folder {self._path} is not there. Connect its drive, or make it again.")

    def _deliver(self, parcel: Parcel, pdf: Path, record: Record) -> Path:
        hidden, drive = self._path / f".livescan-{parcel.id}.part", self._path.stat().st_dev
        if parcel.state == "sending":
            name, old_drive = json.loads(parcel.mark)
            with suppress(OSError):
                if filecmp.cmp(pdf, self._path / name, shallow=False):
                    hidden.unlink(missing_ok=True)
                    return self._path / name
            if drive == old_drive and not hidden.exists():  # it got its name, and has been collected since
                return self._path / name
            record("waiting", "", "")
        hidden.unlink(missing_ok=True)
        with pdf.open("rb") as source, hidden.open("xb") as copy:
            shutil.copyfileobj(source, copy)
            copy.flush()
            os.fsync(copy.fileno())
        sync_folder(self._path)
        paths = free_paths(self._path, parcel.stem, ".pdf")
        while True:
            record("sending", json.dumps([(path := next(paths)).name, drive]), "")
            if moved_if_free(hidden, path):
                return path
