"""A thick book lying open: its pages arch out of the gutter, and the edges of its leaves and its cover show."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Matrix, Points
from livescan.geometry.quad import homography, is_convex, rectangle, shared_area, signed_area
from livescan.simulate.desks import any_colour
from livescan.simulate.scenes.canvas import fill_polygon
from livescan.simulate.scenes.sheets import paper_colour
from livescan.simulate.scenes.studio import SIZE_PX, Studio

STRIPS = 12
ALONG = np.linspace(0, 1, STRIPS + 1) ** 1.6  # the strips are narrower at the gutter, where the page bends most
WHOLE_SHARE, CUT_SHARE = 0.97, 0.86  # of the facing page in view: both are the page, or only one. Between is left out


@dataclass(frozen=True)
class _Half:
    """A cut through one side of the book, from the gutter outwards, as (across, height). A page is 1 tall."""

    page: Floats
    foot: Floats  # where the lowest leaf ends


def open_book(studio: Studio, canvas: Image) -> list[Points]:
    """It is one page if both are in view. Otherwise the page stops at the gutter."""
    rng, frame = studio.rng, rectangle(SIZE_PX, SIZE_PX)
    whole = rng.random() < 0.2
    while True:
        width, hand = rng.uniform(0.6, 0.85), rng.choice([-1, 1])
        halves = _half(studio, width, -hand), _half(studio, width, hand)
        camera = _camera(studio, halves, whole=whole)
        facing, page = (_quad(camera, half.page[0], half.page[-1]) for half in halves)
        spread = _quad(camera, halves[0].page[-1], halves[1].page[-1])
        if all(map(is_convex, (facing, page, spread))) and np.abs(facing).max() < 4 * SIZE_PX:
            shown = shared_area(facing, frame) / signed_area(facing)
            if shown > WHOLE_SHARE if whole else shown < CUT_SHARE:
                break
    textures = [studio.take("book page" if rng.random() < 0.75 else "document") for _ in halves]
    white, spare = paper_colour(textures[1]) * rng.uniform(0.8, 1), rng.uniform(0, 0.035)
    if rng.random() < 0.65:
        left, right = (half.foot * (1 + 2 * spare, 1) for half in halves)
        fill_polygon(canvas, _quad(camera, left, right, 0.5 + spare), any_colour(rng))
    for half, texture in zip(halves, textures, strict=True):
        _leaves(studio, canvas, camera, half, white)
        _page(studio, canvas, camera, half, cv2.transform(texture, np.diag(white / (paper_colour(texture) + 1))))
    return [spread] if whole else [facing, page]


def _half(studio: Studio, width: float, hand: int) -> _Half:
    rng = studio.rng
    slopes = rng.uniform(0.1, 1.2) * np.exp(-ALONG[1:] / rng.uniform(0.06, 0.35)) + rng.normal(0.03, 0.1)
    slopes -= rng.uniform(0, 0.3) * ALONG[1:]
    steps = width * np.diff(ALONG)[:, None] * np.c_[hand * np.cos(slopes), np.sin(slopes)]
    page = np.cumsum(np.r_[[[0, 0.02]], steps], axis=0)
    return _Half(page, np.array([page[-1, 0] + hand * rng.uniform(0, rng.choice([0.02, 0.1])), min(page[-1, 1], 0)]))


def _camera(studio: Studio, halves: tuple[_Half, _Half], *, whole: bool) -> Matrix:
    """3 x 4, aimed at the second half or at both."""
    rng = studio.rng
    aimed = np.array([halves[0].page[-1 if whole else 0], halves[1].page[-1]])
    turn = cv2.Rodrigues(np.array([rng.normal(0.15, 0.25), rng.normal(0, 0.15), rng.normal(0, 0.15)]))[0]
    camera = np.c_[turn * (1, 1, -1), turn @ (-aimed[:, 0].mean(), 0, 0) + (0, 0, rng.uniform(1.3, 2.6))]
    corners = _quad(camera, *aimed)
    scales = (
        rng.uniform(0.5, 0.97) / (np.ptp(corners, axis=0) / (studio.aspect, 1)).max() / np.array([studio.aspect, 1])
    )
    shift = (1 - np.ptp(corners, axis=0) * scales) * rng.beta(3, 3, 2) - corners.min(0) * scales
    return np.r_[np.c_[np.diag(scales), shift] * SIZE_PX, [[0, 0, 1]]] @ camera


def _quad(camera: Matrix, first: Floats, second: Floats, reach: float = 0.5) -> Points:
    """The part of the book between two places on its cut, clockwise."""
    (left, a), (right, b) = sorted((first.tolist(), second.tolist()))
    seen = np.array([[left, -reach, a, 1], [right, -reach, b, 1], [right, reach, b, 1], [left, reach, a, 1]]) @ camera.T
    return seen[:, :2] / seen[:, 2:]


def _leaves(studio: Studio, canvas: Image, camera: Matrix, half: _Half, white: Floats) -> None:
    rng = studio.rng
    tone = white * rng.uniform(0.6, 1.02)
    below = _quad(camera, half.page[0] * (1, 0), half.foot)
    fill_polygon(canvas, np.r_[below, _quad(camera, half.page[0], half.page[-1])], tuple(tone * rng.uniform(0.7, 1)))
    for share in np.sort(rng.random(rng.integers(1, 7))):
        edge = half.foot + share * (half.page[-1] - half.foot)
        colour = any_colour(rng) if rng.random() < 0.04 else tuple(tone * rng.uniform(0.8, 1.05))
        fill_polygon(canvas, _quad(camera, edge, half.page[-2]), colour)


def _page(studio: Studio, canvas: Image, camera: Matrix, half: _Half, texture: Image) -> None:
    rng, size = studio.rng, (180, 256)
    across = np.linspace(0, 1, size[0], dtype=np.float32)
    shade = 1 - rng.uniform(0, rng.choice([0.2, 0.6])) * np.exp(-across / rng.uniform(0.01, 0.2))
    shade[0] *= rng.uniform(0.5, 1)
    shade *= rng.uniform(0.88, 1.1)
    texture = cv2.convertScaleAbs(cv2.resize(texture, size, interpolation=cv2.INTER_AREA) * shade[:, None])
    for (start, end), (near, far) in zip(pairwise(ALONG * size[0] - 0.5), pairwise(half.page), strict=True):
        left, right = (start, end) if far[0] > near[0] else (end, start)
        source = np.array([[left, 0], [right, 0], [right, size[1] - 1], [left, size[1] - 1]])
        target = _quad(camera, near, far)
        corner = np.maximum(target.min(0) - 2, 0).astype(int)
        area = canvas[corner[1] : max(int(target[:, 1].max()) + 3, 0), corner[0] : max(int(target[:, 0].max()) + 3, 0)]
        if area.size and is_convex(target):
            matrix = homography(source, target - corner)
            strip = cv2.warpPerspective(texture, matrix, area.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)
            cover = fill_polygon(np.zeros(area.shape[:2], np.uint8), target - corner, (255,)) / np.float32(255)
            area[:] = cv2.blendLinear(strip, area, cover, 1 - cover)
