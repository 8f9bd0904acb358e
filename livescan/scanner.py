"""Frames in, bursts out."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Gray, Image
from livescan.burst import Burst
from livescan.geometry.quad import Quad, homography, rectangle
from livescan.settings import Settings
from livescan.track.tracker import Tracker


@dataclass(frozen=True, kw_only=True)
class View:
    """What the scanner makes of one frame."""

    quads: tuple[Quad, ...] = ()
    steadiness: float = 0.0
    hint: str | None = None
    bursts: tuple[Burst, ...] = ()
    already_have: bool = False


class Scanner:
    """Decides when to capture."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self._frame, self._sheet = -1, 0
        self.reset()

    def reset(self) -> None:
        self._tracker = Tracker()
        self._held: deque[tuple[Image, Quad, float]] = deque(maxlen=20)
        self._last: Gray | None = None
        self._wanted: int | None = None

    def trigger(self) -> None:
        self._wanted = self._sheet + 1

    def retake(self, sheet: int | None = None) -> None:
        self._wanted = max(self._sheet, 1) if sheet is None else sheet

    def forget(self, sheet: int) -> None:
        if sheet == self._sheet:
            self._last = None

    def remember(self, image: Image, sheet: int) -> None:
        self._sheet = max(self._sheet, sheet)

    def flush(self) -> tuple[Burst, ...]:
        return ()

    def update(self, image: Image, time_s: float) -> View:
        self._frame += 1
        quad = self._tracker.update(image, time_s)
        wanted, self._wanted, held = self._wanted, None, self._held
        if quad is None or (held and np.abs(quad.corners - held[-1][1].corners).max() > 0.01 * quad.diagonal_px):
            held.clear()
        steadiness = 0.0
        if quad is not None:
            held.append((image, quad, time_s))
            steadiness = min((time_s - held[0][2]) / 0.5, 1) if len(held) < 20 else 1.0
            if steadiness == 1:
                flat = cv2.warpPerspective(image[..., 1], homography(quad.corners, rectangle(400, 400)), (400, 400))
                flat = cv2.resize(flat, (50, 50), interpolation=cv2.INTER_AREA)[4:-4, 4:-4]
                new = self._last is None or cv2.absdiff(flat, self._last).max() > 25
                if new and self.settings.auto_capture and wanted is None:
                    wanted = self._sheet + 1
                if wanted is not None:
                    self._last = flat
        bursts: tuple[Burst, ...] = ()
        if wanted is not None:
            self._sheet = max(self._sheet, wanted)
            images, quads = tuple(h[0] for h in held) or (image,), tuple(h[1] for h in held)
            bursts = (Burst(images=images, quads=quads, frame=self._frame, sheet=wanted),)
        return View(quads=() if quad is None else (quad,), steadiness=steadiness, bursts=bursts)
