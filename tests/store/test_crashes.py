import errno
import itertools
import json
import os
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import cv2
import numpy as np
import pytest

from livescan.errors import LivescanError
from livescan.ledger.changes import Delete, Reorder, Restore, Undo
from livescan.simulate import printing
from livescan.simulate.camera import photograph
from livescan.store.export import export, write_scan_pdf
from livescan.store.folder import ScanFolder
from tests.support.folders import numbered_page, page_of, retake, snapshot, whole_pages

ROOT = Path(__file__).parents[2]
SCAN_FOR_EVER = """
import itertools, sys
from livescan.store.export import write_scan_pdf
from livescan.store.folder import ScanFolder
from tests.support.folders import numbered_page, retake
folder = ScanFolder(sys.argv[1])
for number in itertools.count(int(sys.argv[2])):
    retake(folder, folder.add(numbered_page(0)).id, numbered_page(number))
    print(number, flush=True)
    if number % 4 == 0:
        write_scan_pdf(folder)
"""
CHANGES = {
    "add": (lambda folder: folder.add(numbered_page(4)), [1, 2, 4]),
    "replace": (lambda folder: retake(folder, 2, numbered_page(20)), [1, 20]),
    "delete": (lambda folder: folder.apply(Delete(1)), [2]),
    "restore": (lambda folder: folder.apply(Restore(3)), [1, 2, 3]),
    "reorder": (lambda folder: folder.apply(Reorder([2, 1])), [2, 1]),
    "undo": (lambda folder: folder.apply(Undo()), [1, 2, 3]),
    "pdf": (write_scan_pdf, [1, 2]),
}


def two_pages_and_a_deleted_one(path):
    folder = ScanFolder(path)
    for number in (1, 2, 3):
        folder.add(numbered_page(number))
    folder.apply(Delete(3))
    return folder


def before_each_disk_step(monkeypatch, action):
    for owner, name in ((os, "fsync"), (Path, "replace"), (Path, "unlink")):
        step = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, step=step, **named: (action(), step(*given, **named))[1])


def scanning_process(path, first_number):
    command = [sys.executable, "-c", SCAN_FOR_EVER, path, str(first_number)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT)


def test_after_kill_9_at_seeded_moments_every_announced_page_is_whole(tmp_path):
    rng, announced = np.random.default_rng(4), []
    for run in range(1, 7):
        with scanning_process(tmp_path, 1000 * run) as process:
            lines = [process.stdout.readline() for _ in range(rng.integers(1, 4))]
            time.sleep(rng.uniform(0, 0.04))
            process.kill()
            announced += map(int, lines + process.stdout.readlines())
        assert export(tmp_path, tmp_path / "rescued.pdf") >= len(announced)
    with ScanFolder(tmp_path) as folder:
        assert [number for number in whole_pages(folder) if number in announced] == announced
    assert not list(tmp_path.rglob("*.part"))


def test_a_scan_command_that_is_killed_keeps_its_announced_pages_and_goes_on(tmp_path):
    cv2.imwrite(str(tmp_path / "photo.jpg"), photograph(printing.prose(0, dpi=50), size=(480, 360))[0])
    (tmp_path / "settings.toml").write_text("dpi = 50")
    command = [sys.executable, "-m", "livescan", "scan", *["photo.jpg"] * 300, "-o", "scan", "--json"]
    rng, events = np.random.default_rng(7), []
    for _ in range(2):
        with subprocess.Popen(
            [*command, "--settings", "settings.toml"], stdout=subprocess.PIPE, cwd=tmp_path
        ) as process:
            lines = [process.stdout.readline() for _ in range(rng.integers(2, 5))]
            time.sleep(rng.uniform(0, 0.1))
            process.kill()
            events += map(json.loads, lines + process.stdout.readlines())
    with ScanFolder(tmp_path / "scan") as folder:
        pages = {record.image: folder.load(record.id) for record in folder.records}
    announced = [Path(event["path"]).name for event in events]
    assert len(set(announced)) == len(announced) >= 4
    assert all(np.array_equal(pages[name].image, pages[announced[0]].image) for name in announced)


@pytest.mark.parametrize("name", CHANGES)
def test_a_crash_at_any_step_leaves_the_change_wholly_made_or_not_at_all(tmp_path, monkeypatch, name):
    change, after = CHANGES[name]
    crashes = []
    with two_pages_and_a_deleted_one(tmp_path / "scan") as folder, monkeypatch.context() as patch:
        before_each_disk_step(patch, lambda: crashes.append(shutil.copytree(folder.path, tmp_path / f"{len(crashes)}")))
        change(folder)
    states = []
    for path in crashes:
        with ScanFolder(path) as survivor:
            states.append(whole_pages(survivor))
        assert len(list(path.rglob("page-*"))) == 2 * len(states[-1]) and not list(path.rglob("*.part"))
    assert len(states) >= 3
    assert [state for state, _ in itertools.groupby(states)] == ([[1, 2], after] if after != [1, 2] else [after])


@pytest.mark.parametrize("name", ["add", "replace", "delete", "pdf"])
def test_a_disk_that_fills_at_any_step_loses_nothing_and_the_scan_goes_on(tmp_path, monkeypatch, name):
    change, after = CHANGES[name]
    for room in itertools.count():
        steps, message = itertools.count(), None

        def use_room(steps=steps, room=room):
            if next(steps) >= room:
                raise OSError(errno.ENOSPC, "No space left on device")

        with two_pages_and_a_deleted_one(tmp_path / str(room)) as folder:
            with monkeypatch.context() as patch:
                before_each_disk_step(patch, use_room)
                try:
                    change(folder)
                except LivescanError as error:
                    message = str(error)
            folder.add(numbered_page(9))
            assert whole_pages(folder) == whole_pages(ScanFolder(folder.path, read_only=True))
            assert whole_pages(folder) in ([[*after, 9]] if message is None else [[1, 2, 9], [*after, 9]])
        if message is None:
            break
        assert "disk is full" in message
    assert room >= 2


def test_a_write_that_the_system_cuts_short_changes_nothing(tmp_path):
    noise = np.random.default_rng(0).integers(0, 255, (1500, 1000, 3), np.uint8)
    with two_pages_and_a_deleted_one(tmp_path) as folder:
        before, limits = snapshot(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, limits[1]))
        try:
            with pytest.raises(LivescanError, match="disk is full"):
                retake(folder, 1, page_of(noise))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert snapshot(tmp_path).items() <= before.items() and whole_pages(folder) == [1, 2]


def test_a_second_process_is_kept_out_but_may_export(tmp_path):
    with scanning_process(tmp_path / "scan", 1) as process:
        try:
            process.stdout.readline()
            with pytest.raises(LivescanError, match="Another livescan is using"):
                ScanFolder(tmp_path / "scan")
            assert export(tmp_path / "scan", tmp_path / "so-far.zip") >= 1
        finally:
            process.kill()
    with ScanFolder(tmp_path / "scan") as folder:
        assert whole_pages(folder)[0] == 1
