"""Whether two likenesses show the same sheet.

They are laid over each other, the sharper is blurred to match the softer, and the worst word-sized patch decides.
A whole-page average would drown a signature.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Gray, Mask
from livescan.capture.likeness import COLOURS_PX, Likeness
from livescan.capture.overlay import Overlay, lay_over
from livescan.geometry.quad import overlap, project, rectangle

PATCH_SHARE = 1 / 50  # of the long side
KERNEL_PX = 7
SAME_BELOW = 0.2
DIFFERENT_ABOVE = 0.32
RECOLOURED = 0.45  # of a channel against the others, as a natural logarithm; shadows are tinted by less


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """How a new view differs from an old one."""

    difference: float = 1.0  # in the worst patch: 0 is identical and 1 has nothing in common
    related: bool = False  # whether they have enough in common to be laid over each other
    framed_alike: bool = False  # whether the two outlines are around the same thing
    new_shown: float = 0.0  # the share of the new view's writing that the old one could not see
    old_shown: float = 0.0  # and the reverse

    @property
    def same(self) -> bool:
        """Surely the same sheet."""
        return self.difference < SAME_BELOW

    @property
    def different(self) -> bool:
        """Surely not."""
        return self.difference > DIFFERENT_ABOVE


def compare(old: Likeness, new: Likeness, *, search: bool = True) -> Comparison:
    """Compare what both views show. `search` is as in `lay_over`."""
    if old.blank and new.blank:
        return Comparison(difference=_tint_difference(old, new), related=True, framed_alike=True)
    base, other = (old, new) if old.ink.size <= new.ink.size else (new, old)
    overlay = None if old.blank or new.blank else lay_over(base, other, search=search)
    if overlay is None:
        return Comparison()
    shrink = np.sqrt(other.ink.size / base.ink.size)
    ink = cv2.GaussianBlur(other.ink, (0, 0), 0.45 * shrink) if shrink > 1.3 else other.ink
    other_ink = cv2.remap(ink.astype(np.float32), overlay.map_xy, None, cv2.INTER_CUBIC)
    trusted = base.trusted() & cv2.remap(other.trusted(), overlay.map_xy, None, cv2.INTER_NEAREST)
    base_writing, other_writing = base.writing(), other.writing()
    shared = cv2.warpPerspective(trusted, overlay.matrix, other.size, flags=cv2.INTER_NEAREST)
    unshared = [_share(base_writing, ~trusted), _share(other_writing, ~shared)]
    if min(unshared) > 0.5 or cv2.countNonZero(base_writing & trusted) < 20:
        return Comparison()

    patch_px = max(round(max(base.size) * PATCH_SHARE), 9)
    inks = _equally_blurred(base.ink.astype(np.float32), other_ink, base_writing & trusted)
    scores = _patch_differences(*inks, trusted, patch_px, np.hypot(base.grain, other.grain))
    old_shown, new_shown = unshared if base is old else unshared[::-1]
    return Comparison(
        difference=max(float(scores.max()), _recolouring(base, other, overlay)),
        related=True,
        framed_alike=overlap(project(rectangle(*base.size), overlay.matrix), rectangle(*other.size)) > 0.88,
        new_shown=new_shown,
        old_shown=old_shown,
    )


def _share(writing: Mask, part: Mask) -> float:
    return cv2.countNonZero(writing & part) / max(cv2.countNonZero(writing), 1)


def _equally_blurred(first: Gray, second: Gray, writing: Mask) -> tuple[Gray, Gray]:
    """Fit the small filter that turns the sharper into the softer (Alard and Lupton's image subtraction)."""
    reach = KERNEL_PX // 2
    near = cv2.dilate(writing, np.ones((5, 5), np.uint8))
    y, x = np.nonzero(near[reach:-reach, reach:-reach])
    chosen = np.linspace(0, len(x) - 1, min(len(x), 4000)).astype(int)
    y, x = y[chosen], x[chosen]
    fits = []
    for source, target in ((first, second), (second, first)):
        taps = np.lib.stride_tricks.sliding_window_view(source, (KERNEL_PX, KERNEL_PX))[y, x].reshape(len(x), -1)
        taps, wanted = (values - values.mean(0) for values in (taps, target[y + reach, x + reach]))
        normal = (taps.T @ taps).astype(np.float64)
        kernel = np.linalg.solve(normal + (1e-3 * normal[0, 0] + 1e-6) * np.eye(len(normal)), taps.T @ wanted)
        fits.append((np.var(taps @ kernel - wanted) / (np.var(wanted) + 1e-6), kernel.reshape(KERNEL_PX, KERNEL_PX)))
    if fits[0][0] <= fits[1][0]:
        return cv2.filter2D(first, -1, fits[0][1]), second
    return first, cv2.filter2D(second, -1, fits[1][1])


def _patch_differences(first: Gray, second: Gray, trusted: Mask, patch_px: int, grain: float) -> Gray:
    """For each patch, the energy of the difference between the strokes as a share of their own energy."""
    weight = trusted.astype(np.float32) / 255
    first, second = ((ink - cv2.blur(ink, (7, 7))) * weight for ink in (first, second))
    patch = (patch_px, patch_px)
    one, two, joint = (cv2.blur(a * b, patch)[::2, ::2] for a, b in ((first, first), (second, second), (first, second)))
    energy = one + two
    usual = float(np.percentile(energy[::2, ::2], 95))
    # Glare and uneven focus weaken strokes without changing them, so some of a gap in strength is forgiven.
    forgiven = np.minimum(np.square(np.sqrt(np.abs(one)) - np.sqrt(np.abs(two))), 0.2 * energy)
    scores = (energy - 2 * joint - forgiven - grain**2) / (energy + 0.06 * usual + 6 * grain**2 + 6)
    # Whatever is wrong all over the page is the fault of the views.
    strong = energy > 0.3 * usual
    return scores - min(2 * float(np.median(scores[strong])), 0.15) if strong.any() else scores


def _recolouring(base: Likeness, other: Likeness, overlay: Overlay) -> float:
    """1 if a broad shape has another colour. Such shapes are not in the ink."""
    small = (COLOURS_PX, COLOURS_PX)
    map_xy = (cv2.resize(overlay.map_xy, small) + 0.5) * (COLOURS_PX / np.array(other.size, np.float32)) - 0.5
    colours = cv2.remap(other.colours, map_xy, None, cv2.INTER_LINEAR)
    hidden = base.hidden | cv2.remap(other.hidden, map_xy, None, cv2.INTER_LINEAR, borderValue=255)
    shown = cv2.dilate(hidden, np.ones((7, 7), np.uint8), borderValue=255) == 0
    if not shown.any():
        return 0.0
    shift = np.log(colours + np.float32(40)) - np.log(base.colours + np.float32(40))
    shift -= np.median(shift[shown], axis=0)
    recoloured = ((np.ptp(shift, axis=2) > RECOLOURED) | (np.abs(shift).min(2) > 2 * RECOLOURED)) & shown
    return float(cv2.erode(recoloured.astype(np.uint8), np.ones((4, 4), np.uint8)).any())


def _tint_difference(old: Likeness, new: Likeness) -> float:
    tints = [np.log(np.median(likeness.colours.reshape(-1, 3), axis=0) + 16) for likeness in (old, new)]
    return min(float(np.ptp(tints[0] - tints[1])), 1.0)
