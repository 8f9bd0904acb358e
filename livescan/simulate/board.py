"""A board on a wall before a fixed camera, and a teacher who writes on it, stands before it and wipes it."""

from collections.abc import Iterator

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.geometry.quad import homography, project, rectangle
from livescan.simulate.camera import expose
from livescan.simulate.printing import scribble

BOARD_PX = (1600, 900)
COLUMNS, ROWS = 4, 6  # of words
PENS = ((40, 35, 35), (150, 60, 30), (50, 45, 185), (60, 120, 40))
CHALKS = ((225, 228, 228), (120, 220, 230), (225, 228, 228), (200, 180, 230))
SHIRTS = ((140, 70, 40), (45, 40, 150), (225, 228, 228), (50, 50, 50))
SKIN, HAIR = (120, 150, 205), (30, 40, 55)


class Classroom:
    """Each action gives its frames. `strokes` is what stands on the board, by its place, in the board's pixels."""

    def __init__(
        self,
        *,
        seed: int = 0,
        size: tuple[int, int] = (1280, 720),
        fps: float = 10,
        is_dark: bool = False,
        is_wide: bool = False,
    ) -> None:
        """A wide board runs out of the picture on both sides."""
        self.size, self.fps, self.strokes = size, fps, dict[int, Points]()
        self._rng, self._is_dark, self._time_s = np.random.default_rng(seed), is_dark, 0.0
        corners = np.array([[0.1, 0.1], [0.9, 0.1], [0.9, 0.88], [0.1, 0.88]]) + self._rng.uniform(
            -0.035, 0.035, (4, 2)
        )
        corners[:, 0] += 0.16 * is_wide * np.sign(corners[:, 0] - 0.5)
        self.corners = corners * size
        self.to_frame = homography(rectangle(*BOARD_PX), self.corners)
        self._bare = np.array((62, 78, 52) if is_dark else (214, 216, 214), np.uint8)
        self._board = np.tile(self._bare, (*BOARD_PX[::-1], 1))
        self._wall = np.tile(np.array((150, 178, 190), np.uint8), (*size[::-1], 1))
        cv2.polylines(self._wall, [np.int32(self.corners)], True, (120, 120, 124), max(size[0] // 55, 2), cv2.LINE_AA)
        y, x = np.mgrid[: size[1], : size[0]].astype(np.float32) / size[0]
        spot = self._rng.uniform((0.3, 0.15), (0.7, 0.35))
        self._light = cv2.merge([np.uint8(255 - 76 * np.hypot(x - 0.4, y - 0.2) ** 1.5)] * 3)
        self._glare = cv2.merge(
            [np.uint8(48 * np.exp(-(np.hypot((x - spot[0]) / 0.09, (y - spot[1]) / 0.06) ** 2)))] * 3
        )
        self._shirt, self._x, self._scene = SHIRTS[seed % len(SHIRTS)], 0.3 * size[0], self._lit()

    def write(self, *places: int, seconds: float = 0.8) -> Iterator[Image]:
        """A word in each of these places, which count along the rows."""
        for place in places:
            stroke = scribble(int(self._rng.integers(1 << 30)), self._box(place))
            colour = (CHALKS if self._is_dark else PENS)[self._rng.integers(4)]
            yield from self._walk(self._in_frame(stroke[0])[0] - 0.1 * self.size[0])
            for part in np.array_split(np.arange(len(stroke)), max(round(seconds * self.fps), 1)):
                line = np.int32(8 * stroke[max(part[0] - 1, 0) : part[-1] + 1])
                cv2.polylines(self._board, [line], False, colour, 4, cv2.LINE_AA, 3)
                self._scene = self._lit()
                yield self._take(self._in_frame(stroke[part[-1]]))
            self.strokes[place] = stroke

    def wipe(self, *columns: int) -> Iterator[Image]:
        """These, or all. A faint smear stays."""
        for column in columns or range(COLUMNS):
            yield from self._walk(self._in_frame(np.array(self._box(column)[:2]))[0] - 0.05 * self.size[0])
            for place in range(column, COLUMNS * ROWS, COLUMNS):
                left, top, right, bottom = np.array(self._box(place), int) + np.array([-20, -14, 20, 14])
                part = self._board[top:bottom, left:right]
                part[:] = 0.25 * cv2.blur(part, (25, 9)) + 0.75 * self._bare + 0.5
                self.strokes.pop(place, None)
                self._scene = self._lit()
                yield self._take(self._in_frame(np.array([left + right, top + bottom]) / 2))

    def stand(self, share: float, seconds: float) -> Iterator[Image]:
        """So far across the picture. Below 0 or above 1 is out of it."""
        yield from self._walk(share * self.size[0])
        for _ in range(round(seconds * self.fps)):
            yield self._take(None)

    def _box(self, place: int) -> tuple[float, float, float, float]:
        width, height = 0.8 * BOARD_PX[0] / COLUMNS, 0.86 * BOARD_PX[1] / ROWS
        left, top = 0.1 * BOARD_PX[0] + place % COLUMNS * width, 0.07 * BOARD_PX[1] + place // COLUMNS * height
        return left + 25, top + 22, left + width - 25, top + height - 22

    def _in_frame(self, point: Floats) -> Floats:
        return project(point[None], self.to_frame)[0]

    def _walk(self, x: float) -> Iterator[Image]:
        for step in np.linspace(self._x, x, round(abs(x - self._x) / self.size[0] * 2.5 * self.fps) + 1)[1:]:
            self._x = step
            yield self._take(None)

    def _lit(self) -> Image:
        scene = self._wall.copy()
        cv2.warpPerspective(self._board, self.to_frame, self.size, scene, borderMode=cv2.BORDER_TRANSPARENT)
        return cv2.add(cv2.multiply(scene, self._light, scale=1 / 250), self._glare)

    def _take(self, hand: Floats | None) -> Image:
        """The teacher sways, throws a shadow, and makes the camera change its exposure."""
        self._time_s += 1 / self.fps
        unit, x = self.size[1] / 100, self._x + 0.004 * self.size[0] * np.sin(1.7 * self._time_s)
        body = np.zeros((*self.size[::-1], 3), np.uint8)

        def at(across: float, down: float) -> tuple[int, int]:
            return round(x + across * unit), round(down * unit)

        cv2.ellipse(body, at(0, 88), (round(16 * unit), round(46 * unit)), 0, 0, 360, self._shirt, cv2.FILLED)
        if hand is not None:
            wrist = np.int32(hand + 3 * unit * np.array([-0.6, 1])).tolist()
            cv2.line(body, at(9, 58), wrist, self._shirt, round(6 * unit))
            cv2.circle(body, wrist, round(3.6 * unit), SKIN, cv2.FILLED)
        cv2.circle(body, at(0, 38), round(7.5 * unit), SKIN, cv2.FILLED)
        cv2.circle(body, at(0, 35), round(7.5 * unit), HAIR, cv2.FILLED)
        mask = np.uint8(body[..., 0] > 0)
        shadow = cv2.GaussianBlur(np.roll(cv2.resize(mask, (96, 54)).astype(np.float32), 3, axis=1), (0, 0), 2)
        shade = cv2.cvtColor(cv2.resize(np.uint8(255 - 45 * shadow), self.size), cv2.COLOR_GRAY2BGR)
        scene = cv2.copyTo(
            cv2.multiply(body, self._light, scale=1 / 250), mask, cv2.multiply(self._scene, shade, scale=1 / 255)
        )
        return expose(cv2.GaussianBlur(scene, (3, 3), 0.7), self._rng, light=1 + 0.6 * float(shadow.mean()))
