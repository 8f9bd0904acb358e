"""A page before it is rendered: its original, and the recipe that the stages fill in."""

from dataclasses import replace

import numpy as np

from livescan.detect.close_up import holds_all_writing
from livescan.develop.flatten.pose import Pose
from livescan.develop.merge.original import Original
from livescan.develop.render import CUT_OFF_DIAGONALS
from livescan.develop.repair import find_covers
from livescan.page import Page, Recipe


def draft_page(pose: Pose, original: Original) -> Page:
    """Its image is still the original."""
    subject, settings = pose.subject, pose.subject.settings
    recipe = Recipe(
        corners=tuple(map(tuple, original.corners)),
        mode=settings.mode,
        repair=settings.repair,
        restore=settings.restore,
        paper=settings.paper,
        uncurl=subject.may_curl,
        book=subject.is_book,
        paper_edges=subject.has_surroundings,
        zoom=original.zoom,
        camera=tuple((np.linalg.inv(original.to_frame) @ pose.camera.matrix).ravel()),
    )
    return Page(
        image=original.image,
        original=original.image,
        recipe=recipe,
        size_mm=recipe.size_mm,
        corners=pose.corners,
        frame=subject.burst.frame,
        flags=_flags(pose),
        scene=subject.frame if subject.is_one_of_several else None,
    )


def _flags(pose: Pose) -> frozenset[str]:
    """A close-up has no outline, but that is no fault as long as all its writing is in view."""
    flags, frame = pose.subject.burst.flags, pose.subject.frame
    if "no-outline" in flags:
        return flags - {"no-outline"} if holds_all_writing(frame) else flags
    return flags | {"cut-off"} if pose.beyond_px > CUT_OFF_DIAGONALS * np.hypot(*frame.shape[:2]) else flags


def with_covers(page: Page, original: Original) -> Page:
    """With the fingers, clips and pens that lie on it noted, for repair."""
    covers = find_covers(original.image, original.corners, original.unseen) if page.recipe.paper_edges else ()
    return replace(page, recipe=replace(page.recipe, covers=covers))
