"""An open book whose pages curve into the gutter, and turn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.geometry.lens import Lens
from livescan.geometry.quad import Quad
from livescan.simulate.bent import Leaf, Viewpoint, cross_section
from livescan.simulate.camera import Size, expose, soften
from livescan.simulate.desks import desk
from livescan.simulate.hands import draw_hand
from livescan.simulate.printing import Print
from livescan.simulate.stage import Take

A5_MM = (148.0, 210.0)
# How steeply a page rises, at even steps from the gutter to its outer edge.
SLOPES_DEG = np.array([58.0, 33, 17, 6, -2, -7, -10, -11, -11, -10])
COVER_BGR = (50, 45, 110)
COVER_RIM_MM = 4.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Book:
    """A book under a camera. `curve` scales the slopes, and `shadow` is the share of light lost in the gutter."""

    viewpoint: Viewpoint
    size_mm: tuple[float, float] = A5_MM  # of one page
    curve: float = 1.0
    shadow: float = 0.55
    thumbs: bool = False
    desk_kind: str | None = "wood"
    seed: int = 0

    @staticmethod
    def viewpoint_for(size: Size, *, fill: float = 0.8, tilt_deg: float = 8.0, turn_deg: float = 0.0) -> Viewpoint:
        """An ordinary camera to which an A5 spread is as high as `fill` of the frame."""
        lens = Lens.unmeasured(size)
        height_px = size[0] if abs(np.sin(np.radians(turn_deg))) > 0.7 else size[1]
        distance_mm = lens.focal_px * A5_MM[1] / (fill * height_px) + 15
        return Viewpoint.above(lens, distance_mm, tilt_deg=tilt_deg, roll_deg=2, turn_deg=turn_deg)

    def page_corners(self) -> tuple[Points, Points]:
        """The corners of the left page and of the right page."""
        blank = np.zeros((1, 1, 3), np.uint8)
        left, right = (self.viewpoint.pixels(self.leaf(blank, is_left).corners_mm) for is_left in (True, False))
        return left, right

    @property
    def outline(self) -> Quad:
        """Through the four outer corners of the spread."""
        left, right = self.page_corners()
        return Quad(np.array([left[0], right[1], right[2], left[3]]))

    def leaf(self, image: Image, is_left: bool) -> Leaf:
        """A page at rest."""
        slopes_deg = SLOPES_DEG * self.curve * (0.85 if is_left else 1)
        return self._face(image, 180 - slopes_deg if is_left else slopes_deg, is_back=is_left)

    def photograph(self, left: Print, right: Print) -> Image:
        """One frame of the book lying open."""
        return expose(self._scene(left, right), np.random.default_rng(self.seed))

    def turning(
        self, pages: Sequence[Print], *, fps: float = 10.0, rest_s: float = 1.6, turn_s: float = 1.0, pause_s: float = 0
    ) -> Iterator[Take]:
        """Each pair of pages lies open for `rest_s`. A hand turns the leaf, and stops for `pause_s` on the way up."""
        rng = np.random.default_rng(self.seed)
        for number, scene in enumerate(self._scenes(pages, *(round(fps * span) for span in (rest_s, turn_s, pause_s)))):
            yield Take(expose(scene, rng), number / fps, self.outline)

    def _scenes(self, pages: Sequence[Print], resting: int, turning: int, pausing: int) -> Iterator[Image]:
        for first in range(0, len(pages) - 1, 2):
            yield from [self._scene(pages[first], pages[first + 1])] * resting
            if first + 3 >= len(pages):
                return
            left, front, back, right = pages[first : first + 4]
            for step, progress in enumerate(np.linspace(0, 1, turning + 2)[1:-1]):
                lifted = progress + 0.15 * np.sin(np.pi * progress) * np.linspace(-1, 1, len(SLOPES_DEG))
                slopes_deg = SLOPES_DEG * self.curve * (1 - 1.85 * lifted) + 180 * lifted
                faces = [self._face(page.image, slopes_deg, is_back=page is back) for page in (front, back)]
                yield from [self._scene(left, right, faces)] * (1 + pausing * (step == turning // 3))

    def _scene(self, left: Print, right: Print, in_the_air: Sequence[Leaf] = ()) -> Image:
        size, (width_mm, height_mm) = self.viewpoint.lens.size, self.size_mm
        pages = [self.leaf(left.image, True), self.leaf(right.image, False)]
        across_mm = np.array([pages[0].profile[0, 0] - COVER_RIM_MM, pages[1].profile[-1, 0] + COVER_RIM_MM])
        floor_mm = max(page.profile[:, 1].max() for page in pages) + 1
        cover = Leaf(
            np.full((64, 64, 3), COVER_BGR, np.uint8), np.c_[across_mm, [floor_mm] * 2], height_mm + 2 * COVER_RIM_MM
        )
        backdrop = desk(np.random.default_rng(self.seed), size, self.desk_kind)
        scene = self.viewpoint.render([cover, *pages, *in_the_air], backdrop)
        length_px = self.viewpoint.lens.focal_px / self.viewpoint.origin_mm[2] * 1.15 * width_mm
        if in_the_air:
            tip = self.viewpoint.pixels(in_the_air[0].points_mm(np.array([[0.93, 0.85]])))[0]
            draw_hand(scene, tuple(tip), -20, length_px, tone=0.3, seed=self.seed)
        elif self.thumbs:
            for page, across, angle_deg in zip(pages, (0.08, 0.92), (70, -70), strict=True):
                tip = self.viewpoint.pixels(page.points_mm(np.array([[across, 0.6]])))[0]
                draw_hand(scene, tuple(tip), angle_deg, length_px, tone=0.3, seed=self.seed, thumb_only=True)
        return soften(scene, 0.6)

    def _face(self, image: Image, slopes_deg: Floats, *, is_back: bool) -> Leaf:
        profile = cross_section(self.size_mm[0], slopes_deg)
        from_gutter = np.linspace(0, 1, image.shape[1])
        facing = np.abs(np.cos(np.radians(np.interp(from_gutter, np.linspace(0, 1, len(slopes_deg)), slopes_deg))))
        light = (1 - self.shadow * np.exp(-from_gutter / 0.06)) * (1 - 0.5 * self.shadow * (1 - facing))
        order = slice(None, None, -1 if is_back else 1)
        lamp = cv2.repeat(cv2.merge([np.uint8(255 * light[None, order])] * 3), len(image), 1)
        return Leaf(cv2.multiply(image, lamp, scale=1 / 255), profile[order], self.size_mm[1])
