"""The teacher's marks, each set with the page that it was drawn on."""

import threading
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from livescan.arrays import Image, Matrix
from livescan.classroom.locating import Landmarks, locate, stretch
from livescan.errors import LivescanError
from livescan.marks import Mark

MOST_LAYERS, MOST_MARKS = 8, 500
LOOK_EVERY_S, LOOK_FOR_S = 0.25, 3.0  # for the marks' page, once the view has lost hold of it
LINGER_S = 0.6  # for so long they stay where they were


@dataclass(eq=False)
class Layer:
    """The marks are in the pixels of the picture that `anchor` came from."""

    anchor: Landmarks
    sheet: int | None  # the scanner's number, once that is known
    states: list[tuple[Mark, ...]] = field(default_factory=lambda: [()])  # the last is the present one
    saved: tuple[Mark, ...] = ()

    @property
    def marks(self) -> tuple[Mark, ...]:
        return self.states[-1]


class Board:
    """Any thread may use it. Marks come and go in the pixels of the page as it was last seen."""

    def __init__(self) -> None:
        self.layers: deque[Layer] = deque(maxlen=MOST_LAYERS)
        self.revision = 0  # rises whenever `marks` changes
        self._lock = threading.RLock()
        self._page: Image | None = None
        self._current: Layer | None = None
        self._to_page: Matrix = np.eye(3)
        self._grip = -1
        self._sheet: int | None = None
        self._lost_s = self._looked_s = self._slipped_s = -np.inf

    @property
    def marks(self) -> list[Mark]:
        with self._lock:
            return [mark.moved(self._to_page) for mark in self._current.marks] if self._current else []

    @property
    def can_undo(self) -> bool:
        return (layer := self._current) is not None and len(layer.states) > 1

    def see(self, page: Image, grip: int, sheet: int | None, time_s: float) -> None:
        """While `grip` stays the same, so does every place on the page."""
        with self._lock:
            if self._current and self._page is not None and page.shape != self._page.shape:
                self._show(self._current, stretch(self._page.shape[1::-1], page.shape[1::-1]) @ self._to_page)
            self._page, self._sheet = page, sheet
            if grip != self._grip or (self._current and not self._may_be(self._current)):
                self._lost_s = self._lost_s if self._slipped_s > -np.inf else time_s
                self._grip, self._slipped_s = grip, time_s
            if self._slipped_s > -np.inf and self.layers and not 0 <= time_s - self._looked_s < LOOK_EVERY_S:
                self._look(page, time_s)
            if not (self.layers and 0 <= time_s - self._slipped_s < LOOK_FOR_S):
                self._slipped_s = -np.inf
            if self._current and self._slipped_s == -np.inf and sheet is not None:
                self._current.sheet = sheet

    def add(self, mark: Mark) -> None:
        with self._lock:
            if self._page is None:
                raise LivescanError("There is no picture to draw on yet. Lay a page under the camera.")
            if self._current is None:
                self.layers.append(Layer(Landmarks.of(self._page), self._sheet))
                self._current, self._to_page, self._slipped_s = self.layers[-1], np.eye(3), -np.inf
            if len(self._current.marks) >= MOST_MARKS:
                raise LivescanError(f"A page holds {MOST_MARKS} marks at most. Clear some first.")
            self._change((*self._current.marks, mark.moved(np.linalg.inv(self._to_page))))

    def undo(self) -> None:
        with self._lock:
            if self._current and self.can_undo:
                self._current.states.pop()
                self.revision += 1

    def clear(self) -> None:
        with self._lock:
            if self._current and self._current.marks:
                self._change(())

    def _change(self, marks: tuple[Mark, ...]) -> None:
        assert self._current is not None
        self._current.states = [*self._current.states[-MOST_MARKS:], marks]
        self.revision += 1

    def _may_be(self, layer: Layer) -> bool:
        """Two pupils' copies of one worksheet look alike, but the scanner tells them apart."""
        return None in (layer.sheet, self._sheet) or layer.sheet == self._sheet

    def _look(self, page: Image, time_s: float) -> None:
        self._looked_s, seen = time_s, Landmarks.of(page)
        for layer in filter(self._may_be, reversed(self.layers)):
            is_still_blank = layer is self._current and layer.anchor.is_bare and seen.is_bare
            found = stretch(layer.anchor.size, seen.size) if is_still_blank else locate(layer.anchor, seen)
            if found is not None:
                self._slipped_s = -np.inf
                return self._show(layer, found)
        if self._current and not (0 <= time_s - self._lost_s < LINGER_S and self._may_be(self._current)):
            self._show(None, np.eye(3))

    def _show(self, layer: Layer | None, to_page: Matrix) -> None:
        self._current, self._to_page = layer, to_page
        self.revision += 1
