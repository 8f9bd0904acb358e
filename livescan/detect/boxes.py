"""Getting past a box that is printed on a page whose own edge is faint."""

import numpy as np

from livescan.arrays import Floats, Image
from livescan.detect.bands import sample_bands
from livescan.detect.edges import Outline, snap_to_edges
from livescan.detect.sides import moved_corners

MARGIN_SHARES = (0.035, 0.07, 0.105)  # where the paper's edge may be, as shares of the page's size
CLEAR_SUPPORT = 0.7
_SHARES, _ACROSS = np.linspace(0.1, 0.9, 15), np.linspace(-0.018, 0.018, 13)


def past_printed_box(image: Image, outline: Outline) -> Outline:
    """Move sides that lie on a line of ink out to the paper's edge. Where there is none, the line was a frame."""
    inked = _on_ink(image, outline)
    if not inked.any():
        return outline
    pending, shifts_px = inked | (outline.support < CLEAR_SUPPORT), np.zeros((4, 3))
    for share in MARGIN_SHARES:
        trial_px = np.where(pending[:, None], share * outline.size_px, shifts_px)
        trial = snap_to_edges(image, moved_corners(outline.corners, trial_px))
        found = pending & (trial.support >= CLEAR_SUPPORT) & ~_on_ink(image, trial)
        shifts_px[found], pending = trial_px[found], pending & ~found
        if not pending.any():
            return trial
    return outline


def _on_ink(image: Image, outline: Outline) -> Floats:
    """True for a side along a thin dark line with the same paper on both sides of it."""
    bands = sample_bands(image, outline.corners, outline.bows_px, _SHARES, _ACROSS * outline.size_px, 1)
    profiles = np.sort(bands, axis=1)[:, bands.shape[1] // 2]
    inside, outside, darkest = profiles[:, 0], profiles[:, -1], profiles.sum(2).min(1)
    return (darkest < 0.65 * inside.sum(1)) & (np.abs(outside - inside).max(1) < 0.04 * inside.mean(1))
