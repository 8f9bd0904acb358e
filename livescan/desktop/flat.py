"""The classroom's flattened view, steered by keys."""

from dataclasses import replace

from livescan.classroom.controls import MAX_ZOOM, Controls
from livescan.classroom.view import FlatView
from livescan.common.arrays import Image
from livescan.runner.events import Snapshot

ZOOM_STEP = 2**0.5
PAN_STEP = 0.15  # of what is in view
ARROWS = {"left": (-1, 0), "right": (1, 0), "up": (0, -1), "down": (0, 1)}


class FlatPage:
    def __init__(self) -> None:
        self._view = FlatView()
        self._shown: tuple[int, Controls] | None = None
        self._picture: Image | None = None

    @property
    def controls(self) -> Controls:
        return self._view.controls

    def picture(self, snapshot: Snapshot) -> Image | None:
        """None until a page has been seen."""
        if self._shown != (snapshot.serial, self.controls):
            self._shown = snapshot.serial, self.controls
            self._picture = self._view.update(*snapshot.to_flatten(), snapshot.time_s)
        return self._picture

    def pan(self, key: str) -> bool:
        """False for a key that is not an arrow."""
        if key not in ARROWS:
            return False
        now = self.controls
        reach = 0.5 - 0.5 / now.zoom  # further, and the page's edge would be passed
        x, y = (
            min(max(at + way * PAN_STEP / now.zoom, 0.5 - reach), 0.5 + reach)
            for at, way in zip(now.centre, ARROWS[key], strict=True)
        )
        self._view.controls = replace(now, centre=(x, y))
        return True

    def act(self, action: str) -> bool:
        """False for an action that is not this view's."""
        now = self.controls
        changed = {
            "freeze": replace(now, frozen=not now.frozen),
            "zoom_in": replace(now, zoom=min(now.zoom * ZOOM_STEP, MAX_ZOOM)),
            "zoom_out": replace(now, zoom=max(round(now.zoom / ZOOM_STEP, 6), 1.0)),
            "turn": replace(now, quarter_turns=(now.quarter_turns + 1) % 4),
            "mirror": replace(now, mirror=not now.mirror),
            "see_through": replace(now, see_through=not now.see_through),
        }
        self._view.controls = changed.get(action, now)
        return action in changed
