"""Small pieces of printed and written paper, in colour: every kind of mark that a page may hold."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import PIL.Image
from numpy.random import Generator
from PIL import ImageDraw

from livescan.common.arrays import Gray, Image
from livescan.simulate.desks import any_colour, smooth_noise
from livescan.simulate.printing import scribble
from livescan.simulate.scenes.pictures import Pictures
from training.lettering import ALPHABETS, any_word, font_at, fonts_for

DPI = 400
SIDE_PX = 768
SCRIPTS = {"prose": 0.56, "capitals": 0.07, "figures": 0.16} | dict.fromkeys(ALPHABETS, 0.02) | {"han": 0.07}
SIGNS = list(".,.,.,:;-/()%!?'\"+=*#@&$")


@dataclass(frozen=True)
class Press:
    printed: tuple[Path, ...]
    written: tuple[Path, ...]
    pictures: Pictures

    def specimen(self, rng: Generator) -> Image:
        """What the paper sends back of white light, at `DPI`. Bare paper is 255."""
        paper, ground = np.full((SIDE_PX, SIDE_PX, 3), 255, np.uint8), rng.random()
        left, top = np.maximum(rng.integers(-400, 500, 2), 0)
        panel = paper[top : top + rng.integers(150, 900), left : left + rng.integers(250, 900)]
        if ground < 0.14:
            panel[:] = any_colour(rng, (170, 250), (0, 0.6))
        elif ground < 0.19:
            panel[:] = any_colour(rng, (10, 150))
        for chance, marks in ((0.82, self._text), (0.2, self._handwriting), (0.25, _rules), (0.08, _drawing)):
            if rng.random() < chance:
                _print(paper, marks(rng), _ink(rng, by_hand=marks == self._handwriting))
        if rng.random() < 0.06:
            _print(paper, self._stamp(rng), any_colour(rng, (130, 220), (0.5, 0.9)))
        if 0.19 <= ground < 0.29:
            panel[:] = cv2.resize(self.pictures.photo(rng), panel.shape[1::-1], interpolation=cv2.INTER_CUBIC)
        elif 0.29 <= ground < 0.34:
            panel[:] = _code(rng)[: len(panel), : panel.shape[1], None]
        return paper

    def plain(self, rng: Generator) -> Image:
        """Black words or figures in a body size."""
        paper = np.full((SIDE_PX, SIDE_PX, 3), 255, np.uint8)
        marks = self._text(rng, points=rng.uniform(7.5, 13), script="prose" if rng.random() < 0.7 else "figures")
        _print(paper, marks, (35 * rng.random() ** 2,) * 3)
        return paper

    def receipt(self, rng: Generator) -> Image:
        """From a thermal head, which fades in streaks, or from a head of pins."""
        script = str(rng.choice(["figures", "capitals", "prose", "han"]))
        marks, is_pins = self._text(rng, points=rng.uniform(7, 13), script=script), rng.random() < 0.3
        dots = round(SIDE_PX * (rng.uniform(75, 120) if is_pins else 203) / DPI)
        marks = cv2.compare(cv2.resize(marks, (dots, dots), interpolation=cv2.INTER_AREA), 100, cv2.CMP_GT)
        if is_pins:
            pin = cv2.circle(np.zeros((9, 9), np.uint8), (4, 4), int(rng.integers(3, 5)), 255, -1)
            marks = cv2.resize(np.kron(marks // 255, pin), (SIDE_PX, SIDE_PX), interpolation=cv2.INTER_AREA)
        else:
            marks = cv2.blur(cv2.resize(marks, (SIDE_PX, SIDE_PX), interpolation=cv2.INTER_NEAREST), (2, 2))
        streaks = smooth_noise(rng, (SIDE_PX, SIDE_PX), rng.uniform(5, 120), 0) + 0.7 * _wobble(rng, 4)
        fading = np.clip(rng.uniform(0.2, 1) * (1 + rng.uniform(0.05, 0.45) * streaks), 0.03, 1)
        paper = np.full((SIDE_PX, SIDE_PX, 3), 255, np.uint8)
        _print(paper, cv2.convertScaleAbs(marks * fading), (25, 25, 25))
        return paper

    def _text(self, rng: Generator, fonts: tuple[Path, ...] = (), points: float = 0, script: str = "") -> Gray:
        script = script or str(rng.choice(list(SCRIPTS), p=list(SCRIPTS.values())))
        if not (able := fonts_for(script, fonts or self.printed)):
            script, able = "prose", fonts_for("prose", fonts or self.printed)
        path = able[rng.integers(len(able))]
        points = points or (rng.uniform(6.5, 12.5) if rng.random() < 0.85 else rng.uniform(12, 32))
        size_px, sheet = round(points / 72 * DPI), PIL.Image.new("L", (SIDE_PX, SIDE_PX))
        filled, leading = rng.choice([1, 1, 0.9, 0.5]), size_px * (1.1 + rng.exponential(0.3))
        for top in np.arange(-rng.uniform(0, size_px), SIDE_PX, leading):
            words = [_spelt(rng, any_word(rng, script, path), script) for _ in range(1 + 620 // size_px)]
            line = " ".join(word if rng.random() < filled else " " * 8 for word in words)[: 2400 // size_px]
            ImageDraw.Draw(sheet).text((rng.uniform(-size_px, size_px), top), line, 255, font_at(path, size_px))
        turn = cv2.getRotationMatrix2D((SIDE_PX / 2,) * 2, rng.normal(0, 0.5), 1)
        turn[0, 0] *= rng.uniform(0.9, 1.1)
        return cv2.warpAffine(np.asarray(sheet), turn, (SIDE_PX, SIDE_PX))

    def _handwriting(self, rng: Generator) -> Gray:
        """Ballpoint or pencil, whose line varies in weight."""
        if rng.random() < 0.6:
            marks = self._text(rng, self.written, rng.uniform(12, 26))
        else:
            marks, pitch = np.zeros((SIDE_PX, SIDE_PX), np.uint8), rng.uniform(90, 220)
            for top in np.arange(rng.uniform(-50, 200), SIDE_PX, pitch):
                line = scribble(
                    int(rng.integers(10**6)), (rng.uniform(-50, 300), top, rng.uniform(600, 900), top + 0.7 * pitch)
                )
                cv2.polylines(marks, [line.astype(np.int32)], False, 255, int(rng.integers(3, 9)), cv2.LINE_AA)
        x, y = np.meshgrid(*[np.arange(SIDE_PX, dtype=np.float32)] * 2)
        marks = cv2.remap(marks, x + 3 * _wobble(rng, 20), y + 3 * _wobble(rng, 20), cv2.INTER_LINEAR)
        return cv2.convertScaleAbs(marks * np.clip(0.9 + 0.13 * _wobble(rng, 30), 0, 1))

    def _stamp(self, rng: Generator) -> Gray:
        marks = self._text(rng, points=rng.uniform(12, 28))
        ring = cv2.circle(np.zeros_like(marks), (SIDE_PX // 2,) * 2, int(rng.integers(200, 380)), 255, -1)
        marks = (marks & ring) | cv2.morphologyEx(ring, cv2.MORPH_GRADIENT, np.ones((11, 11), np.uint8))
        marks = cv2.warpAffine(marks, cv2.getRotationMatrix2D((384, 384), rng.normal(0, 25), 1), (SIDE_PX, SIDE_PX))
        return cv2.convertScaleAbs(marks * np.clip(0.75 + 0.25 * _wobble(rng, 40), 0, 1))


def _spelt(rng: Generator, word: str, script: str) -> str:
    """Often shuffled, so that no language is learned and then guessed at."""
    if script == "figures" or rng.random() < 0.6:
        word = "".join(rng.permutation(list(word)))
    return word + str(rng.choice(SIGNS)) if script not in ALPHABETS and rng.random() < 0.12 else word


def _ink(rng: Generator, *, by_hand: bool) -> tuple[float, ...]:
    choice = rng.random()
    if choice < (0.2 if by_hand else 0.74):
        return (35 * rng.random() ** 2,) * 3
    if choice < (0.45 if by_hand else 0.84):
        return (rng.uniform(60, 195),) * 3
    if by_hand and choice < 0.85:
        return rng.uniform(120, 200), rng.uniform(30, 90), rng.uniform(15, 70)
    return any_colour(rng, (70, 230), (0.5, 1))


def _print(paper: Image, marks: Gray, ink: tuple[float, ...]) -> None:
    """Ink darkens what is beneath it. On a dark ground the letters are left white."""
    inked, dark = (
        cv2.transform(paper, np.diag(ink) / 255),
        cv2.blur(cv2.cvtColor(paper, cv2.COLOR_BGR2GRAY), (61, 61)) < 90,
    )
    inked = cv2.copyTo(np.full_like(paper, 245), dark.view(np.uint8), inked)
    cover = marks * np.float32(1 / 255)
    paper[:] = cv2.blendLinear(inked, paper, cover, 1 - cover)


def _rules(rng: Generator) -> Gray:
    marks = np.zeros((SIDE_PX, SIDE_PX), np.uint8)
    for canvas in (marks, marks.T):
        weight, level = rng.integers(2, rng.choice([5, 16])), rng.choice([255, 255 * 0.07 ** rng.random()])
        for top in range(rng.integers(300), SIDE_PX * (rng.random() < 0.7), rng.integers(70, 600)):
            canvas[top : top + weight] = level * (np.arange(SIDE_PX) % 22 < rng.choice([22, 22, 22, 6]))
    return marks


def _drawing(rng: Generator) -> Gray:
    marks = np.zeros((SIDE_PX, SIDE_PX), np.uint8)
    for _ in range(rng.integers(5, 60)):
        centre, size = rng.integers(SIDE_PX, size=2), rng.integers(3, rng.choice([25, 90, 400]), size=2)
        weight = int(rng.choice([2, 3, 5, 8, -1 if size.max() < 90 else 3]))
        if rng.random() < 0.5:
            cv2.line(marks, centre.tolist(), (centre + size * rng.choice([-2, 2], 2)).tolist(), 255, abs(weight), 16)
        else:
            cv2.ellipse(marks, centre.tolist(), size.tolist(), rng.uniform(0, 360), 0, 360, 255, weight, cv2.LINE_AA)
    return marks


def _code(rng: Generator) -> Gray:
    cells = int(rng.integers(25, 130))
    bits = np.uint8(rng.random((1 if rng.random() < 0.5 else cells, cells)) < 0.5)
    return cv2.resize(15 + 240 * bits, (SIDE_PX, SIDE_PX), interpolation=cv2.INTER_NEAREST)


def _wobble(rng: Generator, bumps: int) -> Gray:
    return smooth_noise(rng, (SIDE_PX, SIDE_PX), bumps)
