"""Looking at only a glimpse of a live picture while nothing in it moves."""

import io
from math import inf
from typing import NamedTuple

import cv2
import numpy as np
import PIL.Image

from livescan.common.arrays import Gray, Image

GLIMPSE_PX = 240
GLIMPSE_S = 0.12  # half of the briefest rest that is captured
REFRESH_S = 0.7  # the scanner and the preview get a whole frame this often
AWAKE_S = 1.0
LEAST_CHANGE, LEAST_CHANGED_SHARE = 9, 0.0004  # grey levels, and of the glimpse


class Arrival(NamedTuple):
    picture: Image | bytes
    time_s: float
    number: int


class Dozer:
    """Sifts the pictures of one source. What led up to a change is passed on too, so the scanner misses none of it."""

    def __init__(self) -> None:
        self._known: Gray | None = None  # the glimpse of the last picture that was passed on
        self._held: list[Arrival] = []  # from the last glimpse on
        self._glimpsed_s = self._passed_s = self._dozed_s = self._awake_until_s = -inf
        self._now_s = 0.0

    @property
    def awake_s(self) -> float:
        """For how long every picture has been passed on."""
        return self._now_s - self._dozed_s

    def wake(self) -> None:
        """Any thread may call it."""
        self._awake_until_s = self._now_s + 2 * AWAKE_S

    def sift(self, arrival: Arrival, *, may_doze: bool) -> list[Arrival]:
        """The pictures to decode now, oldest first."""
        now_s = self._now_s = arrival.time_s
        self._held.append(arrival)
        if not may_doze or now_s < self._awake_until_s:
            return self._pass_on(None)
        if self._known is None:
            self._glimpsed_s = now_s
            return self._pass_on(_glimpse(arrival.picture))
        self._dozed_s = now_s
        if now_s - self._glimpsed_s < GLIMPSE_S:
            return []
        self._glimpsed_s, glimpse = now_s, _glimpse(arrival.picture)
        if glimpse is None or _has_changed(self._known, glimpse):
            self._awake_until_s = now_s + AWAKE_S
            return self._pass_on(None)
        self._held = [arrival]
        return self._pass_on(glimpse) if now_s - self._passed_s >= REFRESH_S - GLIMPSE_S / 2 else []

    def _pass_on(self, glimpse: Gray | None) -> list[Arrival]:
        held, self._held, self._known, self._passed_s = self._held, [], glimpse, self._now_s
        return held


def _glimpse(picture: Image | bytes) -> Gray | None:
    """JPEG can be decoded at an eighth of its size and without its colours, for a fraction of the work."""
    if isinstance(picture, bytes):
        try:
            with PIL.Image.open(io.BytesIO(picture), formats=("JPEG",)) as jpeg:
                jpeg.draft("L", (GLIMPSE_PX // 2,) * 2)
                gray = np.asarray(jpeg.convert("L"))
        except Exception:  # the full decoder says what is wrong, or drops the picture
            return None
    else:
        step = max(max(picture.shape) // (3 * GLIMPSE_PX), 1)
        gray = np.ascontiguousarray(picture[::step, ::step, 1])
    scale = min(GLIMPSE_PX / max(gray.shape), 1)
    size = max(round(gray.shape[1] * scale), 1), max(round(len(gray) * scale), 1)
    return cv2.resize(gray, size, interpolation=cv2.INTER_AREA)


def _has_changed(known: Gray, glimpse: Gray) -> bool:
    if known.shape != glimpse.shape:
        return True
    return bool(np.mean(cv2.absdiff(known, glimpse) > LEAST_CHANGE) > LEAST_CHANGED_SHARE)
