"""The outcome of one check."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["ok", "warn", "fail", "skip"]  # "fail" stops a scan; "skip" could not be judged


@dataclass(frozen=True)
class Finding:
    check: str
    verdict: Verdict
    seen: str
    advice: str = ""
    value: float | None = None  # the figure behind the verdict, for scripts
