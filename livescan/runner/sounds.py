"""Sounds for someone who is not looking at the screen, and the clap that captures."""

from typing import Self

from livescan.errors import LivescanError
from livescan.runner.events import Event
from livescan.runner.runner import Runner
from livescan.sound.clap import ClapListener
from livescan.sound.player import Player


class Sounds:
    """While it is entered, plays a sound for each event that matters, and with `clap` listens for claps."""

    def __init__(self, runner: Runner, *, mute: bool = False, clap: bool = False) -> None:
        self._runner = runner
        self._player = Player(self._say, mute=mute)
        self._listener: ClapListener | None = None
        self._clap = clap

    def __enter__(self) -> Self:
        self.change(mute=self._player.mute, clap=self._clap)
        self._unsubscribe = self._runner.subscribe(self._on_event)
        return self

    def __exit__(self, *exception: object) -> None:
        self._unsubscribe()
        if self._listener is not None:
            self._listener.close()
        self._player.close()

    def change(self, *, mute: bool, clap: bool) -> None:
        """Raises LivescanError, and changes nothing, if there is no microphone for claps."""
        if clap and self._listener is None:
            listener = ClapListener(self._on_clap, self._player, self._say)
            listener.start()
            self._listener = listener
        elif self._listener is not None and not clap:
            self._listener.close()
            self._listener = None
        self._player.mute = mute

    def _on_event(self, event: Event) -> None:
        # A better view of the same sheet is silent: a second shutter would sound like a second page.
        if event.kind == "captured" and not event.replaced:
            self._player.play("captured")
        elif event.kind in ("repeat", "document"):
            self._player.play("repeat")
        elif event.kind == "slower":
            self._player.play("slower")
        elif event.kind in ("refused", "problem", "failed", "gap"):
            self._player.play("problem")

    def _on_clap(self) -> None:
        try:
            self._runner.capture()
        except LivescanError as error:
            self._runner.announce(Event("refused", str(error)))

    def _say(self, message: str) -> None:
        self._runner.announce(Event("notice", message))
