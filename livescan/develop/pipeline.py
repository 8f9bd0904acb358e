"""From a burst or from stills to finished pages: the stages, in order."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from livescan.burst import Burst, Evidence
from livescan.common.arrays import Image, Points
from livescan.develop.blank import is_blank
from livescan.develop.camera_view import CameraView
from livescan.develop.draft import draft_page, with_covers
from livescan.develop.finish import finished
from livescan.develop.flatten.outlines import page_outlines
from livescan.develop.flatten.pose import Pose
from livescan.develop.imported import imported_pages
from livescan.develop.inputs import checked_burst, checked_pictures
from livescan.develop.legibility import with_legibility
from livescan.develop.merge.original import merge_original
from livescan.develop.merge.stills import bursts_of
from livescan.develop.merge.sweep import stitched
from livescan.develop.render import curl_of, render
from livescan.develop.separators import SEPARATOR, with_separators
from livescan.develop.size.choice import sized
from livescan.develop.size.layout import is_too_small_for_a_book, on_shared_plane
from livescan.develop.subject import Subject
from livescan.errors import LivescanError
from livescan.imaging.two_levels import has_two_levels
from livescan.page import Page
from livescan.settings import Settings, checked_settings

_log = logging.getLogger("livescan")


def develop_burst(burst: Burst, settings: Settings | None = None) -> list[Page]:
    """The pages in a burst: one, two for an open book, or none for a blank page that is dropped."""
    burst, settings = checked_burst(burst), checked_settings(settings)
    if settings.drop_blank and "blank" in burst.flags and settings.split != "blank":
        return []
    if burst._evidence.is_sweep:  # the lens and the region are of single frames
        burst, settings = stitched(burst), replace(settings, lens=None, region=None, multi=False)
    if burst._evidence.is_board:
        settings = replace(settings, multi=False, book=False)
    if settings.mode == "auto" and (burst._evidence.is_board or settings.board):
        settings = replace(settings, mode="whiteboard")
    subject = Subject.of(burst, settings)
    if subject.is_book and settings.multi and is_too_small_for_a_book(subject):
        subject = Subject.of(burst, replace(settings, book=False))
    pages = [_develop_page(subject, corners) for corners in page_outlines(subject)]
    pages = finished(pages, subject)  # upright, and in reading order
    return with_separators(pages, settings.split)


def _develop_page(subject: Subject, corners: Points) -> Page:
    pose = on_shared_plane(Pose.of(subject, corners))
    original = merge_original(pose)
    page = draft_page(pose, original)
    page = with_covers(page, original)
    curl = curl_of(page.original, page.recipe)
    view = CameraView.of(page)
    page = sized(page, pose, curl, view)
    page = with_legibility(page, view)
    return render(page, curl)  # repair, flatten, clean


def develop_stills(images: Sequence[Image], settings: Settings | None = None) -> list[Page]:
    """The pages in one still, or in several of one thing, or with `sweep` of its parts.

    Stills of something else are left out, each with a warning of the "livescan" logger.
    """
    images, settings = checked_pictures(images), checked_settings(settings)
    why = "overlaps none of the others" if settings.sweep else "shows something else"
    evidence = Evidence(
        left_out=lambda at: _log.warning("Still %d is left out: it %s. Scan it by itself.", at + 1, why)
    )
    return develop_files(images, settings, evidence)


def develop_files(images: Sequence[Image], settings: Settings, evidence: Evidence) -> list[Page]:
    """The same, with what their file tells."""
    if not images:
        raise LivescanError("there is no picture to scan: give at least one")
    if (scale := evidence.oversampling) < 1:  # a huge photo was read smaller. A scene is stored so, with its outlines
        pages = develop_files(images, settings, replace(evidence, oversampling=1.0))
        return (
            pages if settings.multi else [replace(page, corners=(page.corners + 0.5) / scale - 0.5) for page in pages]
        )
    if settings.mode == "auto" and has_two_levels(images[0]):
        settings = replace(settings, mode="bw", repair="off")  # a black blot there is no finger
    if evidence.pdf is not None:
        return imported_pages(images[0], evidence.pdf, settings, evidence.lines_read)
    if settings.sweep and len(images) > 1:
        bursts = [Burst(images=images, quads=(), _evidence=replace(evidence, is_sweep=True))]
    else:
        bursts = bursts_of(images, settings, evidence)
    pages = [page for burst in bursts for page in develop_burst(burst, settings)]
    pages = [replace(page, flags=page.flags | {"blank"}) if is_blank(page) else page for page in pages]
    return [page for page in pages if SEPARATOR in page.flags or not (settings.drop_blank and "blank" in page.flags)]
