"""A small square-on copy of a page and its surroundings, cut into paper and patches of other colours."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask, Matrix, Points
from livescan.develop.repair.shapes import distance_from, grown, opened, shrunk
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.quad import homography, rectangle
from livescan.imaging.masks import square

PAGE_PX = 448  # the long side, which makes a pixel two thirds of a millimetre of A4
BORDER_PX = 16
NARROW_PX = 23
STRAIGHT_EDGE_PX = 41
MOST_SKEW = 0.04
PAPER = 1  # the label of all that is not foreign

# Differences of natural logarithms, so that they hold in any light.
TINTED = 0.15
DARK = 0.6
SMOOTH_PER_PX = 0.045
INK = 0.22


class Means(NamedTuple):
    """One value for each label."""

    darkness: Floats
    shading: Floats  # the deviation of the darkness
    ink: Floats
    tinted: Floats
    hues: Floats


@dataclass(frozen=True, eq=False)
class Patches:
    image: Image
    bare: Image  # with the writing wiped out
    seen: Mask
    page: Mask
    matrix: Matrix  # from the original to this copy

    @classmethod
    def of(cls, original: Image, corners: Points, unseen: Mask | None) -> Patches:
        width, height = flat_size(corners, PAGE_PX)
        size = (width + 2 * BORDER_PX, height + 2 * BORDER_PX)
        matrix = homography(corners, rectangle(width, height) + BORDER_PX)
        image, seen = flatten(original, matrix, size)
        if unseen is not None:
            stretch = homography(rectangle(*unseen.shape[::-1]), rectangle(*original.shape[1::-1]))
            seen[cv2.warpPerspective(unseen.astype(bool).view(np.uint8), matrix @ stretch, size) > 0] = 0
        seen = shrunk(seen > 0, 1)
        bare = cv2.medianBlur(cv2.morphologyEx(image, cv2.MORPH_CLOSE, square(5)), 3)
        return cls(image, bare, seen, np.pad(np.ones((height, width), bool), BORDER_PX) & seen, matrix)

    @cached_property
    def _logarithms(self) -> Floats:
        """For each level. The offset tames the noise of dark channels."""
        return np.log(np.arange(256, dtype=np.float32) + 4 + 0.05 * max(cv2.mean(self.bare, self.page.view(np.uint8))))

    @cached_property
    def _paper_tone(self) -> Floats:
        samples = self._logarithms[self.bare[::6, ::6][self.page[::6, ::6]]]
        brightness = samples.sum(1)
        return np.median(samples[brightness >= np.median(brightness)], axis=0)

    def _against_paper(self, image: Image) -> Floats:
        return cv2.LUT(image, (self._logarithms[:, None] - self._paper_tone).astype(np.float32)[None])

    @cached_property
    def tones(self) -> Floats:
        """Each pixel's bare colour, as logarithms of its share of the paper's."""
        return self._against_paper(self.bare)

    @cached_property
    def sharp_tones(self) -> Floats:
        """The same with writing and thin edges left in."""
        return self._against_paper(self.image)

    @cached_property
    def darkness(self) -> Floats:
        return cv2.transform(self.tones, np.full((1, 3), -1 / 3))

    @cached_property
    def hues(self) -> tuple[Floats, Floats]:
        """Red over green, and green over blue. Shading changes neither."""
        blue, green, red = cv2.split(self.tones)
        return red - green, green - blue

    @cached_property
    def depth_px(self) -> Floats:
        """How far inside the page's edge, or the frame's, each pixel lies."""
        return distance_from(~self.page)

    @cached_property
    def tinted(self) -> Mask:
        """A shadow is lit by the rest of the room, so the deeper it is, the more tint it is allowed."""
        blue, green, red = cv2.split(self.tones)
        tint = cv2.max(cv2.max(blue, green), red) - cv2.min(cv2.min(blue, green), red)
        return tint > TINTED + 0.1 * np.clip(self.darkness, 0, 1)

    @cached_property
    def foreign(self) -> Mask:
        # A grey pen is no darker than a shadow, but it is narrow.
        is_narrow = cv2.morphologyEx(self.darkness, cv2.MORPH_TOPHAT, square(NARROW_PX)) > DARK / 2
        return (self.tinted | (self.darkness > DARK) | is_narrow) & self.seen

    @cached_property
    def ink(self) -> Mask:
        return self.tones[..., 1] - self.sharp_tones[..., 1] > INK

    @cached_property
    def slope(self) -> Floats:
        """How fast the bare colour changes, per pixel."""
        steepness = cv2.magnitude(*(cv2.Sobel(self.tones, -1, dx, 1 - dx, scale=1 / 8) for dx in (0, 1)))
        return np.maximum.reduce(cv2.split(steepness))

    @cached_property
    def straight_edges(self) -> tuple[Mask, Mask]:
        """The level and the upright edges on the page that are longer than a fingertip is wide."""

        def level(tones: Floats) -> Mask:
            across, down = (cv2.Sobel(tones, -1, dx, 1 - dx, scale=1 / 8) for dx in (1, 0))
            is_steep = np.maximum.reduce(cv2.split(np.abs(down))) > SMOOTH_PER_PX
            mean_across, mean_down = (
                np.maximum.reduce(cv2.split(np.abs(cv2.blur(each, (STRAIGHT_EDGE_PX, 1))))) for each in (across, down)
            )
            steady = cv2.blur(is_steep.astype(np.float32), (STRAIGHT_EDGE_PX, 1)) > 0.9
            steady &= (mean_down > SMOOTH_PER_PX) & (mean_across < MOST_SKEW * mean_down)
            steady = cv2.erode(steady.view(np.uint8), np.ones((1, 7), np.uint8)) > 0  # a curve is level only in passing
            return cv2.dilate(steady.view(np.uint8), np.ones((1, STRAIGHT_EDGE_PX), np.uint8)) > 0

        inner = self.depth_px > 5
        return level(self.tones) & inner, np.ascontiguousarray(level(cv2.transpose(self.tones)).T) & inner

    @cached_property
    def labels(self) -> Mask:
        """A number for each smooth patch and each rough one. They meet where the colour changes fastest."""
        smooth = opened((self.slope < SMOOTH_PER_PX) & self.foreign, 1)
        rough = shrunk(self.foreign, 2) & ~grown(smooth, 3)
        labels = cv2.connectedComponents((smooth | rough).view(np.uint8), connectivity=4)[1]
        labels[labels > 0] += PAPER
        labels[shrunk(~self.foreign, 1) & (self.slope < SMOOTH_PER_PX) | ~self.seen] = PAPER
        cv2.watershed(self.bare, labels)
        neighbours = cv2.dilate(labels.astype(np.float32), square(3)).astype(np.int32)
        return np.where(labels < 0, np.maximum(neighbours, PAPER), labels)  # it leaves a line between the patches

    @cached_property
    def near_paper(self) -> Mask:
        """On or beside the page's main stretches of paper, and not the pale parts of a photo."""
        return grown(opened((self.labels == PAPER) & self.page, 6), 7)

    @cached_property
    def means(self) -> Means:
        """Of the part of each patch that lies on the page."""
        where, count = np.nonzero(self.page & (self.labels != PAPER)), self.labels.max() + 1
        labels, darkness = self.labels[where], self.darkness[where]
        areas = np.maximum(np.bincount(labels, minlength=count), 1)
        layers = (darkness, darkness**2, *(layer[where] for layer in (self.ink, self.tinted, *self.hues)))
        dark, squared, ink, tinted, red, yellow = (np.bincount(labels, layer, count) / areas for layer in layers)
        return Means(dark, np.sqrt(np.maximum(squared - dark**2, 0)), ink, tinted, np.stack([red, yellow], axis=1))
