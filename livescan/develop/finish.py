"""What is settled from a page's writing once it is rendered: which way is up, and what that says of the page."""

from dataclasses import replace

import numpy as np

from livescan.develop.clean.content import is_of_one_colour
from livescan.develop.flatten.orientation import evidence_of_turns, quarter_turns, shows_writing
from livescan.develop.flatten.size import size_in_px
from livescan.develop.render import redo, turned
from livescan.develop.subject import Subject
from livescan.geometry.paper import is_likely_upright, nominal_size
from livescan.page import Page


def finished(pages: list[Page], subject: Subject) -> list[Page]:
    """The pages of one burst, upright and in reading order."""
    settings = subject.settings
    evidence = np.sum([evidence_of_turns(page.image) for page in pages], axis=0)
    written, turns = shows_writing(evidence), quarter_turns(evidence)
    may_be_photo = subject.is_one_of_several and settings.mode == "auto" and not written
    if may_be_photo and not is_of_one_colour(subject.frame, pages[0].corners):
        # Among several objects that is a photo, even if its even sky looks like paper.
        pages = [redo(page, replace(page.recipe, mode="photo")) for page in pages]
    pages = [turned(page, turns) for page in (pages[::-1] if (turns >= 2) != settings.right_to_left else pages)]
    is_guess = settings.paper == "auto" and not (settings.lens and settings.lens.desk) and written
    return [_with_likelier_size(page, settings.dpi) for page in pages] if is_guess else pages


def _with_likelier_size(page: Page, dpi: int | None) -> Page:
    if is_likely_upright(page.size_mm):
        return page
    size_mm = nominal_size(page.recipe.size_mm[0] / page.recipe.size_mm[1])
    if dpi is not None:
        return redo(page, replace(page.recipe, size_mm=size_mm, size_px=size_in_px(size_mm, dpi)))
    recipe = replace(page.recipe, size_mm=size_mm)
    return replace(page, recipe=recipe, size_mm=size_mm[::-1] if recipe.quarter_turns % 2 else size_mm)
