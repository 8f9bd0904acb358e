"""Generated surfaces for a page to lie on."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Floats, Image

Size = tuple[int, int]


def smooth_noise(rng: Generator, size: Size, across: float, down: float | None = None) -> Floats:
    """Noise of about unit spread, with this many bumps across and down the picture."""
    down = across * size[1] / size[0] if down is None else down
    grid = rng.standard_normal((int(down) + 2, int(across) + 2), np.float32)
    return cv2.resize(grid, size, interpolation=cv2.INTER_CUBIC)


def fractal_noise(rng: Generator, size: Size, coarsest: float = 3, roughness: float = 0.6) -> Floats:
    """Five octaves of `smooth_noise`."""
    return np.sum([roughness**octave * smooth_noise(rng, size, coarsest * 2.3**octave) for octave in range(5)], 0)


def any_colour(
    rng: Generator, value: tuple[float, float] = (15, 245), saturation: tuple[float, float] = (0, 1)
) -> tuple[float, ...]:
    """A BGR colour of any hue, more often muted than vivid."""
    vivid = saturation[0] + (saturation[1] - saturation[0]) * rng.random() ** 1.6
    hsv = np.array([[[rng.uniform(0, 360), vivid, rng.uniform(*value)]]], np.float32)
    return tuple(cv2.cvtColor(hsv, cv2.COLOR_HSV2BGR)[0, 0].tolist())


def _tinted(shade: Floats, colour: tuple[float, ...]) -> Image:
    return cv2.merge([cv2.convertScaleAbs(np.maximum(shade, 0), alpha=level) for level in colour])


def _wood(rng: Generator, size: Size) -> Image:
    rows = np.linspace(0, 1, size[1], dtype=np.float32)[:, None]
    rings = np.sin(rows * rng.uniform(40, 260) + rng.uniform(1, 7) * smooth_noise(rng, size, 2, 5))
    grain = 0.5 * rings + smooth_noise(rng, size, 3, rng.uniform(15, 70)) + smooth_noise(rng, size, 12, 220)
    shade = 1 + rng.uniform(0.01, 0.12) * grain
    if rng.random() < 0.35:
        plank = max(int(size[1] / rng.uniform(2, 12)), 4)
        for top in range(0, size[1], plank):
            joint = rng.integers(size[0])
            shade[top : top + plank, :joint] *= rng.uniform(0.88, 1.12)
            shade[top : top + plank, joint:] *= rng.uniform(0.88, 1.12)
            shade[top : top + 1 + size[1] // 400] *= rng.uniform(0.3, 0.9)
    red, warmth = rng.uniform(60, 230), rng.uniform(0.1, 0.75)
    return _tinted(shade, (red * (1 - warmth), red * (1 - 0.5 * warmth), red))


def _plain(rng: Generator, size: Size) -> Image:
    return _tinted(1 + rng.uniform(0, 0.03) * fractal_noise(rng, size, 2, 0.8), any_colour(rng, (15, 210)))


def _white(rng: Generator, size: Size) -> Image:
    shade = 1 + rng.uniform(0, 0.008) * fractal_noise(rng, size, 2, 0.8)
    return _tinted(shade, any_colour(rng, (190, 240), (0, 0.16)))


def _fabric(rng: Generator, size: Size) -> Image:
    threads = rng.uniform(80, 300)
    weave = smooth_noise(rng, size, threads, 25) + smooth_noise(rng, size, 25, threads)
    folds = np.abs(smooth_noise(rng, size, 4)) * rng.uniform(0, 0.25)
    return _tinted(1 + rng.uniform(0.02, 0.12) * weave - folds, any_colour(rng, (30, 210)))


def _granite(rng: Generator, size: Size) -> Image:
    grains = rng.uniform(40, 220)
    image = _tinted(1 + rng.uniform(0.04, 0.25) * smooth_noise(rng, size, grains), any_colour(rng, (30, 220), (0, 0.5)))
    for _ in range(2):
        image[smooth_noise(rng, size, grains) > rng.uniform(0.9, 2.5)] = any_colour(rng, saturation=(0, 0.4))
    return image


def _marble(rng: Generator, size: Size) -> Image:
    veins = np.exp(-np.abs(fractal_noise(rng, size, 2, 0.5)) * rng.uniform(3, 14))
    shade = 1 - rng.uniform(0.05, 0.4) * veins + 0.02 * fractal_noise(rng, size)
    return _tinted(shade, any_colour(rng, (110, 240), (0, 0.2)))


def _tiles(rng: Generator, size: Size) -> Image:
    shade = 1 + rng.uniform(0, 0.05) * fractal_noise(rng, size, 5, 0.8)
    width, height = (max(size) / rng.uniform(2, 9, 2)).astype(int) + 2
    grout, joint, stagger, spread = rng.uniform(0.3, 1.5), rng.integers(1, 3 + size[0] // 150), *rng.random(2)
    for row, top in enumerate(range(0, size[1], height)):
        for left in range(-(width // 2) * (row % 2) * (stagger < 0.5), size[0], width):
            shade[top : top + height, max(left, 0) : left + width] *= 1 + 0.06 * spread * rng.standard_normal()
            shade[top : top + height, max(left, 0) : max(left, 0) + joint] = grout
        shade[top : top + joint] = grout
    return _tinted(shade, any_colour(rng, (60, 230), (0, 0.5)))


def _mat(rng: Generator, size: Size) -> Image:
    """A cutting mat or a checked cloth."""
    pitch, share = max(size) / rng.uniform(6, 70), rng.uniform(0.08, 0.5)
    stripes = [(np.arange(length) / pitch % 1 < share).astype(np.float32) for length in size]
    pattern = stripes[0][None] * stripes[1][:, None] if rng.random() < 0.3 else stripes[0][None] + stripes[1][:, None]
    return _tinted(1 + rng.uniform(-0.4, 0.6) * pattern, any_colour(rng, (25, 190)))


def _ground(rng: Generator, size: Size) -> Image:
    """Overlapping shapes of every size, which have the statistics of natural pictures."""
    base = np.array(any_colour(rng, (40, 200)))
    image = np.full((size[1], size[0], 3), base, np.uint8)
    variety, largest = rng.uniform(0.15, 0.9), rng.uniform(0.03, 0.3) * max(size)
    palette = [(1 - variety) * base + variety * np.array(any_colour(rng)) for _ in range(6)]
    for index in range(500):
        radius = largest / (1 + index) ** 0.45
        points = rng.random(2) * size + rng.normal(0, radius, (6, 2))
        colour = palette[rng.integers(6)] * rng.uniform(0.6, 1.3)
        cv2.fillConvexPoly(image, cv2.convexHull(points.astype(np.int32)), colour.tolist(), cv2.LINE_AA)
    shade = 1 + 0.08 * fractal_noise(rng, size, 6, 0.9)
    return cv2.convertScaleAbs(image * shade[..., None])


_MAKERS: dict[str, Callable[[Generator, Size], Image]] = {
    "wood": _wood,
    "plain": _plain,
    "white": _white,
    "fabric": _fabric,
    "granite": _granite,
    "marble": _marble,
    "tiles": _tiles,
    "mat": _mat,
    "ground": _ground,
}
KINDS = tuple(_MAKERS)


def desk(rng: Generator, size: Size, kind: str | None = None) -> Image:
    """A surface of `(width, height)` pixels, of one of `KINDS` or of any."""
    return _MAKERS[kind or KINDS[rng.integers(len(KINDS))]](rng, size)


def table(rng: Generator, size: Size) -> Image:
    """A pale table, with its edges and the floor beyond them in view on both sides."""
    floor = cv2.convertScaleAbs(desk(rng, size), alpha=0.4)
    top = (np.array([[0.1, -0.1], [0.9, -0.1], [0.96, 1.1], [0.04, 1.1]]) + rng.normal(0, 0.015, (4, 2))) * size
    cv2.polylines(floor, [top.astype(np.int32)], True, (60, 110, 160), size[0] // 80, cv2.LINE_AA)
    inside = cv2.fillConvexPoly(np.zeros(size[::-1], np.uint8), top.astype(np.int32), 255)
    return cv2.copyTo(cv2.convertScaleAbs(_white(rng, size), alpha=0.85), inside, floor)
