"""The maps that the network should give. Outlines are whole even where a hand hides them."""

import numpy as np

from livescan.common.arrays import Floats, Points
from livescan.common.jit import kernel
from livescan.detect.pagemap import MAP_PX

EDGE_SPREAD_PX = 0.8
CORNER_SPREAD_PX = 1.3


def draw_labels(pages: Points, items: Points) -> Floats:
    """Page mask, page edge, page corners, item mask and item edge, for outlines listed bottom first."""
    maps = np.zeros((6, MAP_PX, MAP_PX), np.float32)
    for layer, outlines in ((maps[:3], pages), (maps[3:], items)):
        for corners in outlines:
            _lay(layer, np.ascontiguousarray(corners))
    return maps[:5]


@kernel
def _lay(maps: Floats, corners: Points) -> None:
    lines = np.empty((4, 3))
    centre_x, centre_y = corners[:, 0].mean(), corners[:, 1].mean()
    for side in range(4):
        (x, y), (next_x, next_y) = corners[side], corners[(side + 1) % 4]
        a, b = y - next_y, next_x - x
        scale = np.sign(a * (centre_x - x) + b * (centre_y - y)) / np.hypot(a, b)
        lines[side] = a * scale, b * scale, -(a * x + b * y) * scale
    for row in range(MAP_PX):
        for column in range(MAP_PX):
            depth = 1e9
            for side in range(4):
                depth = min(depth, lines[side, 0] * column + lines[side, 1] * row + lines[side, 2])
            if depth < -4:
                continue
            cover = min(max(depth + 0.5, 0.0), 1.0)
            edge = corner = 0.0
            if depth < 4:
                nearest = 1e9
                for side in range(4):
                    nearest = min(nearest, (corners[side, 0] - column) ** 2 + (corners[side, 1] - row) ** 2)
                edge = np.exp(-0.5 * (depth / EDGE_SPREAD_PX) ** 2)
                corner = np.exp(-0.5 * nearest / CORNER_SPREAD_PX**2)
            for index, value in enumerate((cover, edge, corner)):
                beneath = maps[index, row, column] * (1 - cover)
                maps[index, row, column] = beneath + value if index == 0 else max(beneath, value)
