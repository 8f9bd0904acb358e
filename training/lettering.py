"""Words in many scripts, and the fonts that can set them."""

import re
from functools import cache
from pathlib import Path
from pydoc_data.topics import topics

import numpy as np
from PIL import ImageFont

WORDS = re.findall(r"[A-Za-z]{1,14}[.,]?", " ".join(topics.values()))
HAN = "".join(bytes([row, cell]).decode("gb2312") for row in range(0xB0, 0xD7) for cell in range(0xA1, 0xFF))
ALPHABETS = {
    "accented": "aeinrstloudcmkéèäöüñçãíółšžå",
    "cyrillic": "".join(map(chr, range(0x430, 0x450))),
    "greek": "".join(map(chr, range(0x3AC, 0x3CA))),
    "hebrew": "".join(map(chr, range(0x5D0, 0x5EB))),
    "arabic": "".join(map(chr, [*range(0x627, 0x63B), *range(0x641, 0x64B)])),
    "devanagari": "".join(map(chr, [*range(0x915, 0x929), *range(0x92A, 0x931), 0x93E, 0x93F, 0x940, 0x947])),
    "han": HAN,
    "kana": "".join(map(chr, [*range(0x3041, 0x3094), *range(0x30A1, 0x30F4)])) + HAN[::40],
}


def fonts_in(folder: Path) -> tuple[Path, ...]:
    """At any depth."""
    return tuple(sorted(path for path in folder.rglob("*.[ot]t[fc]") if not path.is_symlink()))


@cache
def font_at(path: Path, size_px: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(path), size_px)


@cache
def _letters(script: str, path: Path) -> str:
    """The script's letters that the font has; none if it lacks most of them."""
    font, letters = font_at(path, 28), ALPHABETS.get(script, "abc")
    missing = (b"", bytes(font.getmask("\U0010ffff")))
    if all(bytes(font.getmask(letter)) in missing for letter in letters[-3:] + letters[len(letters) // 2]):
        return ""
    drawn = "".join(letter for letter in letters if bytes(font.getmask(letter)) not in missing)
    return drawn if 2 * len(drawn) > len(letters) else ""


def fonts_for(script: str, fonts: tuple[Path, ...]) -> list[Path]:
    return [path for path in fonts if _letters(script, path)]


def any_word(rng: np.random.Generator, script: str, font: Path) -> str:
    if script in ALPHABETS:
        letters = _letters(script, font)
        return "".join(letters[index] for index in rng.integers(len(letters), size=rng.integers(2, 8)))
    if rng.random() < (0.8 if script == "figures" else 0.08):
        number = int(10 ** rng.uniform(0, 5))
        return [f"{number}", f"{number / 100:.2f}", f"{number:,}", f"{number % 31}/{number % 12}"][rng.integers(4)]
    word = WORDS[rng.integers(len(WORDS))]
    return word.upper() if script != "prose" else word.title() if rng.random() < 0.15 else word
