"""The things on a desk that are not pages."""

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Image, Points
from livescan.geometry.quad import rectangle, signed_area
from livescan.simulate.desks import any_colour, desk, smooth_noise
from livescan.simulate.hands import DARK_SKIN, PALE_SKIN
from livescan.simulate.scenes.canvas import box, lay, rounded
from livescan.simulate.scenes.pictures import Pictures


def _gear_colour(rng: Generator) -> tuple[float, ...]:
    return any_colour(rng, (8, 60), (0, 0.3)) if rng.random() < 0.55 else any_colour(rng)


def _placed(rng: Generator, centre: Points, width: float, height: float) -> Points:
    angle = rng.uniform(0, 2 * np.pi) if rng.random() < 0.6 else rng.integers(4) * np.pi / 2 + rng.normal(0, 0.08)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return (rectangle(width, height) - (width / 2, height / 2)) @ turn + centre


def cable(rng: Generator, canvas: Image, centre: Points, pictures: Pictures) -> None:
    """A wire that wanders through `centre`."""
    heading = rng.uniform(0, 7) + np.cumsum(smooth_noise(rng, (60, 1), 5, 0)[0]) * rng.uniform(0.02, 0.25)
    path = np.cumsum(np.c_[np.cos(heading), np.sin(heading)], 0) * len(canvas) * rng.uniform(0.008, 0.025)
    points = np.rint((path - path[30] + centre) * 16).astype(np.int32)
    thickness = int(rng.integers(1, 8))
    if rng.random() < 0.6:  # it arches over the desk, so its shadow strays
        strays = (np.linspace(rng.normal(0, 11, 2), rng.normal(0, 11, 2), len(points)) * 16).astype(np.int32)
        light = cv2.polylines(np.full_like(canvas, 255), [points + strays], False, (150,) * 3, thickness + 1, 8, 4)
        cv2.multiply(canvas, cv2.blur(light, (5, 5)), canvas, 1 / 255)
    cv2.polylines(canvas, [points], False, _gear_colour(rng), thickness, cv2.LINE_AA, 4)


def pen(rng: Generator, canvas: Image, centre: Points, pictures: Pictures) -> None:
    """A pen, a marker or a ruler."""
    body = np.full((10, 80, 3), _gear_colour(rng), np.uint8)
    body[:, : rng.integers(5, 35)] = any_colour(rng)
    body[3] = cv2.add(body[3], np.full_like(body[3], 40))
    length = len(canvas) * rng.uniform(0.12, 0.45)
    lay(rng, canvas, body, _placed(rng, centre, length, length / rng.uniform(6, 22)), alpha=rounded(body.shape, 3))


def round_thing(rng: Generator, canvas: Image, centre: Points, pictures: Pictures) -> None:
    """A mug, a plate, a mouse or a fruit."""
    colour = any_colour(rng, (200, 250), (0, 0.1)) if rng.random() < 0.4 else _gear_colour(rng)
    body = cv2.convertScaleAbs(np.array(colour) * (1 + 0.12 * smooth_noise(rng, (64, 64), 1))[..., None])
    if rng.random() < 0.5:
        cv2.circle(body, (32, int(rng.integers(26, 34))), int(rng.integers(15, 26)), _gear_colour(rng), -1, cv2.LINE_AA)
    alpha = cv2.circle(np.zeros((64, 64), np.uint8), (32, 32), 30, 255, -1, cv2.LINE_AA)
    width = len(canvas) * (0.06 + 0.35 * rng.random() ** 2.5)
    lay(rng, canvas, body, _placed(rng, centre, width, width * rng.uniform(0.6, 1)), alpha=alpha, shadow=0.5)


