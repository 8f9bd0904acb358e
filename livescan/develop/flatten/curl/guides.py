"""What the layout of print adds once a page is roughly flat: its margins are upright."""

import numpy as np

from livescan.arrays import Floats, Points
from livescan.develop.flatten.curl.fitting import Guide
from livescan.develop.flatten.curl.surface import Surface
from livescan.imaging.lines import TextLines

LEAST_MARGIN_LINES = 6


def margin_guides(sheet: Surface, text: TextLines, long_side_px: float) -> list[Guide]:
    """The margins on which many lines start or end."""
    letter, noise_px = text.letter_px / long_side_px, 0.12 * text.letter_px
    return [Guide(ends, 0, noise_px) for each in (text.starts, text.ends) for ends in _aligned(sheet, each, letter)]


def _aligned(sheet: Surface, line_ends: Points, letter: float) -> list[Points]:
    """The groups of these points that lie one below the other. `letter` is in the sheet's units."""
    if len(line_ends) < LEAST_MARGIN_LINES:
        return []
    places, groups = sheet.locate(line_ends), []
    slants = np.linspace(-0.2, 0.2, 81)
    slants = slants[np.argsort(np.abs(slants), kind="stable")]
    for _ in range(3):
        if len(places) < LEAST_MARGIN_LINES:
            break
        levels = places[:, 0] - slants[:, None] * places[:, 1]
        votes = np.array([_neighbours(row, 0.4 * letter) for row in levels])
        slant, anchor = np.unravel_index(votes.argmax(), votes.shape)
        distances = np.abs(levels[slant] - levels[slant, anchor])
        on_margin, near = distances <= 0.4 * letter, distances < 1.5 * letter
        # A ragged margin also has some ends in a row, but more beside them.
        if on_margin.sum() >= max(LEAST_MARGIN_LINES, 0.75 * near.sum(), 0.12 * len(places)):
            groups.append(line_ends[on_margin])
        places, line_ends = places[~near], line_ends[~near]
    return groups


def _neighbours(values: Floats, reach: float) -> Floats:
    ordered = np.sort(values)
    return np.searchsorted(ordered, values + reach, "right") - np.searchsorted(ordered, values - reach)
