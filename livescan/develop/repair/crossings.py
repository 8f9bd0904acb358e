"""Where something carries on across a page's edge. Print, however far it bleeds, ends there."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from livescan.common.arrays import Floats, Mask
from livescan.develop.repair.patches import BORDER_PX, PAPER, Patches
from livescan.develop.repair.shapes import grown, pieces
from livescan.imaging.masks import area

REACH_PX = 4  # to each side of the edge, which may lie nearly this far from the outline
LEAST_WIDTH_PX = 6
FLANK_PX = 36  # within this of a crossing, the desk shows on both sides

# Differences of natural logarithms.
BROKEN = 0.2
UNLIKE_THE_DESK = 0.15
FAINTEST_EDGE = 0.035

# "clear": it differs from the desk on both sides of it. "faint": the edge vanishes, but it looks like the desk.
# "unseen": the frame ends here, so there is no outside to look at.
Evidence = Literal["clear", "faint", "unseen"]


@dataclass(frozen=True, eq=False)
class Crossing:
    seed: Mask
    evidence: Evidence


def may_be_crossed(patches: Patches) -> bool:
    """A quick look that spares most pages the rest."""
    return area(patches.foreign & (np.abs(patches.depth_px - REACH_PX - 1) < 1)) >= LEAST_WIDTH_PX


def find_crossings(patches: Patches) -> Iterator[Crossing]:
    for turns in range(4):
        labels, tones, sharp, seen = (
            np.rot90(layer, turns)[: 2 * BORDER_PX]
            for layer in (patches.labels, patches.tones, patches.sharp_tones, patches.seen)
        )
        inside, outside = BORDER_PX + REACH_PX, BORDER_PX - 1 - REACH_PX
        # By label for a finger, whose shading changes across the edge if it lies aslant. By colour for a rough sleeve.
        steps = np.abs(tones[outside + 2 : inside + 1] - tones[outside : inside - 1]).max((0, 2))
        is_foreign = (labels[BORDER_PX - 1 : BORDER_PX + 3] != PAPER).all(0)
        carries_on = np.isin(labels[BORDER_PX], np.intersect1d(labels[inside], labels[outside]))
        crosses = is_foreign & carries_on & ((labels[BORDER_PX + 2] == labels[BORDER_PX - 3]) | (steps < BROKEN))
        crosses[:BORDER_PX] = crosses[-BORDER_PX:] = False
        for start, end in _stretches(crosses):
            if evidence := _evidence(tones[outside + 1], sharp[outside : inside + 1], seen[outside], start, end):
                seed = np.zeros_like(patches.page)
                np.rot90(seed, turns)[BORDER_PX, start:end] = True
                yield Crossing(seed, evidence)
    at_frame = grown(~patches.seen, 3) & grown(patches.page, 2) & patches.seen & (patches.labels != PAPER)
    for seed in pieces(at_frame, patches.page):
        if area(seed) >= 3 * LEAST_WIDTH_PX:
            yield Crossing(seed & patches.page, "unseen")


def _stretches(marked: Mask) -> list[tuple[int, int]]:
    bridged = cv2.morphologyEx(marked.view(np.uint8)[None], cv2.MORPH_CLOSE, np.ones((1, 5), np.uint8))[0]
    ends = np.flatnonzero(np.diff(bridged, prepend=0, append=0)).reshape(-1, 2)
    return [(start, end) for start, end in ends.tolist() if end - start >= LEAST_WIDTH_PX]


def _evidence(outer: Floats, across: Floats, seen: Mask, start: int, end: int) -> Evidence | None:
    """`outer` is the row of colours just beyond the edge, and `across` the rows on both sides of it."""
    middle = slice(start + (end - start) // 5, end - (end - start) // 5)
    if not seen[middle].all():
        return None
    # Averaged along the edge, even a faint one stands out from noise and from a finger's gentle shading.
    profile = np.median(np.diff(across[:, middle], axis=0), axis=1)
    edge = np.abs(profile - np.median(profile, axis=0)).max()
    colour = np.median(outer[middle], axis=0)
    unlike = np.abs(cv2.blur(outer[None], (7, 1))[0] - colour).max(1)
    flanks = unlike[max(start - FLANK_PX, 0) : start].max(), unlike[end : end + FLANK_PX].max()
    contrast = min(*flanks, np.abs(np.median(outer[seen], axis=0) - colour).max())
    if contrast > UNLIKE_THE_DESK and edge < FAINTEST_EDGE + 0.2 * contrast:
        return "clear"
    return "faint" if edge < FAINTEST_EDGE else None
