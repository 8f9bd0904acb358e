"""A camera's focus, exposure, white balance and mains frequency, as each platform offers them."""

import os
import struct
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

import cv2

_QUERY, _GET, _SET = 0xC0445624, 0xC008561B, 0xC008561C  # linux/videodev2.h
_DISABLED = 1
_USER, _CAMERA = 0x00980900, 0x009A0900


class Setting(NamedTuple):
    is_auto: bool
    value: int


class Knobs(Protocol):
    """One thread at a time uses it."""

    offered: dict[str, tuple[int, int] | None]  # by name, with the range of values where the platform tells it

    def can_hold(self, name: str) -> bool:
        """Whether it tells the control's value and if that is automatic, so that it can be held and put back."""

    def read(self, name: str) -> Setting | None: ...

    def write(self, name: str, setting: Setting) -> bool: ...

    def close(self) -> None: ...


class _Knob(NamedTuple):
    value: int
    switch: int | None = None
    auto: tuple[int, ...] = (1,)  # the switch's positions to try
    manual: int = 0


_V4L2 = (
    ("focus", _Knob(_CAMERA + 10, _CAMERA + 12)),
    ("exposure", _Knob(_CAMERA + 2, _CAMERA + 1, (3, 0), 1)),  # USB cameras call their automatic "aperture priority"
    ("exposure", _Knob(_USER + 19, _USER + 18)),  # simple sensors have only a gain
    ("white_balance", _Knob(_USER + 26, _USER + 12)),
    ("mains", _Knob(_USER + 24)),
)
_WINDOWS = {
    "focus": (cv2.CAP_PROP_FOCUS, cv2.CAP_PROP_AUTOFOCUS),
    "exposure": (cv2.CAP_PROP_EXPOSURE, cv2.CAP_PROP_AUTO_EXPOSURE),
    "white_balance": (cv2.CAP_PROP_WB_TEMPERATURE, cv2.CAP_PROP_AUTO_WB),
}


class V4l2Knobs:
    """Through a descriptor of its own, since OpenCV knows no mains frequency and tells no range."""

    def __init__(self, path: str) -> None:
        self.offered: dict[str, tuple[int, int] | None] = {}
        self._knobs: dict[str, _Knob] = {}
        self._descriptor = -1
        with suppress(OSError):
            self._descriptor = os.open(path, os.O_RDWR | os.O_NONBLOCK)
        for name, knob in _V4L2:
            limits = self._limits(knob.value)
            if limits and name not in self._knobs and (knob.switch is None or self._limits(knob.switch)):
                self._knobs[name], self.offered[name] = knob, limits

    def can_hold(self, name: str) -> bool:
        return name in self.offered

    def read(self, name: str) -> Setting | None:
        knob = self._knobs[name]
        value, switch = self._get(knob.value), knob.manual if knob.switch is None else self._get(knob.switch)
        return None if value is None or switch is None else Setting(switch != knob.manual, value)

    def write(self, name: str, setting: Setting) -> bool:
        knob = self._knobs[name]
        if knob.switch is not None and setting.is_auto:
            return any(self._set(knob.switch, position) for position in knob.auto)
        return (knob.switch is None or self._set(knob.switch, knob.manual)) and self._set(knob.value, setting.value)

    def close(self) -> None:
        with suppress(OSError):
            os.close(self._descriptor)
        self._descriptor = -1

    def _limits(self, control: int) -> tuple[int, int] | None:
        if (answer := self._ask(_QUERY, struct.pack("I64x", control))) is None:
            return None
        least, most, _, _, flags = struct.unpack_from("4iI", answer, 40)
        return None if flags & _DISABLED else (least, most)

    def _get(self, control: int) -> int | None:
        answer = self._ask(_GET, struct.pack("Ii", control, 0))
        return None if answer is None else struct.unpack("Ii", answer)[1]

    def _set(self, control: int, value: int) -> bool:
        return abs(value) < 2**31 and self._ask(_SET, struct.pack("Ii", control, value)) is not None

    def _ask(self, request: int, question: bytes) -> bytes | None:
        import fcntl

        try:
            return fcntl.ioctl(self._descriptor, request, question)
        except (OSError, ValueError):
            return None


class WindowsKnobs:
    """Through OpenCV."""

    def __init__(self, capture: Any, backend: int) -> None:
        self._capture = capture
        self._tells_values = backend == cv2.CAP_DSHOW  # Media Foundation answers with each control's default
        self.offered: dict[str, tuple[int, int] | None] = {}
        for name in _WINDOWS:
            if self.read(name):
                self.offered[name] = None

    def can_hold(self, name: str) -> bool:
        """DirectShow never tells whether exposure is automatic."""
        return self._tells_values and name in self.offered and self._capture.get(_WINDOWS[name][1]) != -1

    def read(self, name: str) -> Setting | None:
        value, switch = map(self._capture.get, _WINDOWS[name])
        # DirectShow gives its flags, in which 2 is manual, or -1 where it cannot tell.
        return None if value == -1 else Setting(not self._tells_values or switch not in (0, 2), round(value))

    def write(self, name: str, setting: Setting) -> bool:
        value, switch = _WINDOWS[name]
        switched = self._capture.set(switch, int(setting.is_auto))
        return bool(switched if setting.is_auto else self._capture.set(value, setting.value))

    def close(self) -> None:
        pass
