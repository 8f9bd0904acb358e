"""What is settled from a page's writing once it is rendered: which way is up, and what that says of the page."""

from dataclasses import replace

import numpy as np

from livescan.common.arrays import Points
from livescan.develop.clean.content import is_of_one_colour
from livescan.develop.render import redo, turned
from livescan.develop.subject import Subject
from livescan.develop.upright.orientation import quarter_turns, shows_writing, sure_turns, with_second_looks
from livescan.develop.upright.votes import Votes, votes_on
from livescan.page import Page


def finished(pages: list[Page], subject: Subject) -> list[Page]:
    """The pages of one burst, upright and in reading order."""
    settings = subject.settings
    votes = sum((votes_on(page.image) for page in pages), Votes())
    written, turns = shows_writing(votes), _turns(pages[0], votes, subject)
    may_be_photo = subject.is_one_of_several and settings.mode == "auto" and not written
    if may_be_photo and not is_of_one_colour(subject.frame, pages[0].corners):
        # Among several objects that is a photo, even if its even sky looks like paper.
        pages = [redo(page, replace(page.recipe, mode="photo")) for page in pages]
    return [turned(page, turns) for page in (pages[::-1] if (turns >= 2) != settings.right_to_left else pages)]


def _turns(page: Page, votes: Votes, subject: Subject) -> int:
    """By the page's own writing. In doubt, the way that the last written sheet lay under this camera."""
    evidence, ups = subject.burst._evidence, _ups(page.corners)
    precedents, votes = evidence.precedents, with_second_looks(votes, page.image, evidence.lines_read)
    usual = 0 if precedents.up is None or subject.is_one_of_several else int(np.argmax(ups @ precedents.up))
    turns = quarter_turns(votes, usual)
    if shows_writing(votes) and sure_turns(votes) is not None:
        precedents.up = ups[turns]
    return turns


def _ups(corners: Points) -> Points:
    """For 0 to 3 clockwise quarter turns, the direction in the frame that would become the page's top."""
    outward = (corners + np.roll(corners, -1, axis=0))[[0, 3, 2, 1]] / 2 - corners.mean(0)
    return outward / np.linalg.norm(outward, axis=1, keepdims=True)
