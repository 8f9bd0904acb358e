"""Following lines of print and rules, however they bend, and measuring their size."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Mask, Points
from livescan.common.jit import kernel

LEAST_INK = 0.12  # the share of the paper's light that print takes away
LEAST_LETTERS = 12
LEAST_STATIONS = 4
MAX_GAP_STATIONS = 2  # bridges the space between words but not that between columns
STRIPS, LEAST_LINES = 10, 6  # pieces of lines, each within one strip
RULE_PITCH_PX, LEAST_RULE_STATIONS = 8, 7
FAINTEST_RULE = 0.008  # the change of the light's logarithm from one pixel to the next


@dataclass(frozen=True, eq=False)
class TextLines:
    """Points along the middle of each line, left to right, and where each line's ink starts and ends."""

    lines: list[Points]
    starts: Points
    ends: Points
    letter_px: float  # the height of a small letter
    is_print: Mask  # for each line: it is made of letters, and is no rule or edge of a leaf

    @property
    def length_px(self) -> float:
        """The total length of the lines that are too long to be chance."""
        lengths = self.ends[:, 0] - self.starts[:, 0]
        return float(lengths[lengths > 10 * self.letter_px].sum())


class Lines(NamedTuple):
    x_height_px: float
    pitch_px: float  # from one line to the next; 0 where they stand alone
    pieces: int
    run_down: bool


class _Bands(NamedTuple):
    letters: float  # how clearly the letters fall into rows
    rows: float  # and how clearly the ink as a whole does
    heights: Floats
    pitches: Floats  # between the rows' middles


def find_text_lines(ink: Gray) -> TextLines:
    """The lines that run roughly from left to right in a picture of `ink_of`."""
    level = max(LEAST_INK, 0.35 * float(np.percentile(ink[::3, ::3], 99)))
    letter_px, marks = _letters(ink > level)
    if letter_px == 0:
        return TextLines([], np.empty((0, 2)), np.empty((0, 2)), 1.0, np.empty(0, bool))
    pitch_px = max(round(1.2 * letter_px), 4)
    lines, starts, ends, is_print = [], [], [], []
    for line in _traced(_ridges(marks, letter_px, pitch_px), pitch_px, 0.55 * letter_px, LEAST_STATIONS):
        start, end, gaps = _ink_ends(marks, line, letter_px)
        # Past a line's last letter the blurred ridge runs on level, whatever the line's slope.
        line = line[(line[:, 0] > start[0] + 0.5 * letter_px) & (line[:, 0] < end[0] - 0.5 * letter_px)]
        if len(line) >= LEAST_STATIONS and np.median(np.abs(np.diff(line[:, 1], 2))) < 0.25 * letter_px:
            lines.append(line)
            starts.append(start)
            ends.append(end)
            is_print.append(gaps > (end[0] - start[0]) / (3 * letter_px))
    return TextLines(lines, np.reshape(starts, (-1, 2)), np.reshape(ends, (-1, 2)), letter_px, np.array(is_print, bool))


def find_rules(gray: Gray) -> list[Points]:
    """Sharp, unbroken edges that run roughly from left to right: those of rules, boxes and fills."""
    stations = gray.shape[1] // RULE_PITCH_PX
    if stations < LEAST_RULE_STATIONS:
        return []
    light = cv2.LUT(gray[:, : stations * RULE_PITCH_PX], np.log(np.arange(256, dtype=np.float32) + 12))
    slopes = cv2.Sobel(
        cv2.resize(light, (4 * stations, len(gray)), interpolation=cv2.INTER_AREA), -1, 0, 1, scale=1 / 8
    )
    slopes -= cv2.blur(slopes, (1, 9))  # a shadow's edge is soft
    least, rules = max(FAINTEST_RULE, 3 * float(np.median(np.abs(slopes[::7, ::3])))), []
    for signed in (slopes, -slopes):
        unbroken = cv2.erode(cv2.dilate(signed, np.ones((3, 1), np.uint8)), np.ones((1, 8), np.uint8))[:, 2::4]
        strength = cv2.resize(signed, (stations, len(gray)), interpolation=cv2.INTER_AREA)
        # Taking the blur away leaves a weaker echo beside each edge.
        is_edge = (unbroken > least) & (unbroken > 0.5 * cv2.dilate(np.abs(strength), np.ones((9, 1), np.uint8)))
        rules += _traced(_peaks(strength.T, is_edge.T), RULE_PITCH_PX, 1.8, LEAST_RULE_STATIONS)
    return rules


