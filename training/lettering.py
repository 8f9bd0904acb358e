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


def _block(first: int, last: int) -> str:
    return "".join(filter(str.isalpha, map(chr, range(first, last + 1))))


# Only the way up depends on the script, so only that network is shown these.
MORE_ALPHABETS = {
    "armenian": _block(0x561, 0x586),
    "georgian": _block(0x10D0, 0x10F0),
    "thai": _block(0xE01, 0xE2E) + "าาเแโไ\u0e31\u0e34\u0e35\u0e38\u0e48\u0e49",
    "bengali": "\u09be\u09bf\u09c7" + _block(0x995, 0x9B9),
    "gujarati": "\u0abe\u0abf\u0ac7" + _block(0xA95, 0xAB9),
    "tamil": "\u0bbe\u0bbf\u0bcd" + _block(0xB95, 0xBB9),
    "telugu": "\u0c3e\u0c3f\u0c41" + _block(0xC15, 0xC39),
    "khmer": _block(0x1780, 0x17A2),
    "ethiopic": _block(0x1200, 0x1357),
    "hangul": "".join(
        bytes([row, cell]).decode("euc_kr") for row in range(0xB0, 0xC9) for cell in range(0xA1, 0xFF, 3)
    ),
}
RARE_ALPHABETS = {
    "avestan": _block(0x10B00, 0x10B35),
    "bamum": _block(0xA6A0, 0xA6E5),
    "canadian": _block(0x1401, 0x1500),
    "cham": _block(0xAA00, 0xAA28),
    "cherokee": _block(0x13A0, 0x13F4),
    "deseret": _block(0x10428, 0x1044F),
    "glagolitic": _block(0x2C30, 0x2C5E),
    "lepcha": _block(0x1C00, 0x1C23),
    "limbu": _block(0x1901, 0x191C),
    "ol chiki": _block(0x1C5A, 0x1C77),
    "osage": _block(0x104D8, 0x104FB),
    "osmanya": _block(0x10480, 0x1049D),
    "shavian": _block(0x10450, 0x1047F),
    "tai viet": _block(0xAA80, 0xAAAF),
    "tifinagh": _block(0x2D30, 0x2D65),
    "vai": _block(0xA500, 0xA5FF),
}
EVERY_ALPHABET = ALPHABETS | MORE_ALPHABETS | RARE_ALPHABETS


def fonts_in(folder: Path) -> tuple[Path, ...]:
    """At any depth."""
    return tuple(sorted(path for path in folder.rglob("*.[ot]t[fc]") if not path.is_symlink()))


@cache
def font_at(path: Path, size_px: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(path), size_px)


@cache
def letters_in(script: str, path: Path) -> str:
    """The script's letters that the font has; none if it lacks most of them."""
    font, letters = font_at(path, 28), EVERY_ALPHABET.get(script, "abc")
    missing = (b"", bytes(font.getmask("\U0010ffff")))
    if all(bytes(font.getmask(letter)) in missing for letter in letters[-3:] + letters[len(letters) // 2]):
        return ""
    drawn = "".join(letter for letter in letters if bytes(font.getmask(letter)) not in missing)
    return drawn if 2 * len(drawn) > len(letters) else ""


def fonts_for(script: str, fonts: tuple[Path, ...]) -> list[Path]:
    return [path for path in fonts if letters_in(script, path)]


def any_word(rng: np.random.Generator, script: str, font: Path) -> str:
    if script in ALPHABETS:
        letters = letters_in(script, font)
        return "".join(letters[index] for index in rng.integers(len(letters), size=rng.integers(2, 8)))
    if rng.random() < (0.8 if script == "figures" else 0.08):
        number = int(10 ** rng.uniform(0, 5))
        return [f"{number}", f"{number / 100:.2f}", f"{number:,}", f"{number % 31}/{number % 12}"][rng.integers(4)]
    word = WORDS[rng.integers(len(WORDS))]
    return word.upper() if script != "prose" else word.title() if rng.random() < 0.15 else word
