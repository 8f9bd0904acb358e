"""Which lens profile applies to a source's frames."""

from collections.abc import Callable
from dataclasses import replace

from livescan.errors import LivescanError
from livescan.runner.events import Event
from livescan.settings import Settings
from livescan.sources.source import Source
from livescan.store.lenses import remembered_lens


class LensChoice:
    """The profile that the user gave, or else the one that `livescan calibrate` remembered for this camera."""

    def __init__(self, source: Source, emit: Callable[[Event], None], *, remembered: bool) -> None:
        self._source, self._emit = source, emit
        self._remembered = None
        self._announced: bool | None = None
        self._last: tuple[object, Settings] | None = None  # it is asked for every frame
        if remembered and source.kind == "live":
            try:
                self._remembered = remembered_lens(source.name)
            except LivescanError as error:
                emit(Event("warning", f"{error} Scanning without it."))

    def applied_to(self, settings: Settings, size: tuple[int, int]) -> Settings:
        """A given profile that does not fit a file raises. A camera carries on without it, and says so."""
        if self._last is None or self._last[0] != (settings, size):
            self._last = (settings, size), self._fitted(settings, size)
        return self._last[1]

    def _fitted(self, settings: Settings, size: tuple[int, int]) -> Settings:
        lens = settings.lens or self._remembered
        if lens is None:
            return settings
        lens = lens.turned(self._source.rotation_deg, self._source.mirror)  # it was measured before either
        try:
            lens.scaled_to(size)
        except LivescanError as error:
            if self._source.kind != "live":
                raise
            self._announce(False, Event("warning", f"{error} Scanning without it."))
            return replace(settings, lens=None)
        if settings.lens is None:
            self._announce(True, Event("notice", f"Using the lens profile of {self._source.name}."))
        return replace(settings, lens=lens)

    def _announce(self, in_use: bool, event: Event) -> None:
        if in_use != self._announced:
            self._announced = in_use
            self._emit(event)
