import threading
from dataclasses import replace

import cv2
import pytest

from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.ledger.changes import Restore
from livescan.runner.backlog import Backlog
from livescan.scanner import Scanner
from livescan.simulate import printing
from livescan.simulate.book import A5_MM, Book
from livescan.sources.source import Notice
from livescan.store.folder import ScanFolder
from tests.support.desk import (
    BY_HAND,
    PATIENCE_S,
    QUICK,
    Camera,
    Clip,
    bars_on,
    capture,
    contents,
    lying,
    messages,
    pile,
    pile_with_a_repeat,
    plain,
    until,
)


def test_a_pile_gives_each_sheet_once_and_in_order(start, folder):
    assert start(Clip(pile(3)), settings=QUICK).wait(PATIENCE_S)
    assert contents(folder, bars_on) == [1, 2, 3]


def test_a_page_is_on_disk_when_it_is_announced(start, folder):
    runner, seen = start(camera := Camera(plain(50))), []
    runner.subscribe(
        lambda event: event.kind == "page" and seen.append(contents(ScanFolder(folder.path, read_only=True)))
    )
    capture(runner, camera, 50)
    assert seen == [[50]]


def test_a_retake_takes_the_place_of_the_last_page_or_of_a_chosen_one(start, folder):
    runner = start(camera := Camera(plain(50)))
    first = capture(runner, camera, 50)
    capture(runner, camera, 100)
    camera.show(plain(150))
    runner.retake().result(PATIENCE_S)
    assert contents(folder) == [50, 150]
    camera.show(plain(200))
    assert runner.retake(*first).result(PATIENCE_S) == first
    assert contents(folder) == [200, 150]


def test_a_deleted_sheet_is_captured_again_only_once_it_has_been_taken_away(start, folder):
    runner = start(camera := Camera(*lying(2)), settings=QUICK)
    until(lambda: folder.records)
    runner.delete_last()
    camera.show(*lying(2), seconds=2)
    runner.drain()
    assert not folder.records
    camera.show(*lying(0), seconds=1.5)
    camera.show(*lying(2))
    until(lambda: folder.records)
    assert contents(folder, bars_on) == [2]


def test_a_paused_scan_captures_only_when_asked(start, folder):
    runner = start(camera := Camera(*lying(0)), settings=QUICK)
    runner.plan.paused = True
    camera.show(*lying(1), seconds=2)
    runner.drain()
    assert runner.latest.view.quads and not folder.records
    runner.capture().result(PATIENCE_S)
    assert contents(folder, bars_on) == [1]


def test_starting_again_does_not_repeat_the_sheet_that_still_lies_there(start, folder):
    first = start(Camera(*lying(1)), settings=QUICK)
    until(lambda: folder.records)
    first.close()
    runner = start(camera := Camera(*lying(1)), settings=QUICK)
    camera.show(*lying(1), seconds=2)
    camera.show(*lying(2), seconds=2)
    runner.drain()
    assert contents(folder, bars_on) == [1, 2]


def test_starting_again_does_not_repeat_the_book_that_still_lies_open(start, folder):
    prints = [printing.prose(seed, size_mm=A5_MM, points=20, dpi=75) for seed in range(2)]
    spread, settings = Book(viewpoint=Book.viewpoint_for((800, 450))).photograph(*prints), replace(QUICK, book=True)
    frames = spread, cv2.add(spread, (1, 1, 1))
    first = start(Camera(*frames), settings=settings)
    until(lambda: folder.records)
    first.close()
    runner = start(camera := Camera(*frames), settings=settings)
    camera.show(*frames, seconds=2)
    runner.drain()
    assert len(folder.records) == 2


