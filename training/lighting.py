"""What light does to a flat page, as logarithms to be added: shadows, folds, creases and lamps."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Floats
from livescan.simulate.desks import fractal_noise, smooth_noise
from livescan.simulate.hands import draw_hand

FIELD_PX = 256
SIZE = (FIELD_PX, FIELD_PX)
DOWN, ACROSS = np.indices(SIZE, np.float32) / FIELD_PX


def lamp(rng: Generator) -> Floats:
    x, y = rng.uniform(-0.2, 1.2, 2).tolist()
    falloff = 1.2 * rng.random() ** 3 * ((ACROSS - x) ** 2 + (DOWN - y) ** 2)
    return 0.12 * rng.random() ** 2 * smooth_noise(rng, SIZE, rng.integers(4)) - falloff


def shadow(rng: Generator) -> Floats:
    """Of a phone, a hand, a head, a window's frame or leaves."""
    shape, choice = np.zeros(SIZE, np.uint8), rng.random()
    if choice < 0.33:
        centre = (rng.uniform(0, 1) * FIELD_PX, rng.uniform(0.75, 1.1) * FIELD_PX)
        turn = rng.normal(0, rng.choice([5, 30]))
        phone = cv2.boxPoints((centre, (rng.uniform(0.5, 1.5, 2) * FIELD_PX * (1, 0.8)).tolist(), turn))
        cv2.fillConvexPoly(shape, phone.astype(np.int32), 255)
        cv2.line(shape, *np.int32([phone[1], phone[1] + rng.normal(0, 60, 2)]).tolist(), 255, int(rng.integers(1, 60)))
        shape = cv2.medianBlur(shape, 2 * int(rng.integers(3, 14)) + 1)
    elif choice < 0.53:
        tip, length = rng.uniform(0.1, 0.9, 2) * FIELD_PX, rng.uniform(0.3, 1.1) * FIELD_PX
        shape = draw_hand(np.zeros((*SIZE, 3), np.uint8), tip, rng.normal(0, 30), length, seed=int(rng.integers(999)))
    elif choice < 0.7:
        for _ in range(rng.integers(1, 4)):
            ends = np.array([[rng.uniform(-0.2, 1.2), 1.2], rng.uniform(-0.3, 1.1, 2)]) * FIELD_PX
            cv2.line(shape, *ends.astype(int).tolist(), 255, int(rng.integers(10, 170)))
    elif choice < 0.85:
        points = rng.uniform(-0.2, 1.2, 2) + rng.normal(0, rng.uniform(0.4, 1.5), (5, 2))
        cv2.fillConvexPoly(shape, cv2.convexHull((points * FIELD_PX).astype(np.int32)), 255)
    else:
        shape[smooth_noise(rng, SIZE, rng.uniform(1, 7)) > rng.uniform(-0.3, 0.9)] = 255
    softness = np.exp(rng.uniform(np.log(0.6 if choice < 0.85 else 2), np.log(rng.choice([3, 22]))))
    cover = shape / np.float32(255)
    if rng.random() < 0.25:  # a second lamp casts a second shadow
        cover = (cover + cv2.warpAffine(cover, np.c_[np.eye(2), rng.normal(0, 14, 2)], SIZE, borderMode=1)) / 2
    near, far = (cv2.GaussianBlur(cover, (0, 0), softness * factor) for factor in (1, rng.uniform(1, 2.5)))
    cover = (near + (far - near) * DOWN) * np.clip(1 + 0.08 * smooth_noise(rng, SIZE, 1), 0, 1.1)
    return np.log(1 - rng.uniform(*[(0.08, 0.4), (0.3, 0.83)][rng.integers(2)]) * cover)


def sunlight(rng: Generator) -> Floats:
    """A patch of it on a page in the shade."""
    corners = rng.uniform(-0.1, 1.1, 2) + rng.normal(0, rng.uniform(0.08, 0.4), (rng.integers(3, 7), 2))
    patch = cv2.fillConvexPoly(np.zeros(SIZE, np.float32), cv2.convexHull((corners * FIELD_PX).astype(np.int32)), 1)
    return rng.uniform(0.2, 1.0) * cv2.GaussianBlur(patch, (0, 0), rng.uniform(0.6, 3))


