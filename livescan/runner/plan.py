"""What a feed is to do."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from livescan.burst import Burst
from livescan.runner.stores import Store
from livescan.settings import Settings


@dataclass(kw_only=True)
class Plan:
    """The runner may change it between frames."""

    store: Store
    settings: Settings
    paused: bool = False
    in_lesson: bool = False
    timer_s: float | None = None
    merge_stills: bool = False
    most_swept: float = 200  # stills
    remembered_lenses: bool = True
    refine: Callable[[Burst], Burst] | None = None
    turn: threading.Lock = field(default_factory=threading.Lock)  # held while a frame is looked at
