"""White paper at video rate. Saved pages get the slower, more thorough enhancement in `develop`."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask
from livescan.imaging.masks import square

DARKEST_SHADOW = 0.25  # of the lit paper; anything darker is taken for content
PAPER_TINT, SHADOW_TINT = 0.08, 0.3  # how far the colour may be from the lit paper's, in light and in full shade
STEP_SHARE = 0.07  # a sudden change of brightness this large is the edge of a picture or of a shadow
RIM_CELLS = 4
DARKEST_PAPER_LEVEL = 24  # more gain would only show noise
INK_BLACK, PICTURE_BLACK, WHITE = 0.18, 0.07, 0.9  # as shares of the paper's brightness
PAPER_LEVEL = 230  # leaves headroom in uint8 before the tone curve

_SHARES = np.arange(256) / PAPER_LEVEL
_INK_TONES = (np.clip((_SHARES - INK_BLACK) / (WHITE - INK_BLACK), 0, 1) ** 1.3 * 255).astype(np.uint8)
_PICTURE_TONES = (np.clip((_SHARES - PICTURE_BLACK) / (WHITE - PICTURE_BLACK), 0, 1) ** 1.1 * 255).astype(np.uint8)


def whiten(page: Image, cover: Mask) -> Image:
    """The flattened page with the light divided out. What the small mask `cover` marks is not taken for paper."""
    size = page.shape[1::-1]
    paper, bare = _paper_colour(page, cover)
    even = cv2.divide(page, cv2.resize(paper, size, interpolation=cv2.INTER_LINEAR), scale=PAPER_LEVEL)
    clean = cv2.LUT(even, _INK_TONES)
    pictures = cv2.morphologyEx(~bare, cv2.MORPH_OPEN, square(5))
    if pictures.any():
        cv2.copyTo(cv2.LUT(even, _PICTURE_TONES), cv2.resize(pictures, size, interpolation=cv2.INTER_NEAREST), clean)
    return clean


def _paper_colour(page: Image, cover: Mask) -> tuple[Image, Mask]:
    """On the cover's grid: the paper's colour, carried on beneath pictures and hands, and where the paper is bare."""
    height, width = cover.shape
    small = cv2.blur(cv2.resize(page, (2 * width, 2 * height), interpolation=cv2.INTER_LINEAR), (3, 3))
    small = cv2.morphologyEx(small, cv2.MORPH_CLOSE, square(11))  # wipes out writing
    cells = cv2.resize(small, (width, height), interpolation=cv2.INTER_AREA)
    light = cv2.cvtColor(cells, cv2.COLOR_BGR2GRAY)
    free = cover == 0 if np.mean(cover == 0) > 0.02 else np.ones(cover.shape, bool)
    sampled = free[::2, ::2]
    lights, colours = light[::2, ::2][sampled], cells[::2, ::2][sampled]
    lit = np.median(colours[lights >= np.percentile(lights, 80)], axis=0).astype(np.float32) + 1
    bare = _bare_paper(cells, light, lit, free)
    paper = cv2.copyTo(cv2.GaussianBlur(cells, (3, 3), 0.6), bare, _carried_on(cells, bare, lit))
    return np.maximum(paper, DARKEST_PAPER_LEVEL), bare


def _bare_paper(cells: Image, light: Gray, lit: Floats, free: Mask) -> Mask:
    """A shadow comes in from the page's rim. A pale picture can have the same colour, but its edge encloses it."""
    blue, green, red = (
        channel.astype(np.float32) / level for channel, level in zip(cv2.split(cells), lit, strict=True)
    )
    brightest, darkest = np.maximum(np.maximum(blue, green), red), np.minimum(np.minimum(blue, green), red)
    allowed_tint = PAPER_TINT + (SHADOW_TINT - PAPER_TINT) * np.clip(1 - brightest, 0, 1)
    alike = free & (brightest - darkest < allowed_tint * brightest) & (darkest > DARKEST_SHADOW)
    near, far = (cv2.morphologyEx(light, cv2.MORPH_GRADIENT, square(side)).astype(np.float32) for side in (3, 7))
    steps = (near > STEP_SHARE * light.astype(np.float32) + 2) & (near > 0.45 * far)
    count, labels = cv2.connectedComponents(np.uint8(alike & ~steps), connectivity=4)
    is_paper = np.zeros(count, np.uint8)
    for rim in (labels[:RIM_CELLS], labels[-RIM_CELLS:], labels[:, :RIM_CELLS], labels[:, -RIM_CELLS:]):
        is_paper[rim] = 255
    is_paper[0] = 0
    bare = is_paper[labels]
    if cv2.countNonZero(bare) < 0.05 * bare.size:  # a printed border, or an outline that takes in some desk
        bare = np.uint8(alike & ~steps & (darkest > 0.7)) * 255
    return cv2.morphologyEx(bare, cv2.MORPH_CLOSE, square(7)) & np.uint8(alike) * 255  # across a shadow's edge


def _carried_on(cells: Image, bare: Mask, fallback: Floats) -> Image:
    """A blur of the bare paper alone, which reaches farther where there is little of it nearby."""
    weighted = cv2.bitwise_and(*[cv2.cvtColor(cells, cv2.COLOR_BGR2BGRA)] * 2, mask=bare).astype(np.float32)
    weighted = cv2.resize(weighted, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA)
    total = cv2.GaussianBlur(weighted, (0, 0), 0.7) + 0.02 * cv2.blur(cv2.blur(weighted, (13, 13)), (13, 13))
    total += 1e-4 * np.append(fallback, 255)
    coarse = np.clip(255 * total[..., :3] / total[..., 3:], 0, 255).astype(np.uint8)
    return cv2.resize(coarse, cells.shape[1::-1], interpolation=cv2.INTER_LINEAR)
