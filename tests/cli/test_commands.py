import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from livescan.cli import cameras
from livescan.cli.commands import COMMANDS, parse
from livescan.cli.options import preferences_from
from livescan.cli.signals import finishing_on_signals
from livescan.sources.camera.listing import Camera
from tests.support.desk import lying, new_stage, sheet, write_photo, write_video


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_explains_itself(livescan, command):
    outcome = livescan(command, "-h")
    assert outcome.status == 0 and outcome.results[0].startswith(f"usage: livescan {command}")


def test_the_list_of_commands_loads_no_large_library():
    script = "import sys; from livescan.cli import main\ntry: main(['-h'])\nfinally: print(*sys.modules)"
    told = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "doctor" in told and not {"numpy", "cv2", "numba"} & set(told)


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["sacn"], "`livescan scan`"),
        (["rtsp://me:hunter2@camera.invalid/live"], "put `scan` before it"),
        (["cameras", "http://me:hunter2@camera.invalid/"], "unrecognized"),
        (["scan", "--mode", "sepia"], "whiteboard"),
        (["scan", "--dpi", "many"], "50 to 1200"),
        (["scan", "--frames", "0"], "1 to 60"),
        (["scan", "--paper", "a99"], "letter"),
        (["scan", "--trigger", "auto,wink"], "auto, key, sound, timer"),
        (["scan", "--timer", "nan"], "seconds"),
        (["scan", "--region", "0,0,2,2"], "shares"),
        (["scan", "demo", "--burst"], "stills"),
        (["detect"], "SOURCE"),
    ],
)
def test_wrong_usage_exits_2_with_one_line_and_no_password(livescan, words, told):
    outcome = livescan(*words)
    assert (outcome.status, outcome.results, len(outcome.messages)) == (2, [], 1)
    assert told in outcome.messages[0] and "hunter2" not in outcome.messages[0]


def test_without_a_command_it_scans():
    assert parse([]).sources == [] and parse(["--mode", "bw"]).mode == "bw"
    assert parse(["scan", "--", "-odd.jpg"]).sources == ["-odd.jpg"]


@pytest.mark.parametrize(
    ("words", "in_file", "triggers"),
    [
        ([], "", {"auto"}),
        ([], 'trigger = ["key", "sound"]', {"key", "sound"}),
        (["--trigger", "auto,sound", "--trigger", "key"], 'trigger = "timer"', {"auto", "sound", "key"}),
        (["--timer", "3"], "", {"timer"}),
        (["--timer", "3", "--trigger", "auto"], "", {"auto", "timer"}),
    ],
)
def test_triggers_combine(tmp_path, words, in_file, triggers):
    (file := tmp_path / "settings.toml").write_text(in_file)
    preferences = preferences_from(parse([*words, "--settings", str(file)]))
    assert set(preferences.trigger) == triggers and preferences.settings.auto_capture == ("auto" in triggers)


def test_a_flag_can_undo_what_the_settings_file_turns_on(tmp_path):
    (file := tmp_path / "settings.toml").write_text("book = true\nmirror = true\nmute = true\nrotation = 180")
    preferences = preferences_from(parse(["--no-book", "--no-mirror", "--rotate", "0", "--settings", str(file)]))
    assert (preferences.settings.book, preferences.mirror, preferences.rotation) == (False, False, 0)
    assert preferences.mute


def test_detect_prints_a_line_for_each_picture_and_frame_in_the_order_given(livescan, tmp_path):
    write_photo(tmp_path / "z.jpg", 1)
    write_video(tmp_path / "clip.avi", lying(2)[:2])
    write_photo(tmp_path / "a.jpg", 0)
    lines = livescan("detect", "z.jpg", "clip.avi", "a.jpg").lines
    assert [(line["source"], line["frame"], len(line["quads"])) for line in lines] == [
        ("z.jpg", 0, 1),
        ("clip.avi", 0, 1),
        ("clip.avi", 1, 1),
        ("a.jpg", 0, 0),
    ]
    assert np.abs(lines[0]["quads"][0]["corners"] - new_stage().spot(sheet(1))).max() < 3


def test_cameras_are_listed_by_index_and_name(livescan, monkeypatch):
    monkeypatch.setattr(cameras, "list_cameras", lambda: [Camera(2, "Desk Cam", "/dev/video2")])
    assert livescan("cameras").results == ["2  Desk Cam  /dev/video2"]
    assert livescan("cameras", "--json").lines == [{"index": 2, "name": "Desk Cam", "path": "/dev/video2"}]
    monkeypatch.setattr(cameras, "list_cameras", list)
    outcome = livescan("cameras")
    assert (outcome.status, outcome.results) == (0, []) and "livescan demo" in outcome.messages[0]


def test_kill_and_a_first_ctrl_c_finish_once_and_a_second_ctrl_c_ends_at_once(monkeypatch):
    outcomes, before = [], signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(os, "_exit", outcomes.append)
    with finishing_on_signals(lambda: outcomes.append("finish")):
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.raise_signal(number)
        assert outcomes == ["finish"]
        signal.raise_signal(signal.SIGINT)
    assert outcomes == ["finish", 130] and signal.getsignal(signal.SIGINT) is before
