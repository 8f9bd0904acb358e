"""Rectangles by sweeping a threshold through the grey levels (Mayoraz 2017)."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.geometry.quad import clockwise, ordered_like, overlap

LEVELS = 25
SAME_OVERLAP = 0.8


def sweep_quads(image: Image, *, least_share: float = 0.004) -> list[Points]:
    """Four-cornered shapes, darker or lighter than their surroundings, that some threshold cuts out."""
    gray = cv2.medianBlur(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), 5)
    kernel, quads = np.ones((3, 3), np.uint8), []
    for level in np.linspace(gray.min(), gray.max(), LEVELS + 2)[1:-1]:
        dark = cv2.morphologyEx((gray < level).astype(np.uint8), cv2.MORPH_OPEN, kernel)
        dark = cv2.morphologyEx(dark, cv2.MORPH_CLOSE, kernel)
        for contour in cv2.findContours(dark, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]:
            area = cv2.contourArea(contour)
            if not least_share * gray.size < area < 0.9 * gray.size:
                continue
            hull = cv2.convexHull(contour)
            polygon = cv2.approxPolyDP(hull, 0.025 * cv2.arcLength(hull, True), True)
            if len(polygon) == 4 and area > 0.8 * cv2.contourArea(hull):
                quads.append(clockwise(polygon))
    return merge_duplicates(quads)


def merge_duplicates(quads: list[Points]) -> list[Points]:
    """One median outline for each group of near-equal ones, the most often found first."""
    groups: list[list[Points]] = []
    for corners in quads:
        group = next((group for group in groups if overlap(group[0], corners) > SAME_OVERLAP), None)
        if group is None:
            groups.append([corners])
        else:
            group.append(ordered_like(corners, group[0]))
    return [np.median(group, axis=0) for group in sorted(groups, key=len, reverse=True)]
