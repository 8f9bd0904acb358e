"""The ledger and two real folders, through captures, edits, undo, a full disk and kills."""

import errno
import itertools
import os
import shutil
import tempfile
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from livescan.errors import LivescanError
from livescan.identity.compare import Verdict
from livescan.ledger.captures import Capture, Retake
from livescan.ledger.changes import Arrange, Check, Delete, Edit, EndDocument, NameDocument, Reorder, Restore, Undo
from livescan.ledger.scan import ConflictError, Name, StaleError
from livescan.runner.events import Event
from livescan.runner.worker import Task, Worker
from livescan.store.folder import ScanFolder
from tests.support.folders import numbered_page

CHOICE = st.integers(0, 99)
MISHAPS = st.none() | st.none() | st.tuples(st.sampled_from(["kill", "full"]), st.integers(0, 16))
SCENE = numbered_page(0).image


def is_picture(path, number, *, is_inverted=False):
    wanted = numbered_page(number).image
    return cv2.absdiff(cv2.imdecode(np.fromfile(path, np.uint8), 1), 255 - wanted if is_inverted else wanted).mean() < 1


def look_of(folder, less=()):
    """All that a user sees of a scan. An edit is an inverted image, marked by the mode."""
    pages = [
        [(each.id, each.frame, each.recipe.mode, each.doubts, each.twin) for each in doc.records if each.id not in less]
        for doc in folder.documents
    ]
    return [(own, doc.name) for own, doc in zip(pages, folder.documents, strict=True) if own]


class Desk:
    """A folder, and what it should hold."""

    def __init__(self, path):
        self.folder = ScanFolder(path)
        self.pictures, self.looks, self.kept_after_all = set(), [], set()

    def held(self):
        scan = self.folder.scan
        return {each.frame for each in scan.records} | {each.record.frame for each in scan.aside.values()}


