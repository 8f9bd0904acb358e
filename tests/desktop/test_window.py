"""The real window under Xvfb, driven by real key presses and clicks."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest

from livescan.desktop import paint
from livescan.desktop.controls import SAME_PRESS_S
from livescan.desktop.window import SIZE_PX
from livescan.store.folder import ScanFolder
from tests.support.desk import QUICK_FLAGS, bars_on, lying, pile, until, write_video
from tests.support.mjpeg_server import MjpegServer
from tests.support.process import Livescan
from tests.support.station import Client

PICTURE_AREA = np.s_[:580, :1040]


class Desktop:
    def __init__(self, name, framebuffer):
        self.name, self._framebuffer = name, framebuffer

    def run(self, *command):
        return subprocess.run(command, env=os.environ | {"DISPLAY": self.name}, capture_output=True, check=True).stdout

    def press(self, key):
        time.sleep(SAME_PRESS_S)
        self.run("xdotool", "mousemove", "500", "20", "key", key)

    def click(self, x, y):
        time.sleep(SAME_PRESS_S)
        self.run("xdotool", "mousemove", str(x), str(y), "click", "1")

    def shown(self):
        width, height = SIZE_PX
        pixels = self._framebuffer.read_bytes()[-4 * width * height :]
        return np.frombuffer(pixels, np.uint8).reshape(height, width, 4)[..., :3]

    def count(self, colour, area=PICTURE_AREA):
        """How many pixels have this colour."""
        return cv2.countNonZero(cv2.inRange(self.shown()[area], colour, colour))


@pytest.fixture(scope="module")
def desktop(tmp_path_factory):
    screens = tmp_path_factory.mktemp("screens")
    reading, writing = os.pipe()
    command = ["Xvfb", "-displayfd", str(writing), "-screen", "0", "{}x{}x24".format(*SIZE_PX), "-noreset"]
    command += ["-nolisten", "tcp", "-nocursor", "-fbdir", screens]
    with subprocess.Popen(command, pass_fds=[writing], stderr=subprocess.DEVNULL) as server:
        os.close(writing)
        with os.fdopen(reading) as told:
            name = f":{int(told.readline())}"
        yield Desktop(name, screens / "Xvfb_screen0")
        server.terminate()


@contextmanager
def scanning(desktop, folder, *flags):
    with (
        MjpegServer(lying(1), fps=5) as camera,
        Livescan("scan", camera.url, "-o", folder, "--json", *QUICK_FLAGS, *flags, display=desktop.name) as scan,
    ):
        scan.wait_for(lambda: desktop.count(paint.BLUE) > 500)  # the outline
        yield camera, scan


def test_keys_and_buttons_capture_retake_delete_undo_change_mode_and_finish(desktop, tmp_path):
    with scanning(desktop, tmp_path, "--trigger", "key") as (camera, scan):

        def expect(kind, count):
            scan.wait_for(lambda: len(scan.events(kind)) == count)

        desktop.press("space")
        expect("page", 1)
        until(lambda: desktop.count((255, 255, 255), np.s_[90:380, 1040:]) > 10_000)  # its thumbnail
        desktop.click(60, SIZE_PX[1] - 32)  # the Capture button
        expect("page", 2)
        for presses in (1, 2, 3):
            desktop.press("m")
            scan.wait_for(lambda presses=presses: scan.said("Mode for the next pages") == presses)
        desktop.press("r")
        expect("page", 3)
        desktop.press("Next")  # a presenter remote's forward button
        expect("page", 4)
        desktop.press("BackSpace")
        expect("deleted", 1)
        desktop.press("u")
        expect("page", 5)
        desktop.press("d")
        expect("deleted", 2)

        camera.refusing = True
        camera.drop()
        until(lambda: (np.abs(desktop.shown()[PICTURE_AREA] - np.int16(paint.RED)).max(2) < 30).sum() > 5000)
        desktop.press("space")
        scan.wait_for(lambda: scan.said("Nothing was captured"))
        desktop.press("n")
        expect("document", 1)
        desktop.press("q")
        until(lambda: desktop.count(paint.GREEN) > 1000 and scan.events("done"))
        desktop.press("q")
        assert scan.status() == 0
    assert [event["page"] for event in scan.events("page")] == [1, 2, 2, 3, 3]
    records = ScanFolder(tmp_path, read_only=True).records
    assert [record.recipe.mode for record in records][1:] == ["bw"] and (tmp_path / "scan.pdf").exists()


def test_escape_closes_the_help_then_the_flat_view_then_the_window(desktop, tmp_path):
    with scanning(desktop, tmp_path, "--trigger", "key") as (_, scan):
        desktop.press("v")
        until(lambda: desktop.count((255, 255, 255)) > 100_000)  # white paper, which the camera never shows
        assert bars_on(np.ascontiguousarray(desktop.shown()[150:586, 320:720])) == 1  # below any message
        desktop.press("h")
        until(lambda: desktop.count(paint.RAISED) > 200_000)
        desktop.press("Escape")
        until(lambda: desktop.count((255, 255, 255)) > 100_000)
        desktop.press("Escape")
        until(lambda: desktop.count(paint.BLUE) > 500)
        desktop.press("Escape")
        assert scan.status() == 3
    assert not scan.said("Traceback") and not scan.said("QFont")


def test_a_video_ends_on_a_screen_that_opens_the_pdf_and_the_editor(desktop, tmp_path, monkeypatch):
    (opener := tmp_path / "xdg-open").write_text(f'#!/bin/sh\necho "$1" >> {tmp_path}/opened\n')
    opener.chmod(0o755), (opened := tmp_path / "opened").touch()
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}"), monkeypatch.setenv("BROWSER", str(opener))
    video, folder = write_video(tmp_path / "pile.avi", pile(1)), tmp_path / "-my $scan"
    with Livescan("scan", video, "-o", folder, *QUICK_FLAGS, display=desktop.name) as scan:
        scan.wait_for(lambda: any("scan.pdf: 1 page" in line for line in scan.results))
        for count, key in enumerate("oe", 1):
            desktop.press(key)
            scan.wait_for(lambda count=count: len(opened.read_text().splitlines()) == count)
        pdf, url = opened.read_text().splitlines()
        assert pdf == str(folder / "scan.pdf") and Client(urlsplit(url).port).page_ids() == [1]
        scan.process.terminate()
        assert scan.status() == 0


def test_the_last_screen_closes_by_itself(desktop, tmp_path):
    script = "import sys; from livescan.cli import main; from livescan.desktop import window; window.ENDING_S = 0.3; "
    video = write_video(tmp_path / "pile.avi", pile(1))
    said = desktop.run(
        sys.executable, "-c", script + "sys.exit(main())", "scan", video, "-o", tmp_path / "out", *QUICK_FLAGS
    )
    assert b"scan.pdf: 1 page" in said
