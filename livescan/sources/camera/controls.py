"""Setting, holding and restoring a camera's controls."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Literal, TypeAlias

from livescan.errors import LivescanError
from livescan.sources.camera import memory
from livescan.sources.camera.knobs import Knobs, Setting

Wish: TypeAlias = Literal["hold", "auto"] | int
HOLDABLE = ("focus", "exposure", "white_balance")
MAINS = {"off": 0, "50": 1, "60": 2}


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """A control on "hold" settles on the first page and is then held. A number is in the camera's own units."""

    focus: Wish = "hold"
    exposure: Wish = "hold"
    white_balance: Wish = "hold"
    mains: str = "auto"  # or a key of `MAINS`; "auto" leaves it as the camera has it


def checked_wish(key: str, value: object) -> Wish | str:
    """A setting's or a flag's value."""
    text = str(value).strip().lower() if type(value) in (str, int) else ""
    if key == "mains":
        if (text := text.removesuffix("hz").strip()) in (*MAINS, "auto"):
            return text
        raise LivescanError(f'{key} cannot be {value!r}: use 50, 60, "off" or "auto"')
    if text in ("hold", "auto") or re.fullmatch(r"-?[0-9]{1,9}", text):
        return text if text.isalpha() else int(text)
    raise LivescanError(f'{key} cannot be {value!r}: use "hold", "auto" or a number that `livescan doctor` shows')


class Controls:
    """It outlasts reconnections. Any thread may set `holding`; the thread that reads the camera does the rest."""

    def __init__(self, camera_name: str, wishes: Wishes, warn: Callable[[str], None]) -> None:
        self.offered: dict[str, tuple[int, int] | None] = {}
        self.holdable: frozenset[str] = frozenset()  # those that are to be held, and are automatic until then
        self.holding: frozenset[str] = frozenset()
        self._name, self._wishes, self._warn = camera_name, wishes, warn
        self._knobs: Knobs | None = None
        self._held: frozenset[str] = frozenset()
        self._before: dict[str, Setting] = {}  # how each control was found that has been changed
        self._said: set[str] = set()

    def attach(self, knobs: Knobs | None) -> None:
        """Take over a camera that has just been opened."""
        self._knobs, self.offered = knobs, knobs.offered if knobs else {}
        self.holding = self._held = frozenset()
        self._before = _left_changed(self._name)
        self._restore()
        for name in (field.name for field in fields(Wishes)):
            wish = getattr(self._wishes, name)
            if wish != getattr(Wishes, name):
                self._grant(name, MAINS[wish] if name == "mains" else wish)
        settings = {name: knobs.read(name) for name in HOLDABLE if knobs and knobs.can_hold(name)}
        self.holdable = frozenset(
            name for name, now in settings.items() if now and now.is_auto and getattr(self._wishes, name) == "hold"
        )

    def follow(self) -> None:
        """Hold and let go as `holding` asks. Call it between frames."""
        holding = self.holding
        for name in holding ^ self._held:
            self._change(name, is_auto=name not in holding)
        self._held = holding

    def detach(self) -> None:
        """Leave the camera as it was found."""
        self._restore()
        if self._knobs is not None:
            self._knobs.close()
        self._knobs = None

    def _grant(self, name: str, wish: Wish) -> None:
        limits, words = self.offered.get(name), name.replace("_", " ")
        if name not in self.offered:
            if wish != "auto":
                self._say(f"{self._name} does not let its {words} be set here. `livescan doctor` shows what it allows.")
        elif isinstance(wish, int) and limits and not limits[0] <= wish <= limits[1]:
            self._say(f"The {words} of {self._name} runs from {limits[0]} to {limits[1]}. It is left as it is.")
        elif not self._change(name, is_auto=wish == "auto", value=wish if isinstance(wish, int) else None):
            self._say(f"{self._name} refused that {words}. Try another value.")

    def _change(self, name: str, *, is_auto: bool, value: int | None = None) -> bool:
        if self._knobs is None or name not in self.offered or (now := self._knobs.read(name)) is None:
            return False
        # Cameras keep their controls, so after a crash the next run has to put them back.
        self._before.setdefault(name, now)
        memory.note(self._name, "controls", {name: list(setting) for name, setting in self._before.items()})
        return self._knobs.write(name, Setting(is_auto, now.value if value is None else value))

    def _restore(self) -> None:
        knobs = self._knobs
        self._before = {
            name: setting
            for name, setting in self._before.items()
            if knobs and name in knobs.offered and not knobs.write(name, setting)
        }
        memory.note(self._name, "controls", {name: list(setting) for name, setting in self._before.items()} or None)

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._warn(message)


def _left_changed(camera_name: str) -> dict[str, Setting]:
    try:
        noted = memory.recall(camera_name, "controls") or {}
        return {name: Setting(bool(is_auto), int(value)) for name, (is_auto, value) in noted.items()}
    except (AttributeError, TypeError, ValueError, OverflowError):
        return {}
