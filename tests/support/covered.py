"""Pages seen square on, with artwork that runs off their edges and things that lie over them."""

import functools
from dataclasses import dataclass

import cv2
import numpy as np

from livescan.geometry.quad import rectangle
from livescan.simulate import printing
from livescan.simulate.camera import expose, lay, soften
from livescan.simulate.desks import KINDS, any_colour, desk
from livescan.simulate.hands import draw_hand
from livescan.simulate.scenes.pictures import Pictures

ARTWORKS = ("band", "sidebar", "photo", "corner-photo", "full-photo", "disc", "tabs", "wedge", "frame", "rules")
THINGS = ("thumb", "fingers", "glove", "clip", "pen")
SKIN, BLACK = (120, 150, 215), (25, 25, 25)
MARGIN_MM = 15


@dataclass
class Scene:
    """A sheet of A4 on a desk. `put` lays things on it, and `picture` is what the camera then sees."""

    canvas: np.ndarray
    corners: np.ndarray
    px_per_mm: float
    rng: np.random.Generator

    def __post_init__(self):
        self.bare = self.canvas.copy()
        self.hidden = np.zeros(self.canvas.shape[:2], bool)
        self.page = cv2.fillConvexPoly(np.zeros(self.hidden.shape, np.uint8), np.int32(self.corners + 0.5), 1) > 0
        across, down = np.meshgrid(
            *(np.linspace(-0.5, 0.5, side, dtype=np.float32) for side in self.hidden.shape[::-1])
        )
        slope = self.rng.uniform(-0.2, 0.2, 2).tolist()
        self._lamp = cv2.merge([0.9 + slope[0] * across + slope[1] * down - 0.1 * across**2] * 3)

    def put(self, thing, tip_mm, angle_deg, tone=0.3):
        """At angle 0 it points up the page. `tip_mm` is from the page's top left."""
        tip = self.corners[0] + np.multiply(tip_mm, self.px_per_mm)
        if thing in ("clip", "pen"):
            self.hidden |= self._draw_tool(thing, tip, angle_deg)
            return self
        skin = (
            draw_hand(self.canvas, tip, angle_deg, 170 * self.px_per_mm, tone=tone, thumb_only=thing != "fingers") > 0
        )
        if thing == "glove":
            self.canvas[skin] = self.canvas[skin][:, ::-1]
        self.hidden |= skin
        return self

    def put_anywhere(self, thing, depth_mm):
        """Reaching so far in from a random place on a random side."""
        side, along = self.rng.integers(4), self.rng.uniform(0.15, 0.85)
        tips = [
            (210 * along, 297 - depth_mm),
            (depth_mm, 297 * along),
            (210 * along, depth_mm),
            (210 - depth_mm, 297 * along),
        ]
        slant_deg = self.rng.uniform(-35, 35) * (thing != "clip")
        return self.put(thing, tips[side], 90 * side + slant_deg, self.rng.random())

    def picture(self, noise=1.5):
        return self._seen(self.canvas, noise)

    def uncovered(self, noise=1.5):
        """The picture with nothing on the page."""
        return self._seen(self.bare, noise)

    def crop(self, image):
        """The page alone, without its blurred edge."""
        (left, top), (right, bottom) = np.int32(self.corners[[0, 2]] + 0.5)
        return image[top + 2 : bottom - 2, left + 2 : right - 2].copy()

    def erased(self, covers):
        mask = np.zeros(self.hidden.shape, np.uint8)
        for outline in covers:
            cv2.fillPoly(mask, [np.int32(np.rint(outline))], 1)
        return mask > 0

    def _seen(self, canvas, noise):
        lit = cv2.multiply(soften(canvas, 0.2 * self.px_per_mm), self._lamp, dtype=cv2.CV_8U)
        return expose(lit, np.random.default_rng(0), noise=noise)

    def _draw_tool(self, thing, tip, angle_deg):
        if thing == "pen":
            outline_mm = [(0, 0), (4.5, 14), (4.5, 140), (-4.5, 140), (-4.5, 14)]
        else:
            outline_mm = [(-16, 0), (16, 0), (16, 24), (-16, 24)]
        turn = cv2.getRotationMatrix2D((0, 0), angle_deg, self.px_per_mm)[:, :2]
        shape = cv2.fillConvexPoly(np.zeros(self.hidden.shape, np.uint8), np.int32(outline_mm @ turn + tip), 255)
        soft = cv2.blur(shape, (round(4 * self.px_per_mm),) * 2)[..., None] / np.float32(255)
        self.canvas[:] = self.canvas * (1 - 0.35 * soft)
        self.canvas[shape > 0] = (np.array(any_colour(self.rng, (25, 110), (0, 1))) * (0.5 + 0.5 * soft))[shape > 0]
        return shape > 0


def scene(seed=0, *, artwork=None, desk_kind=None, colour=None, dpi=75, pictures=Pictures(), has_text=True):  # noqa: B008
    """`colour` is the artwork's: BGR, "desk" for the desk's own, or None for any."""
    rng, px_per_mm = np.random.default_rng(seed), dpi / 25.4
    sheet = (_prose(seed % 3, dpi) if has_text else printing.blank(dpi=dpi).image).copy()
    margin_px = round(MARGIN_MM * px_per_mm)
    size = (sheet.shape[1] + 2 * margin_px, sheet.shape[0] + 2 * margin_px)
    if pictures.real_desks:
        canvas = pictures.backdrop(rng, size)
    else:
        canvas = desk(rng, size, desk_kind or KINDS[seed % len(KINDS)])
    if artwork:
        colour = np.divide(cv2.mean(canvas)[:3], 0.88).clip(0, 255).tolist() if colour == "desk" else colour
        _print_artwork(sheet, artwork, colour or any_colour(rng, (30, 240), (0.2, 1)), pictures.photo(rng), rng)
    corners = rectangle(*sheet.shape[1::-1]) + margin_px
    lay(canvas, sheet, corners, quick=True)
    return Scene(canvas, corners, px_per_mm, rng)


@functools.cache
def _prose(seed, dpi):
    return printing.prose(seed, dpi=dpi).image


def _print_artwork(sheet, artwork, colour, photo, rng):
    height, width = sheet.shape[:2]
    x, y = int(rng.uniform(0.25, 0.6) * width), int(rng.uniform(0.2, 0.6) * height)
    if artwork == "band":
        sheet[: height // 6] = colour
        cv2.putText(sheet, "Annual report", (width // 3, height // 10), 0, width / 600, (255, 255, 255), 2, cv2.LINE_AA)
    elif artwork == "sidebar":
        sheet[:, : x // 2] = colour
    elif artwork == "disc":
        cv2.circle(sheet, (0, y), int(rng.uniform(0.05, 0.25) * width), colour, -1, cv2.LINE_AA)
    elif artwork == "tabs":
        for top in range(y, height - height // 10, height // 6):
            sheet[top : top + height // 14, -width // 16 :] = colour
    elif artwork == "wedge":
        cv2.fillConvexPoly(sheet, np.array([(-1, -1), (x, -1), (-1, y // 2)]), colour, cv2.LINE_AA)
    elif artwork == "rules":
        sheet[:: height // 35] = sheet[:, :: width // 8] = np.minimum(colour, 150)
    elif artwork == "frame":
        cv2.rectangle(sheet, (0, 0), (width, height), colour, width // 12)
    else:
        area = {"photo": np.s_[y : y + height // 4, :x], "corner-photo": np.s_[y:, x:], "full-photo": np.s_[:]}[artwork]
        sheet[area] = cv2.resize(photo, sheet[area].shape[1::-1], interpolation=cv2.INTER_CUBIC)
