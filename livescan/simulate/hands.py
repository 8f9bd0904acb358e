"""Hands of any skin tone, seen from above."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Mask, Points

PALE_SKIN, DARK_SKIN = np.array([178, 196, 236]), np.array([34, 46, 72])
# Knuckle x, fingertip x, fingertip y and width, in hand lengths from the middle fingertip.
FINGERS = ((-0.15, -0.19, 0.09, 0.095), (-0.03, 0.0, 0.05, 0.1), (0.08, 0.15, 0.09, 0.095), (0.18, 0.3, 0.22, 0.085))

Limb = tuple[Points, Points, float]


def _limbs(rng: np.random.Generator, thumb_only: bool) -> tuple[list[Limb], list[Limb]]:
    """The digits, then the palm and arm, each as two ends and a width."""
    if thumb_only:
        digits = [((0.0, 0.06), (0.02, 0.36), 0.125)]
        body = [((0.06, 0.42), (0.16, 0.8), 0.24), ((0.2, 0.8), (0.3, 4), 0.36)]
    else:
        spread = rng.uniform(0.7, 1.25)
        digits = [((tip * spread, top + rng.uniform(0, 0.03)), (root, 0.55), wide) for root, tip, top, wide in FINGERS]
        digits.append(((-0.4 * spread, 0.48), (-0.12, 0.85), 0.125))
        body = [((0.015, 0.66), (0.01, 0.8), 0.44), ((0.01, 0.9), (rng.uniform(-0.4, 0.4), 4), 0.33)]
    mirror = np.array([rng.choice([-1, 1]), 1])
    digit_limbs, body_limbs = ([(mirror * a, mirror * b, wide) for a, b, wide in part] for part in (digits, body))
    return digit_limbs, body_limbs


def draw_hand(
    image: Image,
    fingertip_xy: tuple[float, float],
    angle_deg: float,
    length_px: float,
    *,
    tone: float = 0.3,
    seed: int = 0,
    thumb_only: bool = False,
) -> Mask:
    """Draw a hand, its arm and its shadow in place, and return the mask (0 or 255) of the skin.

    At angle 0 the fingers point up, and a positive angle turns them clockwise. `length_px` is from
    fingertip to wrist. `tone` runs from 0 (pale) to 1 (dark).
    """
    digits, body = _limbs(np.random.default_rng(seed), thumb_only)
    cosine, sine = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    turn = length_px * np.array([[cosine, sine], [-sine, cosine]])

    def stroke(layer: Mask, start: Points, end: Points, width: float) -> None:
        ends = [np.rint((point @ turn + fingertip_xy) * 16).astype(int).tolist() for point in (start, end)]
        cv2.line(layer, *ends, 255, max(round(width * length_px), 1), cv2.LINE_AA, 4)

    skin, nails = np.zeros((2, *image.shape[:2]), np.uint8)
    for limb in digits + body:
        stroke(skin, *limb)
    for tip, root, width in digits:
        stroke(nails, tip, tip + 0.07 * (root - tip), 0.55 * width)
    left, top, wide, high = cv2.boundingRect(skin)
    if wide:
        pad = round(0.1 * length_px) + 2
        area = np.s_[max(top - pad, 0) : top + high + pad, max(left - pad, 0) : left + wide + pad]
        image[area] = _shaded(image[area], skin[area], nails[area], length_px, tone)
    return cv2.threshold(skin, 127, 255, cv2.THRESH_BINARY)[1]


def _shaded(under: Image, skin: Mask, nails: Mask, length_px: float, tone: float) -> Image:
    alpha = skin.astype(np.float32) / 255
    reach = round(0.05 * length_px) + 1
    soft = cv2.blur(cv2.blur(alpha, (reach, reach)), (reach, reach))
    shade = 0.5 + 0.5 * soft + nails * np.float32(0.14 / 255)
    colour = PALE_SKIN + tone * (DARK_SKIN - PALE_SKIN)
    hand = cv2.merge([cv2.convertScaleAbs(shade, alpha=float(level)) for level in colour])
    shadowed = cv2.multiply(under, cv2.merge([1 - 0.4 * soft] * 3), dtype=cv2.CV_8U)
    return cv2.blendLinear(hand, shadowed, alpha, 1 - alpha)
