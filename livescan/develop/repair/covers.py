"""Outlines the fingers, clips and pens that lie over a page, so that they can be erased.

`detect.cover` answers a like question many times a second and errs towards waiting. A mistake here would wipe
out print, so this looks closer, and leaves alone whatever it is unsure of.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from livescan.common.arrays import Image, Mask, Points
from livescan.develop.repair import appearance
from livescan.develop.repair.crossings import REACH_PX, Crossing, find_crossings, may_be_crossed
from livescan.develop.repair.patches import PAPER, SMOOTH_PER_PX, Patches
from livescan.develop.repair.shapes import closed, grown, joined, opened, outlines, pieces, rim, without_holes
from livescan.geometry.quad import project
from livescan.imaging.masks import share
from livescan.page import Polyline

# Shares of the page.
LEAST_PAPER, LEAST_BLANK_PAPER = 0.25, 0.65
MOST_COVER = 0.45
MOST_CLIP = 0.025
LEAST_HAND = 0.02

MOST_INK_SHARE = 0.04
FRINGE_PX = 2
FINGERTIP_PX = 30


def find_covers(original: Image, corners: Points, unseen: Mask | None = None) -> tuple[Polyline, ...]:
    """The outlines of what reaches over the page from outside it, for `Recipe.covers`.

    `unseen`, of any size, marks the part of the original that lay outside the camera's frame.
    """
    patches = Patches.of(original, np.asarray(corners, np.float64), unseen)
    if not patches.page[::6, ::6].any() or not may_be_crossed(patches) or _is_a_picture(patches):
        return ()
    cover = np.zeros_like(patches.page)
    for crossing in find_crossings(patches):
        if share(cover, crossing.seed) < 0.9:
            cover |= _thing_at(crossing, patches)
    # Carried on past the edge, so that none of it returns when the page is resampled or its crop is nudged.
    cover |= grown(cover, 2 * REACH_PX) & (patches.labels != PAPER) & ~patches.page
    cover = grown(closed(cover, 2), FRINGE_PX) & grown(patches.page, 2 * REACH_PX)
    back = np.linalg.inv(patches.matrix)
    polygons = (project(cv2.approxPolyDP(outline, 0.7, True), back) for outline in outlines(cover))
    return tuple(tuple(map(tuple, polygon.round(1).tolist())) for polygon in polygons)


def _paper_share(patches: Patches) -> float:
    return share(~patches.foreign & (patches.slope < SMOOTH_PER_PX), patches.page)


def _has_writing(patches: Patches) -> bool:
    return share(patches.ink & ~patches.foreign, patches.page) > 0.005


def _is_a_picture(patches: Patches) -> bool:
    """On one, nothing can be told from what it lies on. Without writing, a clear sky could pass for paper."""
    return _paper_share(patches) < (LEAST_PAPER if _has_writing(patches) else LEAST_BLANK_PAPER)


def _thing_at(crossing: Crossing, patches: Patches) -> Mask:
    for thing in _readings(crossing, patches):
        if _may_be_erased(thing, crossing, patches):
            whole = _with_attachments(thing, patches) if _lies_on_paper(thing, patches) else thing
            return whole | _pale_rim(thing, patches) | _fingertips_beside(thing, patches)
    return np.zeros_like(patches.page)


def _readings(crossing: Crossing, patches: Patches) -> Iterator[Mask]:
    """What the thing might consist of, from all of its kind that hangs together down to the patches that cross."""
    labels, means = patches.labels, patches.means
    crosses = np.bincount(labels[crossing.seed], minlength=labels.max() + 1) >= 3
    is_written = means.ink > MOST_INK_SHARE  # so it is the page itself, shaded or coloured
    if crossing.evidence == "clear":  # knitting and a pen's point look like writing too
        is_written[crosses & ((means.tinted > 0.8) | (means.darkness > 0.9))] = False
    is_written[PAPER] = True
    core = joined((crosses & ~is_written)[labels] & patches.page, crossing.seed)
    if not core.any():
        return
    is_skin = appearance.is_skin_coloured(core, patches)
    if is_skin:  # and so do wrinkles
        is_written &= ~(_of_the_same_hue(core, patches, 0.5) & (means.tinted > 0.8))
    else:  # a pen's cap and barrel have any colours
        pen = joined(opened(labels != PAPER, 3) & patches.page, core)
        if pen.any() and appearance.is_like_a_pen(pen, patches) and _lies_on_paper(pen, patches):
            yield pen | core
    kinds = [_of_the_same_hue(core, patches), crosses]
    if is_skin and share(core, patches.page) > LEAST_HAND:
        # A whole hand has many shades of red. Printed red is even.
        is_shaded = means.shading > 2 * appearance.LEAST_SHADING
        kinds.insert(0, kinds[0] | ((means.hues[:, 0] > appearance.REDDISH) & is_shaded))
    for is_kin in kinds:
        kin = (is_kin & ~is_written)[labels] & patches.page | core
        kin &= grown(kin & (patches.depth_px > REACH_PX), 2 * REACH_PX)  # without slivers of desk along the edge
        thing = without_holes(closed(joined(kin, core), 4)) & patches.page  # a nail may be as pale as paper
        # On a photo or beside one, its own colours would join in.
        if is_kin is crosses or (
            _lies_on_paper(thing, patches) and not appearance.runs_straight(rim(thing) & ~grown(core, 3), patches)
        ):
            yield thing


def _lies_on_paper(thing: Mask, patches: Patches) -> bool:
    """Less is asked of a whole hand, which also borders on its sleeve and its deep shadow."""
    least = 0.3 if share(thing, patches.page) > 3 * LEAST_HAND else 0.5
    return share(patches.near_paper, rim(thing) & (patches.depth_px >= REACH_PX)) > least


def _of_the_same_hue(thing: Mask, patches: Patches, leeway: float = 1.0) -> Mask:
    """For each label."""
    hues = patches.means.hues
    hue = np.median(hues[patches.labels[thing]], axis=0)
    return np.abs(hues - hue).max(1) < leeway * (appearance.SAME_HUE + 0.25 * np.abs(hue).max())


def _may_be_erased(thing: Mask, crossing: Crossing, patches: Patches) -> bool:
    """The weaker the evidence at the edge, the more the thing must look like a finger on paper."""
    size, border = share(thing, patches.page), rim(thing) & (patches.depth_px >= REACH_PX)
    is_clear = crossing.evidence == "clear"
    if size > MOST_COVER or not border.any() or patches.depth_px[thing].max() ** 2 < 0.1 * thing.sum():
        return False
    if size > MOST_CLIP / 2 and appearance.may_be_shade(thing, patches):
        return is_clear and _lies_on_paper(thing, patches) and appearance.is_like_a_pen(thing, patches)
    is_skin = appearance.is_skin_coloured(thing & grown(crossing.seed, FINGERTIP_PX) | crossing.seed, patches)
    is_solid = appearance.is_sharp(border, patches) or (is_clear and (is_skin or share(patches.tinted, thing) > 0.8))
    if not is_solid or appearance.ends_at_the_edge(thing, patches):
        return False
    on_paper = _lies_on_paper(thing, patches)
    if appearance.is_rectangular(thing, patches):
        return is_clear and on_paper and size < MOST_CLIP
    if is_clear:
        is_small = size < MOST_CLIP / 2 and (is_skin or patches.depth_px[thing].max() > 2 * REACH_PX)
        is_plausible = is_small or appearance.is_like_a_pen(thing, patches)
        return (on_paper and is_plausible) or appearance.is_like_a_finger(thing, patches)
    if crossing.evidence == "unseen":
        is_document = _paper_share(patches) > 0.4 and _has_writing(patches)
        if (
            appearance.runs_straight(border, patches)
            or not is_document
            or size < LEAST_HAND / 10
            or patches.darkness[thing].std() < 4 * appearance.LEAST_SHADING
        ):
            return False
    return on_paper and is_skin and appearance.is_like_a_finger(thing, patches)


def _with_attachments(thing: Mask, patches: Patches) -> Mask:
    """With its nails, rings, dark creases and sleeve, and any pen that it holds."""
    others = (patches.labels != PAPER) & patches.page & ~thing
    bulky = opened(others, 2)
    whole = thing | (others & ~bulky & grown(thing, 2))
    is_hand = share(thing, patches.page) > LEAST_HAND
    if not appearance.is_skin_coloured(thing, patches):
        whole |= _point_of(thing, patches)
    for piece in pieces(bulky, grown(thing, 2)):
        if appearance.is_rectangular(piece, patches) or appearance.runs_straight(rim(piece), patches):
            continue
        least_contact = 0.2 if is_hand and appearance.is_skin_coloured(piece, patches) else 0.45  # a curled finger
        contact = share(thing, grown(piece, 2) & ~piece & patches.page)
        is_enclosed = contact > least_contact and piece.sum() < 0.3 * thing.sum()
        if is_enclosed or (is_hand and appearance.is_like_a_sleeve(piece, patches)):
            whole |= grown(piece, 2) & others
        elif is_hand and appearance.is_like_a_pen(piece, patches):
            whole |= grown(piece, 2) & others | _point_of(piece, patches)
    return without_holes(whole)


def _pale_rim(thing: Mask, patches: Patches) -> Mask:
    """What passed for paper along a finger, yet has more than half of its hue."""
    if not appearance.is_skin_coloured(thing, patches):
        return np.zeros_like(thing)
    blue, _, red = cv2.split(patches.sharp_tones)
    warmth = cv2.blur(red - blue, (3, 3))
    warm = (warmth > 0.55 * np.median(warmth[thing])) & patches.page & ~thing
    near = grown(thing, 9)
    warm_print = joined(warm & (patches.labels != PAPER), ~near)
    return joined(warm & near & ~warm_print, grown(thing, 1))


def _point_of(pen: Mask, patches: Patches) -> Mask:
    """What is too thin to have a patch, but bolder than writing."""
    darkness = -patches.sharp_tones[..., 1]
    bold = (darkness > max(0.6 * float(np.median(darkness[pen])), 0.5)) & patches.page
    bold = cv2.morphologyEx(bold.view(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8)) > 0
    return grown(joined(bold & grown(pen, 12), grown(pen, 1)) & ~pen, 1)


def _fingertips_beside(thing: Mask, patches: Patches) -> Mask:
    """Those of the same hand that reach in too little to be known by themselves."""
    tips = np.zeros_like(thing)
    if appearance.is_skin_coloured(thing, patches):
        carries_on = np.isin(patches.labels, patches.labels[~grown(patches.page, REACH_PX)])
        skin = _of_the_same_hue(thing, patches)[patches.labels] & carries_on & (patches.labels != PAPER)
        for tip in pieces(skin & (patches.depth_px > 1) & ~thing, grown(thing, 3 * FINGERTIP_PX)):
            if max(cv2.boundingRect(tip.view(np.uint8))[2:]) < FINGERTIP_PX and patches.depth_px[tip].max() < 8:
                tips |= grown(tip, 1)
    return tips
