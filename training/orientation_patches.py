"""Small pictures of upright writing, in many scripts and hands, for the network that tells which way is up."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw

from training.lettering import EVERY_ALPHABET, MORE_ALPHABETS, RARE_ALPHABETS, any_word, font_at, fonts_for, letters_in
from training.real_specimens import RealSpecimens

PATCH_PX = 48
SHEET_PX = 384
FONT_PX = 28
SHARES = {"prose": 25, "capitals": 10, "figures": 7, "han": 11, "kana": 2, "none": 5, "music": 1}
SHARES |= dict.fromkeys(("accented", "cyrillic", "greek", "hebrew", "arabic", "devanagari"), 1.7)
SHARES |= dict.fromkeys(MORE_ALPHABETS, 0.8) | dict.fromkeys(RARE_ALPHABETS, 0.55)
SHARES |= {"cyrillic": 6, "hangul": 3, "armenian": 2.5}
# In these, more strokes hang below the line than rise above it, as in Latin print that is upside down.
COMMON_LETTERS = {"cyrillic": "оеаинтсрвлкмдпуя", "armenian": "անրեիուկտմյգդղպ", "greek": "αοιετσνηυρπκμ"}
MIRRORED_SHARE = 0.08
UNSPACED = ("han", "kana")


@lru_cache(maxsize=50_000)
def _glyphs(path: Path, word: str) -> np.ndarray:
    picture = Image.new("L", (int(font_at(path, FONT_PX).getlength(word)) + 6, 2 * FONT_PX))
    ImageDraw.Draw(picture).text((3, 1.4 * FONT_PX), word, 255, font_at(path, FONT_PX), anchor="ls")
    return np.asarray(picture)


def _words(rng: np.random.Generator, script: str, font: Path) -> Iterator[str]:
    """Each sheet favours other letters, as each language does, so that their shapes count for more than their mix."""
    letters = list(letters_in(script, font)) if script in EVERY_ALPHABET else []
    is_common = np.array([letter in COMMON_LETTERS.get(script, "") for letter in letters])
    chances = rng.dirichlet(0.3 + is_common) if letters else None
    while True:
        if script in UNSPACED and rng.random() < 0.2:
            yield any_word(rng, "figures", font)
        elif 0 < len(letters) < 200:
            yield "".join(rng.choice(letters, rng.integers(2, 9), p=chances))
        elif letters:
            yield "".join(letters[index] for index in rng.integers(len(letters), size=rng.integers(2, 6)))
        else:
            yield any_word(rng, script, font)


def _write(rng: np.random.Generator, sheet: np.ndarray, script: str, font: Path, wobble_px: int) -> None:
    leading_px, filled = FONT_PX * (1 + rng.exponential(0.5)), rng.choice([1, 1, 0.8, 0.5])
    words = _words(rng, script, font)
    for top in np.arange(wobble_px, SHEET_PX - 2 * FONT_PX - wobble_px, leading_px):
        left = int(rng.integers(30))
        while left < SHEET_PX:
            glyphs = _glyphs(font, next(words))[:, : SHEET_PX - left]
            row = int(top + rng.integers(-wobble_px, wobble_px + 1))
            if rng.random() < filled:
                sheet[row : row + len(glyphs), left : left + glyphs.shape[1]] |= glyphs
            left += glyphs.shape[1] + (0 if script in UNSPACED else int(rng.integers(2, 10)))


def _write_columns(rng: np.random.Generator, sheet: np.ndarray, script: str, font: Path) -> None:
    """From top to bottom, as Chinese and Japanese books are set."""
    for left in range(0, SHEET_PX - 2 * FONT_PX, int(FONT_PX * rng.uniform(1.3, 2))):
        for top in range(0, SHEET_PX - 2 * FONT_PX, FONT_PX + 1):
            glyph = _glyphs(font, any_word(rng, script, font)[0])
            sheet[top : top + len(glyph), left : left + glyph.shape[1]] |= glyph


def _write_music(rng: np.random.Generator, sheet: np.ndarray) -> None:
    """Staves and notes, which look the same upside down."""
    space, step, beamed = int(rng.integers(7, 14)), int(rng.integers(18, 60)), rng.choice([0, 0.3, 0.7])
    for top in range(int(rng.integers(40)), SHEET_PX, space * int(rng.integers(8, 13))):
        for line in range(5):
            cv2.line(sheet, (0, top + line * space), (SHEET_PX, top + line * space), int(rng.integers(130, 256)))
        for x in range(int(rng.integers(step)), SHEET_PX, step):
            y, way = top + int(rng.integers(-1, 10)) * space // 2, int(rng.choice([-1, 1]))
            head = (round(0.65 * space), round(0.45 * space))
            cv2.ellipse(sheet, (x, y), head, -20, 0, 360, 255, int(rng.choice([-1, -1, -1, 2])), cv2.LINE_AA)
            tip = (x + way * head[0], y - way * round(3.3 * space))
            cv2.line(sheet, (tip[0], y), tip, 255, int(rng.integers(1, 3)))
            if rng.random() < beamed:
                cv2.line(sheet, tip, (tip[0] + way * step, tip[1] + int(rng.integers(-6, 7))), 255, space // 2)


def _from_a_till(rng: np.random.Generator, sheet: np.ndarray) -> np.ndarray:
    """In coarse dots, with some of the head's dots dead and the rest faded in patches."""
    dots = int(SHEET_PX / rng.uniform(1.1, 1.9))
    coarse = cv2.resize(sheet, (dots, dots), interpolation=cv2.INTER_AREA) > rng.uniform(70, 130)
    coarse[:, rng.random(dots) < rng.uniform(0, 0.15)] = False
    strength = np.clip(1 + rng.uniform(0, 0.5) * _smooth_noise(rng, int(rng.integers(8, 120))), 0, 1)
    return np.uint8(255 * strength * cv2.resize(np.float32(coarse), (SHEET_PX,) * 2))


