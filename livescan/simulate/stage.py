"""A desk under a camera, and the things that people do there, frame by frame."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.geometry.quad import Quad, homography, project, rectangle, side_lengths
from livescan.simulate.camera import Size, expose, hand_tremor, lay, pose, shake, soften
from livescan.simulate.desks import desk, table
from livescan.simulate.folding import lay_folded
from livescan.simulate.hands import draw_hand
from livescan.simulate.printing import A4_MM, Print
from livescan.simulate.sensor import streaked
from livescan.simulate.webcam import Traits, Webcam

Hand = tuple[Points, float]  # the fingertip, and the angle in degrees
RELAXING_S = 3.0


@dataclass(frozen=True, eq=False)
class Take:
    """One frame, with the true outline of the top sheet if there is one."""

    image: Image
    time_s: float
    quad: Quad | None


class Stage:
    """Each action yields its frames and leaves the desk as the next one finds it.

    `light`, `blur_px`, `noise`, `drift_diagonals_per_s` and `fold_rise` may be changed between actions. With
    `traits` the camera is a `Webcam`, which has its own blur and noise; without, it is nearly ideal.
    """

    def __init__(
        self,
        *,
        size: Size = (1280, 720),
        fps: float = 30.0,
        seed: int = 0,
        desk_kind: str | None = None,
        tone: float = 0.3,
        turn_deg: float = 0.0,
        noise: float = 2.0,
        drift_diagonals_per_s: float = 0.0,
        traits: Traits | None = None,
    ) -> None:
        self.size, self.fps, self.tone, self.turn_deg = size, fps, tone, turn_deg
        self.light, self.blur_px, self.noise = 1.0, 0.0 if traits else 0.6, noise
        self.fold_rise = 0.0  # how high the folds of the top sheet stand; it falls as they relax
        self._webcam = Webcam(traits, seed) if traits else None
        self.drift_diagonals_per_s = drift_diagonals_per_s
        self._seed, self._rng = seed, np.random.default_rng(seed)
        self._beneath = table(self._rng, size) if desk_kind == "table" else desk(self._rng, size, desk_kind)
        self._scene = self._beneath
        self._top: tuple[Print, Points] | None = None
        self._frames = 0

    def place(self, page: Print, corners: Points | None = None) -> None:
        """Have a sheet lie on top at once."""
        self._beneath = self._scene
        self._set_top(page, self.spot(page) if corners is None else corners)

    def spot(self, page: Print, *, askew_deg: float = 0.0, fill: float = 0.86) -> Points:
        """The corners of a sheet in the middle of the desk, where an A4 sheet would span `fill` of the frame."""
        a4 = pose(A4_MM, self.size, fill=fill, tilt_deg=8, roll_deg=2, turn_deg=self.turn_deg)
        half = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
        matrix = cv2.getPerspectiveTransform((half * A4_MM).astype(np.float32), a4.astype(np.float32))
        return project(half * page.size_mm @ cv2.getRotationMatrix2D((0, 0), askew_deg, 1)[:, :2], matrix)

    def rest(self, seconds: float) -> Iterator[Take]:
        """Nothing happens, but that folded paper goes on relaxing."""
        still = soften(self._scene, self.blur_px)
        for _ in self._progress(seconds):
            if self.fold_rise and self._top:
                self.fold_rise *= np.exp(-1 / (self.fps * RELAXING_S))
                self._set_top(*self._top)
                still = soften(self._scene, self.blur_px)
            yield self._take(still)

    def tremble(self, seconds: float, *, streak_px: float, angle_deg: float = 20.0) -> Iterator[Take]:
        """The camera's stand quivers so fast that every frame is streaked, while the page seems to stay put."""
        streak = streak_px * np.array([np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))])
        still = streaked(soften(self._scene, self.blur_px), streak)
        for _ in self._progress(seconds):
            yield self._take(still)

    def lay(self, page: Print, corners: Points | None = None, *, seconds: float = 0.7) -> Iterator[Take]:
        """A hand slides a sheet in on top of whatever is there, and withdraws."""
        corners = self.spot(page) if corners is None else corners
        self._beneath = self._scene
        away = np.array([self._rng.uniform(-0.3, 0.3) * self.size[0], self.size[1] - corners[:, 1].min()])
        yield from self._slide(page, corners + away, corners, seconds)
        yield from self._withdraw(_grip(corners))

    def move(self, corners: Points, *, seconds: float = 0.5) -> Iterator[Take]:
        """A hand pushes or turns the top sheet to a new place."""
        page, start = self._top_sheet()
        yield from self._slide(page, start, corners, seconds)
        yield from self._withdraw(_grip(corners))

    def remove(self, *, seconds: float = 0.5) -> Iterator[Take]:
        """A hand pulls the top sheet away. What lay beneath it is given no outline."""
        page, start = self._top_sheet()
        yield from self._slide(page, start, start + np.array([0, self.size[1] * 1.1 - start[:, 1].min()]), seconds)
        self._scene, self._top = self._beneath, None

    def wave(self, *, seconds: float = 1.0) -> Iterator[Take]:
        """A hand passes over the desk."""
        for progress in self._progress(seconds):
            tip = np.array([progress * 1.4 - 0.2, 0.35]) * self.size
            yield self._take(self._with_hand(self._scene.copy(), (tip, 30 * progress - 15)))

    def hold(self, seconds: float, *, reach: float = 0.5) -> Iterator[Take]:
        """A hand rests on the top sheet, its fingertip `reach` of the way up from the near edge."""
        corners = self._top_sheet()[1]
        near = _near_edge(corners)
        still = self._with_hand(self._scene.copy(), (near + 2 * reach * (corners.mean(0) - near), -10.0))
        for _ in self._progress(seconds):
            yield self._take(still)

    def write(self, page: Print, *, seconds: float = 1.5, rest_s: float = 0.0) -> Iterator[Take]:
        """A hand with a pen makes the top sheet look like `page`, rests on it for a while, and withdraws."""
        old, corners = self._top_sheet()
        left, top, width, height = cv2.boundingRect(cv2.absdiff(old.image, page.image).max(2))
        to_desk = homography(rectangle(*page.image.shape[1::-1]), corners)
        start, end = project(np.array([[left, top], [left + width, top + height]]), to_desk)
        outside = np.array([start[0], 1.05 * self.size[1]])
        path = [outside + share * (start - outside) for share in self._progress(0.4)]
        path += [start + share * (end - start) + 4 * np.sin(40 * share) for share in self._progress(seconds)]
        for step, tip in enumerate([*path, *[end] * round(rest_s * self.fps)]):
            if step == len(path) * 2 // 3:
                self._set_top(page, corners)
            scene, grip = self._scene.copy(), tip + 0.04 * min(self.size)
            cv2.line(scene, np.rint(tip).astype(int), np.rint(tip + 4 * (grip - tip)).astype(int), (60, 30, 20), 7)
            yield self._take(self._with_hand(scene, (grip, -25.0)))
        yield from self._withdraw((end, -25.0))

    def shade(self, seconds: float, *, depth: float = 0.45, softness: float = 0.01) -> Iterator[Take]:
        """Someone's shadow falls across half of the desk. `softness` is its edge's width in frame widths."""
        across = np.linspace(-0.5, 0.5, self.size[0]) + np.linspace(-0.1, 0.1, self.size[1])[:, None]
        lamp = 1 - depth * np.clip(0.5 + across / softness, 0, 1)
        still = soften((self._scene * lamp[..., None]).astype(np.uint8), self.blur_px)
        for _ in self._progress(seconds):
            yield self._take(still)

    def hunt_focus(self, seconds: float, *, blur_diagonals: float = 0.004) -> Iterator[Take]:
        """The lens starts this far out of focus, overshoots once, and comes home."""
        for progress in self._progress(seconds):
            swing = abs(np.cos(1.5 * np.pi * progress)) * (1 - 0.6 * progress)
            yield self._take(soften(self._scene, self.blur_px + swing * blur_diagonals * np.hypot(*self.size)))

    def turn_leaf(self, spread: Print, *, seconds: float = 1.0, pause_s: float = 0.0) -> Iterator[Take]:
        """The top sheet is an open book: its right leaf swings over to show `spread`, pausing part of the way."""
        old, corners = self._top_sheet()
        middle = spread.image.shape[1] // 2
        opened = self._scene.copy()
        lay(opened, np.hstack([old.image[:, :middle], spread.image[:, middle:]]), corners)
        spine = np.array([corners[:2].mean(0), corners[2:].mean(0)])
        angles = [np.pi * _eased(progress) for progress in self._progress(seconds)]
        pause_at = len(angles) * 2 // 5
        angles[pause_at:pause_at] = [angles[pause_at]] * round(pause_s * self.fps)
        for angle in angles:
            edge = spine + np.cos(angle) * (corners[1:3] - spine) + 0.06 * np.sin(angle) * (spine - spine[::-1])
            scene = opened.copy()
            if np.cos(angle) > 0.05:
                lay(scene, old.image[:, middle:], np.array([spine[0], *edge, spine[1]]), quick=True)
            elif np.cos(angle) < -0.05:
                lay(scene, spread.image[:, :middle], np.array([edge[0], *spine, edge[1]]), quick=True)
            yield self._take(self._with_hand(scene, (0.07 * edge[0] + 0.93 * edge[1], -20.0)))
        self._set_top(spread, corners)

    def _top_sheet(self) -> tuple[Print, Points]:
        if self._top is None:
            raise ValueError("no sheet lies on the desk")
        return self._top

    def _set_top(self, page: Print, corners: Points) -> None:
        self._scene, self._top = self._beneath.copy(), (page, corners)
        if self.fold_rise:
            lay_folded(self._scene, page.image, corners, self.fold_rise)
        else:
            lay(self._scene, page.image, corners)

    def _progress(self, seconds: float) -> Floats:
        return np.linspace(0, 1, max(round(seconds * self.fps), 1) + 1)[1:]

    def _slide(self, page: Print, start: Points, end: Points, seconds: float) -> Iterator[Take]:
        shrink = min(side_lengths(end)[0] / page.image.shape[1], 1)
        small = cv2.resize(page.image, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
        for progress in self._progress(seconds):
            corners, scene = _between(start, end, _eased(progress)), self._beneath.copy()
            exposure_s = self._webcam.traits.exposure_s if self._webcam else 0.0
            moved_px = (end - start).mean(0) * 6 * progress * (1 - progress) * exposure_s / seconds
            on_page = np.linalg.lstsq((corners[[1, 3]] - corners[0]).T, moved_px)[0] * small.shape[1::-1]
            lay(scene, streaked(small, np.clip(on_page, -9, 9)), corners, quick=True)
            self._top = (page, corners)
            yield self._take(self._with_hand(scene, _grip(corners)))
        self._set_top(page, end)

    def _withdraw(self, hand: Hand, seconds: float = 0.3) -> Iterator[Take]:
        tip, angle_deg = hand
        for progress in self._progress(seconds):
            moved = tip + progress**2 * np.array([0.1 * self.size[0], 1.05 * self.size[1] - tip[1]])
            yield self._take(self._with_hand(self._scene.copy(), (moved, angle_deg)))

    def _with_hand(self, scene: Image, hand: Hand) -> Image:
        length_px = 0.5 * min(self.size)
        draw_hand(scene, (hand[0][0], hand[0][1]), hand[1], length_px, tone=self.tone, seed=self._seed)
        return soften(scene, self.blur_px)

    def _take(self, scene: Image) -> Take:
        time_s, corners = self._frames / self.fps, self._top[1] if self._top else None
        self._frames += 1
        if self.drift_diagonals_per_s:
            tremors = hand_tremor(np.random.default_rng(self._seed), np.array([time_s, time_s + 1e-3]))
            tremor, later = tremors * self.drift_diagonals_per_s
            matrix = shake(self.size, tremor)
            if self._webcam:
                speed_px_per_s = (later - tremor)[:2] * 1e3 * np.hypot(*self.size)
                scene = streaked(scene, speed_px_per_s * self._webcam.traits.exposure_s)
                skew = speed_px_per_s * self._webcam.traits.readout_s  # a rolling shutter sees the last row later
                matrix[:2, 1:] += np.outer(skew, (1 / self.size[1], -0.5))
            scene = cv2.warpAffine(scene, matrix[:2], self.size, borderMode=cv2.BORDER_REFLECT)
            corners = None if corners is None else project(corners, matrix)
        if self._webcam:
            image = self._webcam.record(scene, time_s, self.light)
        else:
            image = expose(scene, self._rng, noise=self.noise, light=self.light)
        return Take(image, time_s, None if corners is None else Quad(corners))


def _eased(progress: float) -> float:
    return progress * progress * (3 - 2 * progress)


def _between(start: Points, end: Points, progress: float) -> Points:
    """Part of the way from one outline to another, turning about the centre so that the sheet keeps its size."""
    first, last = ((corners - corners.mean(0)) @ (1, 1j) for corners in (start, end))
    turn = np.angle(np.vdot(first, last))
    offsets = ((1 - progress) * first + progress * last * np.exp(-1j * turn)) * np.exp(1j * turn * progress)
    return np.c_[offsets.real, offsets.imag] + (1 - progress) * start.mean(0) + progress * end.mean(0)


def _near_edge(corners: Points) -> Points:
    middles = (corners + np.roll(corners, -1, axis=0)) / 2
    return middles[np.argmax(middles[:, 1])]


def _grip(corners: Points) -> Hand:
    return 0.55 * _near_edge(corners) + 0.45 * corners.mean(0), -15.0
