"""Calibrating from a run of pictures: what each one adds, and what to tell the user meanwhile."""

from __future__ import annotations

from collections import defaultdict
from typing import Literal

import numpy as np

from livescan.calibrate.boards import BoardFinder, BoardView
from livescan.calibrate.desk import desk_from_board, desk_from_sheet
from livescan.calibrate.solving import Calibration, solve_lens
from livescan.calibrate.survey import STILL_DIAGONALS_PER_S, Survey
from livescan.calibrate.target import SQUARE_MM
from livescan.common.arrays import Image, Points
from livescan.detect.finder import find_pages
from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.geometry.paper import Size

Kind = Literal["live", "video", "stills"]

RESTING_S = 0.7
RESTING_DIAGONALS = 0.001


class LensSession:
    """Collects views of a board. Live, it takes only those that are held still."""

    def __init__(self, inner_corners: tuple[int, int] | None = None) -> None:
        self._inner_corners, self._finder = inner_corners, BoardFinder(inner_corners)
        self._surveys: defaultdict[tuple[int, int], Survey] = defaultdict(Survey)
        self._previous: tuple[BoardView, float] | None = None
        self.corners: Points | None = None  # in the latest picture

    @property
    def survey(self) -> Survey:
        """The views of the picture size that has most."""
        return max(self._surveys.copy().values(), key=lambda survey: len(survey.views), default=Survey())

    @property
    def other_sizes(self) -> list[tuple[int, int]]:
        """The picture sizes whose views go unused."""
        return [size for size, survey in self._surveys.items() if survey is not self.survey]

    @property
    def advice(self) -> str | None:
        """None once there is enough."""
        return self.survey.advice

    def update(self, image: Image, time_s: float, kind: Kind) -> bool:
        """Whether the picture gave a new view."""
        view, previous = self._finder.find(image), self._previous
        self.corners, self._previous = (view.pixels, (view, time_s)) if view else (None, None)
        if view is None:
            return False
        speed = 0.0 if kind == "stills" else 1.0
        if kind != "stills" and previous and time_s > previous[1]:
            speed = view.shift_from(previous[0]) / min(time_s - previous[1], 0.5)
        return (kind != "live" or speed < STILL_DIAGONALS_PER_S) and self._surveys[view.size].add(view, speed)

    def finish(self) -> Calibration:
        if not self._surveys:
            board = "{}x{} chessboard".format(*self._inner_corners) if self._inner_corners else "target or chessboard"
            cure = "--board counts inner corners, not squares" if self._inner_corners else "show it whole and sharp"
            raise LivescanError(f"No {board} was found: {cure}. `livescan calibrate --target FILE` makes one to print.")
        return solve_lens(self.survey.views)


class DeskSession:
    """Waits for the target, a chessboard or a sheet of known size to lie at rest on the desk."""

    def __init__(
        self, lens: Lens | None, paper_mm: Size, inner_corners: tuple[int, int] | None, square_mm: float | None
    ) -> None:
        self._lens, self._paper_mm, self._square_mm = lens, paper_mm, square_mm
        self._finder = BoardFinder(inner_corners)
        self._rested: tuple[Points, float] | None = None
        self._measured: Lens | None = None
        self._absent = "Lay the target, or a sheet of {:g} x {:g} mm, flat on the desk".format(*paper_mm)
        self.advice: str | None = self._absent
        self.corners: Points | None = None
        self.is_from_sheet = False

    def update(self, image: Image, time_s: float, kind: Kind) -> bool:
        """Whether the picture gave the desk's scale."""
        view = self._finder.find(image)
        if view is not None and not (view.is_target or self._square_mm):
            view = None  # squares of unknown size say nothing, but the sheet that they are on may
        self.corners = view.pixels if view else next((quad.corners for quad in find_pages(image)), None)
        if self.corners is None:
            self._rested, self.advice = None, self._absent
            return False
        if kind != "stills" and not self._is_at_rest(self.corners, time_s, float(np.hypot(*image.shape[:2]))):
            return False
        try:
            if view:
                self._measured = desk_from_board(view, self._square_mm or SQUARE_MM, self._lens)
            else:
                self._measured = desk_from_sheet(image, self.corners, self._paper_mm, self._lens)
        except LivescanError as error:
            self.advice = str(error)
            return False
        self.advice, self.is_from_sheet = None, view is None
        return True

    def finish(self) -> Lens:
        if self._measured is None:
            is_absent = self.advice == self._absent
            raise LivescanError(f"No target or sheet lay still in view. {self._absent}." if is_absent else self.advice)
        return self._measured

    def _is_at_rest(self, corners: Points, time_s: float, diagonal_px: float) -> bool:
        if self._rested is not None:
            gaps_px = np.linalg.norm(corners[:, None] - self._rested[0], axis=2).min(1)
            if np.percentile(gaps_px, 75) < RESTING_DIAGONALS * diagonal_px:
                return time_s - self._rested[1] >= RESTING_S
        self._rested = corners, time_s
        return False
