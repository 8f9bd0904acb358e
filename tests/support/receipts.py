"""Receipts as an engine would read them, written as plain text."""

import re

import cv2
import numpy as np

from livescan.common.reading import Reading, Word
from tests.support.folders import page_of

LETTER_PX, LINE_PX, WIDTH_PX = 10, 30, 520


def reading_of(*lines):
    """A line that starts with # is twice as large, and a word that ends in ? was hard to read."""
    rows, top = [], LINE_PX
    for line in lines:
        scale = 2 if line.startswith("#") else 1
        rows.append([_word(found, top, scale) for found in re.finditer(r"\S+", line.removeprefix("#"))])
        top += LINE_PX * scale
    return Reading.of_rows((WIDTH_PX, max(top + LINE_PX, 400)), rows)


def receipt(*lines):
    """A page that knows its words."""
    reading = reading_of(*lines)
    image = np.full((*reading.size_px[::-1], 3), 255, np.uint8)
    for word in (word for line in reading.lines for word in line.words):
        left, top, _, height = word.box
        cv2.putText(image, word.text, (left, top + height - 4), cv2.FONT_HERSHEY_SIMPLEX, height / 42, (0, 0, 0), 1)
    return page_of(image, (80.0, 80 * len(image) / WIDTH_PX), _words=reading)


def _word(found, top, scale):
    text, is_faint = found[0].removesuffix("?") or "?", found[0].endswith("?")
    width = sum(1 + (letter > "\u2e80") for letter in text)
    before = sum(1 + (letter > "\u2e80") for letter in found.string[: found.start()])
    box = 20 + before * LETTER_PX * scale, top, width * LETTER_PX * scale, 20 * scale
    return Word(text, box, 0.4 if is_faint else 1.0)
