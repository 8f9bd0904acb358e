"""Which events are heard, and what a clap does. Real samples are in tests/sound."""

from unittest import mock

import pytest

from livescan.runner import sounds
from livescan.runner.events import Event
from livescan.sources.source import Notice
from tests.support.desk import PATIENCE_S, Camera, plain, until


@pytest.fixture
def played(monkeypatch):
    played = []
    monkeypatch.setattr(sounds.Player, "play", lambda _, sound: played.append(sound))
    return played


def test_a_capture_a_repeat_and_a_problem_sound_different_and_a_better_view_is_silent(start, played):
    runner = start(camera := Camera(plain(40)))
    with sounds.Sounds(runner, mute=True):
        runner.capture().result(PATIENCE_S)
        runner.announce(Event("captured", replaced=True))
        runner.announce(Event("repeat"))
        camera.on_notice(Notice("lost", "Lost camera."))
    assert played == ["captured", "repeat", "problem"]


def test_a_clap_captures_and_one_that_cannot_is_answered(start, folder, played, monkeypatch):
    monkeypatch.setattr(sounds, "ClapListener", listener := mock.create_autospec(sounds.ClapListener))
    runner = start(Camera(plain(40)))
    with sounds.Sounds(runner, mute=True, clap=True):
        clap = listener.call_args.args[0]
        clap()
        until(lambda: folder.records)
        runner.switch_sources([])
        clap()
    assert played == ["captured", "problem"]
