"""What other platforms and devices do differently, against stand-ins."""

import sys
from types import SimpleNamespace

import cv2
import pytest

from livescan.desktop import display
from livescan.desktop.controls import Controls
from livescan.desktop.remote import media_keys
from livescan.errors import LivescanError


def test_a_minimised_window_on_macos_is_not_closed_and_full_screen_is_drawn_at_the_screens_size(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(display, "_mac_display_size", lambda: (1440, 900))
    answers, screen = iter([1, 0, -1]), display.Screen("livescan")
    monkeypatch.setattr(cv2, "getWindowProperty", lambda *_: next(answers))
    assert [screen.closed for _ in range(3)] == [False, False, True]
    assert screen.size == (1280, 720)
    screen.fullscreen = True
    assert screen.size == (1440, 900)


def test_a_presenters_slideshow_button_does_not_finish_the_scan():
    runner = SimpleNamespace(capture=None, retake=None, delete_last=None, undo=None, end_document=None)
    with Controls(runner) as controls:
        for key in ("f5", "escape", "f5", "escape"):
            controls.press(key)
        assert not controls.finished.is_set()
        controls.press("escape")
        assert controls.finished.is_set()


class Listener:
    IS_TRUSTED = False

    def __init__(self, on_press):
        self.on_press = on_press

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass


@pytest.mark.parametrize(("platform", "wayland", "cure"), [("darwin", "", "Accessibility"), ("linux", "w", "--remote")])
def test_media_keys_that_could_not_work_say_so(monkeypatch, platform, wayland, cure):
    monkeypatch.setitem(sys.modules, "pynput", SimpleNamespace(keyboard=SimpleNamespace(Listener=Listener)))
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setenv("WAYLAND_DISPLAY", wayland)
    with pytest.raises(LivescanError, match=cure), media_keys(print):
        pass
