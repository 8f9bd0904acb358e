"""Key names, the codes that windows and terminals send for them, and what each key does."""

import re
import string
import sys
from collections.abc import Iterator, Mapping, Sequence

from livescan.errors import LivescanError

Keys = Mapping[str, Sequence[str]]  # action -> key names; the first is the one that the window shows

# Foot pedals come set to b or Enter, presenter remotes send the page keys, and shutter remotes the volume keys.
DEFAULT_KEYS: Keys = {
    "capture": ("space", "enter", "b", "pagedown", "volumeup", "volumedown", "right"),
    "retake": ("r", "pageup"),
    "delete": ("d", "backspace", "delete"),
    "undo": ("u",),
    "check": ("c",),
    "fine": ("k",),
    "document": ("n",),
    "mode": ("m",),
    "pause": ("p",),
    "help": ("h", "?", "f1"),
    "finish": ("q", "escape"),
    "view": ("v",),
    "fullscreen": ("f11",),
    "freeze": ("f",),
    "zoom_in": ("+", "="),
    "zoom_out": ("-",),
    "turn": ("t",),
    "mirror": ("x",),
    "see_through": ("s",),
}

_CONTROL = {8: "backspace", 9: "tab", 10: "enter", 13: "enter", 27: "escape", 32: "space", 127: "backspace"}
_MOVES = ("home", "left", "up", "right", "down", "pageup", "pagedown", "end")
_X11 = {
    **{0xFF50 + offset: name for offset, name in enumerate(_MOVES)},
    **{0xFFBD + number: f"f{number}" for number in range(1, 13)},
    **{0xFF63: "insert", 0xFF8D: "enter", 0xFFFF: "delete", 0xFFAB: "+", 0xFFAD: "-"},
    **{0x1008FF11: "volumedown", 0x1008FF12: "mute", 0x1008FF13: "volumeup"},
    **{0x1008FF14: "play", 0x1008FF16: "previous", 0x1008FF17: "next"},
}
_WINDOWS = {
    **dict(enumerate(("pageup", "pagedown", "end", "home", "left", "up", "right", "down"), 0x21)),
    **{0x6F + number: f"f{number}" for number in range(1, 13)},
    **{0x2D: "insert", 0x2E: "delete"},
}
_MACOS = {
    **dict(enumerate(("up", "down", "left", "right"), 0xF700)),
    **{0xF703 + number: f"f{number}" for number in range(1, 13)},
    **{0xF728: "delete", 0xF729: "home", 0xF72B: "end", 0xF72C: "pageup", 0xF72D: "pagedown"},
}
_TERMINAL = {
    **{"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end"},
    **{"1~": "home", "2~": "insert", "3~": "delete", "4~": "end", "5~": "pageup", "6~": "pagedown"},
    **{"P": "f1", "Q": "f2", "R": "f3", "S": "f4"},
    **{f"{code}~": f"f{number}" for number, code in enumerate((15, 17, 18, 19, 20, 21, 23, 24), 5)},
}
_CHARACTERS = frozenset(string.ascii_lowercase + string.digits + string.punctuation)
_LONG_NAMES = frozenset({*_CONTROL.values(), *_X11.values()}) - _CHARACTERS
_SPELLINGS = {"esc": "escape", "return": "enter", "del": "delete", "pgup": "pageup", "pgdn": "pagedown"}
_LABELS = {
    **{"escape": "Esc", "pageup": "Page Up", "pagedown": "Page Down", "delete": "Del"},
    **{"volumeup": "Vol +", "volumedown": "Vol -"},
}


def key_name(written: str) -> str:
    """The usual name of a key, however it is spelt: "Page_Down" is "pagedown"."""
    name = (
        "space" if written == " " else written.lower() if len(written) == 1 else re.sub(r"[ _-]", "", written.lower())
    )
    name = _SPELLINGS.get(name, name)
    if name not in _CHARACTERS and name not in _LONG_NAMES:
        known = ", ".join(sorted(name for name in _LONG_NAMES if not name[1:].isdigit()))
        raise LivescanError(f"There is no key called {written!r}. Use a letter, a digit, f1 to f12, or {known}.")
    return name


def bound_keys(chosen: Keys) -> Keys:
    """The defaults, with the user's keys for an action in place of its own. A chosen key does nothing else."""
    owners: dict[str, str] = {}
    for action, keys in chosen.items():
        if action not in DEFAULT_KEYS:
            raise LivescanError(f"keys.{action} is not an action. Use one of {', '.join(DEFAULT_KEYS)}.")
        for key in keys:
            try:
                name = key_name(key)
            except LivescanError as error:
                raise LivescanError(f"keys.{action}: {error}") from None
            if owners.setdefault(name, action) != action:
                raise LivescanError(f"keys.{action} and keys.{owners[name]} both use {name!r}. Give each its own key.")
    return {
        action: [key for key, owner in owners.items() if owner == action]
        if action in chosen
        else [key for key in keys if key not in owners]
        for action, keys in DEFAULT_KEYS.items()
    }


def key_label(name: str) -> str:
    """As it is printed on the key."""
    return _LABELS.get(name, name.capitalize())


def window_key_name(code: int, platform: str = sys.platform) -> str | None:
    """The name of what `cv2.waitKeyEx` returned."""
    if code < 0:
        return None
    if platform == "win32" and code > 0xFFFF:
        return _WINDOWS.get(code >> 16)
    if platform == "darwin" and code in _MACOS:
        return _MACOS[code]
    if code not in _X11:
        code &= 0xFFFF  # GTK puts Num Lock and the other modifiers in the upper half
    return _X11.get(code) or _typed(code - 0xFF00 if code - 0xFF00 in _CONTROL else code)


def windows_console_key_name(scan_code: int) -> str | None:
    """The name of the code that follows the console's prefix for keys without a character."""
    moves = dict(zip((71, 75, 72, 77, 80, 73, 81, 79), _MOVES, strict=True))
    functions = {58 + number: f"f{number}" for number in range(1, 11)}
    return {**moves, **functions, 82: "insert", 83: "delete", 133: "f11", 134: "f12"}.get(scan_code)


def terminal_key_names(typed: str) -> Iterator[str]:
    """The keys in what a terminal sent. Unknown escape sequences are dropped whole."""
    for match in re.finditer(r"\x1b(?:[\[O]([0-?]*[@-~]?)|[^\x1b])|.", typed, re.DOTALL):
        if name := _typed(ord(match[0])) if len(match[0]) == 1 else _TERMINAL.get(match[1]):
            yield name


def _typed(code: int) -> str | None:
    character = chr(code).lower()
    return _CONTROL.get(code) or (character if character in _CHARACTERS else None)
