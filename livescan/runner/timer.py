"""The timer trigger, which runs on the frames' own time so that a file replays exactly."""

_ROUNDING_S = 1e-6


class Timer:
    def __init__(self, period_s: float | None) -> None:
        self.period_s = period_s
        self._due_s: float | None = None

    def share(self, time_s: float, *, held: bool = False) -> float | None:
        """How far it has run: exactly 1 for the frame on which it fires. While `held` it stays at its start."""
        if not self.period_s:
            return None
        if self._due_s is None or held:
            self._due_s = time_s + self.period_s
        late_s = time_s - self._due_s
        if late_s < -_ROUNDING_S:
            return max(1 + late_s / self.period_s, 0.0)
        # Keeping to the beat stops drift, but what fell due while a camera was away is not made up for.
        self._due_s = (self._due_s if late_s < self.period_s / 2 else time_s) + self.period_s
        return 1.0
