"""Which frames of a sweep overlap, and the places that they have in common."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from livescan.common.arrays import Image, Matrix, Points
from livescan.geometry.quad import signed_area
from livescan.sweep.plane import Size, footprint, shared_share
from livescan.sweep.registration import Texture, register, search

FINE_PX = 1500
SEARCH_PX = (640, 1400)  # neighbours are found on the first, and a close-up in a view of the whole on the second
LEAST_SHARED = 0.12
NEAREST, FARTHEST = 2, 3  # links to earlier frames: those that overlap most, and others that close loops


class Link(NamedTuple):
    first: int
    second: int
    in_first: Points
    in_second: Points


def partners(index: int, footprints: Sequence[Points]) -> list[int]:
    """Earlier frames to hold this one against: its neighbours in time, and those of earlier passes."""
    shares = {other: shared_share(footprints[index], footprints[other]) for other in range(index)}
    area = abs(signed_area(footprints[index]))

    def worth(other: int) -> float:
        areas = area, abs(signed_area(footprints[other]))
        return shares[other] * (min(areas) / max(areas)) ** 0.5

    ranked = sorted((other for other, share in shares.items() if share > LEAST_SHARED), key=worth, reverse=True)
    chosen = ranked[:NEAREST]
    for other in ranked[NEAREST:]:
        if len(chosen) < NEAREST + FARTHEST and all(abs(other - each) > 2 for each in (index, *chosen[NEAREST:])):
            chosen.append(other)
    return chosen + [other for other in ranked if other not in chosen][: max(NEAREST + 1 - len(chosen), 0)]


def links_among(images: Sequence[Image], placements: Sequence[Matrix], sizes: Sequence[Size]) -> list[Link]:
    texture = _textures(images, FINE_PX, kept=24)
    footprints, links = [footprint(*each) for each in zip(placements, sizes, strict=True)], []
    for index in range(len(images)):
        for other in partners(index, footprints):
            if match := register(texture(other), texture(index), np.linalg.inv(placements[other]) @ placements[index]):
                links.append(Link(other, index, match.first, match.second))
    return links


def placed_by_search(images: Sequence[Image]) -> dict[int, Matrix]:
    """For stills in any order: where each of the largest group that overlap lies, in the pixels of one of them."""
    groups = [{index: np.eye(3)} for index in range(len(images))]
    homes = dict(enumerate(groups))
    pairs = [(index - gap, index) for gap in range(1, len(images)) for index in range(gap, len(images))]
    for texture in (_textures(images, side_px, kept=len(images)) for side_px in SEARCH_PX):
        for first, second in pairs:
            if homes[first] is not homes[second] and (match := search(texture(first), texture(second))):
                home, joining = homes[first], homes[second]
                onto = home[first] @ match.matrix @ np.linalg.inv(joining[second])
                home |= {index: onto @ placement for index, placement in joining.items()}
                homes |= dict.fromkeys(joining, home)
    group = max(homes.values(), key=len)
    onto = np.linalg.inv(group[sorted(group)[len(group) // 2]])
    return {index: onto @ group[index] for index in sorted(group)}


def _textures(images: Sequence[Image], longest_px: int, *, kept: int) -> Callable[[int], Texture]:
    return lru_cache(kept)(lambda index: Texture.of(images[index], longest_px))