def test_the_timer_captures_by_the_time_of_the_frames(start, folder):
    frames = [plain(30 * ((number + 5) // 11)) for number in range(40)]
    assert start(Clip(frames), timer_s=1.1).wait(PATIENCE_S)
    assert contents(folder) == [30, 60, 90]


def test_the_timer_and_the_hands_free_trigger_combine(start, folder):
    assert start(Clip(lying(1) * 7), settings=QUICK, timer_s=2).wait(PATIENCE_S)
    first, second = (record.frame for record in folder.records)
    assert first < 15 and 20 <= second <= 26


def test_captures_asked_for_just_before_finishing_are_all_saved(start, folder):
    runner = start(camera := Camera(plain(70)))
    camera.show(plain(70))
    asked = [runner.capture() for _ in range(4)]
    runner.stop()
    assert runner.wait(PATIENCE_S)
    assert [each.result(0) for each in asked] == [[1], [2], [3], [4]]


def test_when_developing_stalls_the_preview_goes_on_and_no_page_is_dropped(start, folder, events):
    backlog, released = Backlog(memory_bytes=2 * plain(0).nbytes), threading.Event()
    runner = start(camera := Camera(plain(10)), backlog=backlog)
    runner.plan.refine = lambda burst: released.wait(PATIENCE_S) and burst
    levels = list(range(10, 130, 10))
    for count, level in enumerate(levels, 1):
        camera.show(plain(level))
        runner.capture()
        until(lambda count=count: runner.status.developing == count)
    assert until(lambda: backlog.held_bytes <= 2 * plain(0).nbytes) and not folder.records
    released.set()
    runner.drain()
    assert contents(folder) == levels


def test_a_cameras_page_waits_out_a_full_disk(start, folder, events, full_disk):
    full_disk.set()
    runner = start(Camera(plain(90)))
    saved = runner.capture()
    assert "disk is full" in until(lambda: runner.status.trouble)
    full_disk.clear()
    saved.result(PATIENCE_S)
    assert contents(folder) == [90] and runner.status.trouble is None
    assert len(messages(events, "problem")) == 1


def test_finishing_on_a_full_disk_says_how_many_pages_were_lost(start, full_disk):
    full_disk.set()
    runner = start(Camera(plain(90)))
    runner.capture()
    until(lambda: runner.status.trouble)
    runner.stop()
    with pytest.raises(LivescanError, match=r"disk is full.*1 capture was not saved"):
        runner.wait(PATIENCE_S)


def test_a_page_that_cannot_be_developed_is_kept_as_the_camera_saw_it(start, folder, events):
    runner = start(camera := Camera(plain(60)))
    runner.plan.refine = lambda burst: 1 / 0
    capture(runner, camera, 60)
    assert contents(folder) == [60]
    assert "ZeroDivisionError" in messages(events, "warning")[0]


def test_one_frame_that_trips_the_scanner_is_skipped_but_a_lasting_fault_ends_the_run(start, events, monkeypatch):
    update = Scanner.update
    monkeypatch.setattr(
        Scanner, "update", lambda self, image, time_s, **_: update(self, image, time_s + 0 // int(image.max()))
    )
    assert start(Clip([plain(9), plain(0), plain(9)])).wait(PATIENCE_S)
    assert "Frame 1 of clip is skipped" in messages(events, "warning")[0]
    with pytest.raises(ZeroDivisionError):
        start(Clip([plain(0)] * 50)).wait(PATIENCE_S)


def test_a_capture_is_refused_while_the_camera_is_lost_but_not_while_it_is_frozen(start, folder):
    runner = start(camera := Camera(plain(40)))
    camera.show(plain(40))
    camera.on_notice(Notice("lost", "Lost camera."))
    assert runner.status.state == "reconnecting"
    with pytest.raises(LivescanError, match="camera is lost"):
        runner.capture()
    camera.on_notice(Notice("frozen", "Frozen."))
    assert runner.capture().result(PATIENCE_S) == [1]


def test_captures_made_before_a_change_of_folder_stay_in_the_old_one(start, folder, tmp_path):
    runner = start(camera := Camera(plain(40)))
    camera.show(plain(40))
    runner.capture()
    with ScanFolder(tmp_path / "next") as following:
        assert runner.switch_folder(following) is folder
        assert contents(folder) == [40]
        capture(runner, camera, 80)
        assert contents(following) == [80] and contents(folder) == [40]


def test_a_camera_carries_on_without_a_lens_profile_of_another_shape_but_a_file_is_refused(start, folder, events):
    settings = replace(BY_HAND, lens=Lens.unmeasured((1920, 1080)))
    runner = start(camera := Camera(plain(40)), settings=settings)
    capture(runner, camera, 40)
    assert len(messages(events, "warning")) == 1
    with pytest.raises(LivescanError, match="1920"):
        start(Clip([plain(40)]), settings=settings).wait(PATIENCE_S)


def test_a_listener_that_fails_costs_no_page(start, folder):
    runner = start(camera := Camera(plain(40)))
    runner.subscribe(lambda event: 1 / 0)
    assert capture(runner, camera, 40) == [1]


def test_a_repeat_is_announced_and_can_be_kept_after_all(start, folder, events):
    runner = start(Clip(pile_with_a_repeat()), settings=QUICK)
    assert runner.wait(PATIENCE_S) and contents(folder, bars_on) == [1, 2]
    (repeat,) = (event for event in events if event.set_aside)
    assert (repeat.kind, repeat.number) == ("repeat", 1)
    runner.change(Restore(*repeat.set_aside))
    assert contents(folder, bars_on) == [1, 2, 1]
