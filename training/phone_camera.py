"""What a phone makes of a page when the hand shakes or the focus lies elsewhere."""

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Floats, Gray
from livescan.simulate.sensor import compressed, sharpened

REACH_PX = 24  # all lengths are in a specimen's pixels, which are about as fine as the sensor's
UNFOCUSED_SHARE, SHAKEN_SHARE = 0.35, 0.55


def photographed(rng: Generator, paper: Floats, side_px: int) -> Floats:
    """A square of paper, on which white is 1, in a photo of this size and with the light divided out."""
    gamma = rng.choice([1, 1.6, 2.2, 2.2])  # a lens blurs light, and the tone curve comes after it
    scene = cv2.pow(np.maximum(cv2.filter2D(cv2.pow(paper, gamma), -1, _blur(rng)), 1e-6), 1 / gamma)
    lamp = rng.uniform(120, 225) if rng.random() < 0.65 else rng.uniform(40, 120)
    grain = cv2.GaussianBlur(rng.standard_normal(scene.shape, np.float32), (0, 0), rng.uniform(0.6, 1.6))
    scene = _as_firmware_would(rng, lamp * scene + grain * np.float32(3 * rng.random() ** 2 / grain.std()))
    photo = cv2.convertScaleAbs(np.maximum(cv2.resize(scene, (side_px, side_px), interpolation=cv2.INTER_AREA), 0))
    return compressed(photo, int(rng.integers(65, 96)))[..., 0] / np.float32(lamp)


def _as_firmware_would(rng: Generator, scene: Floats) -> Gray:
    """Faint detail is smoothed away as noise, and the rest is sharpened, with more or less of a light halo."""
    if rng.random() < 0.5:
        smooth, noise = cv2.GaussianBlur(scene, (0, 0), 2.5), rng.uniform(1, 5)
        detail = scene - smooth
        scene = scene - detail * (noise**2 / (detail * detail + noise**2))
    sharp = sharpened(scene, 2 * rng.random() ** 1.3, rng.uniform(1.3, 3.2))
    return np.minimum(sharp, cv2.dilate(scene, np.ones((5, 5))) + rng.random() * np.maximum(sharp - scene, 0))


def _blur(rng: Generator) -> Floats:
    kernel = _disc(rng)
    if rng.random() < SHAKEN_SHARE:
        kernel = cv2.filter2D(_shake(rng), -1, kernel)
    kernel = cv2.GaussianBlur(kernel, (0, 0), rng.uniform(0.6, 1.8))
    haze, share = cv2.getGaussianKernel(2 * REACH_PX + 1, rng.uniform(3, 8), cv2.CV_32F), rng.uniform(0, 0.25)
    return (1 - share) * kernel / kernel.sum() + share * haze @ haze.T


def _disc(rng: Generator) -> Floats:
    """A point that is out of focus, seen at a slant, with its rim brighter or darker than its middle."""
    radius_px = rng.uniform(2, 8) if rng.random() < UNFOCUSED_SHARE else rng.uniform(0.6, 2.5)
    y, x = np.mgrid[-REACH_PX : REACH_PX + 1, -REACH_PX : REACH_PX + 1]
    places, squeeze = (x + 1j * y) * np.exp(1j * rng.uniform(0, np.pi)), np.exp(rng.normal(0, 0.2))
    out_px = np.hypot(places.real * squeeze, places.imag / squeeze)
    rim = np.maximum(1 + rng.uniform(-0.7, 0.7) * (out_px / radius_px) ** 2, 0.1)
    return (np.clip(radius_px + 0.5 - out_px, 0, 1) * rim).astype(np.float32)


def _shake(rng: Generator) -> Floats:
    """A hand's path during the exposure, which bends and changes its pace."""
    times, length_px = np.linspace(-0.5, 0.5, 60), rng.uniform(2, 11) if rng.random() < 0.7 else rng.uniform(10, 19)
    path = times + complex(*rng.normal(0, 0.45, 2)) * times**2 + rng.normal(0, 0.5) * times**3
    path = (path - path.mean()) * length_px * np.exp(2j * np.pi * rng.random())
    weights = np.maximum(1 - np.abs(np.c_[path.imag, path.real][..., None] - np.arange(-REACH_PX, REACH_PX + 1)), 0)
    return (weights[:, 0].T @ weights[:, 1]).astype(np.float32)
