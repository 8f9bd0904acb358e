"""Putting the owner's choices to work while the station runs."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from livescan.errors import LivescanError
from livescan.ocr.reader import Reader
from livescan.runner.choices import clerk_from
from livescan.runner.events import Event
from livescan.runner.postprocessor import Postprocessor
from livescan.runner.preferences import Preferences
from livescan.runner.runner import Runner
from livescan.runner.sounds import Sounds
from livescan.station.camera import Camera
from livescan.station.choices import CAMERA, DESTINATION, TEXT
from livescan.station.layers import Layers
from livescan.station.phone import Phone


class Setup:
    """Any thread may change it."""

    def __init__(
        self, layers: Layers, runner: Runner, camera: Camera, phone: Phone, postprocessor: Postprocessor
    ) -> None:
        self.layers = layers
        self._runner, self._camera, self._phone, self._postprocessor = runner, camera, phone, postprocessor
        self._sounds = Sounds(runner, mute=layers.preferences.mute)
        self._changing = threading.Lock()
        self._running = ExitStack()

    def start(self) -> None:
        self._running.enter_context(self._sounds)
        self.layers.made(["trigger"], lambda: self._sound_as(self.layers.preferences))
        self._scan_as(self.layers.preferences)

    def close(self) -> None:
        self._running.close()

    def change(self, changes: Mapping[str, Any], *, for_now: Mapping[str, Any] | None = None) -> None:
        """All of them, or none and a LivescanError. None forgets a choice, and those `for_now` are not remembered.

        It blocks. For a choice about the camera, hold the camera's `switching`.
        """
        with self._changing:
            layers = self.layers
            own = {
                key: value for key, value in {**layers.own, **changes, **(for_now or {})}.items() if value is not None
            }
            old, new = layers.preferences, layers.under(own)
            if changes.get("language") or changes.get("ocr_engine"):
                Reader.of(new.language, new.ocr_engine)
            clerk = clerk_from(new) if _differ(old, new, TEXT) else self._postprocessor.clerk
            is_sent_elsewhere = _differ(old, new, DESTINATION)
            courier = self._postprocessor.courier_to(layers.target(own)) if is_sent_elsewhere else None
            if courier is not None and changes.get("send_to"):
                courier.target.check()
            with ExitStack() as undo:
                self._sound_as(new)
                undo.callback(self._sound_as, old)
                if _differ(old, new, CAMERA):
                    self._camera.change(new, must_open=bool(changes.get("camera")))
                    undo.callback(self._camera.change, old, must_open=False)
                if is_sent_elsewhere:
                    self._postprocessor.send_by(courier)
                undo.pop_all()
            self._postprocessor.clerk, layers.own = clerk, own
            self._scan_as(new)
            try:
                layers.keep(changes)
            except LivescanError as error:
                self._runner.announce(Event("warning", f"That choice lasts only until the station stops. {error}"))

    def _sound_as(self, preferences: Preferences) -> None:
        self._sounds.change(mute=preferences.mute, clap="sound" in preferences.trigger)

    def _scan_as(self, preferences: Preferences) -> None:
        self._camera.preferences = preferences
        self._phone.scan_with(preferences.settings)
        self._runner.plan.timer_s = preferences.timer_s if "timer" in preferences.trigger else None


def _differ(old: Preferences, new: Preferences, keys: Sequence[str]) -> bool:
    return any(getattr(old, key) != getattr(new, key) for key in keys)
