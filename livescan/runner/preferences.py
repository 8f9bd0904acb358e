"""The user's settings file."""

import dataclasses
import difflib
import os
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import platformdirs

from livescan.errors import LivescanError
from livescan.ocr.reader import ENGINES, Engine
from livescan.settings import MODES, Settings, check_choice
from livescan.sources.camera.controls import HOLDABLE, Wish, checked_wish
from livescan.store.file_names import DEFAULT_PATTERN, checked_pattern
from livescan.store.text import decoded

TRIGGERS = ("auto", "key", "sound", "timer")
TIMER_RANGE_S = (0.1, 86400)
NOWHERE = "none"  # for send_to


@dataclass(frozen=True, kw_only=True)
class Preferences:
    """What the settings file says. Flags override it through `dataclasses.replace`."""

    settings: Settings = field(default_factory=Settings)  # the file's mode, paper, dpi and so on
    camera: str | None = field(default=None, repr=False)  # a name, an index, or an address with perhaps a password
    resolution: tuple[int, int] | None = None
    rotation: int = 0  # of the camera's picture, clockwise in degrees
    mirror: bool = False
    focus: Wish = "hold"
    exposure: Wish = "hold"
    white_balance: Wish = "hold"
    mains: str = "auto"
    trigger: tuple[str, ...] = ("auto",)
    timer_s: float = 5.0
    mute: bool = False
    ocr: bool = False
    ocr_engine: Engine = "auto"
    language: str = "eng"
    name_pattern: str = DEFAULT_PATTERN
    send_to: str | None = field(default=None, repr=False)
    paperless_token: str | None = field(default=None, repr=False)
    output: Path | None = None  # where new scan folders go
    remote: str | None = None  # the input device of a pedal or remote
    media_keys: bool = False
    keys: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # action -> key names, as the user wrote them
    flagged: frozenset[str] = field(default=frozenset(), compare=False)  # the keys that the command line set


def preferences_path() -> Path:
    """The platform's usual place, unless LIVESCAN_SETTINGS names another."""
    if chosen := os.environ.get("LIVESCAN_SETTINGS"):
        return Path(chosen)
    path = platformdirs.user_config_path("livescan", appauthor=False, roaming=True) / "settings.toml"
    as_notepad_names_it = path.with_name("settings.toml.txt")
    return as_notepad_names_it if os.path.lexists(as_notepad_names_it) and not path.exists() else path


