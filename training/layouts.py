"""Whole pages with fills, charts and photographs, each with a map of where those are."""

from dataclasses import dataclass, field
from itertools import pairwise

import cv2
import numpy as np
import PIL.Image
from numpy.random import Generator
from PIL import ImageDraw, ImageFont

from livescan.common.arrays import Image, Mask
from livescan.simulate.desks import any_colour, smooth_noise
from livescan.simulate.scenes.canvas import box, rounded
from livescan.simulate.scenes.marks import (
    Colour,
    any_ink,
    draw_artwork,
    draw_code,
    draw_diagram,
    draw_frame,
    handwrite,
    set_type,
)
from livescan.simulate.scenes.pictures import Pictures, random_view

LONG_SIDE_PX = 640
LEAST_PHOTO_SPREAD = 30  # a view with less, such as bare sky, could not be told from paper
Place = tuple[float, float, float, float]  # left, top, right and bottom, as shares of the page
WHOLE = (0.0, 0.0, 1.0, 1.0)


@dataclass(eq=False)
class Layout:
    """A page being made up, in layers."""

    rng: Generator
    pictures: Pictures
    stock: Colour
    base: Image  # the stock with its fills and pictures
    lightest_reversed: float  # on a darker ground the writing is light
    writing: Image = field(init=False)  # dark on white
    photos: Mask = field(init=False)
    labels: Mask = field(init=False)  # white, on a coloured stock

    def __post_init__(self) -> None:
        self.writing, self.photos = np.full_like(self.base, 255), np.zeros(self.base.shape[:2], np.uint8)
        self.labels = np.zeros_like(self.photos)

    @property
    def is_reversed(self) -> bool:
        return bool(np.dot(self.stock, (0.114, 0.587, 0.299)) < self.lightest_reversed)

    def printed(self) -> Image:
        dark = np.uint8(cv2.cvtColor(self.base, cv2.COLOR_BGR2GRAY) < self.lightest_reversed)
        light = cv2.add(self.base, cv2.multiply(255 - self.writing, 255 - self.base, scale=1 / 240))
        return cv2.copyTo(light, dark, cv2.multiply(self.base, self.writing, scale=1 / 255))

    def tint(self) -> Colour:
        """A fill, which is often barely darker than the stock."""
        rng, choice = self.rng, self.rng.random()
        if choice < 0.3:
            colour = (255 * (1 - np.exp(rng.uniform(np.log(0.035), np.log(0.35)))),) * 3
        elif choice < 0.62:
            colour = any_colour(rng, (228, 255), (0.05, 0.35))
        else:
            colour = any_colour(rng, (20, 255), (0, 0.1) if choice < 0.72 else (0.25, 1))
        return colour if max(self.stock) < 130 else tuple(np.multiply(colour, self.stock) / 255)

    def text(self, place: Place) -> None:
        rng = self.rng
        pitch = rng.uniform(6, 14) if rng.random() < 0.8 else rng.uniform(14, 60)
        set_type(rng, box(self.writing, *place), pitch, any_ink(rng), rng.choice([0.1, 0.9]))

    def notes(self, place: Place) -> None:
        rng, area = self.rng, box(self.writing, *place)
        pitch = int(rng.integers(12, 30) if rng.random() < 0.75 else rng.integers(30, 110))
        if rng.random() < 0.35:
            area[::pitch] = area[:, :: rng.choice([pitch, 999])] = any_colour(rng, (160, 240), (0, 0.3))
        ink = any_ink(rng) if rng.random() < 0.5 else any_colour(rng, (90, 220), (0.4, 1))
        if rng.random() < 0.3 and min(area.shape[:2]) > 40:
            draw_diagram(rng, area, ink)
        else:
            handwrite(rng, area, pitch, ink)

    def table(self, place: Place) -> None:
        """With a shaded head, stripes, columns or single cells, and with rules or without."""
        rng, area, colour = self.rng, box(self.base, *place), self.tint()
        high, wide, style = rng.integers(10, 45), rng.integers(28, 170), rng.integers(6)
        for row, column in np.ndindex(len(area) // high + 1, area.shape[1] // wide + 1):
            if (row == 0, row % 2, column % 3 == 0, rng.random() < 0.3, rng.random() < 0.8, False)[style]:
                cell = area[row * high : (row + 1) * high, column * wide : (column + 1) * wide]
                cell[:] = self.tint() if style in (3, 4) else colour
        rules = box(self.writing, *place)
        if rng.random() < 0.7:
            set_type(rng, rules, min(high, rng.uniform(9, 18)), any_ink(rng), ragged=0.9)
        if rng.random() < 0.7:
            rules[::high] = rules[:, ::wide] = rules[-1] = rules[:, -1] = any_ink(rng)

    def stripes(self, place: Place) -> None:
        """A list whose every other line is shaded, and whose last lines may be empty."""
        rng, area, rules = self.rng, box(self.base, *place), box(self.writing, *place)
        high, pale = int(rng.integers(8, 22)), np.multiply(self.stock, 1 - 0.04 * 5 ** rng.random())
        area[np.arange(len(area)) // high % 2 == 1] = pale if rng.random() < 0.6 else self.tint()
        if rng.random() < 0.6:
            area[:high] = self.tint()
        set_type(rng, rules[: int(len(rules) * rng.uniform(0.3, 1.3))], high, any_ink(rng), ragged=0.9)
        for lines in (np.s_[::high], np.s_[:, :: rng.integers(40, 200)]):
            if rng.random() < 0.6:
                rules[lines] = rng.uniform(20, 210)

    def panel(self, place: Place) -> None:
        rng, area = self.rng, box(self.base, *place)
        sheet = np.full_like(area, self.tint())
        if rng.random() < 0.15:
            ends = np.uint8([[self.tint(), self.tint() if rng.random() < 0.6 else self.stock]])
            sheet = cv2.resize(ends if rng.random() < 0.5 else ends.swapaxes(0, 1), area.shape[1::-1])
        inside = rounded(area.shape, min(int(rng.choice([0, 0, 5, 14])), min(area.shape[:2]) // 3)) > 0
        area[inside] = sheet[inside]
        box(self.writing, *place)[:] = 255
        if rng.random() < 0.7:
            self.text(_inset(place, rng.uniform(0.03, 0.2)))
        if rng.random() < 0.25:
            draw_frame(box(self.writing, *place), any_ink(rng), 1)

    def band(self, place: Place) -> None:
        """The head of a table, or a total: a line or two high, with bare paper below."""
        left, top, right, bottom = place
        bottom = min(top + self.rng.uniform(0.012, 0.06), bottom)
        self.panel((left if self.rng.random() < 0.7 else (left + right) / 2, top, right, max(bottom, top + 0.012)))
        if place[3] > bottom + 0.03:
            area = box(self.writing, left, bottom + 0.01, right, place[3])
            set_type(self.rng, area, self.rng.uniform(8, 16), any_ink(self.rng), ragged=0.9)
            area[:: self.rng.integers(12, 30)] = self.rng.uniform(120, 255)

    def chart(self, place: Place) -> None:
        rng, area, colour = self.rng, box(self.base, *place), self.tint()
        area = area if rng.random() < 0.6 else area.swapaxes(0, 1)
        pitch, share = int(rng.integers(8, 60)), rng.uniform(0.5, 1)
        for left in range(0, area.shape[1], pitch):
            area[int(rng.random() * len(area)) :, left : left + int(share * pitch)] = colour
            colour = self.tint() if rng.random() < 0.3 else colour

    def shapes(self, place: Place) -> None:
        """Logos, pies, bubbles and bullets; or a broad marker's strokes."""
        rng, area = self.rng, box(self.base, *place)
        canvas, size = area.copy(), np.array(area.shape[1::-1])
        for _ in range(rng.integers(1, 7)):
            centre, reach = rng.uniform(0.2, 0.8, 2) * size, rng.uniform(0.05, 0.5) * size.min() + 3
            corners, choice = (centre + rng.normal(0, reach, (rng.integers(3, 7), 2))).astype(np.int32), rng.random()
            if choice < 0.45:
                arc = int(rng.choice([360, rng.integers(60, 300)]))
                cv2.ellipse(canvas, centre.astype(int).tolist(), [int(reach)] * 2, 0, 0, arc, self.tint(), -1, 16)
            elif choice < 0.7:
                cv2.fillConvexPoly(canvas, cv2.convexHull(corners), any_colour(rng, (40, 250), (0.3, 1)), 16)
            else:
                ink = any_colour(rng, (20, 240), (0.3, 1))
                cv2.polylines(canvas, [corners], False, ink, int(rng.integers(4, 18)), cv2.LINE_AA)
        area[:] = canvas

    def headline(self, place: Place) -> None:
        rng, area = self.rng, box(self.base, *place)
        canvas, scale = area.copy(), rng.uniform(0.6, 1.4) * min(len(area), 110) / 30
        ink = self.tint() if rng.random() < 0.5 else any_ink(rng)
        for weight in range(int(scale * rng.uniform(1, 3)) + 1):
            word = "".join(np.random.default_rng(len(area)).choice(list("ABDEGHKMORSWaemn08 "), 12))
            cv2.putText(canvas, word, (weight, int(0.85 * len(area)) - weight // 2), 0, scale, ink, 3, cv2.LINE_AA)
        area[:] = canvas

    def photo(self, place: Place) -> None:
        rng, area = self.rng, box(self.base, *place)
        views = (self._any_view(area.shape[1::-1]) for _ in range(3))
        picture = max(views, key=lambda view: min(view[::8, ::8, 1].std(), LEAST_PHOTO_SPREAD))
        if rng.random() < 0.35:
            picture = cv2.cvtColor(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
        curve = (np.arange(256) / 255) ** np.exp(rng.normal(-0.2, 0.4)) * (255 - (haze := 110 * rng.random() ** 4))
        picture = cv2.transform(cv2.LUT(picture, np.uint8(curve + haze)), np.eye(3) * rng.uniform(0.82, 0.96))
        inside = np.ones(area.shape[:2], bool)
        if place != WHOLE and rng.random() < 0.2:  # cut out, as a product in a leaflet is
            y, x = np.ogrid[-1 : 1 : len(area) * 1j, -1 : 1 : area.shape[1] * 1j]
            inside = np.hypot(x, y) + rng.uniform(0, 0.2) * smooth_noise(rng, area.shape[1::-1], 3, 3) < 0.85
        area[inside], box(self.photos, *place)[inside], box(self.writing, *place)[inside] = picture[inside], 255, 255

    def _any_view(self, size: tuple[int, int]) -> Image:
        rng, real = self.rng, self.pictures.real_photos
        if not real or rng.random() > 0.75:
            return cv2.resize(self.pictures.photo(rng), size, interpolation=cv2.INTER_CUBIC)
        picture = random_view(rng, real[rng.integers(len(real))], size, 0.65)
        return np.ascontiguousarray(picture[..., rng.permutation(3)]) if rng.random() < 0.3 else picture

    def artwork(self, place: Place) -> None:
        draw_artwork(self.rng, box(self.base, *place))

    def code(self, place: Place) -> None:
        draw_code(self.rng, box(self.writing, *place))

    def highlights(self) -> None:
        rng, size = self.rng, np.array(self.base.shape[1::-1])
        marked = np.full_like(self.base, 255)
        for _ in range(rng.integers(1, 9)):
            start, run = rng.uniform(0.05, 0.85, 2) * size, np.array([rng.uniform(20, 350), rng.normal(0, 3)])
            colour = any_colour(rng, (235, 255), (0.15, 0.7))
            cv2.line(marked, *np.array([start, start + run], int).tolist(), colour, int(rng.integers(6, 14)), 16)
        self.base[:] = cv2.multiply(self.base, marked, scale=1 / 255)

    def watermark(self) -> None:
        rng, (height, width) = self.rng, self.base.shape[:2]
        letters = PIL.Image.new("L", (width, height))
        word, size_px = "".join(rng.choice(list("ABCDEFKLMNOPRSTVY"), rng.integers(3, 9))), rng.uniform(50, 240)
        font, place = ImageFont.load_default(size_px), (width * rng.uniform(0.4, 0.6), height * rng.uniform(0.3, 0.7))
        ImageDraw.Draw(letters).text(place, word, 255, font, "mm", stroke_width=int(size_px * 0.05 * rng.random()))
        cover = np.asarray(letters.rotate(rng.choice([0, rng.uniform(25, 60)]), PIL.Image.Resampling.BILINEAR))
        depth = rng.uniform(0.05, 0.3) * (1 if rng.random() < 0.7 else rng.random(3))
        self.base[:] = self.base * (1 - cover[..., None] / 255 * depth)

    def river(self) -> None:
        """Or a road, or a brush's stroke: it winds in from the edge as a shadow may."""
        rng, size = self.rng, np.array(self.base.shape[1::-1])
        colour = self.tint() if rng.random() < 0.5 else any_ink(rng)
        heading = rng.uniform(0, 7) + np.cumsum(cv2.blur(rng.normal(0, 0.35, (80, 1)), (1, 5)))
        path = np.cumsum(9 * np.c_[np.cos(heading), np.sin(heading)], 0)
        path += rng.uniform(0.2, 0.8, 2) * size - path[40]
        weights = rng.uniform(5, 30) * np.exp(0.3 * smooth_noise(rng, (len(path), 1), 5, 0)[0])
        for (start, end), weight in zip(pairwise(path.astype(int).tolist()), weights, strict=False):
            cv2.line(self.base, start, end, colour, int(weight) + 1, cv2.LINE_AA)

    def label(self) -> None:
        rng = self.rng
        left, top = rng.uniform(0.05, 0.65), rng.uniform(0.05, 0.85)
        place = left, top, left + rng.uniform(0.1, 0.35), min(top + rng.uniform(0.04, 0.18), 0.98)
        box(self.base, *place)[:], box(self.labels, *place)[:], box(self.photos, *place)[:] = 245, 255, 0
        if rng.random() < 0.7:
            box(self.writing, *place)[:] = 255
            self.text(_inset(place, rng.uniform(0.05, 0.3)))

    def fade(self) -> None:
        """As pencil, or an old till receipt."""
        self.writing[:] = 255 - cv2.convertScaleAbs(255 - self.writing, alpha=self.rng.uniform(0.15, 0.6))

    def rim(self) -> None:
        """Desk that the crop let in."""
        rng = self.rng
        desk, stack = self.pictures.backdrop(rng, (96, 96)), np.dstack([self.base, self.writing])
        for turn in rng.integers(4, size=rng.integers(1, 4)):
            side = np.rot90(stack, turn)[:40]
            depths = rng.uniform(1, 7) * smooth_noise(rng, (side.shape[1], 1), rng.integers(3), 0) + rng.uniform(0, 4)
            outside = np.arange(len(side))[:, None] < depths
            side[..., :3][outside], side[..., 3:][outside] = cv2.resize(desk, side.shape[1::-1])[outside], 255
        self.base[:], self.writing[:] = stack[..., :3], stack[..., 3:]


BLOCKS = (
    Layout.text, Layout.notes, Layout.table, Layout.panel, Layout.chart, Layout.shapes, Layout.headline, Layout.photo,
    Layout.artwork, Layout.code, Layout.band, Layout.stripes, None,
)  # fmt: skip
MIXES = {  # the weights of the blocks, and the share of pages
    (8, 0, 0, 0, 0, 0, 0.3, 0, 0, 0.4, 0, 0, 2): 0.13,
    (0, 8, 0, 0, 0, 0.2, 0, 0, 0, 0, 0, 0, 1): 0.13,
    (1, 1, 0, 0, 0, 0, 0, 0.2, 0, 0, 0, 0, 6): 0.05,
    (6, 0.3, 2, 2, 1, 1, 1, 2.5, 0.3, 0.4, 0.5, 0.5, 1): 0.27,
    (1, 0, 5, 3, 0.3, 0.3, 0.5, 0.2, 0, 0.2, 1, 2, 1): 0.14,
    (2, 0, 1.5, 0, 0, 0.3, 0.3, 0, 0, 0.2, 3, 2, 4): 0.18,
    (1, 0, 0.3, 2, 0.5, 1, 2, 4, 1, 0.2, 0, 0, 1): 0.1,
}


def any_layout(rng: Generator, pictures: Pictures) -> Layout:
    """Anything from a bare letter to a leaflet, a dark menu or a photograph."""
    aspect, choice = rng.choice([0.707, 0.707, 0.707, 0.773, 1.414, 1.6, rng.uniform(0.28, 1)]), rng.random()
    stock = any_colour(rng, (232, 250), (0, 0.08))
    lightest_reversed = rng.uniform(70, 150)
    if choice < 0.11:
        stock, lightest_reversed = any_colour(rng, (150, 245), (0.12, 0.95)), 50
    elif choice < 0.18:
        stock = any_colour(rng, (15, 84)) if choice < 0.15 else any_colour(rng, (90, 225), (0.3, 1))
        lightest_reversed = max(np.dot(stock, (0.114, 0.587, 0.299)) + 10, 85)
    width, height = (LONG_SIDE_PX * np.array([min(aspect, 1), min(1 / aspect, 1)])).astype(int)
    page = Layout(rng, pictures, stock, np.full((height, width, 3), stock, np.uint8), lightest_reversed)
    weights = np.array(list(MIXES)[rng.choice(len(MIXES), p=list(MIXES.values()))])
    if rng.random() < 0.03:
        page.photo(WHOLE)
        page.text((0.1, (top := rng.uniform(0, 0.8)), 0.9, top + 0.2 * rng.random() ** 3))
        return page
    for place in _places(rng):
        if block := BLOCKS[rng.choice(len(BLOCKS), p=weights / weights.sum())]:
            block(page, place)
    if weights[3] and rng.random() < 0.4:
        _bleed(page)
    if choice < 0.18 and rng.random() < (0.5 if choice < 0.11 else 0.2):
        page.label()
    touches = (0.1, page.highlights), (0.07, page.watermark), (0.04, page.river), (0.12, page.fade), (0.3, page.rim)
    for chance, touch in touches:
        if rng.random() < chance:
            touch()
    return page


def _places(rng: Generator) -> list[Place]:
    side, top, end = rng.uniform(0.02, 0.14, 3)
    places = []
    while top < 0.95 - end:
        bottom = min(top + rng.uniform(0.05, rng.choice([0.25, 0.6, 1.5])), 1 - end)
        splits = [side, *np.sort(rng.uniform(0.25, 0.75, rng.choice([0, 0, 0, 1, 1, 2]))), 1 - side]
        places += [(a, top, b - 0.02, bottom) for a, b in pairwise(splits) if b - a > 0.08]
        top = bottom + rng.uniform(0, 0.04)
    return places


def _bleed(page: Layout) -> None:
    """A band or a photograph that runs off the page."""
    rng, is_photo = page.rng, page.rng.random() < 0.5
    depth = rng.uniform(0.15, 0.88) if is_photo else rng.uniform(0.03, rng.choice([0.12, 0.3]))
    start = rng.uniform(0, 1 - depth) * (rng.random() < 0.2)
    near, far = (start, start + depth) if rng.random() < 0.6 else (1 - start - depth, 1 - start)
    part = rng.choice([1, 1, rng.uniform(0.3, 1)])
    place = (0.0, near, part, far) if rng.random() < 0.75 else (near, 0.0, far, part)
    (page.photo if is_photo else page.panel)(place)


def _inset(place: Place, share: float) -> Place:
    left, top, right, bottom = place
    across, down = share * (right - left), share * (bottom - top)
    return left + across, top + down, right - across, bottom - down
