"""Listens to the microphone for a clap or a finger snap."""

import logging
import queue
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from math import inf
from typing import Any

from livescan.common.arrays import Floats
from livescan.errors import LivescanError
from livescan.sound.device import in_use, look_again, sounddevice_with
from livescan.sound.impulse import ClapDetector
from livescan.sound.player import Player

BLOCK_S = 0.04
DEAF_AFTER_S = 3.0
_DECISION_S = 0.25  # from a sound to the detector's answer
_log = logging.getLogger("livescan")


class ClapListener:
    """Calls `on_clap` on a thread of its own, but never for what `player` plays."""

    def __init__(
        self,
        on_clap: Callable[[], None],
        player: Player | None = None,
        warn: Callable[[str], None] = _log.warning,
    ) -> None:
        self._on_clap = on_clap
        self._player = player
        self._warn = warn
        self._blocks: queue.SimpleQueue[tuple[Floats, bool] | None] = queue.SimpleQueue()
        self._thread: threading.Thread | None = None
        self._listening = ExitStack()

    def start(self) -> None:
        """Raises LivescanError if there is no microphone to listen to."""
        try:
            device = sounddevice_with("input")
            stream = self._open(device)
        except LivescanError as error:
            raise LivescanError(f"Cannot listen for claps: {error}. Or use another trigger.") from None
        self._thread = threading.Thread(target=self._listen, args=(device, stream), name="livescan-clap", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stop, once what was already heard has been judged."""
        if self._thread:
            self._blocks.put(None)
            self._thread.join(timeout=30)
            self._thread = None

    def _open(self, device: Any) -> Any:
        try:
            self._listening.enter_context(in_use())
            rate_hz = device.query_devices(kind="input")["default_samplerate"]
            stream = device.InputStream(
                samplerate=rate_hz, blocksize=round(BLOCK_S * rate_hz), channels=1, dtype="float32", callback=self._hear
            )
            self._listening.callback(stream.close)
            stream.start()
        except device.PortAudioError:
            self._listening.close()
            raise LivescanError("the microphone is busy or blocked (allow access to it)") from None
        return stream

    def _hear(self, samples: Floats, *_: object) -> None:
        """PortAudio's callback, which must neither block nor raise, and whose buffer is used again."""
        self._blocks.put((samples[:, 0].copy(), self._player is not None and self._player.is_sounding))

    def _listen(self, device: Any, stream: Any) -> None:
        detector, since_our_sound_s, is_deaf = ClapDetector(stream.samplerate), inf, False
        rate_hz, silent_s = stream.samplerate, 0.0
        try:
            while True:
                try:
                    block = self._blocks.get(timeout=DEAF_AFTER_S)
                except queue.Empty:
                    if not is_deaf:
                        self._warn("The microphone has stopped, so claps are not heard. Plug it in again.")
                    is_deaf = True
                    self._listening.close()
                    look_again()
                    with suppress(LivescanError):
                        stream = self._open(device)
                        detector, rate_hz = ClapDetector(stream.samplerate), stream.samplerate
                    continue
                if block is None:
                    return
                samples, is_ours = block
                silent_s = -inf if samples.any() else silent_s + len(samples) / rate_hz
                if silent_s > DEAF_AFTER_S:  # macOS gives a program that may not listen zeros, and no error
                    silent_s = -inf
                    self._warn("The microphone gives only silence. Unmute it, and allow your terminal to use it.")
                is_deaf, since_our_sound_s = False, 0.0 if is_ours else since_our_sound_s + len(samples) / rate_hz
                if detector.feed(samples) and since_our_sound_s > _DECISION_S:
                    self._on_clap()
        finally:
            self._listening.close()
