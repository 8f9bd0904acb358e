"""What is settled from a page's writing once it is rendered: which way is up, and what that says of the page."""

from dataclasses import replace

import numpy as np

from livescan.arrays import Floats, Points
from livescan.develop.clean.content import is_of_one_colour
from livescan.develop.render import redo, turned
from livescan.develop.subject import Subject
from livescan.develop.upright.orientation import (
    ENOUGH_EVIDENCE,
    evidence_of_few_words,
    evidence_of_turns,
    quarter_turns,
    shows_writing,
)
from livescan.page import Page


def finished(pages: list[Page], subject: Subject) -> list[Page]:
    """The pages of one burst, upright and in reading order."""
    settings = subject.settings
    evidence = np.sum([evidence_of_turns(page.image) for page in pages], axis=0)
    written, turns = shows_writing(evidence), _turns(pages[0], evidence, subject)
    may_be_photo = subject.is_one_of_several and settings.mode == "auto" and not written
    if may_be_photo and not is_of_one_colour(subject.frame, pages[0].corners):
        # Among several objects that is a photo, even if its even sky looks like paper.
        pages = [redo(page, replace(page.recipe, mode="photo")) for page in pages]
    return [turned(page, turns) for page in (pages[::-1] if (turns >= 2) != settings.right_to_left else pages)]


def _turns(page: Page, evidence: Floats, subject: Subject) -> int:
    """By the page's own writing. With little of that, the way that the sheets before it lay, unless it says no."""
    precedents, ups = subject.burst._evidence.precedents, _ups(page.corners)
    if shows_writing(evidence):
        precedents.up = ups[quarter_turns(evidence)]
        return quarter_turns(evidence)
    evidence = evidence + evidence_of_few_words(page.image)
    if precedents.up is not None and not subject.is_one_of_several:
        usual = int(np.argmax(ups @ precedents.up))
        if evidence.max() - evidence[usual] < 1.5 * ENOUGH_EVIDENCE:
            return usual
    return quarter_turns(evidence)


def _ups(corners: Points) -> Points:
    """For 0 to 3 clockwise quarter turns, the direction in the frame that would become the page's top."""
    outward = (corners + np.roll(corners, -1, axis=0))[[0, 3, 2, 1]] / 2 - corners.mean(0)
    return outward / np.linalg.norm(outward, axis=1, keepdims=True)
