"""What a camera may be pointed at that is not a page, though it fills the view as one would."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.geometry.quad import signed_area
from livescan.simulate.desks import any_colour, smooth_noise
from livescan.simulate.hands import DARK_SKIN, PALE_SKIN
from livescan.simulate.scenes.canvas import lay
from livescan.simulate.scenes.studio import SIZE_PX, Studio

_VERTICES = np.array([[x, y, z] for z in (-1, 1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]) / 2
_FACES = ((0, 1, 2, 3), (1, 0, 4, 5), (2, 1, 5, 6), (3, 2, 6, 7), (0, 3, 7, 4))


def printed_box(studio: Studio, canvas: Image) -> Points:
    """A cube or a carton with print on every face, seen at a slant. Returns its largest face."""
    rng = studio.rng
    sides = np.ones(3) if rng.random() < 0.4 else np.array([1, *rng.uniform(0.4, 0.9, 2)])
    solid = _VERTICES * sides
    for turn in ((0, 0, rng.uniform(0, 7)), (-rng.uniform(0.45, 1.2), 0, 0)):
        solid = solid @ cv2.Rodrigues(np.array(turn, np.float64))[0].T
    seen = solid[:, :2] / (1 + solid[:, 2:] / rng.uniform(2.5, 8)) / (studio.aspect, 1)
    seen = (seen * rng.uniform(0.2, 0.8) / np.ptp(seen, axis=0).max() + rng.uniform(0.35, 0.65, 2)) * SIZE_PX
    kind = str(rng.choice(["cover", "cover", "artwork", "marker", "card", "print", "document", "worksheet"]))
    for face in _FACES:
        if signed_area(corners := seen[list(face)]) > 30:
            lit = cv2.convertScaleAbs(studio.take(kind), alpha=rng.uniform(0.5, 1.05))
            lay(rng, canvas, lit, corners, shadow=0.25 * rng.random())
    return max((seen[list(face)] for face in _FACES), key=signed_area)


def person(studio: Studio, canvas: Image) -> None:
    """Head and shoulders, as a laptop's camera sees them."""
    rng = studio.rng
    figure, alpha = np.zeros((200, 200, 3), np.uint8), np.zeros((200, 200), np.uint8)
    skin, hair = (PALE_SKIN + rng.random() * (DARK_SKIN - PALE_SKIN)).tolist(), any_colour(rng, (10, 120), (0, 0.5))
    parts = [
        ((100, 200), (95, 62), any_colour(rng)), ((100, 128), (20, 25), [0.8 * level for level in skin]),
        ((100, 62), (45, int(rng.integers(45, 60))), hair), ((100, 80), (37, 48), skin),
        ((85, 72), (7, 3), hair), ((115, 72), (7, 3), hair), ((100, 106), (12, 3), (70, 70, 150)),
        ((100, 92), (6, 2), [0.6 * level for level in skin]),
    ]  # fmt: skip
    for centre, axes, colour in parts:
        cv2.ellipse(figure, centre, axes, 0, 0, 360, colour, -1, cv2.LINE_AA)
        cv2.ellipse(alpha, centre, axes, 0, 0, 360, 255, -1, cv2.LINE_AA)
    figure = cv2.convertScaleAbs(figure * (1 + 0.1 * smooth_noise(rng, (200, 200), 4))[..., None])
    height = rng.uniform(0.7, 1.3)
    left, width = rng.uniform(-0.1, 0.4), height / studio.aspect
    corners = np.array([[left, 1.02 - height], [left + width, 1.02 - height], [left + width, 1.02], [left, 1.02]])
    lay(rng, canvas, figure, corners * SIZE_PX, alpha=alpha)
