"""When a tracker spends a detection."""

from collections.abc import Sequence

from livescan.common.arrays import Image
from livescan.track.target import Target

ROUTINE_S = 0.5  # a new sheet can land exactly on the edges that are being followed
DISTURBED_S = 0.19
DISPUTED_S = 0.09
SEARCH_FRAMES = 3


class Schedule:
    def __init__(self, *, least_gap_s: float = 0.0) -> None:
        self._least_gap_s = least_gap_s
        self._shape: tuple[int, ...] = ()
        self._time_s = self._detected_s = -float("inf")
        self._frames_since = SEARCH_FRAMES

    def starts_afresh(self, image: Image, time_s: float) -> bool:
        """True for a first frame, a new resolution, or a clock that went back."""
        fresh = image.shape != self._shape or time_s < self._time_s
        self._shape, self._time_s = image.shape, time_s
        if fresh:
            self._detected_s, self._frames_since = -float("inf"), SEARCH_FRAMES
        return fresh

    def detection_is_due(self, targets: Sequence[Target], time_s: float) -> bool:
        self._frames_since += 1
        waited_s = time_s - self._detected_s
        if not targets:
            due = self._frames_since >= SEARCH_FRAMES or waited_s >= DISPUTED_S
        elif not all(target.held for target in targets):
            due = True
        elif any(0 < target.disputes < 5 for target in targets):
            due = waited_s >= DISPUTED_S
        else:
            due = waited_s >= (DISTURBED_S if any(target.disturbed for target in targets) else ROUTINE_S)
        if due := due and waited_s >= self._least_gap_s:
            self._detected_s, self._frames_since = time_s, 0
        return due
