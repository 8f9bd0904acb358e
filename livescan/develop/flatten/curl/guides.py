"""What is straight on a page: its lines of print and its rules, and once it is roughly flat, its margins."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.develop.flatten.curl.surface import Guide, Surface
from livescan.geometry.flat import Rectified
from livescan.geometry.quad import side_lengths
from livescan.imaging.ink import ink_of
from livescan.imaging.lines import find_rules, find_text_lines

VIEW_PX = 1300
LINE_NOISE, MARGIN_NOISE = 0.2, 0.1  # in heights of a small letter
RULE_NOISE_PX = 1.2
MOST_RULES = 40  # each way
MOST_SLANT = 0.2
LEAST_MARGIN_LINES, MOST_MARGIN_GAP = 4, 8
LONG_LINE_POINTS, AMPLE_POINTS = 8, 100


@dataclass(frozen=True, eq=False)
class PrintLayout:
    """In the original's pixels."""

    lines: list[Guide]
    rules: list[Guide]
    ends: Points  # lines x (start, end)
    is_typeset: Floats  # for each line
    letter: float  # the height of a small one, in long sides
    axis: int  # of the lines

    @classmethod
    def of(cls, original: Image, corners: Points) -> PrintLayout:
        long_px = int(min(VIEW_PX, 1.5 * side_lengths(corners).max()))
        view = Rectified.of(cv2.cvtColor(original, cv2.COLOR_BGR2GRAY), corners, long_side_px=long_px)
        ink = ink_of(view.image, long_px // 80 + 3)
        text, axis = find_text_lines(ink), 1
        if text.length_px * text.letter_px < 0.12 * ink.size:  # a page full of lines leaves no doubt
            sideways = find_text_lines(cv2.transpose(ink))
            if sideways.length_px > 1.5 * text.length_px + 0.2 * len(ink):
                text, axis = sideways, 0

        def placed(points: Points, axis: int) -> Points:
            return view.in_original(points if axis else points[..., ::-1])

        letter, rules = text.letter_px / long_px, []
        for way, gray in enumerate((cv2.transpose(view.image), view.image)):
            found = sorted(filter(_is_level, find_rules(gray)), key=len)[-MOST_RULES:]
            rules += [Guide(placed(rule[::2], way), way, RULE_NOISE_PX / long_px) for rule in found]
        lines = [Guide(placed(line, axis), axis, LINE_NOISE * letter) for line in text.lines]
        return cls(lines, rules, placed(np.stack([text.starts, text.ends], 1), axis), text.is_print, letter, axis)

    def guides(self, sheet: Surface) -> list[Guide]:
        return [*self.lines, *self.rules, *self.margins(sheet)]

    @property
    def typeset_lines(self) -> list[Guide]:
        """A picture has lines too, but few long ones that are made of letters."""
        lines = zip(self.lines, self.is_typeset, strict=True)
        return [line for line, is_typeset in lines if is_typeset and len(line.points) >= LONG_LINE_POINTS]

    @property
    def is_ample(self) -> bool:
        return sum(len(line.points) for line in self.typeset_lines) >= AMPLE_POINTS

    def margins(self, sheet: Surface) -> list[Guide]:
        """Those on which several lines start or end."""
        margins = []
        for ends in self.ends[self.is_typeset].swapaxes(0, 1):
            groups = _aligned(sheet.locate(ends)[:, :: 2 * self.axis - 1], self.letter)
            margins += [Guide(ends[group], 1 - self.axis, MARGIN_NOISE * self.letter) for group in groups]
        return margins

    def typeset_ends(self, sheet: Surface) -> Points:
        """The places of the ends of the long lines that this sheet makes level. Those of a facing page are not."""
        ends = sheet.locate(self.ends[self.is_typeset].reshape(-1, 2)).reshape(-1, 2, 2)
        spans = np.abs(ends[:, 1] - ends[:, 0]) / self.letter
        return ends[(spans[:, 1 - self.axis] > 10) & (spans[:, self.axis] < 0.4)].reshape(-1, 2)


def _is_level(rule: Points) -> bool:
    run, rise = np.abs(rule[-1] - rule[0])
    return bool(rise < MOST_SLANT * run)


def _aligned(places: Points, letter: float) -> list[Floats]:
    """The indices of groups that lie one below the other."""
    left, groups = np.arange(len(places)), []
    slants = np.linspace(-0.06, 0.06, 25)
    slants = slants[np.argsort(np.abs(slants), kind="stable")]
    for _ in range(6):
        if len(left) < LEAST_MARGIN_LINES:
            break
        levels = places[left, 0] - slants[:, None] * places[left, 1]
        votes = np.array([_neighbours(row, 0.4 * letter) for row in levels]) * (1 - 4 * np.abs(slants[:, None]))
        slant, anchor = np.unravel_index(votes.argmax(), votes.shape)
        distances = np.abs(levels[slant] - levels[slant, anchor])
        on_margin, near = distances <= 0.4 * letter, distances < 1.5 * letter
        gaps = np.abs(places[left, 1, None] - places[left[on_margin], 1])
        on_margin &= (gaps < MOST_MARGIN_GAP * letter).sum(1) > 1  # lone ends line up by chance
        # A ragged margin also has some ends in a row, but more beside them.
        if on_margin.sum() >= max(LEAST_MARGIN_LINES, 0.75 * near.sum(), 0.08 * len(places)):
            groups.append(left[on_margin])
        left = left[~near]
    return groups


def _neighbours(values: Floats, reach: float) -> Floats:
    ordered = np.sort(values)
    return np.searchsorted(ordered, values + reach, "right") - np.searchsorted(ordered, values - reach)
