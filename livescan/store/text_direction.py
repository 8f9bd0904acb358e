"""Which way a page's lines run, and in what order a word's characters stand."""

import re
import unicodedata
from itertools import pairwise

from livescan.common.reading import Box, Line, Reading

# Along a line and down to the next, as (x, y) in pixels, for writing that is turned by 0 to 3 clockwise quarters.
STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))
_CLASSES = {"L": "L", "R": "R", "AL": "R", "EN": "9", "AN": "9", "ES": ",", "CS": ",", "ET": "%"}
# Latin words, and numbers with their separators and units: rules W4, W5 and N1 of Unicode's bidirectional algorithm.
_FORWARDS = re.compile(r"(?:L(?:[^R]*[L9])?|%*9+(?:,9+)*%*)+|.")


def visual_order(word: str) -> str:
    """A right-to-left word reversed, but for the numbers and Latin letters within it."""
    classes = _classes_of(word)
    if "R" not in classes:
        return word
    return "".join(reversed([word[run.start() : run.end()] for run in _FORWARDS.finditer(classes)]))


def turns_of_lines(reading: Reading) -> list[int]:
    """For each line, by how many clockwise quarters its writing is turned. A lone word goes by the rest of the page."""
    lines, own = reading.lines, [_by_its_words(line) for line in reading.lines]
    axes = [_axis_of(line) if turns is None else turns % 2 for line, turns in zip(lines, own, strict=True)]
    usual_axis = int(axes.count(1) > axes.count(0))
    axes = [usual_axis if axis is None else axis for axis in axes]
    following = [(_turns_of_step(line.box, after.box) - 1) % 4 for line, after in pairwise(lines)]
    usual = {}
    for axis in (0, 1):
        votes = [turns for turns in own if turns in (axis, axis + 2)]
        # Two words in an odd order say little, so it takes more than that to turn a page over.
        votes = votes if len(votes) > 1 else votes + following
        usual[axis] = axis + 2 * (votes.count(axis + 2) > votes.count(axis))
    return [usual[axis or 0] if turns is None else turns for turns, axis in zip(own, axes, strict=True)]


def turned_back(box: Box, turns: int) -> Box:
    """The box as it would stand if the writing were level."""
    left, top, width, height = box
    for _ in range(turns):
        left, top, width, height = top, -left - width, height, width
    return left, top, width, height


def _by_its_words(line: Line) -> int | None:
    if len(line.words) < 2 or "R" in _classes_of(line.text) or not any(map(str.isalpha, line.text)):
        return None  # numbers, too, may be listed from the right
    return _turns_of_step(line.words[0].box, line.words[-1].box)


def _axis_of(line: Line) -> int | None:
    """1 if it runs up or down."""
    _, _, width, height = line.box
    if len(line.text) <= 2 or max(width, height) <= 2 * min(width, height):
        return None
    return int(height > width)


def _turns_of_step(start: Box, end: Box) -> int:
    """Boxes of different lengths may share an edge and not a middle, so it goes by the gap between them."""
    gaps = [turned_back(end, turns)[0] - sum(turned_back(start, turns)[::2]) for turns in range(4)]
    return gaps.index(max(gaps))


def _classes_of(text: str) -> str:
    return "".join(_CLASSES.get(unicodedata.bidirectional(character), " ") for character in text)
