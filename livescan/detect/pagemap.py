"""The learned page map: where pages, their edges and their corners are, roughly (after Mayoraz 2017)."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Matrix, Points
from livescan.geometry.quad import homography, rectangle
from livescan.imaging.networks import run_network

INPUT_PX = 192
MAP_PX = 96
CLOSE_LOOK_MARGIN = 0.15  # the share of a close look's width on each side of the page


@dataclass(frozen=True, eq=False)
class Layer:
    """Square maps from 0 to 1."""

    mask: Floats
    edge: Floats
    corners: Floats | None


@dataclass(frozen=True, eq=False)
class PageMap:
    """Items are the same as pages, except that an album page gives way to its photographs."""

    pages: Layer
    items: Layer
    to_frame: Matrix


def shrunk(image: Image, size_px: int = 2 * INPUT_PX) -> Image:
    """The frame stretched to a square. Area averaging is only fast by whole factors, hence the steps."""
    if min(image.shape[:2]) >= 3 * size_px:
        image = cv2.resize(cv2.resize(image, (2 * size_px,) * 2), (size_px,) * 2, interpolation=cv2.INTER_AREA)
    return cv2.resize(image, (size_px,) * 2)


def map_frame(image: Image, *, turns: int = 1) -> PageMap:
    """The map of a whole frame. The mean over up to four quarter `turns` of it is steadier."""
    square = shrunk(image)
    maps = _maps(square)
    for turn in range(1, turns):
        maps += np.rot90(_maps(np.ascontiguousarray(np.rot90(square, turn))), -turn, (1, 2))
    return _page_map(maps / turns, homography(rectangle(MAP_PX, MAP_PX), rectangle(*image.shape[1::-1])))


def map_close_look(image: Image, corners: Points) -> PageMap:
    """The map of one outline and its surroundings, flattened, in which a small page gets more pixels."""
    size_px = 2 * INPUT_PX
    to_frame = homography(close_look_target(size_px), corners)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    view = cv2.warpPerspective(image, to_frame, (size_px,) * 2, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    return _page_map(_maps(view), homography(close_look_target(MAP_PX), corners))


def close_look_target(size_px: int) -> Points:
    """Where the outline lies in a close look of this size."""
    inner_px = size_px * (1 - 2 * CLOSE_LOOK_MARGIN)
    return rectangle(inner_px, inner_px) + size_px * CLOSE_LOOK_MARGIN


def standardised(image: Image) -> Floats:
    """Contrast brought to one level, so that dim and white-on-white scenes look like any other."""
    means, spreads = (values.ravel().tolist() for values in cv2.meanStdDev(image))
    gain, gray = 1 / (math.hypot(*spreads) / math.sqrt(3) + 6), sum(means) / 3
    blue, green, red = ((mean - gray) / (0.5 * gray + 20) - gain * mean for mean in means)
    matrix = np.array([(gain, 0, 0, blue), (0, gain, 0, green), (0, 0, gain, red)])
    return cv2.transform(image.astype(np.float32), matrix)


def _maps(square: Image) -> Floats:
    small = cv2.resize(square, (INPUT_PX,) * 2, interpolation=cv2.INTER_AREA)
    half, logits = MAP_PX // 2, run_network("detect/pagemap.onnx", standardised(small).transpose(2, 0, 1)[None])
    phases = (0.5 + 0.5 * np.tanh(0.5 * logits)).reshape(-1, 2, 2, half, half)
    maps = np.empty((len(phases), MAP_PX, MAP_PX), np.float32)
    for row, column in (0, 0), (0, 1), (1, 0), (1, 1):  # a transposed copy would move two values at a time
        maps[:, row::2, column::2] = phases[:, row, column]
    return maps


def _page_map(maps: Floats, to_frame: Matrix) -> PageMap:
    page, page_edge, corners, item, item_edge = np.ascontiguousarray(maps)
    return PageMap(Layer(page, page_edge, corners), Layer(item, item_edge, None), to_frame)
