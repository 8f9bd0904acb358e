"""The owner's choices, laid over the settings file and under the flags."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from livescan.delivery.target import Target
from livescan.errors import LivescanError
from livescan.runner.choices import target_from
from livescan.runner.preferences import Preferences, with_choices
from livescan.station.choices import KEYS, flagged
from livescan.station.memory import recall, remember

Made = TypeVar("Made")
_WHOLE_FILE = ""


class Layers:
    """A remembered choice that cannot be used is left out of this run, and stays in its file."""

    def __init__(self, given: Preferences, path: Path | None) -> None:
        self.given, self.path = given, path
        self.own: dict[str, Any] = {}
        self.troubles: dict[str, str] = {}  # by key
        try:
            kept = recall(path)
        except LivescanError as error:
            kept, self.troubles[_WHOLE_FILE] = {}, str(error)
        for key in sorted(kept.keys() - flagged(given)):
            try:
                if key not in KEYS:
                    raise LivescanError(f"{key} is no choice of this version")
                with_choices(given, {key: kept[key]})
                self.own[key] = kept[key]
            except LivescanError as error:
                self._leave_out([key], error)
        if "send_to" not in self.own:
            self.own.pop("paperless_token", None)

    @property
    def preferences(self) -> Preferences:
        return self.under(self.own)

    def under(self, own: Mapping[str, Any]) -> Preferences:
        return with_choices(replace(self.given, paperless_token=None) if "send_to" in own else self.given, own)

    def target(self, own: Mapping[str, Any]) -> Target | None:
        """The token of the settings file or the environment never goes to an address that a browser chose."""
        return target_from(self.under(own), use_environment="send_to" not in own)

    def made(self, keys: Sequence[str], make: Callable[[], Made]) -> Made:
        """At the start. If it fails without these remembered choices too, the settings or a flag are at fault."""
        try:
            return make()
        except LivescanError as error:
            if not (remembered := [key for key in keys if key in self.own]):
                raise
            self._leave_out(remembered, error)
        return make()

    def keep(self, changes: Mapping[str, Any]) -> None:
        """Raises LivescanError if they cannot be written."""
        self.troubles = {key: text for key, text in self.troubles.items() if key not in changes}
        if self.path is not None and changes:
            remember(self.path, changes, self.own)
            self.troubles = {key: text for key, text in self.troubles.items() if key != _WHOLE_FILE}

    def _leave_out(self, keys: Sequence[str], error: LivescanError) -> None:
        self.own = {key: value for key, value in self.own.items() if key not in keys}
        self.troubles[keys[0]] = f"A choice in {self.path} is not in use: {str(error).rstrip('.')}. See Set up."
