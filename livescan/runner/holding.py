"""When a camera's focus, exposure and white balance are held, so that a passing hand sets nothing hunting."""

from collections import deque
from math import inf
from typing import NamedTuple

import numpy as np

from livescan.common.arrays import Image, Points
from livescan.geometry.flat import flatten
from livescan.geometry.quad import Quad, homography, rectangle
from livescan.imaging.sharpness import blur_px
from livescan.scanner import View
from livescan.sources.camera.controls import Controls

STAND_S, STAND_DIAGONALS = 0.5, 0.002  # a camera in the hand moves more, and needs its automatics
CHECK_S = 0.4
SETTLING_S = 1.2  # after letting go
SPOILT_WITHIN_S = 1.5
SOFTER, RELIT, RETINTED = 1.35, 0.25, 0.12  # a ratio, and two differences of natural logarithms
BURNT_LEVEL, DARK_LEVEL = 250, 40


class _Look(NamedTuple):
    blur_px: float | None
    level: float  # of the paper
    tint: float

    @classmethod
    def at(cls, image: Image, quad: Quad | None) -> "_Look":
        corners = quad.corners if quad else rectangle(*image.shape[1::-1])
        flat = flatten(image, homography(corners, rectangle(48, 48)), (48, 48))[0]
        blue, green, red = np.percentile(flat[4:-4, 4:-4], 85, axis=(0, 1)) + 1
        return cls(blur_px(image, quad) if quad else None, float(green), float(np.log(red / blue)))

    def faults_against(self, held: "_Look") -> set[str]:
        faults = {
            "focus": bool(self.blur_px and held.blur_px and self.blur_px > SOFTER * held.blur_px),
            "exposure": abs(np.log(self.level / held.level)) > RELIT or self.level > BURNT_LEVEL >= held.level,
            "white_balance": abs(self.tint - held.tint) > RETINTED,
        }
        return {name for name, is_faulty in faults.items() if is_faulty}


class Holding:
    """Give it each frame with what the scanner made of it."""

    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._trail: deque[tuple[float, Points]] = deque()
        self._good: _Look | None = None  # the page when the controls were last held
        self._doubts: set[str] = set()
        self._fresh: frozenset[str] = frozenset()  # held at `_held_s`, and nothing has moved since
        self._unholdable: set[str] = set()
        self._checked_s = self._held_s = self._let_go_s = -inf

    def see(self, image: Image, view: View, time_s: float) -> None:
        controls, quad = self._controls, view.quads[0] if view.quads else None
        is_still = self._is_still(quad, time_s)
        self._fresh = self._fresh if is_still else frozenset()
        if not controls.holdable or time_s - self._checked_s < CHECK_S or (quad and not is_still):
            return
        self._checked_s = time_s
        if controls.holding and self._let_go(image, quad, time_s):
            return
        wanted = controls.holdable - self._unholdable - controls.holding
        if wanted and is_still and view.steadiness == 1 and time_s - self._let_go_s > SETTLING_S:
            self._good, self._held_s, self._fresh = _Look.at(image, quad), time_s, wanted
            controls.holding |= wanted

    def _let_go(self, image: Image, quad: Quad | None, time_s: float) -> bool:
        """Of what has been wrong twice in a row. With no page in view, only a picture that could show none is."""
        look = _Look.at(image, quad)
        if quad and self._good:
            faults = look.faults_against(self._good)
        else:
            faults = set() if DARK_LEVEL < look.level < BURNT_LEVEL else {"exposure"}
        wrong, self._doubts = faults & self._doubts & self._controls.holding, faults
        if wrong:
            # Many cameras report a stale value while on automatic, and so jump when they are held at it.
            self._unholdable |= wrong & self._fresh if time_s - self._held_s < SPOILT_WITHIN_S else set()
            self._controls.holding -= wrong
            self._let_go_s = time_s
        return bool(faults & self._controls.holding or wrong)

    def _is_still(self, quad: Quad | None, time_s: float) -> bool:
        if quad is None:
            self._trail.clear()
            return False
        self._trail.append((time_s, quad.corners))
        while len(self._trail) > 1 and time_s - self._trail[1][0] >= STAND_S:
            self._trail.popleft()
        drift_px = np.ptp([corners for _, corners in self._trail], axis=0).max()
        return bool(time_s - self._trail[0][0] >= STAND_S and drift_px < STAND_DIAGONALS * quad.diagonal_px)
