"""sounddevice, loaded only when sound is wanted."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from livescan.errors import LivescanError

_lock = threading.Lock()
_users: set[object] = set()


def sounddevice_with(kind: str) -> Any:
    """The module, once it is known to have a default "input" or "output" device."""
    try:
        import sounddevice
    except Exception:  # OSError without PortAudio, and the module's own error if PortAudio cannot start
        cure = (
            "sudo apt install libportaudio2" if sys.platform == "linux" else "pip install --force-reinstall sounddevice"
        )
        raise LivescanError(f"PortAudio is missing ({cure})") from None
    try:
        sounddevice.query_devices(kind=kind)
    except (sounddevice.PortAudioError, ValueError):
        device = "microphone" if kind == "input" else "speaker"
        raise LivescanError(f"no {device} was found (plug one in)") from None
    return sounddevice


@contextmanager
def in_use() -> Iterator[None]:
    """Hold this while a stream is open."""
    with _lock:
        _users.add(user := object())
    try:
        yield
    finally:
        _users.discard(user)


def look_again() -> None:
    """PortAudio lists the devices only as it starts. Starting it again would close any open stream, so that waits."""
    with _lock, suppress(Exception):
        if not _users and (sounddevice := sys.modules.get("sounddevice")):
            sounddevice._terminate()
            sounddevice._initialize()
