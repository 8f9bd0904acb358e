"""Where there is writing in a picture, and how large it is."""

from typing import NamedTuple

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Mask
from livescan.imaging.masks import square

STROKE_SHARE = 1 / 70  # of the long side; anything broader is a shadow or a shape
DARKEST_SHADOW = 0.33  # of the brightness around it
STRIPS = 10
LEAST_LINES = 6  # pieces of lines, each within one strip
LEAST_LETTERS = 14
LEAST_BARE_SHARE = 0.45
FAINTEST_LETTER = 0.16  # the share of the light that it takes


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


def ink_of(gray: Gray, stroke_px: float) -> Gray:
    """The share of the light that thin marks take. Closing keeps a shadow's edge in place, so that leaves no trace."""
    paper = cv2.morphologyEx(gray, cv2.MORPH_CLOSE, square(stroke_px)).astype(np.float32)
    # In the dark parts of a picture, noise and glare would pass for strong marks.
    return (paper - gray) / np.maximum(paper, 0.6 * float(np.percentile(paper[::8, ::8], 80)) + 8)


def marks_of(gray: Gray) -> Gray:
    """The ink in a flat page: thin marks, and broad ones that are darker than any shadow."""
    coarse = cv2.morphologyEx(cv2.resize(gray, (64, 64), interpolation=cv2.INTER_AREA), cv2.MORPH_CLOSE, square(9))
    around = cv2.resize(cv2.blur(coarse, (3, 3)).astype(np.float32) + 8, gray.shape[::-1])
    return cv2.max(ink_of(gray, max(max(gray.shape) * STROKE_SHARE, 9)), 2 * (DARKEST_SHADOW - gray / around))


def find_letters(ink: Gray, most_px: float) -> Floats:
    """Left, top, width and height of each mark that could be a letter or a word, and has another like it nearby."""
    level = max(0.45 * float(np.percentile(ink[::2, ::2], 99.8)), FAINTEST_LETTER)
    _, labels, boxes, _ = cv2.connectedComponentsWithStats((ink > level).view(np.uint8))
    boxes = boxes[~_are_bits_of_lines(ink, level, labels, len(boxes), most_px)]
    short, long = boxes[:, 2:4].min(1), boxes[:, 2:4].max(1)
    boxes = boxes[(short >= 2) & (long >= 3) & (short <= most_px) & (long <= 10 * short)][:, :4]
    if len(boxes) < 2:
        return boxes[:0]
    reach = round(1.3 * float(np.median(boxes[:, 2:].min(1))))
    grown = np.zeros(ink.shape, np.uint8)
    for left, top, width, height in boxes.tolist():
        grown[max(top - reach, 0) : top + height + reach, max(left - reach, 0) : left + width + reach] = 1
    groups = cv2.connectedComponents(grown)[1][boxes[:, 1], boxes[:, 0]]
    return boxes[np.bincount(groups)[groups] > 1]


def _are_bits_of_lines(ink: Gray, level: float, labels: Gray, count: int, most_px: float) -> Mask:
    """For each label. A faint line, such as the joint of two tiles, falls into bits that are as small as letters."""
    is_weak = np.ones(count, bool)
    is_weak[labels[ink > 1.4 * level]] = False
    in_line = np.zeros(count, bool)
    if level == FAINTEST_LETTER:
        _, wholes, boxes, _ = cv2.connectedComponentsWithStats((ink > 0.6 * level).view(np.uint8))
        marked = labels > 0
        in_line[labels[marked]] = boxes[wholes[marked], 2:4].max(1) > 1.5 * most_px
    return (is_weak & in_line) | (np.arange(count) == 0)


def is_written_paper(gray: Gray) -> bool:
    """Whether a picture is mostly a pale, bare ground, with letters on it."""
    ink = ink_of(gray, max(max(gray.shape) / 50, 7))
    bare = (cv2.blur(ink, (5, 5)) < 0.06) & (gray > 0.55 * np.percentile(gray[::4, ::4], 95))
    return bool(bare.mean() > LEAST_BARE_SHARE and len(find_letters(ink, max(gray.shape) / 12)) >= LEAST_LETTERS)


def measure_lines(ink: Gray) -> Lines | None:
    """The commonest size of the lines of print on a flat page, whether they run across or down."""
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
