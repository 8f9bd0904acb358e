"""The last word on where the pages are in the reference frame."""

from livescan.common.arrays import Image, Points
from livescan.detect.border import crop_by_border
from livescan.detect.close_up import small_gray
from livescan.detect.edges import snap_to_edges
from livescan.detect.fanned import top_of_fan
from livescan.detect.verdict import best_outline, outline_at
from livescan.develop.flatten.curl.finder import find_curl
from livescan.develop.flatten.deskew import squared
from livescan.develop.flatten.level import levelled_outline
from livescan.develop.flatten.spread import find_book_pages
from livescan.develop.subject import Subject
from livescan.develop.upright.feeder import level_outline
from livescan.geometry.flat import crop_around
from livescan.geometry.quad import rectangle
from livescan.imaging.ink import is_written_paper


def page_outlines(subject: Subject) -> list[Points]:
    """One outline, or two for an open book."""
    if subject.is_book:
        return find_book_pages(subject.frame, subject.outline)
    if subject.outline is None and subject.scanned_dpi:
        return [level_outline(subject.frame)]
    if subject.outline is None:
        levelled = levelled_outline(subject.frame)
        return [_without_border(subject.frame) if levelled is None else levelled]
    # Through a lens that distorts, straight print does not look straight.
    if not subject.is_sheet or subject.settings.lens:
        return [subject.outline]
    return [_checked(subject.frame, subject.outline, subject.burst._evidence.before)]


def _without_border(frame: Image) -> Points:
    """Only round written paper. A dark side of a photo or a map is part of it."""
    box = crop_by_border(frame).corners
    return box if is_written_paper(small_gray(crop_around(frame, box), 1000)) else rectangle(*frame.shape[1::-1])


def _checked(frame: Image, corners: Points, before: Image | None) -> Points:
    """A page is worth a longer look than a frame is, and by now the view before it was laid down is known."""
    guesses = [squared(frame, corners), corners if before is None else top_of_fan(frame, corners, before)]
    if not (guesses := [guess for guess in guesses if guess is not corners]):
        return corners
    if before is None and (curl := find_curl(frame, corners)) and not curl.is_plane:
        return corners  # the bend is why the print slants, and to square a side would only cut paper off
    snapped = snap_to_edges(frame, corners)
    plain, *rivals = (outline_at(frame, each, snapped) for each in (corners, *guesses, snapped.corners))
    return best_outline(frame, plain, rivals, before).corners