def odd_thing(rng: Generator, canvas: Image, centre: Points, pictures: Pictures) -> None:
    """Something of no regular shape: a toy, a plant, a bunch of keys."""
    rows, columns = np.indices((96, 96)) / 48 - 1
    inside = np.hypot(rows, columns) + 0.25 * smooth_noise(rng, (96, 96), rng.uniform(2, 8)) < 0.6
    body = cv2.resize(pictures.photo(rng), (96, 96))
    body = cv2.addWeighted(body, 0.5, np.full_like(body, 0) + np.array(any_colour(rng), np.uint8), 0.5, 0)
    width = len(canvas) * (0.1 + 0.6 * rng.random() ** 2.5)
    lay(rng, canvas, body, _placed(rng, centre, width, width), alpha=inside.astype(np.uint8) * 255, shadow=0.4)


def keyboard(rng: Generator, canvas: Image, centre: Points, pictures: Pictures) -> None:
    """A keyboard, or the lower half of a laptop."""
    laptop = rng.random() < 0.4
    case = np.array(any_colour(rng, (10, 70) if rng.random() < 0.7 else (150, 235), (0, 0.1)))
    keys = np.clip(case + rng.choice([-1, 1]) * rng.uniform(15, 50), 0, 255) if rng.random() < 0.7 else (25, 25, 25)
    body = np.full((150 if laptop else 84, 220, 3), case, np.uint8)
    for row in range(5):
        for left in range(6 + row * 3 % 7, 202, 15):
            body[6 + 15 * row : 18 + 15 * row, left : left + 12] = keys
            body[9 + 15 * row : 12 + 15 * row, left + 3 : left + 5] = 255 - np.array(keys)
    if laptop:
        box(body, 0.35, 0.62, 0.65, 0.93)[:] = 0.85 * case
    width = len(canvas) * rng.uniform(0.45, 1.1)
    corners = _placed(rng, centre, width, width * len(body) / 220)
    lay(rng, canvas, body, corners, alpha=rounded(body.shape, 5), shadow=0.5)


def gadget(rng: Generator, canvas: Image, centre: Points, pictures: Pictures) -> None:
    """A phone, a tablet, a case or a circuit board."""
    body = np.full((60, 110, 3), _gear_colour(rng), np.uint8)
    width = len(canvas) * rng.uniform(0.08, 0.24)
    if rng.random() < 0.5:
        for left, top in rng.random((14, 2)) * 0.9:
            box(body, left, top, left + rng.uniform(0, 0.3), top + rng.uniform(0, 0.3))[:] = _gear_colour(rng)
    else:
        body[:] = any_colour(rng, (8, 70), (0, 0.4))
        glass = box(body, 0.05, 0.05, 0.94, 0.93)
        glass[:] = cv2.convertScaleAbs(20 + 9 * smooth_noise(rng, glass.shape[1::-1], 1))[..., None]
        width *= rng.uniform(1, 2.6)
    corners = _placed(rng, centre, width, width * rng.uniform(0.45, 0.75))
    lay(rng, canvas, body, corners, alpha=rounded(body.shape, int(rng.integers(1, 9))), shadow=0.5)


def carton(rng: Generator, canvas: Image, centre: Points, pictures: Pictures) -> None:
    """A box, three faces of which show."""
    width = len(canvas) * rng.uniform(0.12, 0.42)
    lid = _placed(rng, centre, width, width * rng.uniform(0.35, 0.8))
    drop = width * rng.uniform(0.25, 0.6) * np.array([rng.normal(0, 0.3), 1])
    colour = np.full((144, 192, 3), any_colour(rng), np.uint8)
    walls = [
        np.array([end, start, start + drop, end + drop]) for start, end in zip(lid, lid[[1, 2, 3, 0]], strict=True)
    ]
    for face in [wall for wall in walls if signed_area(wall) > 20] + [lid]:
        printed = rng.random() * rng.integers(2)
        look = cv2.addWeighted(colour, 1 - printed, pictures.photo(rng), printed, 0)
        lay(rng, canvas, cv2.convertScaleAbs(look, alpha=1 if face is lid else rng.uniform(0.45, 0.9)), face)