def folds(rng: Generator) -> Floats:
    """Panels that each face the light at their own angle, with a crease between them."""
    shade = np.zeros(SIZE, np.float32)
    for along, across in ((DOWN, ACROSS), (ACROSS, DOWN))[: rng.choice([1, 1, 2])]:
        places = [(0.5,), (1 / 3, 2 / 3), (1 / 3, 2 / 3), (0.25, 0.5, 0.75), tuple(rng.random(3))][rng.integers(5)]
        strength = rng.uniform(0.03, 0.4) * rng.choice([-1, 1])
        for place in places:
            beyond = along - place - rng.normal(0, 0.015) + rng.normal(0, 0.01) * (across - 0.5)
            strength *= rng.uniform(0.6, 1.3) * rng.choice([-1, -1, -1, 1])
            step = np.tanh(beyond * FIELD_PX / rng.choice([0.5, 1, 4])) / 2
            fading = np.exp(-np.abs(beyond) / rng.choice([0.03, 0.1, 0.4, 9, 9]))
            shade += strength * step * fading * (1 + rng.normal(0, 0.4) * (across - 0.5))
            shade += rng.normal(0, 0.05) * np.exp(-np.square(beyond * FIELD_PX / rng.uniform(0.7, 3)))
    return shade


def crumples(rng: Generator) -> Floats:
    """The slope of a sheet with many short ridges."""
    shade, reach = np.zeros(SIZE, np.float32), rng.uniform(0.04, 0.3)
    for _ in range(rng.integers(3, rng.choice([12, 60, 140]))):
        x, y, angle = rng.random(3).tolist()
        cosine, sine = float(np.cos(7 * angle)), float(np.sin(7 * angle))
        beside, along = (ACROSS - x) * cosine + (DOWN - y) * sine, (DOWN - y) * cosine - (ACROSS - x) * sine
        fading = np.abs(beside) / (reach * rng.uniform(0.05, 0.5)) + np.square(along / reach / rng.uniform(0.3, 1.5))
        shade += np.clip(beside * FIELD_PX / rng.uniform(0.5, 3), -1, 1) * np.exp(-fading) * rng.normal()
    shade += 0.4 * rng.random() * np.abs(fractal_noise(rng, SIZE, 3, 0.6))
    return shade * rng.uniform(0.02, 0.2)


def gutter(rng: Generator) -> Floats:
    beyond = ACROSS - rng.choice([0, 0.5, rng.uniform(0, 0.15)]) + rng.normal(0, 0.01) * DOWN
    dip = rng.uniform(0.1, 0.7) * np.exp(-np.abs(beyond) / rng.uniform(0.01, 0.2))
    return np.log(1 - dip) + rng.normal(0, 0.08) * (beyond > 0)


def flicker(rng: Generator) -> Floats:
    phase = rng.uniform(5, 45) * (DOWN + rng.normal(0, 0.1) * ACROSS) + 7 * rng.random()
    return rng.uniform(0.01, 0.09) * np.sin(phase)


def gloss(rng: Generator) -> Floats:
    """A lamp or a row of windows, mirrored."""
    shape, (left, top), (wide, high) = np.zeros(SIZE, np.float32), rng.integers(220, size=2), rng.integers(8, 80, 2)
    for pane in range(rng.choice([1, 1, 2, 4])):
        shape[top : top + high, left + pane * (wide + 8) : left + pane * (wide + 8) + wide] = 1
    shape = cv2.warpAffine(shape, cv2.getRotationMatrix2D((128, 128), rng.normal(0, 12), 1), SIZE)
    shape *= np.clip(1 + rng.uniform(0, 0.7) * smooth_noise(rng, SIZE, rng.uniform(4, 20)), 0, 1.3)  # what is outside
    return rng.uniform(0.05, 0.45) * cv2.GaussianBlur(shape, (0, 0), np.exp(rng.uniform(0, 3)))


def grain(rng: Generator) -> Floats:
    """Fibres, smears, the other side showing through, and a codec's blotches."""
    return 0.022 * rng.random() ** 2 * fractal_noise(rng, SIZE, rng.uniform(2, 8), rng.uniform(0.6, 1.1))


# How often each is met, and how far its colour may differ from that of the light.
EFFECTS: tuple[tuple[Callable[[Generator], Floats], float, float], ...] = (
    (lamp, 0.95, 0.08), (shadow, 0.5, 0.17), (shadow, 0.12, 0.14), (folds, 0.27, 0.04), (crumples, 0.25, 0.06),
    (sunlight, 0.06, 0.17),
    (gutter, 0.08, 0.12), (flicker, 0.05, 0.1), (gloss, 0.16, 0.12), (grain, 0.8, 0.1), (grain, 0.5, 1.0),
)  # fmt: skip
