"""The teacher's marks on the picture that is shown. Each set belongs to a page of the scan, and follows its sheet."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from livescan.common.arrays import Image, Matrix, Points
from livescan.errors import LivescanError
from livescan.geometry.quad import Quad
from livescan.imaging.locating import Landmarks, locate, stretch
from livescan.imaging.marks import Mark

MOST_LAYERS, MOST_MARKS = 8, 500  # older layers are read from their pages again
LOOK_EVERY_S, LOOK_FOR_S = 0.25, 3.0  # for the marks' page, once the view has lost hold of it
LINGER_S = 0.6  # for so long they stay where they were


@dataclass(eq=False, kw_only=True)
class Origin:
    """What a shown picture was made from, so that it can be saved even after its sheet has gone."""

    image: Image
    corners: Points | None  # of the picture in that, from its top left; None if it is all of it
    quad: Quad | None  # as the scanner saw it
    frame: int
    is_board: bool = False
    sheet: int | None = None  # the scanner's number, if it knew the sheet
    page_ids: tuple[int, ...] = ()


@dataclass(eq=False)
class Layer:
    """The marks are in the pixels of the picture that `anchor` came from."""

    anchor: Landmarks
    origin: Origin | None  # None for one that was read from its page
    page_ids: tuple[int, ...] = ()  # none until the sheet has been saved; two for an open book
    states: list[tuple[Mark, ...]] = field(default_factory=lambda: [()])  # the last is the present one
    saved: tuple[Mark, ...] = ()
    presented: tuple[Mark, ...] = ()  # as students last saw them

    @property
    def marks(self) -> tuple[Mark, ...]:
        return self.states[-1]


class Marking:
    """Any thread may use it. Marks come and go in the pixels of the page as it was last seen."""

    def __init__(self, recall: Callable[[tuple[int, ...]], Layer | None] = lambda page_ids: None) -> None:
        """`recall` gives the marks that these pages have in the scan."""
        self.layers: list[Layer] = []
        self.current: Layer | None = None
        self.origin: Origin | None = None
        self.revision = 0  # rises whenever `marks` changes
        self.lock = threading.RLock()
        self._recall = recall
        self._page: Image | None = None
        self._to_page: Matrix = np.eye(3)
        self._grip = -1
        self._lost_s = self._looked_s = self._slipped_s = -np.inf

    @property
    def marks(self) -> list[Mark]:
        with self.lock:
            return [mark.moved(self._to_page) for mark in self.current.marks] if self.current else []

    @property
    def can_undo(self) -> bool:
        return (layer := self.current) is not None and len(layer.states) > 1

    def see(self, page: Image, grip: int, origin: Origin, time_s: float) -> None:
        """While `grip` stays the same, so does every place on the page."""
        with self.lock:
            if self.current and self._page is not None and page.shape != self._page.shape:
                self._show(self.current, stretch(self._page.shape[1::-1], page.shape[1::-1]) @ self._to_page)
            self._page, self.origin = page, origin
            is_astray = not self._may_be(self.current) if self.current else self._own_layer() is not None
            if grip != self._grip or is_astray:
                self._lost_s = self._lost_s if self._slipped_s > -np.inf else time_s
                self._grip, self._slipped_s = grip, time_s
            if self._slipped_s > -np.inf and self.layers and not 0 <= time_s - self._looked_s < LOOK_EVERY_S:
                self._look(page, time_s)
            if not (self.layers and 0 <= time_s - self._slipped_s < LOOK_FOR_S):
                self._slipped_s = -np.inf
            held = self.current.origin if self.current and self._slipped_s == -np.inf else None
            if held and held.sheet is None:
                held.sheet = origin.sheet

    def make_sure(self) -> None:
        """No more pictures are waited for: marks that may be the last sheet's are found on this one, or go."""
        with self.lock:
            if self._slipped_s > -np.inf and self._page is not None:
                self._look(self._page, self._lost_s + LINGER_S + 1)
                self._slipped_s = -np.inf

    def add(self, mark: Mark) -> None:
        with self.lock:
            if self._page is None:
                raise LivescanError("There is no picture to draw on yet. Lay a page under the camera.")
            self.make_sure()
            if self.current is None:
                self.layers.append(Layer(Landmarks.of(self._page), self.origin))
                self.current, self._to_page, self._slipped_s = self.layers[-1], np.eye(3), -np.inf
            if len(self.current.marks) >= MOST_MARKS:
                raise LivescanError(f"A page holds {MOST_MARKS} marks at most. Clear some first.")
            self._change((*self.current.marks, mark.moved(np.linalg.inv(self._to_page))))

    def undo(self) -> None:
        with self.lock:
            if self.current and self.can_undo:
                self.current.states.pop()
                self.revision += 1

    def clear(self) -> None:
        with self.lock:
            if self.current and self.current.marks:
                self._change(())

    def bind(self, layer: Layer, page_ids: tuple[int, ...], earlier: tuple[Mark, ...]) -> None:
        """It becomes the one layer of these pages, on top of the `earlier` marks that they have."""
        with self.lock:
            for other in [each for each in self.layers if each.page_ids == page_ids]:
                self.drop(other)
            layer.page_ids, layer.saved, layer.presented = page_ids, earlier, earlier + layer.presented
            layer.states = [earlier + state for state in layer.states]
            self.revision += 1

    def drop(self, layer: Layer) -> None:
        with self.lock:
            self.layers = [each for each in self.layers if each is not layer]
            if layer is self.current:
                self._show(None, np.eye(3))

    def _change(self, marks: tuple[Mark, ...]) -> None:
        assert self.current is not None
        self.current.states = [*self.current.states[-MOST_MARKS:], marks]
        self.revision += 1

    def _own_layer(self) -> Layer | None:
        """Of the page that the scanner knows to be in view."""
        if not (page_ids := self.origin.page_ids if self.origin else ()):
            return None
        own = next((layer for layer in self.layers if layer.page_ids == page_ids), None)
        if own is None and (own := self._recall(page_ids)):
            self.layers.append(own)
        return own

    def _may_be(self, layer: Layer) -> bool:
        """Two pupils' copies of one worksheet look alike, but the scanner tells them apart."""
        if self.origin and layer.page_ids and self.origin.page_ids:
            return layer.page_ids == self.origin.page_ids
        sheets = {each.sheet if each else None for each in (self.origin, layer.origin)}
        return bool(layer.page_ids) or None in sheets or len(sheets) == 1

    def _look(self, page: Image, time_s: float) -> None:
        self._looked_s, seen, own = time_s, Landmarks.of(page), self._own_layer()
        for layer in filter(self._may_be, reversed(self.layers)):
            is_still_blank = layer is self.current and layer.anchor.is_bare and seen.is_bare
            found = None if is_still_blank else locate(layer.anchor, seen)
            if found is not None or is_still_blank or layer is own:
                self._slipped_s = -np.inf
                self.layers = [*(each for each in self.layers if each is not layer), layer]
                return self._show(layer, stretch(layer.anchor.size, seen.size) if found is None else found)
        if self.current and not (0 <= time_s - self._lost_s < LINGER_S and self._may_be(self.current)):
            self._show(None, np.eye(3))

    def _show(self, layer: Layer | None, to_page: Matrix) -> None:
        self.current, self._to_page = layer, to_page
        self.revision += 1
