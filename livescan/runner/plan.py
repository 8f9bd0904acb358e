"""What a feed is to do."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from livescan.burst import Burst
from livescan.runner.stores import Store
from livescan.settings import Mode, Settings


@dataclass(kw_only=True)
class Plan:
    """Any thread may change it, and the change applies from the next frame on."""

    store: Store
    settings: Settings
    paused: bool = False  # capture only when asked; the picture and the outline go on
    in_lesson: bool = False
    timer_s: float | None = None  # the timer trigger's period
    merge_stills: bool = False
    most_swept: float = 200  # stills
    remembered_lenses: bool = True
    # Called on the developing thread, where it may block, to swap a burst's frames for better ones.
    refine: Callable[[Burst], Burst] | None = None
    turn: threading.Lock = field(default_factory=threading.Lock)  # held while a frame is looked at

    def set_mode(self, mode: Mode) -> None:
        self.settings = replace(self.settings, mode=mode)
