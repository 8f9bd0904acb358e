"""Pages as the regions' network sees them, beside the maps that it should give. Page and light may each be real."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Floats, Image
from livescan.develop.clean.regions import INPUT_PX, layers_of
from livescan.develop.clean.wiping import closed, wipe
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import brightest, darkest, scaled_size
from livescan.simulate.desks import smooth_noise
from livescan.simulate.scenes.pictures import Pictures
from livescan.simulate.sensor import compressed, sharpened
from training.layouts import LONG_SIDE_PX, any_layout
from training.lighting import EFFECTS, FIELD_PX
from training.real_paper import RealSheet

FIELDS_PER_EFFECT, VIEWS_PER_PAGE, VIEWS_PER_REAL_SHEET = 700, 3, 16
VALIDATING_PAGES = 50
REAL_LIGHT_SHARE = 0.45  # the real photos come from one room, so the simulator's variety stands beside them
MAP_PX = INPUT_PX // 2
FAINTEST_FILL = 0.025
_NOISE = np.random.default_rng(0).standard_normal((LONG_SIDE_PX + 64,) * 2 + (3,), np.float32)
_GRAINS = (_NOISE, 3 * cv2.GaussianBlur(_NOISE, (0, 0), 1.2), cv2.merge([2 * cv2.blur(_NOISE[..., 0], (2, 2))] * 3))


class View(NamedTuple):
    layers: Image
    maps: Image  # in the order of `Regions`


class Lights(NamedTuple):
    simulated: list[Floats]  # a bank for each of the `EFFECTS`
    real: list[Floats]
    real_share: float


def training_views(pictures: Pictures, sheets: Sequence[RealSheet], pages: int, seed: int) -> list[View]:
    rng = np.random.default_rng(seed)
    banks = [np.float32([effect(rng) for _ in range(FIELDS_PER_EFFECT)]) for effect, _, _ in EFFECTS]
    lights = Lights(banks, [sheet.light() for sheet in sheets], REAL_LIGHT_SHARE)
    views = [view for _ in range(pages) for view in _views_of_a_page(rng, pictures, lights)]
    return views + [_real_view(sheet, rng) for sheet in sheets for _ in range(VIEWS_PER_REAL_SHEET)]


def validating_views(pictures: Pictures, sheets: Sequence[RealSheet]) -> tuple[list[View], list[View]]:
    """The real photos; and, since those hold few fills, generated pages in their light."""
    rng, lights = np.random.default_rng(1), Lights([], [sheet.light() for sheet in sheets], 1)
    lit = [view for _ in range(VALIDATING_PAGES) for view in _views_of_a_page(rng, pictures, lights)]
    return [_real_view(sheet, rng) for sheet in sheets for _ in range(3)], lit


def any_way_up(picture: np.ndarray, way: int) -> np.ndarray:
    picture = cv2.transpose(picture) if way >= 4 else picture
    return cv2.flip(picture, int(way) % 4 - 1) if way % 4 < 3 else picture


def _views_of_a_page(rng: Generator, pictures: Pictures, lights: Lights) -> Iterator[View]:
    layout = any_layout(rng, pictures)
    printed, base, photos, labels = _bent(rng, layout.printed(), layout.base, layout.photos, layout.labels)
    stock = cv2.repeat(np.uint8([[layout.stock]]), *base.shape[:2])
    filled = brightest(cv2.absdiff(base, stock)) > max(FAINTEST_FILL * max(layout.stock), 4)
    for _ in range(VIEWS_PER_PAGE):
        # Wiping leaves a texture of its own, so the light and the noise have to come before it, as they really do.
        wiped = wipe(_photographed(rng, printed, lights), rng.choice([0.7, 0.7, rng.uniform(0.7, 1.5)]))
        bold = brightest(cv2.absdiff(closed(printed, wiped.stroke), base)) > 45
        content = (filled | bold).view(np.uint8) * 255 | photos
        yield View(layers_of(wiped), _as_maps(content, photos, np.full_like(photos, 255 * layout.is_reversed), labels))


def _real_view(sheet: RealSheet, rng: Generator) -> View:
    size = scaled_size(sheet.photo, 760 / max(sheet.photo.shape))
    photo, original = (cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in (sheet.photo, sheet.original))
    part = _part_of(rng, photo.shape, 0.08)  # any more, and its fills would run off the page as folds do
    photo, original = _bent(rng, photo[part], original[part])
    wiped = wipe(photo, 0.7)
    content = cv2.compare(darkest(closed(original, wiped.stroke)), 255 * (1 - FAINTEST_FILL), cv2.CMP_LT)
    content = cv2.morphologyEx(content, cv2.MORPH_OPEN, square(5))  # close print is no fill
    return View(layers_of(wiped), _as_maps(content, *[np.zeros_like(content)] * 3))


def _as_maps(*masks: Image) -> Image:
    maps = cv2.resize(cv2.merge(masks), (4 * MAP_PX,) * 2)
    return cv2.resize(maps, (MAP_PX,) * 2, interpolation=cv2.INTER_AREA)


def _bent(rng: Generator, *layers: Image) -> list[Image]:
    """As much as flattening may leave."""
    size = layers[0].shape[1::-1]
    x, y = (
        each
        + 8 * rng.random() ** 2 * smooth_noise(rng, size, 1, 1)
        + 3 * rng.random() ** 3 * smooth_noise(rng, size, 5)
        for each in np.meshgrid(*(np.arange(side, dtype=np.float32) for side in size))
    )
    return [cv2.remap(layer, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE) for layer in layers]


def _part_of(rng: Generator, shape: tuple[int, ...], most_cut: float) -> tuple[slice, slice]:
    sides = (np.array(shape[:2]) * (1 - most_cut * rng.random(2) ** 2)).astype(int)
    top, left = rng.integers(np.subtract(shape[:2], sides) + 1)
    return np.s_[top : top + sides[0], left : left + sides[1]]


def _light(rng: Generator, lights: Lights, size: tuple[int, int]) -> Floats:
    """As logarithms, one for each channel."""
    is_real, light = rng.random() < lights.real_share, np.zeros((FIELD_PX**2, 3), np.float32)
    for bank, (_, chance, spread) in zip(lights.simulated, EFFECTS, strict=False):
        if rng.random() < chance * (0.25 if is_real else 1):
            colour = 1 + spread * (rng.normal() * np.array([1, 0, -0.8]) + rng.normal(0, 0.25, 3))
            light += any_way_up(bank[rng.integers(len(bank))], rng.integers(8)).reshape(-1, 1) * np.float32(colour)
    light = cv2.resize(light.reshape(FIELD_PX, FIELD_PX, 3), size)
    if is_real:
        real = lights.real[rng.integers(len(lights.real))]
        real = any_way_up(real[_part_of(rng, real.shape, 0.45)], rng.integers(8))
        # The colour of shade beside sunlight differs from room to room.
        hues = rng.uniform(-0.3, 1.3) * (np.eye(3) - 1 / 3) + 1 / 3
        light += cv2.resize(cv2.transform(real, hues * rng.uniform(0.5, 1.4)), size)
    return light


def _photographed(rng: Generator, printed: Image, lights: Lights) -> Image:
    """In some light, and through a camera's colour balance, veil, tone curve, noise and codec."""
    size = printed.shape[1::-1]
    light, cast = _light(rng, lights, size), rng.normal(0, rng.choice([0.03, 0.06, 0.13]), 3)
    level = np.log(rng.uniform(0.55, 1.12) if rng.random() < 0.85 else rng.uniform(0.2, 0.55))
    few = light[::16, ::16].reshape(-1, 3)
    shift = cast - cast.max() + level - few[np.argsort(few[:, 1])[int(0.8 * len(few)) :]].mean(0)
    seen = cv2.multiply(printed, cv2.exp(cv2.add(light, (*shift, 0))), dtype=cv2.CV_8U)
    veil, (top, left) = 0.15 * rng.random() ** 2, rng.integers(64, size=2)
    curve = (np.linspace(0, 1 - veil, 256) + veil * np.exp(level)) ** np.exp(rng.normal(0, 0.15))
    seen = cv2.GaussianBlur(cv2.LUT(seen, cv2.convertScaleAbs(255 * curve)), (0, 0), rng.uniform(0.3, 1.1))
    grain = _GRAINS[rng.integers(len(_GRAINS))][top : top + size[1], left : left + size[0]]
    seen = cv2.addWeighted(seen, 1, grain, 0.2 + 4 * rng.random() ** 3, 0, dtype=cv2.CV_8U)
    return compressed(sharpened(seen, rng.random() ** 3), int(rng.integers(50, 98)))
