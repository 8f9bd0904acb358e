"""Waiting for a fault to pass, but not for ever if it is mild."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

LONGEST_WAIT_S = 2.5  # a mild fault that lasts this long is the best that this desk offers


@dataclass(frozen=True)
class Fault:
    """A reason to wait."""

    hint: str
    wait_s: float = LONGEST_WAIT_S
    degree: float = inf  # 1 is where it begins to count; a fault without one never becomes usual


class FaultTimer:
    """How long each fault has been waited for."""

    def __init__(self) -> None:
        self.waiting_for: str | None = None
        self._since_s: dict[str, float] = {}
        self._usual: dict[str, float] = {}

    def must_wait(self, faults: Iterable[Fault], now_s: float) -> bool:
        """Whether any of the faults is still worth waiting for: it is grave, or worse than at the last capture."""
        unusual = [f for f in faults if f.wait_s == inf or f.degree >= 1.2 * self._usual.get(f.hint, 0)]
        waited = [(fault, now_s - self._since_s.setdefault(fault.hint, now_s)) for fault in unusual]
        self.waiting_for = next((fault.hint for fault, waited_s in waited if waited_s < fault.wait_s), None)
        return self.waiting_for is not None

    def restart(self, *, keeping_s: tuple[float, float] = (0, 0)) -> None:
        """Forget the waits, but for those that began between these two times."""
        self.waiting_for = None
        self._since_s = {hint: s for hint, s in self._since_s.items() if keeping_s[0] < s <= keeping_s[1]}

    def accept(self, faults: Iterable[Fault]) -> None:
        """A page was captured with these faults, so the next one need not wait them out again."""
        self._usual = {fault.hint: fault.degree for fault in faults}
