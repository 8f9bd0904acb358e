"""Hands, fingers and pens that reach over a page from outside it."""

import cv2
import numpy as np

from livescan.arrays import Image, Mask, Points


def find_cover(image: Image, corners: Points) -> Mask:
    """255 where something lies over the page, in a mask of the image's size."""
    scale = min(320 / max(image.shape[:2]), 1)
    small = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    inside = cv2.fillConvexPoly(np.zeros(small.shape[:2], np.uint8), np.rint(corners * scale).astype(np.int32), 1)
    inside = cv2.erode(inside, np.ones((5, 5), np.uint8))
    if not inside.any():
        return np.zeros(image.shape[:2], np.uint8)
    tones = np.log(cv2.dilate(small, np.ones((3, 3), np.uint8)) + np.float32(8))
    tones -= np.median(tones[inside > 0], axis=0)
    foreign = ((np.ptp(tones, axis=2) > 0.2) | (tones.max(2) < -0.9)).astype(np.uint8) & inside
    labels = cv2.connectedComponents(foreign)[1]
    rim = (inside > cv2.erode(inside, np.ones((3, 3), np.uint8))) & (foreign > 0)
    cover = cv2.dilate(np.isin(labels, labels[rim]).astype(np.uint8) * 255, np.ones((5, 5), np.uint8))
    return cv2.resize(cover, image.shape[1::-1], interpolation=cv2.INTER_NEAREST)