def _doodle(rng: np.random.Generator, sheet: np.ndarray) -> None:
    """Marks that have no up, so that the network learns to say nothing about them."""
    if rng.random() < 0.4:
        field = _smooth_noise(rng, int(rng.integers(6, 90)))
        sheet |= np.uint8(np.clip((field - rng.uniform(-1, 1)) * rng.uniform(60, 600), 0, 255))
    for _ in range(rng.integers(3, 50)):
        centre, size = rng.integers(SHEET_PX, size=2), rng.integers(2, rng.choice([12, 30, 120]), size=2)
        width = int(rng.choice([-1, 1, 2, 3]))
        if rng.random() < 0.4:
            cv2.rectangle(sheet, centre.tolist(), (centre + size).tolist(), 255, width)
        else:
            angle, sweep = rng.uniform(0, 360), rng.choice([120, 360])
            cv2.ellipse(sheet, centre.tolist(), size.tolist(), angle, 0, int(sweep), 255, width, cv2.LINE_AA)


def _smooth_noise(rng: np.random.Generator, cells: int) -> np.ndarray:
    return cv2.resize(rng.standard_normal((cells, cells), np.float32), (SHEET_PX,) * 2, interpolation=cv2.INTER_CUBIC)


def _sheet(rng: np.random.Generator, printed: tuple[Path, ...], written: tuple[Path, ...]) -> np.ndarray:
    script = str(rng.choice(list(SHARES), p=np.divide(list(SHARES.values()), sum(SHARES.values()))))
    by_hand = rng.random() < 0.35
    sheet = np.zeros((SHEET_PX, SHEET_PX), np.uint8)
    fonts = (by_hand and fonts_for(script, written)) or fonts_for(script, printed)
    if script == "music":
        _write_music(rng, sheet)
    elif script == "none" or not fonts:
        _doodle(rng, sheet)
    elif script in UNSPACED and rng.random() < 0.15:
        _write_columns(rng, sheet, script, fonts[rng.integers(len(fonts))])
    else:
        _write(rng, sheet, script, fonts[rng.integers(len(fonts))], 3 if by_hand else 0)
    # Strange letters lie either way up, so that they come to tell how their lines run, and no more.
    if script in RARE_ALPHABETS and rng.random() < 0.5:
        sheet = cv2.flip(sheet, -1)
    elif not by_hand and script not in UNSPACED and rng.random() < MIRRORED_SHARE:
        sheet = cv2.flip(sheet, int(rng.integers(2)))
    if not by_hand and rng.random() < (0.5 if script in ("han", "capitals", "figures") else 0.1):
        sheet = _from_a_till(rng, sheet)
    for axis in (0, 1):  # rules run both ways, so that they say nothing about the writing's direction
        if rng.random() < 0.2:
            np.moveaxis(sheet, axis, 0)[rng.integers(20) :: rng.integers(25, 160)] |= np.uint8(rng.integers(60, 256))
    if rng.random() < 0.2:
        sheet = cv2.dilate(sheet, np.ones((2, 2), np.uint8))
    if by_hand:
        x, y = np.meshgrid(*[np.arange(SHEET_PX, dtype=np.float32)] * 2)
        cells, shake_px = int(rng.integers(20, 50)), np.float32(rng.uniform(0.4, 1.6))
        x, y = x + shake_px * _smooth_noise(rng, cells), y + shake_px * _smooth_noise(rng, cells)
        sheet = cv2.remap(sheet, x, y, cv2.INTER_LINEAR)
    turn = cv2.getRotationMatrix2D((SHEET_PX / 2,) * 2, rng.normal(0, 5 if by_hand else 2.5), 1)
    turn[0, 1] += rng.normal(0, 0.15 if by_hand else 0.03)
    return cv2.warpAffine(sheet, turn, (SHEET_PX,) * 2)