def load_preferences(path: str | os.PathLike[str] | None = None) -> Preferences:
    """The defaults if the usual file does not exist. A mistake raises LivescanError and is named by its key."""
    file = preferences_path() if path is None else Path(path)
    try:
        content = file.read_bytes()
    except OSError as error:
        if path is None and isinstance(error, FileNotFoundError | NotADirectoryError):
            return Preferences()
        raise LivescanError(
            f"Cannot read the settings in {file}: {error.strerror}. Check its name and rights."
        ) from None
    try:
        return with_choices(Preferences(), _parse(decoded(content, file)))
    except LivescanError as error:
        raise LivescanError(f"{file}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    text = text.rstrip("\x1a").replace("\u00a0", " ")  # text copied from a web page has no-break spaces
    lines = re.split(r"\r\n|\r|\n", text)
    try:
        return tomllib.loads("\n".join(lines) + "\n")
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line = lines[number - 1]
        key = re.match(r"\s*([\w-]+)\s*[=:]", line)  # the key alone, since the value may hold a password
        if "\\" in line:
            cure = "put a Windows path in 'single quotes'"
        elif "overwrite" in str(error) or "twice" in str(error):
            cure = "it is given twice; keep one"
        else:
            cure = 'write key = "text" with straight quotes, or a number, true or false'
        raise LivescanError(f"{f'{key[1]} on ' if key else ''}line {number} cannot be read: {cure}") from None


def with_choices(base: Preferences, table: Mapping[str, Any]) -> Preferences:
    """`base` with these keys and values of a settings file laid over it. A mistake raises LivescanError."""
    own, developing = {}, {}
    for written, value in table.items():
        key = setting_name(written)
        if key in own or key in developing:
            raise LivescanError(f"{key} is given twice: keep one")
        if key in _READERS:
            own[key] = _READERS[key](key, value)
        elif key in _DEVELOPING:
            developing[key] = _plain(value)
        else:
            raise LivescanError(f"{written} is not a setting: {_suggest(key, [*_READERS, *_DEVELOPING])}")
    settings = base.settings
    if "trigger" in own:
        settings = dataclasses.replace(settings, auto_capture="auto" in own["trigger"])
    for key, value in developing.items():
        if key == "paper" and not isinstance(value, str):
            raise _wrong(key, value, 'a name such as "a4", or millimetres such as "80x200"')
        try:
            change: dict[str, Any] = {key: None if key in _MAY_BE_AUTO and value == "auto" else value}
            if isinstance(change.get("region"), str):
                with suppress(ValueError):  # the settings' own check says what is wanted
                    change["region"] = parse_region(value)
            settings = dataclasses.replace(settings, **change)
        except LivescanError as error:
            raise LivescanError(str(error) if key in str(error) else f"{key}: {error}") from None
    return dataclasses.replace(base, settings=settings, **own)


def as_written(preferences: Preferences, key: str) -> Any:
    """The value that `with_choices` would read back as it is."""
    value = getattr(preferences.settings if key in _DEVELOPING else preferences, key)
    if value is None:
        return {"camera": "", "send_to": NOWHERE}.get(key, "auto")
    if key == "resolution":
        return "{}x{}".format(*value)
    return list(value) if isinstance(value, tuple) else value


def parse_region(text: str) -> tuple[float, ...]:
    """Raises ValueError unless it is "full" or numbers with commas."""
    return (0.0, 0.0, 1.0, 1.0) if text.lower() == "full" else tuple(map(float, text.split(",")))


def _plain(value: Any) -> Any:
    """Choices are matched whatever their case."""
    return value.strip().lower() if isinstance(value, str) else value


def _suggest(word: str, choices: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, choices := sorted(choices), 1, 0.7)
    return f"did you mean {close[0]}?" if close else f"use {', '.join(choices)}"


def _wrong(key: str, value: object, wanted: str) -> LivescanError:
    return LivescanError(f"{key} cannot be {value!r}: use {wanted}")


def _switch(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise _wrong(key, value, "true or false, without quotes")
    return value


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise LivescanError(f"{key} must be text in quotes, and not empty")
    if re.search(r"[\x00-\x1f]", value.strip(" ")):  # "C:\temp" holds a tab
        raise LivescanError(f"{key} holds a control character: put a Windows path in 'single quotes'")
    return value.strip()


def _engine(key: str, value: Any) -> str:
    check_choice(key, _plain(value), ENGINES)
    return str(_plain(value))


def _camera(key: str, value: Any) -> str | None:
    if value == "":
        return None
    return str(value) if type(value) is int and value >= 0 else _text(key, value)


def _resolution(key: str, value: Any) -> tuple[int, int] | None:
    found = re.fullmatch(r"([1-9]\d{1,4}) *[x\u00d7] *([1-9]\d{1,4})", str(_plain(value)))
    if not found and _plain(value) != "auto":
        raise _wrong(key, value, 'a size such as "1920x1080", or "auto"')
    return (int(found[1]), int(found[2])) if found else None


def _rotation(key: str, value: Any) -> int:
    if isinstance(value, bool) or value not in (0, 90, 180, 270, -90):
        raise _wrong(key, value, "0, 90, 180 or 270, without quotes")
    return int(value) % 360


def checked_triggers(key: str, value: Any) -> tuple[str, ...]:
    """The triggers in a list, or in one string with commas."""
    names = tuple(map(_plain, value if isinstance(value, list) else str(value).split(",")))
    if not names or any(name not in TRIGGERS for name in names):
        raise _wrong(key, value, f"one or several of {', '.join(TRIGGERS)}")
    return names


def checked_timer(key: str, value: Any) -> float:
    """The timer's period in seconds."""
    if type(value) not in (int, float) or not TIMER_RANGE_S[0] <= value <= TIMER_RANGE_S[1]:
        raise _wrong(key, value, "a number of seconds from {} to {}".format(*TIMER_RANGE_S))
    return float(value)


def _keys(key: str, table: Any) -> dict[str, tuple[str, ...]]:
    """Only the shape is checked: the window knows its own actions and keys."""
    if not isinstance(table, dict):
        raise LivescanError('keys must be a table: write [keys], then lines such as capture = "space"')
    chosen = {}
    for written, value in table.items():
        action, names = setting_name(written), value if isinstance(value, list) else [value]
        # TOML puts every line below [keys] into that table, which surprises people. Two actions share a setting's name.
        is_setting = action in _READERS or action in _DEVELOPING
        if is_setting and (action not in ("mode", "mirror") or isinstance(value, bool) or value in MODES):
            raise LivescanError(f"{written} stands below [keys]: move it above that line")
        if any(type(name) not in (str, int) for name in names):
            raise _wrong(f"keys.{written}", value, 'a key such as "space", or a list of keys')
        chosen[action] = tuple(map(str, names))
    return chosen


def setting_name(written: str) -> str:
    """Keys may be spelt as the flags are."""
    return written.strip().lower().replace("-", "_")


_MAY_BE_AUTO = ("dpi", "frames", "region")
_DEVELOPING = [each.name for each in dataclasses.fields(Settings) if each.name not in ("lens", "auto_capture")]
_READERS: dict[str, Callable[[str, Any], Any]] = {
    "camera": _camera,
    "resolution": _resolution,
    "rotation": _rotation,
    "mirror": _switch,
    **dict.fromkeys((*HOLDABLE, "mains"), checked_wish),
    "trigger": checked_triggers,
    "timer_s": checked_timer,
    "mute": _switch,
    "ocr": _switch,
    "ocr_engine": _engine,
    "language": _text,
    "name_pattern": checked_pattern,
    "send_to": _text,
    "paperless_token": _text,
    "remote": _text,
    "media_keys": _switch,
    "output": lambda key, value: Path(os.path.expanduser(_text(key, value))),  # noqa: PTH111 - Path's raises on ~nobody
    "keys": _keys,
}
