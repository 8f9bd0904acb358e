"""Backdrops and photographs: generated ones, mixed with any real ones that the caller has."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Image
from livescan.simulate.desks import KINDS, any_colour, desk, fractal_noise, smooth_noise

COMMON_DESKS = (*KINDS, "wood", "wood", "wood", "white", "white", "white", "plain", "plain")


def random_view(rng: Generator, image: Image, size: tuple[int, int], least_share: float = 0.35) -> Image:
    """A turned and zoomed part of a picture."""
    zoom = max(size) / min(image.shape[:2]) / rng.uniform(least_share, 1.1)
    angle = rng.uniform(0, 360) if rng.random() < 0.5 else 90 * rng.integers(4) + rng.normal(0, 3)
    centre = rng.uniform(0.3, 0.7, 2) * image.shape[1::-1]
    matrix = cv2.getRotationMatrix2D(centre.tolist(), float(angle), float(zoom))
    matrix[:, 2] += np.array(size) / 2 - centre
    return cv2.warpAffine(image, matrix, size, borderMode=cv2.BORDER_REFLECT)


def _recoloured(rng: Generator, image: Image) -> Image:
    mix = np.eye(3)[rng.permutation(3)] if rng.random() < 0.3 else np.eye(3)
    grey = rng.uniform(-0.3, 0.9) if rng.random() < 0.5 else 0
    return cv2.transform(image, (mix * (1 - grey) + grey / 3) * rng.uniform(0.88, 1.12, (3, 1)) * rng.uniform(0.7, 1.2))


def _mottled(rng: Generator, size: tuple[int, int]) -> Image:
    """A patterned carpet or a boldly veined stone."""
    surface = np.full((size[1], size[0], 3), any_colour(rng, (90, 235), (0, 0.25)), np.uint8)
    for _ in range(rng.integers(2, 4)):
        if rng.random() < 0.5:
            patches = smooth_noise(rng, size, *rng.uniform(3, 25, 2)) + smooth_noise(rng, size, rng.uniform(60, 200))
            where = patches > rng.uniform(0, 1.2)
        else:
            where = np.abs(fractal_noise(rng, size, 2, 0.55)) < rng.choice([0.04, 0.1, 0.4])
        surface[where] = any_colour(rng, (40, 230), (0, rng.choice([0.2, 0.9])))
    return cv2.GaussianBlur(surface, (0, 0), 0.7)


def _chequered(rng: Generator, size: tuple[int, int]) -> Image:
    """A tablecloth."""
    stripes = np.sin(np.arange(max(size)) * rng.uniform(0.1, 0.5)) > rng.uniform(-0.3, 0.5)
    dyed = (stripes[:, None] * 0.5 + stripes * 0.5)[..., None] ** rng.uniform(0.3, 1)
    cloth = dyed * any_colour(rng, (10, 150)) + (1 - dyed) * any_colour(rng, (170, 240), (0, 0.15))
    return random_view(rng, cv2.convertScaleAbs(cloth), size, 0.8)


@dataclass(frozen=True)
class Pictures:
    """Where scenes get their surfaces and photographs."""

    real_desks: Sequence[Image] = ()
    real_photos: Sequence[Image] = ()

    def backdrop(self, rng: Generator, size: tuple[int, int]) -> Image:
        """A surface with no page on it."""
        choice = rng.random()
        real = self.real_desks if choice < 0.33 else self.real_photos if choice < 0.39 else ()
        if real:
            return _recoloured(rng, random_view(rng, real[int(rng.integers(len(real)))], size))
        if choice > 0.9:
            return (_chequered if choice > 0.975 else _mottled)(rng, size)
        return desk(rng, size, str(rng.choice(COMMON_DESKS)))

    def photo(self, rng: Generator) -> Image:
        """Something that could be a photograph."""
        size, choice = (192, 144), rng.random()
        real = self.real_photos if choice < 0.4 else self.real_desks if choice < 0.5 else ()
        if real:
            return _recoloured(rng, random_view(rng, real[int(rng.integers(len(real)))], size, 0.6))
        land = cv2.GaussianBlur(desk(rng, size, "ground"), (0, 0), rng.uniform(0.4, 1.5))
        if rng.random() < 0.6:
            rows = np.linspace(0, 1, size[1])[:, None]
            clouds = fractal_noise(rng, size)
            sky = np.array(any_colour(rng, (140, 250), (0, 0.5))) * (1 + 0.03 * clouds[..., None])
            above = rows + 0.15 * rng.random() ** 2 * clouds < rng.uniform(0.2, 0.75)
            land[above] = np.clip(sky, 0, 255)[above]
        for _ in range(rng.integers(1, 6) * (rng.random() < 0.35)):  # walls, roofs and fences have straight edges too
            wall = cv2.boxPoints(((rng.random(2) * size).tolist(), rng.uniform(4, 110, 2).tolist(), rng.normal(0, 12)))
            built = cv2.fillConvexPoly(land.copy(), wall.astype(np.int32), any_colour(rng, saturation=(0, 0.5)))
            land = cv2.addWeighted(land, 0.3, built, 0.7, 0)
        haze = rng.uniform(0, 0.7) * (rng.random() < 0.3)
        return cv2.addWeighted(land, 1 - haze, land, 0, haze * rng.uniform(60, 190))
