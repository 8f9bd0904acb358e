"""Bursts of one page from the harder simulator's camera."""

import cv2
import numpy as np

from livescan.geometry.quad import Quad, rectangle
from livescan.simulate.camera import lay
from livescan.simulate.webcam import Traits, Webcam

LIBERATION = "/usr/share/fonts/truetype/liberation/Liberation{}-Regular.ttf"  # no network was trained on these


def seen_at(page, dpi, *, traits=None, frames=8, tremor_px=0.0, seed=0):
    """Frames that give the page this many pixels to an inch, and its true outline in each."""
    rng, webcam = np.random.default_rng(seed), Webcam(traits or Traits(metering=0), seed)
    page_px = np.multiply(page.size_mm, dpi / 25.4)
    size = 2 * (page_px // 2).astype(int) + 60
    corners = (rectangle(*page_px) - page_px / 2) @ cv2.getRotationMatrix2D((0, 0), 1.5, 1)[:, :2] + size / 2
    images, quads = [], []
    for number in range(frames):
        scene = np.full((size[1], size[0], 3), 70, np.uint8)
        quads.append(Quad(corners + rng.normal(0, tremor_px, 2)))
        lay(scene, page.image, quads[-1].corners)
        images.append(webcam.record(scene, number / 15, light=0.85))
    return tuple(images), tuple(quads)


def paper_of(page):
    return "{}x{}".format(*page.size_mm)
