"""What a finger, a pen, a sleeve and a piece of print each look like, as masks on a page's patches."""

import cv2
import numpy as np

from livescan.common.arrays import Mask
from livescan.develop.repair.patches import PAGE_PX, Patches
from livescan.develop.repair.shapes import grown, opened, rim, runs, shrunk
from livescan.imaging.masks import area, share, square

STRAIGHT_PX = 11

# Differences of natural logarithms.
SAME_HUE = 0.14
REDDISH = 0.1
SHARP_PER_PX = 0.07
LEAST_SHADING = 0.025
MOST_TINT_OF_SHADE, DEEPEST_SHADE = 0.25, 1.3


def is_skin_coloured(thing: Mask, patches: Patches) -> bool:
    """Skin of any shade is redder than paper."""
    red, yellow = (float(np.median(hue[thing])) for hue in patches.hues)
    return red > REDDISH and -0.6 * red < yellow < 1.3 * red


def may_be_shade(thing: Mask, patches: Patches) -> bool:
    """Paper that faces other light has another tint, and may be redder than the rest. Skin is red in itself."""
    _, green, red = np.log(np.median(patches.bare[thing], axis=0) + 1)
    tint = max(abs(float(np.median(hue[thing]))) for hue in patches.hues)
    is_red = red - green > REDDISH and is_skin_coloured(thing, patches)
    return bool(tint < MOST_TINT_OF_SHADE and np.median(patches.darkness[thing]) < DEEPEST_SHADE and not is_red)


def is_like_a_finger(thing: Mask, patches: Patches) -> bool:
    """Smooth, round and shaded, and reaching well in for its width."""
    flesh = shrunk(thing | ~patches.page, 2) & thing
    return bool(
        flesh.any()
        and share(patches.slope > SHARP_PER_PX, flesh) < 0.25
        and share(opened(thing | ~patches.page, 4), thing) > 0.85
        and patches.darkness[flesh].std() > LEAST_SHADING
        and patches.depth_px[thing].max() ** 2 > 0.15 * area(thing)
    )


def is_like_a_pen(piece: Mask, patches: Patches) -> bool:
    """Long, straight, solid and bold, and not along the page's axes as a printed bar or a highlighted line is."""
    _, sides_px, angle_deg = cv2.minAreaRect(cv2.findNonZero(piece.view(np.uint8)))
    width_px, length_px = sorted(sides_px)
    is_long = 2.5 * width_px < length_px and width_px < 0.12 * PAGE_PX and piece.sum() > 0.5 * width_px * length_px
    is_bold = np.median(patches.darkness[piece]) > 0.4 or share(patches.tinted, piece) > 0.5
    return bool(is_long and is_bold and 4 < angle_deg % 90 < 86)


def is_like_a_sleeve(piece: Mask, patches: Patches) -> bool:
    """Of one hue, and on its way out of the page."""
    leaves = share(patches.depth_px <= 3, rim(piece)) > 0.15 and not ends_at_the_edge(piece, patches)
    return leaves and max(hue[piece].std() for hue in patches.hues) < SAME_HUE


def is_sharp(border: Mask, patches: Patches) -> bool:
    """As an object's outline is, and a shadow's seldom."""
    return bool(np.median(cv2.dilate(patches.slope, square(3))[border]) > SHARP_PER_PX)


def ends_at_the_edge(thing: Mask, patches: Patches) -> bool:
    """Whether the page's edge shows along much of the stretch where the thing meets it."""
    outside = ~patches.page & shrunk(patches.seen, 3)
    contact = shrunk(thing | ~patches.page, 2) & thing & grown(outside, 1)
    return share(grown(patches.slope > 2 * SHARP_PER_PX, 1), contact) > 0.4


def runs_straight(border: Mask, patches: Patches) -> bool:
    """Whether a long stretch of this border follows an axis of the page."""
    level, upright = patches.straight_edges
    return area((level | upright) & border) > 6 * STRAIGHT_PX


def is_rectangular(thing: Mask, patches: Patches) -> bool:
    """Print is laid out along the page's axes: it has square corners, or sides longer than any finger's."""
    # The sides are two pixels thick, which allows for a page that is a little askew.
    level, upright = ((np.roll(thing, 1, axis) != np.roll(thing, -1, axis)) & (patches.depth_px > 2) for axis in (0, 1))
    if runs(level, PAGE_PX // 3)[0].any() or runs(upright, PAGE_PX // 3)[1].any():
        return True
    # Text that is set close to a picture frays its outline, but not the edges in the picture itself.
    straight = [grown(edges & grown(thing, 2), 5) for edges in patches.straight_edges]
    if (straight[0] & straight[1]).any():
        return True
    corners = cv2.morphologyEx(thing.view(np.uint8), cv2.MORPH_OPEN, square(7)) > grown(opened(thing, 5), 1)
    return bool((grown(runs(level, STRAIGHT_PX)[0], 2) & grown(runs(upright, STRAIGHT_PX)[1], 2) & corners).any())