class Scanning(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.home, self.numbers, self.patch = Path(tempfile.mkdtemp()), itertools.count(1), pytest.MonkeyPatch()
        self.patch.setattr(os, "fsync", lambda descriptor: None)
        self.desk, self.other = Desk(self.home / "a"), Desk(self.home / "b")

    def teardown(self):
        self.desk.folder.close(), self.other.folder.close()
        self.patch.undo()
        shutil.rmtree(self.home)

    @property
    def folder(self):
        return self.desk.folder

    def page(self, choice):
        return self.folder.records[choice % len(self.folder.records)]

    @contextmanager
    def suffering(self, mishap):
        """A kill is a copy of the folder as it is at that step, from which the scan goes on."""
        kind, at = mishap or (None, -1)
        steps, copies = itertools.count(), []

        def step(real, *given, **named):
            if (count := next(steps)) == at and kind == "kill":
                copies.append(shutil.copytree(self.folder.path, self.home / f"copy-{next(self.numbers)}"))
                self.events.append(Event("notice", "killed"))
            if count >= at and kind == "full" and real is not real_unlink:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*given, **named)

        self.events, real_unlink = [], Path.unlink
        with pytest.MonkeyPatch.context() as patch:
            for owner, name in ((os, "fsync"), (os, "link"), (Path, "replace"), (Path, "unlink")):
                patch.setattr(owner, name, lambda *a, real=getattr(owner, name), **k: step(real, *a, **k))  # noqa: B008
            yield
        if kind:
            self.reopen(*copies)

    def reopen(self, path=None):
        self.folder.close()
        self.desk.folder = ScanFolder(path or self.folder.path)

    def change(self, change, mishap, run=None):
        """It is wholly made or not at all. Returns whether it was."""
        desk, look, before = self.desk, look_of(self.folder, self.desk.kept_after_all), self.folder.scan
        with self.suffering(mishap), suppress(*[LivescanError] * bool(mishap)):
            run() if run else self.folder.apply(change)
        is_made = self.folder.scan.serial > before.serial
        if is_made:
            assert len(self.folder.scan.steps) == len(before.steps) + 1
            desk.looks.append(look)
        else:
            assert look_of(self.folder, desk.kept_after_all) == look
        return is_made

    def shoot(self, mishap, count, change_for):
        """Through the worker, as a camera's capture goes."""
        pages = [numbered_page(next(self.numbers), scene=SCENE if count > 1 else None) for _ in range(count)]
        change, folder = change_for(pages), self.folder

        def run():
            worker = Worker(self.events.append)
            worker.stop_retrying.set()
            task = Task(
                work=lambda _: [worker.save(folder, "", change)], store=folder, is_live=True, shutter=Event("captured")
            )
            worker.submit((), task).exception()
            worker.close()

        is_made = self.change(change, mishap, run)
        heard = [event.kind for event in itertools.takewhile(lambda event: event.message != "killed", self.events)]
        if is_made:
            self.desk.pictures |= {page.frame for page in pages}
        elif "captured" in heard:
            assert "gap" in heard or self.folder.tally.lost
            assert not {"page", "repeat"} & set(heard)
        self.folder.tally.count(-self.folder.tally.take_lost())

    @rule(mishap=MISHAPS, count=st.sampled_from([1, 1, 2]))
    def capture(self, mishap, count):
        self.shoot(mishap, count, lambda pages: Capture(pages=pages, key=pages[0].frame))

    @precondition(lambda self: self.folder.records)
    @rule(
        mishap=MISHAPS,
        count=st.sampled_from([1, 1, 2]),
        choice=CHOICE,
        verdict=st.sampled_from(Verdict),
        is_better=st.booleans(),
    )
    def see_again(self, mishap, count, choice, verdict, is_better):
        facts = {"twin": self.page(choice).capture, "verdict": verdict, "is_better": is_better, "is_recent": True}
        self.shoot(mishap, count, lambda pages: Capture(pages=pages, key=pages[0].frame, **facts))

    @precondition(lambda self: self.folder.records)
    @rule(mishap=MISHAPS, count=st.sampled_from([1, 1, 2]), choice=CHOICE)
    def retake(self, mishap, count, choice):
        old = self.page(choice)
        self.shoot(mishap, count, lambda pages: Retake({old.id: old.revision}, pages, pages[0].frame))

    @precondition(lambda self: self.folder.records)
    @rule(mishap=MISHAPS, choice=CHOICE)
    def edit(self, mishap, choice):
        old = self.page(choice)
        page = self.folder.load(old.id)
        recipe = replace(page.recipe, mode="gray" if page.recipe.mode == "auto" else "auto")
        edit = Edit(old.id, old.revision, replace(page, image=255 - page.image, recipe=recipe))
        if self.change(edit, mishap):
            with pytest.raises(StaleError):
                self.folder.apply(edit)

    @precondition(lambda self: self.folder.records)
    @rule(kill_at=st.none() | st.integers(0, 12), choice=CHOICE)
    def delete(self, kill_at, choice):
        self.change(Delete(self.page(choice).id), None if kill_at is None else ("kill", kill_at))

    @precondition(lambda self: any(not version for _, version in self.folder.scan.aside))
    @rule(mishap=MISHAPS, choice=CHOICE)
    def restore(self, mishap, choice):
        ids = [page_id for page_id, version in self.folder.scan.aside if not version]
        self.change(Restore(ids[choice % len(ids)]), mishap)

    @precondition(lambda self: self.folder.records)
    @rule(mishap=MISHAPS, rng=st.randoms(use_true_random=False))
    def organise(self, mishap, rng):
        ids, documents = [record.id for record in self.folder.records], self.folder.documents
        changes = [
            Reorder(rng.sample(ids, len(ids))),
            Arrange([(documents[0].id, ids)]),
            Arrange([(documents[0].id, ids[:1]), (None, ids[1:])]),
            NameDocument(rng.choice(documents).id, Name(f"Bill {rng.randrange(9)}")),
            EndDocument(),
            Check(rng.choice(ids)),
        ]
        self.change(rng.choice(changes), mishap)

    @precondition(lambda self: self.desk.looks)
    @rule(mishap=MISHAPS, times=st.integers(1, 4))
    def undo(self, mishap, times):
        desk = self.desk
        for _ in desk.looks[-times:]:
            steps, ids = self.folder.scan.steps, {record.id for record in self.folder.records}
            with self.suffering(mishap), suppress(*[LivescanError] * bool(mishap)):
                self.folder.apply(Undo())
            if len(self.folder.scan.steps) < len(steps):
                if steps[-1].label.startswith("leaving out"):
                    desk.kept_after_all |= (kept := {record.id for record in self.folder.records} - ids)
                    assert kept
                wanted = [
                    ([page for page in own if page[0] not in desk.kept_after_all], name)
                    for own, name in desk.looks.pop()
                ]
                assert look_of(self.folder, desk.kept_after_all) == [each for each in wanted if each[0]]

    @rule()
    def open_the_other_scan(self):
        closed, self.desk, self.other = self.folder, self.other, self.desk
        closed.close()
        with pytest.raises(ConflictError):
            closed.apply(Capture(pages=[numbered_page(0)]))
        self.reopen()

    @invariant()
    def every_announced_picture_is_whole_and_in_its_own_scan(self):
        folder, scan = self.folder, self.folder.scan
        assert self.desk.held() == self.desk.pictures and len(scan.steps) == len(self.desk.looks)
        pages = [(each, each.image, each.original) for each in scan.records]
        pages += [
            (each.record, each.file("image"), "original" in each.roles and each.file("original"))
            for each in scan.aside.values()
        ]
        for record, image, original in pages:
            assert is_picture(folder.path / image, record.frame, is_inverted=record.recipe.mode == "gray")
            assert not original or is_picture(folder.path / original, record.frame)
        assert ScanFolder(folder.path, read_only=True).records == scan.records
        found = {
            each.relative_to(folder.path).as_posix()
            for glob in ("*.png", "originals/*", ".livescan/trash/*")
            for each in folder.path.glob(glob)
        }
        assert found == scan.trash | {name for record in scan.records for name in record.files}


TestScanning = Scanning.TestCase
TestScanning.settings = settings(max_examples=int(os.environ.get("LIVESCAN_EXAMPLES", "25")), stateful_step_count=25)
