"""Retakes, edits and captures that cross, and what is told when scanning falls behind or fails."""

import shutil
import threading
from dataclasses import replace

import numpy as np
import pytest

from livescan.errors import LivescanError
from livescan.ledger.scan import ConflictError
from livescan.page import Stroke
from livescan.runner import backlog, editing
from livescan.runner.runner import Runner
from livescan.store import pictures
from livescan.store.folder import ScanFolder
from tests.support.desk import (
    BY_HAND,
    PATIENCE_S,
    QUICK,
    Camera,
    bars_on,
    capture,
    contents,
    lying,
    messages,
    plain,
    until,
)
from tests.support.folders import page_of


def held_up(runner):
    """Developing waits until this is set."""
    released = threading.Event()
    runner.plan.refine = lambda burst: released.wait(PATIENCE_S) and burst
    return released


def turned(record):
    return replace(record.recipe, quarter_turns=record.recipe.quarter_turns + 1)


def flagged(folder):
    return ["gap" in record.flags for record in folder.records]


@pytest.mark.parametrize("first_done", ["turn", "retake"])
def test_a_page_that_is_turned_while_its_retake_develops_is_the_new_sheet_turned(
    start, folder, monkeypatch, first_done
):
    runner = start(camera := Camera(plain(50)))
    capture(runner, camera, 50)
    camera.show(plain(150))
    released, old, redone = held_up(runner), folder.record(1), editing._redone
    retaken = runner.retake(1)

    def after_the_retake(page, recipe):
        released.set(), retaken.result(PATIENCE_S)
        return redone(page, recipe)

    if first_done == "retake":
        monkeypatch.setattr(editing, "_redone", after_the_retake)
    runner.edit(old, turned(old))
    released.set(), retaken.result(PATIENCE_S)
    assert contents(folder) == [150] and folder.record(1).size_mm == old.size_mm[::-1]


def test_a_stroke_that_was_meant_for_the_earlier_picture_is_refused(start, folder):
    runner = start(camera := Camera(plain(50)))
    capture(runner, camera, 50)
    old = folder.record(1)
    runner.retake().result(PATIENCE_S)
    with pytest.raises(ConflictError, match="scanned anew"):
        runner.edit(old, replace(old.recipe, erase=(Stroke(((9, 9),), 3),)))


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(("page_id", "wanted"), [(1, [150, 60]), (2, [50, 160])])
def test_a_retake_of_one_half_of_a_spread_leaves_the_other(folder, monkeypatch, restarts, page_id, wanted):
    def halves(burst, settings):
        pages = [page_of(burst.images[0] + step) for step in (0, 10)]
        places = [page.corners + np.array([200 * side, 0]) for side, page in enumerate(pages)]
        return [
            replace(page, corners=place, recipe=replace(page.recipe, book=True))
            for page, place in zip(pages, places, strict=True)
        ]

    monkeypatch.setattr("livescan.develop.pipeline.develop_burst", halves)
    with Runner([camera := Camera(plain(50))], folder, BY_HAND) as runner:
        capture(runner, camera, 50)
        if restarts:
            runner.switch_sources([]), folder.close()
            (
                runner.switch_folder(folder := ScanFolder(folder.path)),
                runner.switch_sources([camera := Camera(plain(50))]),
            )
        camera.show(plain(150))
        assert runner.retake(page_id).result(PATIENCE_S) == [page_id]
    folder.close()
    assert contents(folder) == wanted


def test_the_key_that_is_pressed_as_the_next_sheet_lands_gives_both(start, folder):
    camera = Camera(*lying(0))
    runner = start(camera, settings=replace(QUICK, frames=None))
    camera.show(*lying(1), seconds=0.4)
    camera.show(*lying(2), seconds=0)
    runner.capture().result(PATIENCE_S)
    assert contents(folder, bars_on)[:2] == [1, 2]


def test_a_capture_that_waits_for_the_disk_is_reported_when_the_folder_is_changed(
    start, folder, events, full_disk, tmp_path
):
    runner = start(camera := Camera(plain(50)))
    capture(runner, camera, 50)
    with ScanFolder(tmp_path / "next") as following:
        full_disk.set()
        waiting = runner.capture()
        until(lambda: runner.status.trouble)
        runner.switch_folder(following)
        assert "disk is full" in str(waiting.exception(0)) and not following.records
    assert "is lost" in messages(events, "gap")[0] and "after page 1" in messages(events, "gap")[0]


def test_a_capture_that_a_kill_took_is_reported_once_and_its_place_flagged(start, folder, events, full_disk, tmp_path):
    runner = start(camera := Camera(plain(50)))
    capture(runner, camera, 50)
    full_disk.set()
    runner.capture()
    until(lambda: runner.status.trouble)
    left_by_the_kill, told = shutil.copytree(folder.path, tmp_path / "killed"), []
    full_disk.clear()
    for _ in range(2):
        with ScanFolder(left_by_the_kill) as survivor:
            again = Runner([], survivor)
            again.subscribe(told.append)
            with again:
                assert flagged(survivor) == [True]
    assert messages(told, "gap") == [
        "1 capture was not saved when this scan was last open. Check that no page is missing after page 1."
    ]
    until(lambda: not runner.status.developing)
    assert ScanFolder(folder.path, read_only=True).tally.lost == 0 and flagged(folder) == [False, False]


def test_running_out_of_memory_is_told_and_the_next_page_works(start, folder, events, monkeypatch):
    def no_memory(*_):
        raise MemoryError

    runner = start(camera := Camera(plain(50)))
    with monkeypatch.context() as patch:
        patch.setattr("livescan.develop.pipeline.develop_burst", no_memory)
        capture(runner, camera, 50)
        patch.setattr(pictures, "encode_page", no_memory)
        with pytest.raises(LivescanError, match="Out of memory"):
            capture(runner, camera, 100)
    capture(runner, camera, 150)
    assert "out of memory" in messages(events, "warning")[0] and "Out of memory" in messages(events, "gap")[0]
    assert contents(folder) == [50, 150] and flagged(folder) == [True, False]


def test_a_stall_while_sheets_were_changed_is_heard_and_its_place_flagged(start, folder, events):
    start(camera := Camera(*lying(1)), settings=QUICK)
    until(lambda: folder.records)
    camera.stall(4, *lying(3))
    until(lambda: len(folder.records) == 2)
    assert flagged(folder) == [True, False] and len(messages(events, "slower")) == 1
    assert messages(events, "gap")[0].endswith("Check that no page is missing after page 1.")


def test_while_developing_is_blocked_tracking_goes_on_and_then_says_which_place_to_check(
    start, folder, events, monkeypatch
):
    monkeypatch.setattr(backlog, "MOST_WAITING", 4)
    runner = start(camera := Camera(*lying(1)), settings=QUICK)
    released = held_up(runner)
    for number in range(1, 7):
        camera.show(*lying(number), seconds=1.5)
    with pytest.raises(LivescanError, match="Too many captures"):
        runner.capture()
    assert messages(events, "slower") and runner.status.developing == 4
    released.set()
    until(lambda: len(folder.records) == 5)
    assert contents(folder, bars_on) == [1, 2, 3, 4, 6] and flagged(folder) == [False, False, False, True, False]
