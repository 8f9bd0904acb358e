"""Plays sounds without ever holding up or failing a scan."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from typing import Any

from livescan.errors import LivescanError
from livescan.sound.device import in_use, look_again, sounddevice_with
from livescan.sound.tones import Sound, synthesise

ECHO_S = 0.3  # the room's echo and the microphone's delay
LOOK_AGAIN_S = 5.0
_log = logging.getLogger("livescan")


class Player:
    """Without PortAudio or a speaker it stays silent, and tells `warn` so when the first sound is due.

    A speaker that is plugged in later is found.
    """

    def __init__(self, warn: Callable[[str], None] = _log.warning, *, mute: bool = False) -> None:
        self.mute = mute
        self.problem: str | None = None  # why there is no sound
        self._warn: Callable[[str], None] | None = warn
        self._sounding_until_s = self._looked_s = 0.0
        self._waiting: queue.Queue[Sound | None] = queue.Queue()
        self._thread: threading.Thread | None = None
        self._lock = threading.RLock()
        if not mute:
            self._start()  # now, because loading PortAudio briefly swallows every thread's standard error

    @property
    def is_sounding(self) -> bool:
        """True while a microphone could hear one of our sounds."""
        return time.monotonic() < self._sounding_until_s

    def play(self, sound: Sound) -> None:
        """Returns at once. Sounds that would queue up behind others are dropped, as they would come too late."""
        if self.mute:
            return
        self._start()
        if self._waiting.qsize() < 2:
            self._waiting.put(sound)
        if self.problem:
            self._say_once()

    def close(self) -> None:
        """Let the last sound end."""
        self.mute = True
        if self._thread:
            self._waiting.put(None)
            self._thread.join(timeout=2)

    def _start(self) -> None:
        with self._lock:
            if self._thread is None:
                self._thread = threading.Thread(None, self._run, "livescan-sound", (self._find(),), daemon=True)
                self._thread.start()

    def _find(self) -> Any:
        """sounddevice, or None."""
        self._looked_s = time.monotonic()
        try:
            device, self.problem = sounddevice_with("output"), None
        except LivescanError as error:
            device, self.problem = None, str(error)
        return device

    def _run(self, device: Any) -> None:
        while (sound := self._waiting.get()) is not None:
            if device is None and time.monotonic() - self._looked_s >= LOOK_AGAIN_S:
                look_again()
                device = self._find()
            if device is not None and not self._sound(device, sound):
                device, self.problem = None, "the speaker cannot be used (check the system's sound settings)"
                self._say_once()

    def _sound(self, device: Any, sound: Sound) -> bool:
        self._sounding_until_s = float("inf")
        try:
            with in_use():
                rate_hz = round(device.query_devices(kind="output")["default_samplerate"])
                device.play(synthesise(sound, rate_hz), rate_hz, blocking=True)
        except device.PortAudioError:
            return False
        finally:
            self._sounding_until_s = time.monotonic() + ECHO_S
        return True

    def _say_once(self) -> None:
        with self._lock:
            warn, self._warn = self._warn, None
        if warn:
            warn(f"No sound: {self.problem}. Carrying on silently; --mute hides this.")
