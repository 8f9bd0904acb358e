"""Pedals and remotes whose keys reach neither the window nor the terminal.

Desktops keep the volume keys for themselves, and a scanner run as a service has no keyboard focus at all.
"""

import os
import select
import struct
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from livescan.desktop.relay import relaying
from livescan.errors import LivescanError

INPUT_DEVICES = Path("/sys/class/input")
INPUT_EVENT = struct.Struct("llHHi")  # seconds, microseconds, type, code, value
POLL_S = 0.1
_KEY_EVENT, _PRESSED, _EVIOCGRAB = 1, 1, 0x40044590
_LINUX_KEYS = {  # linux/input-event-codes.h
    **dict(enumerate("1234567890-=", 2)),
    **dict(enumerate("qwertyuiop[]", 16)),
    **dict(enumerate("asdfghjkl;'", 30)),
    **dict(enumerate("zxcvbnm,./", 44)),
    **dict(enumerate(("home", "up", "pageup", "left", "right", "end", "down", "pagedown", "insert", "delete"), 102)),
    **{58 + number: f"f{number}" for number in range(1, 11)},
    **{1: "escape", 14: "backspace", 15: "tab", 28: "enter", 57: "space", 87: "f11", 88: "f12", 96: "enter"},
    **{113: "mute", 114: "volumedown", 115: "volumeup", 163: "next", 164: "play", 165: "previous"},
}
_MEDIA_KEYS = {
    **{"media_volume_up": "volumeup", "media_volume_down": "volumedown", "media_volume_mute": "mute"},
    **{"media_play_pause": "play", "media_next": "next", "media_previous": "previous"},
}


@contextmanager
def media_keys(press: Callable[[str], None]) -> Iterator[None]:
    """Report the volume and media keys, whichever program has the focus. No other key is looked at."""
    if os.environ.get("WAYLAND_DISPLAY"):
        raise LivescanError("--media-keys cannot see the keys under Wayland. Name the device with --remote.")
    try:
        from pynput import keyboard
    except ModuleNotFoundError:
        raise LivescanError("--media-keys needs pynput. Install it with: pip install pynput") from None
    except ImportError:
        raise LivescanError("--media-keys needs an X11 display. Without one, name the device with --remote.") from None

    def on_press(key: object) -> None:
        if name := _MEDIA_KEYS.get(getattr(key, "name", "")):
            press(name)

    with keyboard.Listener(on_press=on_press) as listener:
        if sys.platform == "darwin" and not listener.IS_TRUSTED:
            raise LivescanError(
                "--media-keys needs a permission. Allow your terminal in Privacy & Security > Accessibility."
            )
        yield


@contextmanager
def device_keys(wanted: str, press: Callable[[str], None], say: Callable[[str], None]) -> Iterator[None]:
    """Report the keys of the Linux input devices with this path or name, and keep them from other programs.

    A wireless remote that goes to sleep is taken up again when it wakes.
    """
    if sys.platform != "linux":
        raise LivescanError("--remote reads Linux input devices. Here, use --media-keys for volume keys.")
    devices = _Devices(wanted)
    devices.open_new()
    if not devices.paths:
        names = ", ".join(sorted(set(input_devices().values()))) or "none"
        raise LivescanError(f"No input device is called {wanted!r}. Plug it in or wake it; those found are: {names}.")

    def relay(stopping: threading.Event) -> None:
        while not stopping.is_set():
            was_there = bool(devices.paths)
            for key in devices.read():
                press(key)
            if not devices.paths:
                with suppress(LivescanError):  # a new device's permissions are set a moment after it appears
                    devices.open_new()
            if was_there != bool(devices.paths):
                say(f"The remote {wanted} {'has gone; waiting for it' if was_there else 'is back'}.")

    try:
        with relaying(relay, "livescan-remote"):
            yield
    finally:
        for descriptor in devices.paths:
            os.close(descriptor)


def input_devices() -> dict[str, str]:
    """The name of each Linux input device, by its path."""
    names = {}
    for path in INPUT_DEVICES.glob("event*/device/name"):
        with suppress(OSError):
            names[f"/dev/input/{path.parent.parent.name}"] = path.read_text(errors="replace").strip()
    return names


class _Devices:
    """One remote often appears as two devices: a keyboard, and another for its volume keys."""

    def __init__(self, wanted: str) -> None:
        self._wanted = wanted
        self.paths: dict[int, str] = {}  # by file descriptor

    def open_new(self) -> None:
        import fcntl

        named = [path for path, name in input_devices().items() if self._wanted.casefold() in name.casefold()]
        for path in [self._wanted] if self._wanted.startswith("/") else named:
            try:
                descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
            except FileNotFoundError:
                continue
            except OSError as error:
                cure = "Add yourself to the 'input' group and log in again."
                raise LivescanError(f"Cannot read {path}: {error.strerror}. {cure}") from None
            if not (Path(path).is_char_device() or Path(path).is_fifo()):
                os.close(descriptor)
                raise LivescanError(f"{path} is not an input device. Give one from /dev/input/by-id, or its name.")
            with suppress(OSError):
                fcntl.ioctl(descriptor, _EVIOCGRAB, 1)
            self.paths[descriptor] = path

    def read(self) -> Iterator[str]:
        for descriptor in select.select(list(self.paths), [], [], POLL_S)[0]:
            try:
                events = os.read(descriptor, 64 * INPUT_EVENT.size)
            except OSError:
                events = b""
            if not events:
                os.close(descriptor)
                del self.paths[descriptor]
            whole = events[: len(events) - len(events) % INPUT_EVENT.size]
            for _, _, kind, code, value in INPUT_EVENT.iter_unpack(whole):
                if (kind, value) == (_KEY_EVENT, _PRESSED) and code in _LINUX_KEYS:
                    yield _LINUX_KEYS[code]
