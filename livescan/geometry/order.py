"""The order in which things that lie side by side are read."""

from collections.abc import Sequence

from livescan.geometry.quad import Quad


def in_reading_order(quads: Sequence[Quad], *, right_to_left: bool = False) -> list[Quad]:
    """Row by row. A row is all whose middles are no lower than the foot of the highest."""
    waiting, ordered = sorted(quads, key=lambda quad: quad.corners[:, 1].mean()), []
    while waiting:
        row = [quad for quad in waiting if quad.corners[:, 1].mean() <= waiting[0].corners[:, 1].max()]
        ordered += sorted(row, key=lambda quad: quad.corners[:, 0].mean(), reverse=right_to_left)
        waiting = waiting[len(row) :]
    return ordered
