"""A scan as a value: its pages in order, its documents, and what it keeps for undoing."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from livescan.errors import LivescanError
from livescan.ledger.record import Record

TRASH = ".livescan/trash"


class NoSuchPageError(LivescanError):
    """The page was deleted, or never was."""


class NoSuchDocumentError(NoSuchPageError):
    """Its pages were deleted or moved, or it never was."""


class ConflictError(LivescanError):
    """The scan is not as the change expects, and nothing has changed."""


class StaleError(ConflictError):
    """The page has another revision by now."""


@dataclass(frozen=True)
class Name:
    """What the user has said of a document. Where that is empty, its own text speaks."""

    title: str = ""
    date: str = ""  # as 2026-11-14
    issuer: str = ""
    total: str = ""  # as 1234.50
    currency: str = ""  # as EUR

    def __post_init__(self) -> None:
        for key in ("title", "issuer"):
            object.__setattr__(self, key, getattr(self, key).encode(errors="replace").decode())
        if not re.fullmatch(r"(-?[0-9]{1,12}(\.[0-9]{1,3})?)?", self.total):
            raise LivescanError(f"the total cannot be {self.total!r}: give one such as 1234.50")
        if not re.fullmatch("([A-Z]{3})?", self.currency):
            raise LivescanError(f"the currency cannot be {self.currency!r}: give its three letters, such as EUR")
        try:
            object.__setattr__(self, "date", self.date and date.fromisoformat(self.date).isoformat())
        except ValueError:
            raise LivescanError(f"the date cannot be {self.date!r}: give one such as 2026-11-14") from None

    @property
    def fits_format_2(self) -> bool:
        return not (self.issuer or self.total or self.currency)

    def to_json(self) -> dict[str, str]:
        """Without the keys that earlier releases lack, where that loses nothing."""
        return {"title": self.title, "date": self.date} if self.fits_format_2 else dict(vars(self))


@dataclass(frozen=True, kw_only=True)
class Aside:
    """A page that is out of the scan, or an earlier version of one that is in it."""

    record: Record
    serial: int  # of the step that put it here
    roles: tuple[str, ...]  # which of its files are in the trash: an edit leaves the original where it is
    version: int = 0  # its revision, if the page has been replaced under the same id
    after: int | None = None  # the page before it
    index: int = 0  # its place, in case that one is gone too
    ended_document: bool = False  # it was the last that the open document had

    @property
    def key(self) -> tuple[int, int]:
        return self.record.id, self.version

    def file(self, role: str) -> str:
        return f"{TRASH}/{self.record.id}-{self.version}-{role}"


@dataclass(frozen=True)
class Step:
    """One change that can be undone."""

    serial: int
    label: str  # such as "the retake of page 2"
    inverse: tuple[tuple[Any, ...], ...]  # calls of `Entry`, each a name and plain arguments


@dataclass(frozen=True)
class Scan:
    title: str = ""
    next_id: int = 1
    records: tuple[Record, ...] = ()
    names: Mapping[int, Name] = field(default_factory=dict)  # by document
    next_document: int = 2
    ended: bool = False  # the last document is complete, so the next page starts another
    serial: int = 0  # of the newest step
    steps: tuple[Step, ...] = ()  # oldest first
    aside: Mapping[tuple[int, int], Aside] = field(default_factory=dict)  # by their keys
    starts_with_gap: bool = field(default=False, compare=False)  # a page may be missing before there is one to flag

    def index(self, page_id: int) -> int:
        for index in reversed(range(len(self.records))):  # the newest pages are asked for most
            if self.records[index].id == page_id:
                return index
        raise NoSuchPageError(f"There is no page {page_id} in this scan. It may have been deleted.")

    def record(self, page_id: int) -> Record:
        return self.records[self.index(page_id)]

    def pages_of(self, sheet: int | None) -> list[Record]:
        return self.sheets.get(sheet or 0, [])

    @cached_property
    def sheets(self) -> dict[int, list[Record]]:
        sheets: dict[int, list[Record]] = {}
        for record in self.records:
            sheets.setdefault(record.sheet, []).append(record)
        return sheets

    @cached_property
    def captures(self) -> dict[int, int]:
        """The sheet of each capture that is in the scan."""
        return {record.capture: record.sheet for record in self.records}

    @cached_property
    def to_check(self) -> list[Record]:
        return [record for record in self.records if record.doubts]

    def is_in_open_document(self, record: Record) -> bool:
        return not self.ended and record.document == self.records[-1].document

    def as_it_was(self, page_id: int, revision: int) -> Record:
        now = self.record(page_id)
        if revision != now.revision and (revision < 1 or (page_id, revision) not in self.aside):
            raise ConflictError("The page has been changed elsewhere. Open it again, and repeat your change.")
        return now if revision == now.revision else self.aside[page_id, revision].record

    def has_same_original(self, earlier: Record) -> bool:
        """Whether the page has only been edited since."""
        since = (
            self.aside.get((earlier.id, each)) for each in range(earlier.revision, self.record(earlier.id).revision)
        )
        return all(each is not None and "original" not in each.roles for each in since)

    @cached_property
    def scenes(self) -> set[str]:
        return {record.scene for record in self.records if record.scene}

    @cached_property
    def trash(self) -> set[str]:
        """The files that undoing and restoring need."""
        scenes = {each.record.scene for each in self.aside.values() if each.record.scene} - self.scenes
        return {each.file(role) for each in self.aside.values() for role in each.roles} | set(map(trashed, scenes))


def trashed(scene: str) -> str:
    return f"{TRASH}/{PurePosixPath(scene).name}"
