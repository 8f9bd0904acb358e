"""The handout: the pages that were shown whole in a lesson, and those that the teacher chose."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from livescan.ledger.record import Record
from livescan.station.lesson.notes import Notes
from livescan.store.folder import ScanFolder

REMEMBERED_FRAMES = 2000  # a page may take minutes to be developed


@dataclass
class _Seen:
    """What the class has seen of a frame."""

    page: bool = False
    whole: bool = False


class Sharing:
    """It lasts while one scan is open, and so does the link that is made from `secret`. Any thread may use it.

    A page is shared as it was shown, so answers that are filled in unseen do not reach the students.
    """

    def __init__(self, folder: ScanFolder, notes: Notes, on_change: Callable[[], None]) -> None:
        self.secret, self.revision = notes.secret, 0
        self._folder, self._scan, self._on_change, self._lock = folder, notes.scan, on_change, threading.RLock()
        self._shared, self._taken_back = dict(notes.shared), set(notes.taken_back)
        self._given = None if notes.given is None else dict(notes.given)
        self._frames: dict[int, _Seen] = {}  # by number, in order
        self._on_screen = _Seen(), _Seen()  # the frame that was last drawn live, and how much of it was drawn

    @property
    def notes(self) -> Notes:
        with self._lock:
            given = None if self._given is None else [*self._given.items()]
            return Notes(self._scan, self.secret, [*self._shared.items()], [*self._taken_back], given)

    @property
    def is_held_back(self) -> bool:
        return self._given is not None

    @property
    def records(self) -> list[Record]:
        """What the students' link gives now. An earlier picture of a page is among those that are kept for undoing."""
        scan, revisions, records = self._folder.scan, self._shared if self._given is None else self._given, []
        for record in scan.records:
            if (revision := revisions.get(record.id)) == record.revision:
                records.append(record)
            elif revision and (aside := scan.aside.get((record.id, revision))):
                records.append(replace(aside.record, image=aside.file("image"), words=None))
        return records

    def has(self, record: Record) -> bool:
        """Whether the handout has this page, if only as it was."""
        revision = self._shared.get(record.id)
        return revision == record.revision or bool(revision and (record.id, revision) in self._folder.scan.aside)

    def has_as_it_is(self, record: Record) -> bool:
        return self._shared.get(record.id) == record.revision

    def choose(self, record: Record, *, shared: bool) -> None:
        """The teacher's word, which showing the page again does not overrule."""
        with self._lock:
            (self._taken_back.discard if shared else self._taken_back.add)(record.id)
            self._shared[record.id] = record.revision if shared else 0
            if self._given and not shared:
                self._given.pop(record.id, None)
        self._changed()

    def hold_back(self, *, is_held: bool) -> None:
        """While it is held, students get no more than they have."""
        with self._lock:
            self._given = (dict(self._shared) if self._given is None else self._given) if is_held else None
        self._changed()

    def note_frame(self, number: int) -> None:
        """The camera has gone on to this frame, or it is drawn again."""
        with self._lock:
            if number < next(reversed(self._frames), 0):  # another camera counts afresh
                self._frames.clear()
            self._frames.setdefault(number, _Seen())
            if len(self._frames) > REMEMBERED_FRAMES:
                del self._frames[next(iter(self._frames))]

    def note_drawn(self, number: int, *, page: bool, whole: bool) -> None:
        """Whether the teacher's screen has all of this frame's page, and whether it has all of the frame."""
        with self._lock:
            self._on_screen = self._frames[number], _Seen(page, whole)

    def note_shown(self) -> None:
        """The class sees what was drawn last, which may have been frozen since."""
        with self._lock:
            seen, drawn = self._on_screen
            seen.page |= drawn.page
            seen.whole |= drawn.whole

    def note_in_view(self, record: Record) -> None:
        """Its sheet lies in the frame that was drawn last, just as it was captured."""
        self._offer(record, [self._on_screen[0]])

    def note_captured(self, record: Record) -> None:
        """Frames are skipped, so those on both sides of its own must have been shown."""
        with self._lock:
            before = [seen for number, seen in self._frames.items() if 0 <= record.frame - number < 30][-1:]
            after = [seen for number, seen in self._frames.items() if 0 <= number - record.frame < 30][:1]
        self._offer(record, before + after if before and after else [])

    def note_edited(self, record: Record) -> None:
        with self._lock:
            for revisions in filter(None, (self._shared, self._given)):
                if revisions.get(record.id) == record.revision - 1 > 0:
                    revisions[record.id] = record.revision
        self._changed()

    def _offer(self, record: Record, frames: list[_Seen]) -> None:
        is_the_room = "no-outline" in record.flags
        was_shown = bool(frames) and all(each.whole or (each.page and not is_the_room) for each in frames)
        with self._lock:
            if not was_shown or record.id in self._taken_back or self._shared.get(record.id, 0) >= record.revision:
                return
            self._shared[record.id] = record.revision
        self._changed()

    def _changed(self) -> None:
        self.revision += 1
        self._on_change()
