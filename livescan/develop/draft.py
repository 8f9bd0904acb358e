"""A page before it is rendered: its original, and the recipe that the stages fill in."""

from dataclasses import replace

import numpy as np

from livescan.develop.flatten.pose import Pose
from livescan.develop.merge.original import Original
from livescan.develop.repair import find_covers
from livescan.page import Page, Recipe

CUT_OFF_DIAGONALS = 0.01


def draft_page(pose: Pose, original: Original) -> Page:
    """Its image is still the original."""
    subject, settings, size = pose.subject, pose.subject.settings, pose.subject.frame.shape[1::-1]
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
    is_cut_off = pose.beyond_px > CUT_OFF_DIAGONALS * np.hypot(*size) and "no-outline" not in subject.burst.flags
    return Page(
        image=original.image,
        original=original.image,
        recipe=recipe,
        size_mm=recipe.size_mm,
        corners=pose.corners,
        frame=subject.burst.frame,
        flags=subject.burst.flags | ({"cut-off"} if is_cut_off else set()),
        scene=subject.frame if subject.is_one_of_several else None,
    )


def with_covers(page: Page, original: Original) -> Page:
    """With the fingers, clips and pens that lie on it noted, for repair."""
    covers = find_covers(original.image, original.corners, original.unseen) if page.recipe.paper_edges else ()
    return replace(page, recipe=replace(page.recipe, covers=covers))
