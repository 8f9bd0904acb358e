"""The last word on where the pages are in the reference frame."""

from livescan.arrays import Points
from livescan.detect.border import crop_by_border
from livescan.detect.fanned import top_of_fan
from livescan.develop.flatten.deskew import squared
from livescan.develop.flatten.level import levelled_outline
from livescan.develop.flatten.spread import find_book_pages
from livescan.develop.subject import Subject
from livescan.develop.upright.feeder import level_outline


def page_outlines(subject: Subject) -> list[Points]:
    """One outline, or two for an open book."""
    if subject.is_book:
        return find_book_pages(subject.frame, subject.outline)
    if subject.outline is None and subject.scanned_dpi:
        return [level_outline(subject.frame)]
    if subject.outline is None:
        levelled = levelled_outline(subject.frame)
        return [crop_by_border(subject.frame).corners if levelled is None else levelled]
    # Through a lens that distorts, straight print does not look straight.
    if not subject.is_sheet or subject.settings.lens:
        return [subject.outline]
    before = subject.burst._evidence.before
    outline = subject.outline if before is None else top_of_fan(subject.frame, subject.outline, before)
    return [squared(subject.frame, outline)]