def cup(rng: Generator, canvas: Image, centre: Points, pictures: Pictures) -> None:
    """A mug from above or at a slant, with its handle and its shadow."""
    colour = any_colour(rng, (170, 250), (0, 0.15)) if rng.random() < 0.65 else any_colour(rng)
    body, alpha = np.full((96, 96, 3), colour, np.uint8), np.zeros((96, 96), np.uint8)
    opening, foot = (30, int(rng.integers(14, 30))), int(rng.integers(36, 68))
    cv2.ellipse(alpha, (72, (32 + foot) // 2), (17, 12), 0, 0, 360, 255, 6)
    for row in range(32, foot):
        cv2.ellipse(alpha, (38, row), (opening[0] - (row - 32) // 8, opening[1] - 3), 0, 0, 360, 255, -1)
    cv2.ellipse(alpha, (38, 32), opening, 0, 0, 360, 255, -1)
    cv2.putText(body, "Mo"[: rng.integers(3)], (20, foot + 12), cv2.FONT_HERSHEY_SIMPLEX, 0.6, any_colour(rng), 2)
    body = cv2.convertScaleAbs(body * np.linspace(1, rng.uniform(0.4, 0.9), 96)[:: rng.choice([-1, 1]), None])
    cv2.ellipse(body, (38, 32), opening, 0, 0, 360, colour, -1, cv2.LINE_AA)
    inside = _gear_colour(rng) if rng.random() < 0.4 else [level * 0.7 for level in colour]
    cv2.ellipse(body, (38, 33), (opening[0] - 3, opening[1] - 4), 0, 0, 360, inside, -1, cv2.LINE_AA)
    width = len(canvas) * (0.14 + 0.28 * rng.random() ** 2)
    lay(rng, canvas, body, _placed(rng, centre, width, width * rng.uniform(0.8, 1.25)), alpha=alpha, shadow=0.6)


def _along_arm(tip: Points, angle_deg: float, length_px: float, start: float, end: float, half_width: float) -> Points:
    cosine, sine = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    flat = np.array([[-half_width, start], [half_width, start], [half_width, end], [-half_width, end]])
    return length_px * flat @ np.array([[cosine, sine], [-sine, cosine]]) + tip


def fist(rng: Generator, canvas: Image, tip: Points, angle_deg: float, length_px: float, tone: float) -> None:
    """Closes a drawn hand into the creased, shiny lump that a writing hand is."""
    creases = np.exp(-np.abs(smooth_noise(rng, (96, 96), 4, 2)) * 6)
    shade = 0.95 + 0.1 * smooth_noise(rng, (96, 96), 3) - rng.uniform(0.1, 0.45) * creases
    body = cv2.convertScaleAbs((PALE_SKIN + tone * (DARK_SKIN - PALE_SKIN)) * shade[..., None])
    inside = np.hypot(*(np.indices((96, 96)) / 48 - 1)) + 0.09 * smooth_noise(rng, (96, 96), 4) < 0.85
    corners = _along_arm(tip, angle_deg, length_px, -0.05, 1.0, 0.36)
    lay(rng, canvas, body, corners, alpha=inside.astype(np.uint8) * 255, shadow=0.5)


def sleeve(rng: Generator, canvas: Image, tip: Points, angle_deg: float, length_px: float) -> None:
    """Clothes the arm of a drawn hand."""
    cloth = desk(rng, (64, 192), "fabric")
    corners = _along_arm(tip, angle_deg, length_px, rng.uniform(0.8, 1.1), 3, rng.uniform(0.22, 0.33))
    lay(rng, canvas, cloth, corners, alpha=rounded(cloth.shape, 14), curl=0.05, shadow=0.5)


BESIDE = (cable, cable, pen, pen, round_thing, cup, odd_thing, odd_thing, keyboard, gadget, gadget, carton)
ON_TOP = (cable, cable, cable, pen, pen, pen, pen, round_thing, cup)
