"""Rectangles on a plain background by recursive projections (Herley 2004)."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Mask, Points
from livescan.geometry.quad import signed_area

LEAST_SIDE_PX = 12
GAP_SHARE = 0.01  # a row with fewer data pixels than this is a gap; a few are dust
TIP_PX = 3
ANGLES_TRIED = 12
SAME_COLOUR = 14  # grey levels


def projection_quads(image: Image, *, depth: int = 2) -> list[Points]:
    """Outlines of what differs from the background. With `depth` 2, an album page is a background in its turn."""
    background = background_colour(image)
    if background is None:
        return []
    colour, tolerance = background
    data = cv2.absdiff(image, np.full_like(image, colour)).max(2) > tolerance
    quads = []
    for rows, columns in _parts(data, slice(0, data.shape[0]), slice(0, data.shape[1])):
        rows, columns = _with_tips(data, rows, columns)
        found = _single_rectangle(data[rows, columns])
        inner = projection_quads(image[rows, columns], depth=depth - 1) if depth > 1 else []
        quads += [corners + np.array([columns.start, rows.start]) for corners in found + inner]
    return quads


def background_colour(image: Image) -> tuple[Floats, float] | None:
    """The colour that fills most whole rows and columns, and how far its pixels stray. None if none fills any."""
    colours, spreads = [], []
    for lines in (image[::2, ::3], image[::3, ::2].swapaxes(0, 1)):
        usual = np.median(lines, axis=1).astype(np.int16)
        distances = np.abs(lines - usual[:, None]).max(2)
        plain = (distances <= SAME_COLOUR).mean(1) > 0.92
        colours.append(usual[plain])
        spreads.append(np.median(distances[plain], axis=1) if plain.any() else np.zeros(0))
    colour, spread = np.concatenate(colours), np.concatenate(spreads)
    if len(colour) < 3:
        return None
    alike = np.abs(colour[:, None] - colour).max(2) <= SAME_COLOUR
    commonest = alike[alike.sum(1).argmax()]
    return np.median(colour[commonest], axis=0), float(SAME_COLOUR + 3 * np.median(spread[commonest]))


def _parts(data: Mask, rows: slice, columns: slice) -> list[tuple[slice, slice]]:
    """Cut at every empty row and column until no part has one."""
    area = data[rows, columns]
    parts = [(down, across) for down in _runs(area.mean(1), rows) for across in _runs(area.mean(0), columns)]
    if parts == [(rows, columns)]:
        return parts
    return [smaller for part in parts for smaller in _parts(data, *part)]


def _with_tips(data: Mask, rows: slice, columns: slice) -> tuple[slice, slice]:
    """The tip of a turned rectangle is as thin as dust, so the cuts took it off."""
    top, left = max(rows.start - TIP_PX, 0), max(columns.start - TIP_PX, 0)
    x, y, width, height = cv2.boundingRect(
        data[top : rows.stop + TIP_PX, left : columns.stop + TIP_PX].astype(np.uint8)
    )
    return slice(top + y, top + y + height), slice(left + x, left + x + width)


def _runs(projection: Floats, within: slice) -> list[slice]:
    changes = np.flatnonzero(np.diff(np.r_[0, projection > GAP_SHARE, 0])) + within.start
    return [slice(int(start), int(end)) for start, end in changes.reshape(-1, 2) if end - start >= LEAST_SIDE_PX]


def _single_rectangle(data: Mask) -> list[Points]:
    """A turned rectangle projects to two trapezoids, whose knees leave mirrored choices; the best filled wins."""
    height, width = data.shape
    angles = np.radians(np.arange(0, 43, 1.0))
    cosine, sine = np.cos(angles), np.sin(angles)
    knees_x = (height * cosine - width * sine) / np.cos(2 * angles) * sine
    knees_y = (width * cosine - height * sine) / np.cos(2 * angles) * sine
    misfit = _misfit(data.mean(0), knees_x) + _misfit(data.mean(1), knees_y)
    roomy = data.size - knees_x * (height - knees_y) - knees_y * (width - knees_x) > 0.9 * data.sum()
    likeliest = np.argsort(np.where((knees_x >= 0) & (knees_y >= 0) & roomy, misfit, np.inf))[:ANGLES_TRIED]
    choices = []
    for x, y in zip(knees_x[likeliest], knees_y[likeliest], strict=True):
        turned = np.array([[x, 0], [width, y], [width - x, height], [0, height - y]]) - 0.5
        choices += [turned, (turned * (-1, 1) + (width - 1, 0))[::-1]]
    corners = max(choices, key=lambda choice: 2 * _count_inside(data, choice) - abs(signed_area(choice)))
    held = _count_inside(data, corners)
    return [corners] if held > 0.9 * data.sum() and held > 0.5 * abs(signed_area(corners)) else []


def _misfit(projection: Floats, knees: Floats) -> Floats:
    places = np.arange(len(projection)) + 0.5
    ramps = np.maximum(np.minimum(knees, len(projection) - knees), 1e-3)
    shapes = np.minimum(np.minimum(places, places[::-1]) / ramps[:, None], 1)
    levels = shapes @ projection / np.square(shapes).sum(1)
    return np.square(shapes * levels[:, None] - projection).mean(1)


def _count_inside(data: Mask, corners: Points) -> int:
    inside = cv2.fillConvexPoly(np.zeros(data.shape, np.uint8), np.rint(corners).astype(np.int32), 1)
    return int(np.count_nonzero(inside & data))
