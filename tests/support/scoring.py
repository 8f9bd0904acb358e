"""Scanning simulated pages from their true outlines, and comparing the scans with what was printed."""

import cv2
import numpy as np

from livescan import Burst, Settings, develop_burst
from livescan.imaging.thumbnails import resized


def scanned(shots, **settings):
    """The one page that frames and their outlines give."""
    (page,) = develop_burst(Burst(images=tuple(shots[0]), quads=tuple(shots[1])), Settings(**settings))
    return page


def area(image, box_mm, size_mm=(210.0, 297.0)):
    """The part of an upright page within left, top, right, bottom."""
    left, top, right, bottom = np.rint(np.multiply(box_mm, image.shape[1] / size_mm[0])).astype(int)
    return image[top:bottom, left:right]


def ssim(image, printed):
    """Wang's structural similarity of the grey pictures, at the size of the print."""
    x, y = (np.float32(cv2.cvtColor(each, cv2.COLOR_BGR2GRAY)) for each in (_like(image, printed), printed))
    mean_x, mean_y, xx, yy, xy = (cv2.GaussianBlur(each, (11, 11), 1.5) for each in (x, y, x * x, y * y, x * y))
    low, flat = (0.01 * 255) ** 2, (0.03 * 255) ** 2
    brightness = (2 * mean_x * mean_y + low) / (mean_x**2 + mean_y**2 + low)
    return float(np.mean(brightness * (2 * (xy - mean_x * mean_y) + flat) / (xx + yy - mean_x**2 - mean_y**2 + flat)))


def entropy_bits(image):
    """The discrete entropy of the grey levels. Clean paper has none."""
    counts = np.bincount(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY).ravel())
    shares = counts[counts > 0] / counts.sum()
    return float(-(shares * np.log2(shares)).sum())


def percent_dirty(image, printed):
    """How much of the paper that is over 1.5 mm from any print is not white."""
    reach = np.ones((printed.shape[1] // 70 | 1,) * 2, np.uint8)
    blank = cv2.erode(np.uint8(printed.min(2) == 255), reach) > 0
    return float(100 * np.mean(_like(image, printed).min(2)[blank] < 245))


def shadowed(images, *, softness_px, depth=0.5):
    """The frames with a rounded shadow over their lower right, bluer than the light."""
    height, width = images[0].shape[:2]
    shape = np.zeros((height, width), np.float32)
    cv2.ellipse(shape, (int(0.7 * width), height), (width // 5, int(0.62 * height)), -20, 0, 360, 1, cv2.FILLED)
    light = 1 - cv2.GaussianBlur(shape, (0, 0), softness_px)[..., None] * np.float32(depth * np.array([0.9, 1, 1.03]))
    return tuple(np.uint8(image * light + 0.5) for image in images)


def _like(image, printed):
    size = printed.shape[1::-1]
    return resized(image, size) if image.shape[1] > size[0] else cv2.resize(image, size, interpolation=cv2.INTER_CUBIC)
