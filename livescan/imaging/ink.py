"""Where there is writing in a picture."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Mask
from livescan.imaging.masks import square

STROKE_SHARE = 1 / 70  # of the long side; anything broader is a shadow or a shape
DARKEST_SHADOW = 0.33  # of the brightness around it
LEAST_LETTERS = 14
LEAST_BARE_SHARE = 0.45
FAINTEST_LETTER = 0.16  # the share of the light that it takes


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


def is_written_paper(gray: Gray, least_letters: int = LEAST_LETTERS) -> bool:
    """Whether a picture is mostly a pale, bare ground, with letters on it."""
    ink = ink_of(gray, max(max(gray.shape) / 50, 7))
    bare = (cv2.blur(ink, (5, 5)) < 0.06) & (gray > 0.55 * np.percentile(gray[::4, ::4], 95))
    return bool(bare.mean() > LEAST_BARE_SHARE and len(find_letters(ink, max(gray.shape) / 12)) >= least_letters)
