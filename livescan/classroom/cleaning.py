"""White paper at video rate. Saved pages get the slower, more thorough enhancement in `develop`."""

import cv2
import numpy as np

from livescan.arrays import Floats, Image, Mask

GRID_CELLS = 64  # along the longer side
DARKEST_SHADOW = 0.55  # of the lit paper; anything darker is taken for content
PAPER_TINT = 0.07  # the most that a shadow's colour differs from the lit paper's
BLACK, WHITE = 0.18, 0.9  # as shares of the paper's brightness
PAPER_LEVEL = 230  # leaves headroom in uint8 before the tone curve

TONE_CURVE = (np.clip((np.arange(256) / PAPER_LEVEL - BLACK) / (WHITE - BLACK), 0, 1) ** 1.3 * 255).astype(np.uint8)


def whiten(page: Image, cover: Mask) -> Image:
    """The flattened page with the light divided out. What `cover` marks is not taken for paper."""
    paper = cv2.resize(_paper_colour(page, cover), page.shape[1::-1], interpolation=cv2.INTER_LINEAR)
    return cv2.LUT(cv2.divide(page, paper, scale=PAPER_LEVEL), TONE_CURVE)


def _paper_colour(page: Image, cover: Mask) -> Image:
    """The bare paper on a coarse grid, carried on beneath pictures and hands."""
    grid = np.maximum(np.array(page.shape[1::-1]) * GRID_CELLS // max(page.shape[:2]), 2)
    small = cv2.blur(cv2.resize(page, tuple(grid * 6), interpolation=cv2.INTER_LINEAR), (2, 2))
    small = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    cells = cv2.resize(small, tuple(grid), interpolation=cv2.INTER_AREA).astype(np.float32) + 1
    free = cv2.resize(cover, tuple(grid), interpolation=cv2.INTER_AREA) == 0
    if not free.any():
        free[:] = True

    light = cells.mean(2)
    lit = np.median(cells[free & (light >= np.percentile(light[free], 80))], axis=0)
    tint = np.abs(cells / light[..., None] - lit / lit.mean()).max(2)
    roughness = cv2.morphologyEx(light, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) / light
    bare = free & (tint < PAPER_TINT) & (light > DARKEST_SHADOW * lit.mean()) & (roughness < 0.15)
    return np.clip(_spread(cells, bare.astype(np.float32), lit), 24, 255).astype(np.uint8)


def _spread(cells: Floats, weights: Floats, fallback: Floats) -> Floats:
    """A weighted blur that reaches farther where there is little weight nearby."""
    weighted = np.dstack([cells * weights[..., None], weights])
    total = cv2.GaussianBlur(weighted, (0, 0), 0.7) + 0.02 * cv2.blur(cv2.blur(weighted, (13, 13)), (13, 13))
    total += 1e-4 * np.append(fallback, 1)
    return total[..., :3] / total[..., 3:]