def patches(count: int, printed: tuple[Path, ...], written: tuple[Path, ...], seed: int) -> np.ndarray:
    """`count` patches as uint8, with ink bright on black and the strongest ink at 255."""
    rng = np.random.default_rng(seed)
    found: list[np.ndarray] = []
    while len(found) < count:
        sheet = _sheet(rng, printed, written)
        for scale in np.exp(rng.uniform(np.log(0.33), np.log(0.95), 3)):
            width = rng.uniform(0.55, 0.8) if rng.random() < 0.12 else rng.uniform(0.8, 1.2)  # tills print tall letters
            small = cv2.resize(sheet, None, fx=scale * width, fy=scale, interpolation=cv2.INTER_AREA)
            ink = cv2.GaussianBlur(np.float32(small), (0, 0), rng.uniform(0.3, 0.6 + 0.9 * scale))
            ink = np.maximum(
                ink + rng.standard_normal(ink.shape, np.float32) * rng.uniform(0, 8) - rng.uniform(0, 20), 0
            )
            ink = np.minimum(ink, ink.max() * rng.uniform(0.6, 1.3))
            found += _written_parts(rng, ink, int(4 + 22 * scale))
    return np.array(found[:count])


def real_patches(real: RealSpecimens, specimens: int) -> np.ndarray:
    """The same of real print."""
    rng, found = np.random.default_rng(0), []
    for scale in rng.uniform(0.25, 0.45, specimens):
        gray = cv2.resize(real.specimen(rng)[..., 1], None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        found += _written_parts(rng, cv2.morphologyEx(gray, cv2.MORPH_BLACKHAT, np.ones((11, 11), np.uint8)), 30)
    return np.array(found)


def _written_parts(rng: np.random.Generator, ink: np.ndarray, tries: int) -> list[np.ndarray]:
    places = rng.integers(0, np.subtract(ink.shape, PATCH_PX), (tries, 2))
    parts = (ink[top : top + PATCH_PX, left : left + PATCH_PX] for top, left in places)
    return [
        np.uint8(part * (255 / part.max())) for part in parts if part.max() > 40 and part.mean() > 0.03 * part.max()
    ]
