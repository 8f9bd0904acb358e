import os
import queue

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livescan.desktop.keys import DEFAULT_KEYS, bound_keys, key_name, terminal_key_names, window_key_name
from livescan.desktop.panels import HELP
from livescan.desktop.remote import INPUT_EVENT, device_keys
from livescan.errors import LivescanError
from tests.support.desk import PATIENCE_S


def test_a_chosen_key_replaces_the_actions_own_and_leaves_its_old_action():
    keys = bound_keys({"capture": ("Page_Up", "D")})
    assert keys["capture"] == ["pageup", "d"]
    assert keys["retake"] == ["r"] and "d" not in keys["delete"]


@pytest.mark.parametrize(
    ("chosen", "told"),
    [
        ({"shoot": ("a",)}, "keys.shoot is not an action"),
        ({"capture": ("pedal",)}, "keys.capture: There is no key called 'pedal'"),
        ({"capture": ("esc",), "finish": ("Escape",)}, "both use 'escape'"),
    ],
)
def test_a_mistake_in_the_keys_is_named(chosen, told):
    with pytest.raises(LivescanError, match=told):
        bound_keys(chosen)


def test_every_action_is_in_the_help_and_every_default_key_has_one_action():
    assert {action for column in HELP.values() for action in column} == set(DEFAULT_KEYS)
    names = [name for keys in DEFAULT_KEYS.values() for name in keys]
    assert sorted(names) == sorted(set(map(key_name, names)))


@pytest.mark.parametrize(
    ("platform", "code", "name"),
    [
        ("linux", 0xFF56, "pagedown"),
        ("linux", 0x100020, "space"),  # GTK with Num Lock on
        ("linux", 0x1008FF13, "volumeup"),
        ("linux", ord("Q"), "q"),
        ("linux", 0xFFE1, None),  # Shift
        ("win32", 0x220000, "pagedown"),
        ("win32", 13, "enter"),
        ("darwin", 0xF72D, "pagedown"),
        ("darwin", 127, "backspace"),
    ],
)
def test_each_platforms_key_codes_get_the_same_names(platform, code, name):
    assert window_key_name(code, platform) == name


def test_a_terminals_escape_sequences_are_keys_and_unknown_ones_are_not_taken_for_letters():
    assert list(terminal_key_names("\x1b[6~ \x1bOP\x1b[1;5D\x1bd\n\x1b")) == [
        "pagedown",
        "space",
        "f1",
        "enter",
        "escape",
    ]


@given(st.text(), st.integers(-1, 2**31), st.sampled_from(["linux", "win32", "darwin"]))
def test_whatever_arrives_is_a_known_key_or_nothing(typed, code, platform):
    for name in filter(None, [*terminal_key_names(typed), window_key_name(code, platform)]):
        assert key_name(name) == name


def test_a_remote_reports_presses_only_and_is_taken_up_again_after_sleeping(tmp_path):
    os.mkfifo(device := tmp_path / "event0")
    heard = queue.SimpleQueue()
    volume_up = b"".join(INPUT_EVENT.pack(0, 0, 1, 115, value) for value in (1, 2, 0))  # down, repeat, up
    with device_keys(str(device), heard.put, heard.put):
        with device.open("wb", buffering=0) as remote:
            remote.write(volume_up + INPUT_EVENT.pack(0, 0, 1, 109, 1))
            assert [heard.get(timeout=PATIENCE_S) for _ in range(2)] == ["volumeup", "pagedown"]
            device.unlink()
        assert "has gone" in heard.get(timeout=PATIENCE_S)
        os.mkfifo(device)
        assert "is back" in heard.get(timeout=PATIENCE_S)


def test_a_remote_that_is_missing_or_is_a_file_is_refused(tmp_path):
    (file := tmp_path / "notes.txt").touch()
    for path, told in ((file, "not an input device"), (tmp_path / "gone", "Plug it in")):
        with pytest.raises(LivescanError, match=told), device_keys(str(path), print, print):
            pass
