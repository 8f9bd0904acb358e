"""One step being worked out: the few moves that every change is made of, each of which notes its own inverse."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from livescan.ledger import arrangement
from livescan.ledger.merging import is_only_marked
from livescan.ledger.record import Record, file_names
from livescan.ledger.scan import Aside, Name, NoSuchPageError, Scan, StaleError, trashed
from livescan.page import Page

GAP = frozenset({"gap"})  # it is about the page's place, so it outlasts the picture
DUPLICATE = frozenset({"possible-duplicate"})  # it is about another page, so no edit adds or removes it
ROLES = ("image", "original", "words")
INVERSES = frozenset({"take_out", "put_back", "swap", "arrange", "name", "set_title", "set_ended", "judge"})


@dataclass(frozen=True, eq=False)
class Write:
    """A file that is still to be made: the "image", "original", "words" or "scene" of a page."""

    page: Page
    role: str


@dataclass(frozen=True, kw_only=True, eq=False)
class News:
    """Something that the user is to be told."""

    kind: Literal["page", "deleted", "repeat", "document", "separator", "undone"]
    record: Record | None = None
    number: int | None = None  # of the page, or of the next document
    pages: Sequence[Page] = ()  # where they are at hand: the page, or the separators
    replaced: bool = False
    is_edit: bool = False
    set_aside: tuple[int, ...] = ()
    label: str = ""


class Entry:
    def __init__(self, scan: Scan) -> None:
        self.scan, self.label = scan, ""
        self.sheet: int | None = None  # that a capture was found to show
        self.files: dict[str, str | Write] = {}  # what each name is to hold, by where that is now
        self.news: list[News] = []
        self.inverse: list[tuple[Any, ...]] = []  # to be called last first
        self.put_aside: list[int] = []  # the ids that `put_back` takes
        self.added_after: dict[int, int] = {}  # the newest page behind each of these
        self._before, self.serial = scan, scan.serial + 1

    def expect(self, page_id: int, revision: int) -> Record:
        if (record := self.scan.record(page_id)).revision != revision:
            raise StaleError(f"Page {self.number(page_id)} has been changed elsewhere. Look at it, and try again.")
        return record

    def number(self, page_id: int) -> int:
        return self.scan.index(page_id) + 1

    def amend(self, page_id: int, **fields: Any) -> None:
        """A change of the record alone, which is not undone."""
        records, index = self.scan.records, self.scan.index(page_id)
        self.scan = replace(
            self.scan, records=(*records[:index], replace(records[index], **fields), *records[index + 1 :])
        )

    def add(self, page: Page, *, after: int | None = None, scene: str | None = None, **fields: Any) -> Record:
        page = replace(page, flags=page.flags | GAP) if self.scan.starts_with_gap else page
        record = replace(Record.of(page, self._new_id(), scene or self._scene_of(page)), **fields)
        self.files |= {getattr(record, role): Write(page, role) for role in ROLES if getattr(record, role)}
        index = len(self.scan.records) if after is None else self.number(after)
        scan = arrangement.with_page(self.scan, record, index, is_newest=after is None)
        self._go_on_with(replace(scan, starts_with_gap=False), "take_out", record.id)
        return self._tell(record.id, pages=[page])

    def set_aside(self, page: Page) -> None:
        """As if it had been added and deleted."""
        record, records = Record.of(page, self._new_id(), None), self.scan.records
        roles, after = tuple(role for role in ROLES if getattr(record, role)), records[-1].id if records else None
        aside = Aside(record=record, serial=self.serial, roles=roles, after=after, index=len(records))
        self.files |= {aside.file(role): Write(page, role) for role in roles}
        self._keep(aside)
        self.inverse.append(("put_back", record.id))

    def take_out(self, page_id: int) -> None:
        index = self.scan.index(page_id)
        record, after = self.scan.records[index], self.scan.records[index - 1].id if index else None
        ends = arrangement.without_page(self.scan, index).ended and not self.scan.ended
        self._put_away(record, record, ROLES, after=after, index=index, ended_document=ends)
        self._go_on_with(arrangement.without_page(self.scan, index), "put_back", page_id)
        self.news.append(News(kind="deleted", record=record, number=index + 1))

    def put_back(self, page_id: int) -> None:
        aside, records = self._fetch((page_id, 0)), self.scan.records
        index = next((place for place, each in enumerate(records, 1) if each.id == aside.after), aside.index)
        scan = arrangement.with_page(self.scan, replace(aside.record, is_settled=True), min(index, len(records)))
        self._bring(aside, aside.record)
        reopens = aside.ended_document and index >= len(records)
        self._go_on_with(replace(scan, ended=scan.ended and not reopens), "take_out", page_id)
        self._tell(page_id)

    def replace(
        self, page_id: int, page: Page, *, is_edit: bool = False, offers_old: bool = False, **fields: Any
    ) -> None:
        """An edit keeps the original. With `offers_old`, the earlier picture can be made a page of its own."""
        old = self.scan.record(page_id)
        new = Record.of(page, page_id, (is_edit and old.scene) or self._scene_of(page))
        new = _as_edit_of(old, new) if is_edit else replace(new, checked=tuple(GAP & {*old.checked}), **fields)
        roles = ROLES[:1] if is_edit else ROLES
        new = self._supersede(old, new, roles, offers_old=offers_old)
        self.files |= {getattr(new, role): Write(page, role) for role in roles if getattr(new, role)}
        self._tell(page_id, pages=[replace(page, flags=new.flags)], replaced=True, is_edit=is_edit)

    def swap(self, page_id: int, aside_id: int, version: int) -> None:
        """Bring an earlier version back."""
        aside = self._fetch((aside_id, version))
        is_picture, earlier = "original" in aside.roles, replace(aside.record, is_settled=True)
        if earlier.id != page_id:
            names = file_names(page_id, has_words=bool(earlier.words))
            earlier = replace(earlier, capture=self.scan.record(page_id).capture, **names)
        roles = ROLES if is_picture else ROLES[:1]
        self._bring(aside, self._supersede(self.scan.record(page_id), earlier, roles, offers_old=is_picture))
        self._tell(page_id, replaced=True)

    def judge(self, page_id: int, checked: Sequence[str], twin: int | None, is_duplicate: bool) -> None:
        """Change what is in doubt about a page, and leave its pictures alone."""
        old = self.scan.record(page_id)
        if (was := (old.checked, old.twin, old.flags >= DUPLICATE)) != (tuple(checked), twin, is_duplicate):
            flags = old.flags | DUPLICATE if is_duplicate else old.flags - DUPLICATE
            self.amend(page_id, checked=tuple(checked), twin=twin, flags=flags)
            self.inverse.append(("judge", page_id, *was))

    def release_twins_of(self, page_id: int) -> None:
        """Its picture has gone. Of the pages that were taken for copies of it, the first is now the only one."""
        copies = [record for record in self.scan.records if record.twin == page_id]
        for place, record in enumerate(copies):
            self.judge(record.id, record.checked, copies[0].id if place else None, bool(place))

    def arrange(self, groups: Sequence[arrangement.Group]) -> None:
        self.rearrange(arrangement.arranged(self.scan, groups))

    def rearrange(self, scan: Scan) -> None:
        if scan.records != self.scan.records:
            groups = [(each.id, [page.id for page in each.records]) for each in arrangement.documents_of(self.scan)]
            self._go_on_with(scan, "arrange", groups)

    def name(self, document: int, *values: str) -> None:
        """They are the fields of `Name`."""
        if (old := self.scan.names.get(document, Name())) != (name := Name(*values)):
            names = {**self.scan.names, document: name}
            self._go_on_with(replace(self.scan, names=names), "name", document, *old.to_json().values())

    def set_title(self, title: str) -> None:
        if title != self.scan.title:
            self._go_on_with(replace(self.scan, title=str(title)), "set_title", self.scan.title)

    def set_ended(self, ended: bool) -> None:
        self._go_on_with(replace(self.scan, ended=bool(ended and self.scan.records)))

    def move_scenes(self) -> None:
        """Last of all. A scene lies in the folder while any page there uses it."""
        for name in self._before.scenes - self.scan.scenes:
            self._move(name, trashed(name))
        for name in self.scan.scenes - self._before.scenes - set(self.files):
            self._move(trashed(name), name)

    def _go_on_with(self, scan: Scan, *inverse: object) -> None:
        self.inverse += [("set_ended", self.scan.ended)] * (scan.ended != self.scan.ended) + [inverse] * bool(inverse)
        self.scan = scan

    def _supersede(self, old: Record, new: Record, roles: Sequence[str], *, offers_old: bool) -> Record:
        if offers_old:
            own_id, last = self._new_id(), self.scan.pages_of(old.sheet)[-1]
            names = file_names(own_id, has_words=bool(old.words))
            alone = replace(
                old, id=own_id, sheet=own_id, capture=-own_id, document=0, parcel=None, flags=old.flags - GAP, **names
            )
            aside = self._put_away(old, alone, roles, after=last.id, index=self.number(last.id))
        else:
            aside = self._put_away(old, old, roles, version=old.revision)
        self.inverse.append(("swap", old.id, *aside.key))
        place = {name: getattr(old, name) for name in ("id", "image", "original", "document", "parcel", "sheet")}
        new = replace(new, revision=old.revision + 1, flags=new.flags | (old.flags & GAP), **place)
        self.scan = replace(self.scan, records=tuple(new if each is old else each for each in self.scan.records))
        return new

    def _put_away(self, record: Record, kept: Record, roles: Sequence[str], **fields: Any) -> Aside:
        shared = {name for other in self.scan.records if other is not record for name in other.files}
        roles = tuple(role for role in roles if getattr(record, role) and getattr(record, role) not in shared)
        self._keep(aside := Aside(record=kept, serial=self.serial, roles=roles, **fields))
        for role in roles:
            self._move(getattr(record, role), aside.file(role))
        return aside

    def _keep(self, aside: Aside) -> None:
        self.scan = replace(self.scan, aside={**self.scan.aside, aside.key: aside})
        self.put_aside += [] if aside.version else [aside.record.id]

    def _fetch(self, key: tuple[int, int]) -> Aside:
        if (aside := (others := dict(self.scan.aside)).pop(key, None)) is None:
            raise NoSuchPageError(f"Page {key[0]} is not among the deleted pages. Scan it again.")
        self.scan = replace(self.scan, aside=others)
        return aside

    def _bring(self, aside: Aside, record: Record) -> None:
        for role in aside.roles:
            self._move(aside.file(role), getattr(record, role))

    def _move(self, source: str, target: str) -> None:
        if (origin := self.files.pop(source, source)) != target:
            self.files[target] = origin

    def _new_id(self) -> int:
        self.scan = replace(self.scan, next_id=self.scan.next_id + 1)
        return self.scan.next_id - 1

    def _scene_of(self, page: Page) -> str | None:
        """Named for its pixels, so that the pages which were cut from it share one file."""
        if page.scene is None:
            return None
        digest = hashlib.sha1(np.ascontiguousarray(page.scene).data, usedforsecurity=False).hexdigest()
        name = f"originals/scene-{page.scene.shape[1]}-{digest[:16]}.jpg"
        if name not in self._before.scenes and trashed(name) not in self._before.trash:
            self.files[name] = Write(page, "scene")
        return name

    def _tell(self, page_id: int, **fields: Any) -> Record:
        record = self.scan.record(page_id)
        self.news.append(News(kind="page", record=record, number=self.number(page_id), **fields))
        return record


def _as_edit_of(old: Record, new: Record) -> Record:
    found = old.found or old.recipe.corners
    return replace(
        new,
        flags=new.flags - DUPLICATE | (old.flags & DUPLICATE),
        is_settled=old.is_settled or not is_only_marked(old.recipe, new.recipe),
        found=None if found == new.recipe.corners else found,
        **{name: getattr(old, name) for name in ("words", "capture", "checked", "twin", "checksum")},
    )
