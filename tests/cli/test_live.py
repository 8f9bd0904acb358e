"""The real process on a real stream, with signals, a terminal and breakages."""

import itertools
import os
import pty
import random
import signal
import subprocess
import termios
import threading
import time
from contextlib import suppress

import cv2
import pytest

from livescan.store.folder import ScanFolder
from tests.support.desk import BY_HAND_FLAGS, QUICK_FLAGS, bars_on, level_of, lying, plain, write_photo
from tests.support.mjpeg_server import MjpegServer
from tests.support.process import Livescan


def saved(path, read):
    folder = ScanFolder(path, read_only=True)
    return [read(folder.load(record.id).image) for record in folder.records]


def test_a_stream_that_breaks_at_seeded_moments_still_gives_each_page_once_and_ctrl_c_finishes(tmp_path):
    rng, out = random.Random(4), tmp_path / "out"
    with (
        MjpegServer(itertools.cycle(lying(0)), fps=8, login="me:hunter2") as server,
        Livescan("scan", server.url, "-o", out, "--json", *QUICK_FLAGS) as scan,
    ):
        scan.wait_for(lambda: scan.said("Ctrl-C finishes"))
        for number in (1, 2, 3):
            server.show(itertools.cycle(lying(number)))
            time.sleep(rng.uniform(0, 1.2))  # before, during or after the capture
            server.drop()
            scan.wait_for(lambda number=number: scan.said("is back") >= number)
            scan.wait_for(lambda number=number: len({event["page"] for event in scan.events("page")}) >= number)
        scan.process.send_signal(signal.SIGINT)
        assert scan.status() == 0
    assert saved(out, bars_on) == [1, 2, 3] and (out / "scan.pdf").exists()
    assert scan.said("640x480") and scan.said("Reconnecting") >= 3
    assert "hunter2" not in "".join([*scan.messages, *scan.results, (out / "scan.json").read_text()])


def test_after_kill_9_at_seeded_moments_every_announced_page_is_whole_and_the_folder_continues(tmp_path):
    rng, out, announced = random.Random(9), tmp_path / "out", {}
    with MjpegServer([plain(30)]) as server:
        for level in (30, 60, 90):
            server.show([plain(level)])
            with Livescan("scan", server.url, "-o", out, "--timer", "0.1", "--json", *BY_HAND_FLAGS) as scan:
                scan.wait_for(lambda scan=scan: scan.events("page"))
                time.sleep(rng.uniform(0, 0.3))
            pages = {event["page"]: level for event in scan.events("page")}
            assert min(pages) > max(announced, default=0)
            announced |= pages
    with ScanFolder(out):
        levels = saved(out, level_of)
    assert {number: levels[number - 1] for number in announced} == announced


@pytest.fixture
def terminal():
    """The keyboard's end and the program's end of a terminal, and what has been shown on it."""
    keyboard, device = pty.openpty()
    termios.tcsetwinsize(device, (24, 100))
    shown = bytearray()

    def watch():
        with suppress(OSError):
            while chunk := os.read(keyboard, 4096):
                shown.extend(chunk)

    watcher = threading.Thread(target=watch)
    watcher.start()
    yield keyboard, device, shown
    os.close(device)
    watcher.join()
    os.close(keyboard)


def test_keys_of_the_users_choice_work_in_the_terminal_which_is_left_as_it_was(tmp_path, terminal):
    keyboard, device, _ = terminal
    before, settings = termios.tcgetattr(device), tmp_path / "settings.toml"
    settings.write_text('trigger = "key"\n[keys]\ncapture = "F5"\n')
    with (
        MjpegServer([plain(80)]) as server,
        Livescan("scan", server.url, "-o", tmp_path, "--settings", settings, *BY_HAND_FLAGS, stdin=device) as scan,
    ):
        scan.wait_for(lambda: scan.said("Keys: F5 capture"))
        os.write(keyboard, b" \x1b[15~")
        scan.wait_for(lambda: scan.results)
        os.write(keyboard, b"q")
        assert scan.status() == 0
    assert saved(tmp_path, level_of) == [80] and termios.tcgetattr(device) == before


def test_a_batch_shows_a_progress_bar_and_finishes_with_a_pdf_when_its_reader_goes_away(tmp_path, terminal):
    _, device, shown = terminal
    photos = [write_photo(tmp_path / f"{number}.jpg", 1) for number in range(40)]
    command = Livescan.command("scan", *photos, "-o", tmp_path / "out", "--json", *QUICK_FLAGS)
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=device) as process:
        process.stdout.close()
    assert process.returncode == 0 and (tmp_path / "out" / "scan.pdf").exists()
    assert b"/40 [" in shown and b"Traceback" not in shown
    assert len(saved(tmp_path / "out", bars_on)) < 40


def test_the_demo_leaves_its_pages_and_a_pdf_even_when_the_display_is_dead(tmp_path, monkeypatch):
    (settings := tmp_path / "settings.toml").write_text('trigger = "key"')  # for the real desk, not for the demo
    monkeypatch.setenv("LIVESCAN_SETTINGS", str(settings))
    with Livescan("demo", "-o", tmp_path, "--json", *QUICK_FLAGS, display="not a display") as demo:
        assert demo.status() == 0
    assert demo.said("Running without a window")
    assert [event["pages"] for event in demo.events("done")] == [4] and (tmp_path / "scan.pdf").exists()
    assert all(cv2.imread(event["path"]).mean() > 200 for event in demo.events("page"))
    assert not any("crooked" in event["flags"] for event in demo.events("page"))  # they lie flat, on a fanned pile
