"""Following lines of print, however they bend."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Mask, Points

LEAST_INK = 0.12  # the share of the paper's light that print takes away
LEAST_LETTERS = 12
LEAST_STATIONS = 4
MAX_GAP_STATIONS = 2  # bridges the space between words but not that between columns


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


def ink_of(image: Image) -> Gray:
    """How much darker than the paper around it each pixel is, from 0 to 1."""
    gray = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    reach = max(gray.shape) // 160 * 2 + 3
    paper = cv2.morphologyEx(cv2.blur(gray, (3, 3)), cv2.MORPH_CLOSE, np.ones((reach, reach), np.uint8))
    return cv2.subtract(paper, gray).astype(np.float32) / (paper + np.float32(20))


def find_text_lines(ink: Gray) -> TextLines:
    """The lines that run roughly from left to right in a picture of `ink_of`."""
    level = max(LEAST_INK, 0.35 * float(np.percentile(ink[::3, ::3], 99)))
    letter_px, marks = _letters(ink > level)
    if letter_px == 0:
        return TextLines([], np.empty((0, 2)), np.empty((0, 2)), 1.0, np.empty(0, bool))
    pitch_px = max(round(1.2 * letter_px), 4)
    tracks = _link(_ridges(marks, letter_px, pitch_px), letter_px)
    lines, starts, ends, is_print = [], [], [], []
    for track in tracks:
        line = np.array(track) * (pitch_px, 1) + ((pitch_px - 1) / 2, 0)
        start, end, gaps = _ink_ends(marks, line, letter_px)
        # Past a line's last letter the blurred ridge runs on level, whatever the line's slope.
        line = line[(line[:, 0] > start[0] + 0.5 * letter_px) & (line[:, 0] < end[0] - 0.5 * letter_px)]
        if len(line) >= LEAST_STATIONS and np.median(np.abs(np.diff(line[:, 1], 2))) < 0.25 * letter_px:
            lines.append(line)
            starts.append(start)
            ends.append(end)
            is_print.append(gaps > (end[0] - start[0]) / (3 * letter_px))
    return TextLines(lines, np.reshape(starts, (-1, 2)), np.reshape(ends, (-1, 2)), letter_px, np.array(is_print, bool))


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


def _ridges(marks: Mask, letter_px: float, pitch_px: int) -> list[Floats]:
    """For each station across the page, the heights at which a line of ink peaks."""
    height, stations = len(marks), max(marks.shape[1] // pitch_px, 1)
    density = cv2.resize(marks[:, : stations * pitch_px], (stations, height), interpolation=cv2.INTER_AREA)
    density = cv2.GaussianBlur(density.astype(np.float32) / 255, (0, 0), sigmaX=0.7, sigmaY=0.33 * letter_px).T
    gap = max(round(letter_px), 2)
    padded = np.pad(density, ((0, 0), (gap, gap)))
    above, below = padded[:, gap - 1 : -gap - 1], padded[:, gap + 1 : height + gap + 1]
    between = (padded[:, : -2 * gap] + padded[:, 2 * gap :]) / 2
    columns, rows = np.nonzero((density > above) & (density >= below) & (density > 0.06) & (between < 0.75 * density))
    before, at, after = above[columns, rows], density[columns, rows], below[columns, rows]
    heights = rows + 0.5 * (before - after) / np.minimum(before - 2 * at + after, -1e-9)
    return np.split(heights, np.searchsorted(columns, np.arange(1, stations)))


def _link(ridges: list[Floats], letter_px: float) -> list[list[tuple[int, float]]]:
    """Chains of (station, height), each continued by the peak nearest to where it was heading."""
    tracks: list[list[tuple[int, float]]] = []
    alive: list[list[tuple[int, float]]] = []
    for station, heights in enumerate(ridges):
        alive = [track for track in alive if station - track[-1][0] <= MAX_GAP_STATIONS]
        taken = np.zeros(len(heights), bool)
        if alive and len(heights):
            misses = np.abs(np.array([_heading(track, station) for track in alive])[:, None] - heights)
            nearest_peak, nearest_track = misses.argmin(1), misses.argmin(0)
            for index, peak in enumerate(nearest_peak.tolist()):
                if nearest_track[peak] == index and misses[index, peak] < 0.55 * letter_px:
                    alive[index].append((station, float(heights[peak])))
                    taken[peak] = True
        fresh = [[(station, height)] for height in heights[~taken].tolist()]
        tracks += fresh
        alive += fresh
    return [track for track in tracks if len(track) >= LEAST_STATIONS]


def _heading(track: list[tuple[int, float]], station: int) -> float:
    (first_station, first_y), (last_station, last_y) = track[max(len(track) - 5, 0)], track[-1]
    return last_y + (last_y - first_y) / (last_station - first_station + 1) * (station - last_station)


def _ink_ends(marks: Mask, line: Points, letter_px: float) -> tuple[Points, Points, int]:
    """The first and the last ink along a line, and the number of gaps in it."""
    left, right = max(int(line[0, 0] - letter_px), 0), min(int(line[-1, 0] + letter_px), marks.shape[1] - 1)
    xs = np.arange(left, right + 1)
    ys = np.interp(xs, *line.T)
    rows = np.clip(np.rint(ys + np.array([[-0.3], [0], [0.3]]) * letter_px).astype(int), 0, len(marks) - 1)
    inked = marks[rows, xs].any(0)
    first, last = int(inked.argmax()), len(xs) - 1 - int(inked[::-1].argmax())
    return np.array([xs[first], ys[first]]), np.array([xs[last], ys[last]]), int(np.diff(inked).sum()) // 2
