"""Which way up a page is. A wrong turn is worse than none, so leaving it as it lies needs no evidence."""

from collections.abc import Callable

import numpy as np

from livescan.common.arrays import Floats, Image
from livescan.detect.close_up import small_gray
from livescan.develop.upright.votes import Votes, votes_on_few_words
from livescan.imaging.ink import is_written_paper

LEAST_TOPS = 0.6
OVER_OPPOSITE, OVER_SIDEWAYS = 2.5, 2.0
OVER_AS_IT_LIES = 6.0  # a table's upended headings may have several times the letters of the rest
TOPS_PER_LINE = 0.03  # an unknown script shows its lines plainly, and seems to have tops in only a few patches
LEAST_LINES = 12.0
TOPS_PER_LINE_READ = 3.0


def sure_turns(votes: Votes, tops_per_line: float = TOPS_PER_LINE) -> int | None:
    """The clockwise quarter turns that the letters call for, or None in doubt."""
    best = int(votes.tops.argmax())
    needed = LEAST_TOPS + OVER_OPPOSITE * votes.tops[best - 2] + tops_per_line * votes.lines[best]
    return best if votes.tops[best] > needed and _beats_sideways(votes, best) else None


def quarter_turns(votes: Votes, usual: int = 0) -> int:
    """The sure turns. Failing those the `usual` ones, unless they would leave the lines running down the page."""
    if (turns := sure_turns(votes)) is not None:
        return turns
    if not _has_lines(votes, usual - 1):
        return usual
    if usual % 2:
        return 0
    # It is wrong as it lies, so the likelier of two ways up loses nothing. But a fence has lines too, and no top.
    likelier = 1 if votes.tops[1] > votes.tops[3] else 3
    has_top = votes.tops[likelier] > max(LEAST_TOPS, 2 * votes.tops[likelier - 2])
    return likelier if has_top and _beats_sideways(votes, likelier) else usual


def shows_writing(votes: Votes) -> bool:
    """Whether there are letters, which a photograph does not seem to have."""
    return bool(votes.tops.max() > 4 * LEAST_TOPS)


def with_second_looks(votes: Votes, page: Image, lines_read: Callable[[Image], Floats] | None) -> Votes:
    """With slower evidence for as long as there is doubt: a bare page's few words, then an OCR engine's reading."""
    if not shows_writing(votes):
        # A few patches of any photograph seem to have tops.
        is_paper = is_written_paper(small_gray(page, 1000))
        votes = (votes if is_paper else Votes(lines=votes.lines)) + votes_on_few_words(page)
    if lines_read and sure_turns(votes) is None and votes.lines.max() > LEAST_LINES / 2:
        votes += Votes(tops=TOPS_PER_LINE_READ * lines_read(page))
    return votes


def _has_lines(votes: Votes, turns: int) -> bool:
    return bool(votes.lines[turns] > LEAST_LINES + OVER_SIDEWAYS * votes.lines[turns - 1])


def _beats_sideways(votes: Votes, turns: int) -> bool:
    sideways = (np.array([OVER_AS_IT_LIES, *[OVER_SIDEWAYS] * 3]) * votes.tops)[1 - turns % 2 :: 2]
    return bool(votes.tops[turns] > sideways.max())
