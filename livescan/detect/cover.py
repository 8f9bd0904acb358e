"""Hands, fingers and pens that reach over a page from outside it.

No skin colour is assumed. A thing covers the page if it does not look like the paper and the page's edge
vanishes beneath it. Print that bleeds off the page still ends at the edge, and the edge shows through a shadow.
"""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask, Matrix, Points
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.quad import homography, rectangle
from livescan.imaging.masks import square

PAGE_PX = 256  # the long side of the working copy
BORDER_PX = 8  # kept around the page
STRADDLE_PX = 3  # how far to each side of the edge the two colours are taken
LEAST_WIDTH_PX = 3
LEAST_PAPER_SHARE = 0.15  # of a region; with less it holds a picture or nothing

# Differences of natural logarithms, so that they hold in any light.
TINTED = 0.16
SAME_COLOUR = 0.2
DARKER_THAN_ANY_SHADOW = 1.05
DARKER_THAN_PAPER = 0.3
AS_DARK_AS_A_DESK = 0.45


def find_cover(image: Image, corners: Points) -> Mask:
    """255 where something lies over the page, in a mask of the image's size."""
    cover, matrix = _bordered_cover(image, corners)
    if not cover.any():
        return np.zeros(image.shape[:2], np.uint8)
    cover = cv2.warpPerspective(cover, matrix, image.shape[1::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    return cv2.threshold(cover, 127, 255, cv2.THRESH_BINARY)[1]


def flat_cover(image: Image, corners: Points) -> Mask:
    """The same on a small flattened copy of the page, whose top-left is the first corner."""
    return _bordered_cover(image, corners)[0][BORDER_PX:-BORDER_PX, BORDER_PX:-BORDER_PX]


def flat_surround(image: Image, corners: Points) -> tuple[Mask, Mask]:
    """For an outline that is not the paper's own: all within it that is not the page, and the part that covers it.

    Both are small flattened masks. The page is the largest patch of paper colour, and a hand is a bay in it.
    """
    size = flat_size(corners, PAGE_PX)
    flat, seen = flatten(image, homography(corners, rectangle(*size)), size)
    _, foreign, darkness = _against_paper(flat, seen | np.uint8(not seen.any()), brightest_share=0.2)
    paper = cv2.morphologyEx((~foreign & (darkness < AS_DARK_AS_A_DESK)).astype(np.uint8), cv2.MORPH_OPEN, square(5))
    outline = max(
        cv2.findContours(paper, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0], key=cv2.contourArea, default=None
    )
    surround, hull = np.full_like(seen, 255), np.zeros_like(seen)
    if outline is None or cv2.contourArea(outline) < LEAST_PAPER_SHARE * seen.size:
        return hull, hull
    cv2.drawContours(surround, [outline], -1, 0, cv2.FILLED)
    cv2.fillConvexPoly(hull, cv2.convexHull(outline), 255)
    return surround, cv2.morphologyEx(surround & hull & foreign * np.uint8(255), cv2.MORPH_OPEN, square(5))


def _against_paper(flat: Image, where: Mask, brightest_share: float = 0.5) -> tuple[Floats, Mask, Gray]:
    """Each pixel's colour relative to the paper's, whether no shadow could explain it, and its darkness."""
    # Closing wipes out the writing, so that it neither tints the paper nor joins a finger to a picture.
    bare = cv2.medianBlur(cv2.morphologyEx(flat, cv2.MORPH_CLOSE, square(3)), 3)
    tones = np.log(bare + np.float32(4 + 0.05 * max(cv2.mean(bare, where))))  # the offset tames a dark channel's noise
    samples = tones[::3, ::3][where[::3, ::3] > 0] if where[::3, ::3].any() else tones[where > 0]
    brightness = samples.sum(1)
    tones -= np.median(samples[brightness >= np.quantile(brightness, 1 - brightest_share)], axis=0)
    blue, green, red = cv2.split(tones)
    tint = cv2.max(cv2.max(blue, green), red) - cv2.min(cv2.min(blue, green), red)
    darkness = -(blue + green + red) / 3
    # A shadow is lit by the rest of the room, so the deeper it is, the more it may be tinted.
    foreign = (tint > TINTED + 0.1 * np.clip(darkness, 0, 1)) | (darkness > DARKER_THAN_ANY_SHADOW)
    return tones, foreign, darkness


def _bordered_cover(image: Image, corners: Points) -> tuple[Mask, Matrix]:
    width, height = flat_size(corners, PAGE_PX)
    size = (width + 2 * BORDER_PX, height + 2 * BORDER_PX)
    matrix = homography(corners, rectangle(width, height) + BORDER_PX)
    flat, seen = flatten(image, matrix, size)
    page = np.zeros_like(seen)
    page[BORDER_PX:-BORDER_PX, BORDER_PX:-BORDER_PX] = 255
    page &= seen
    core = cv2.erode(page, square(2 * STRADDLE_PX - 1))
    if not core.any():
        return core, matrix
    tones, foreign, darkness = _against_paper(flat, core)
    if _is_picture(tones, foreign, core):
        # With no paper to differ from, colour is all there is to go by, and all skin is red before it is blue.
        blue, green, red = cv2.split(cv2.blur(flat, (3, 3)).astype(np.float32) + 4)
        foreign &= (red > 1.1 * green) & (green > 0.85 * blue) & (red < 2.2 * green)
        darkness = darkness * foreign
    seeds = _crossings(tones, foreign, darkness, core, seen)
    cover = _grown(seeds, tones, foreign, darkness, core)
    if cover.any() and _shows_writing(flat, cover & core & ~(foreign * np.uint8(255))):
        # On a pile the edge has paper on both sides, so a shadow seems to hide it. A shadow hides no writing, though.
        cover = _grown(seeds & foreign * np.uint8(255), tones, foreign, 0 * darkness, core)
    return cover, matrix


def _shows_writing(flat: Image, where: Mask) -> bool:
    where = cv2.erode(where, square(9))
    if cv2.countNonZero(where) < 0.02 * where.size:
        return False
    gray = cv2.cvtColor(flat, cv2.COLOR_BGR2GRAY)
    strokes = gray < 0.88 * cv2.morphologyEx(gray, cv2.MORPH_CLOSE, square(5)) - 3
    return bool(strokes[where > 0].mean() > 0.03)


def _is_picture(tones: Floats, foreign: Mask, core: Mask) -> bool:
    """Whether much of the page is unlike its commonest light colour, or is lighter than that."""
    inside = core[::3, ::3] > 0
    lighter = tones[::3, ::3].min(2) > DARKER_THAN_PAPER
    return bool(inside.any() and (foreign[::3, ::3][inside].mean() > 0.35 or lighter[inside].mean() > 0.03))


def _crossings(tones: Floats, foreign: Mask, darkness: Gray, core: Mask, seen: Mask) -> Mask:
    """The stretches of the page's rim where something that is not paper carries on outside."""
    rim = max(cv2.findContours(core, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len).reshape(-1, 2)
    x, y = rim.T
    along = np.roll(rim, -2, axis=0) - np.roll(rim, 2, axis=0)
    outward = along[:, ::-1] * (-1, 1) / np.maximum(np.hypot(*along.T), 1)[:, None]
    steps = np.rint(rim + outward * np.arange(2 * STRADDLE_PX + 1)[:, None, None]).astype(int)
    steps = np.clip(steps, 0, np.array(core.shape[::-1]) - 1)
    profiles, outside_seen = tones[steps[..., 1], steps[..., 0]], seen[steps[-1, :, 1], steps[-1, :, 0]] > 0
    unbroken = outside_seen & (np.abs(profiles[2:] - profiles[:-2]).max((0, 2)) < SAME_COLOUR)
    # A grey thing differs from a shadow only in hiding an edge that is plain to see elsewhere.
    edge_shows = np.mean(np.abs(profiles[-1] - profiles[0]).max(1) > 2 * SAME_COLOUR) > 0.6
    crossing = unbroken & (foreign[y, x] | (edge_shows & (darkness[y, x] > DARKER_THAN_PAPER)))
    # Where the frame cuts the page off there is no outside. All skin is redder than paper, and that must do.
    crossing |= ~outside_seen & foreign[y, x] & (tones[y, x, 2] - tones[y, x, 1] > 0.15) & (darkness[y, x] > 0)
    seeds = np.zeros_like(core)
    if crossing.mean() < 0.5:  # more is a page of the desk's own colour
        wide = cv2.morphologyEx(crossing.astype(np.uint8)[None], cv2.MORPH_OPEN, np.ones((1, LEAST_WIDTH_PX)))[0] > 0
        seeds[y[wide], x[wide]] = 255
    return seeds


def _grown(seeds: Mask, tones: Floats, foreign: Mask, darkness: Gray, core: Mask) -> Mask:
    """All that hangs together with the seeds, out to the page's edge and with its soft fringe."""
    if not seeds.any():
        return seeds
    body = foreign
    if foreign[seeds > 0].mean() < 0.5:
        body = foreign | (darkness > max(0.6 * float(np.median(darkness[seeds > 0])), 0.8 * DARKER_THAN_PAPER))
    rim = core > cv2.erode(core, square(3))
    if np.mean(foreign[rim] & (seeds[rim] == 0)) > 0.3:
        # A picture runs off this page, and would be swallowed along with any finger that touches it.
        body = body & (np.abs(tones - np.median(tones[seeds > 0], axis=0)).max(2) < 1.5 * SAME_COLOUR)
    labels = cv2.connectedComponents(body.astype(np.uint8) & core, connectivity=4)[1]
    touched = np.zeros(labels.max() + 1, np.uint8)
    touched[labels[seeds > 0]] = 255
    touched[0] = 0
    cover = cv2.morphologyEx(touched[labels], cv2.MORPH_CLOSE, _disc(5))
    outlines = cv2.findContours(cover, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    cv2.drawContours(cover, outlines, -1, 255, cv2.FILLED)  # nails and highlights can be as pale as paper
    beyond = cv2.dilate(cover, _disc(2 * BORDER_PX + 1)) & ~core & body.astype(np.uint8) * 255
    return cv2.dilate(cover | beyond, _disc(5))


def _disc(width_px: int) -> Mask:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width_px, width_px))