def measure_lines(ink: Gray) -> Lines | None:
    """The commonest size of the lines of print on a flat page, whether they run across or down.

    It goes by the rows of ink, so it also measures print that is too small or blurred for its lines to be followed.
    """
    across, down = _bands(ink), _bands(cv2.transpose(ink))
    run_down = down.letters > across.letters
    chosen, other = (down, across) if run_down else (across, down)
    # Print that is too small to show its letters still falls into rows.
    if other.rows > 3 * chosen.rows and len(other.heights) > 0.7 * len(chosen.heights):
        chosen, run_down = other, not run_down
    heights, pitches = chosen.heights, chosen.pitches
    if len(heights) < LEAST_LINES:
        return None
    height = float(np.median(heights))
    pitches = pitches[pitches < 6 * height]
    pitch = float(np.percentile(pitches, 40)) if len(pitches) >= LEAST_LINES else 0.0
    return Lines(height, pitch, len(heights), run_down)


def _bands(ink: Gray) -> _Bands:
    size = (STRIPS, len(ink))
    profiles = cv2.resize(ink, size, interpolation=cv2.INTER_AREA).T
    # Letters change along a line, and rules do not.
    busy = cv2.resize(cv2.absdiff(ink, np.roll(ink, 2, axis=1)), size, interpolation=cv2.INTER_AREA).T
    window = (len(ink) // 16 + 1, 1)
    clarity = [
        float(np.square(each - cv2.blur(np.ascontiguousarray(each), window)).mean()) for each in (busy, profiles)
    ]
    heights, pitches = [], []
    for profile, change in zip(profiles, busy, strict=True):
        low, middle = np.percentile(profile, 10), profile[1:-1]
        peaks = middle[(middle > profile[:-2]) & (middle >= profile[2:]) & (middle > low + 0.04)]
        if not len(peaks):
            continue
        high = np.percentile(peaks, 65)
        excess = profile - (low + 0.42 * (high - low))
        crossings = np.flatnonzero(np.diff(excess > 0))[int(excess[0] > 0) :]
        crossings = crossings[: len(crossings) // 2 * 2]
        exact = (crossings + excess[crossings] / (excess[crossings] - excess[crossings + 1])).reshape(-1, 2)
        totals, (tops, ends) = np.cumsum(change, dtype=np.float64), crossings.reshape(-1, 2).T
        lettered = (totals[ends] - totals[tops]) / (ends - tops) > 0.1 * (high - low)
        exact = exact[lettered & (exact[:, 1] - exact[:, 0] > 1.5)]
        heights += (exact[:, 1] - exact[:, 0]).tolist()
        pitches += np.diff(exact.mean(1)).tolist()
    return _Bands(clarity[0], clarity[1], np.array(heights), np.array(pitches))


def _letters(inked: Mask) -> tuple[float, Mask]:
    """The usual height of a letter (0 if there is no print), and the ink without pictures and upright rules."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(inked.view(np.uint8), connectivity=8)
    widths, heights, areas = stats[:, 2:].T
    plausible = (heights >= 4) & (heights < max(inked.shape) / 25) & (areas >= 10) & (widths * 4 > heights)
    if plausible.sum() < LEAST_LETTERS:
        return 0.0, inked
    letter_px = float(np.percentile(heights[plausible], 40))
    is_rule = (widths > 4 * heights) & (areas < 0.6 * letter_px * widths)
    keep = ((heights < 4 * letter_px) | is_rule) & (areas >= 3)
    keep[0] = False
    return letter_px, (keep * np.uint8(255))[labels]


def _ridges(marks: Mask, letter_px: float, pitch_px: int) -> Points:
    """The stations across the page and the heights at which a line of ink peaks."""
    height, stations = len(marks), max(marks.shape[1] // pitch_px, 1)
    density = cv2.resize(marks[:, : stations * pitch_px], (stations, height), interpolation=cv2.INTER_AREA)
    density = cv2.GaussianBlur(density.astype(np.float32) / 255, (0, 0), sigmaX=0.7, sigmaY=0.33 * letter_px).T
    gap = max(round(letter_px), 2)
    padded = np.pad(density, ((0, 0), (gap, gap)))
    between = (padded[:, : -2 * gap] + padded[:, 2 * gap :]) / 2
    return _peaks(density, (density > 0.06) & (between < 0.75 * density))


def _peaks(profiles: Floats, allowed: Mask) -> Points:
    """(station, height) in that order, to a fraction of a pixel."""
    above, middle, below = profiles[:, :-2], profiles[:, 1:-1], profiles[:, 2:]
    where = np.nonzero((middle > above) & (middle >= below) & allowed[:, 1:-1])
    before, at, after = above[where], middle[where], below[where]
    return np.c_[where[0], where[1] + 1 + 0.5 * (before - after) / np.minimum(before - 2 * at + after, -1e-9)]


def _traced(peaks: Points, pitch_px: int, reach_px: float, least_stations: int) -> list[Points]:
    chains = _chains(peaks, reach_px)
    long = np.flatnonzero(np.bincount(chains)[chains] >= least_stations)
    long = long[np.argsort(chains[long], kind="stable")]
    points = peaks[long] * (pitch_px, 1) + ((pitch_px - 1) / 2, 0)
    return np.split(points, np.flatnonzero(np.diff(chains[long])) + 1) if len(long) else []


@kernel
def _chains(peaks: Points, reach_px: float) -> Floats:
    """For each peak, the first of its chain. A chain goes on to the peak nearest to where it was heading."""
    count = len(peaks)
    chains, previous, following = np.arange(count), np.full(count, -1), np.full(count, -1)
    misses, oldest, first = np.full(count, reach_px), 0, 0
    while first < count:
        station, end = peaks[first, 0], first
        while end < count and peaks[end, 0] == station:
            end += 1
        while peaks[oldest, 0] < station - MAX_GAP_STATIONS:
            oldest += 1
        for tip in range(oldest, first):
            if following[tip] >= 0:
                continue
            back = tip
            for _ in range(4):
                back = back if previous[back] < 0 else previous[back]
            slope = (peaks[tip, 1] - peaks[back, 1]) / (peaks[tip, 0] - peaks[back, 0] + 1)
            heading, nearest = peaks[tip, 1] + slope * (station - peaks[tip, 0]), first
            for peak in range(first, end):
                if abs(peaks[peak, 1] - heading) < abs(peaks[nearest, 1] - heading):
                    nearest = peak
            if abs(peaks[nearest, 1] - heading) < misses[nearest]:
                misses[nearest], previous[nearest] = abs(peaks[nearest, 1] - heading), tip
        for peak in range(first, end):
            if previous[peak] >= 0:
                following[previous[peak]], chains[peak] = peak, chains[previous[peak]]
        first = end
    return chains


def _ink_ends(marks: Mask, line: Points, letter_px: float) -> tuple[Points, Points, int]:
    """The first and the last ink along a line, and the number of gaps in it."""
    left, right = max(int(line[0, 0] - letter_px), 0), min(int(line[-1, 0] + letter_px), marks.shape[1] - 1)
    xs = np.arange(left, right + 1)
    ys = np.interp(xs, *line.T)
    rows = np.clip(np.rint(ys + np.array([[-0.3], [0], [0.3]]) * letter_px).astype(int), 0, len(marks) - 1)
    inked = marks[rows, xs].any(0)
    first, last = int(inked.argmax()), len(xs) - 1 - int(inked[::-1].argmax())
    return np.array([xs[first], ys[first]]), np.array([xs[last], ys[last]]), int(np.diff(inked).sum()) // 2
