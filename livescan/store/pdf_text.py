"""The invisible text that makes a PDF searchable, in any script.

It is set in a font of empty glyphs. Each character gets a code as it first appears, and a table maps the
codes back to Unicode.
"""

import struct
from typing import NamedTuple

import pydyf

from livescan.common.reading import Line, Reading, Word, gap
from livescan.store.text_direction import STEPS, turned_back, turns_of_lines, visual_order

_UNITS_PER_EM, _ADVANCE, _ASCENT, _DESCENT = 1000, 500, 800, -200
FONT_NAME = "Text"
LEAST_GAP = 0.18  # of the type's size; some viewers ignore a narrower space


class _Span(NamedTuple):
    """A word along its line, in pixels."""

    text: str
    start: int
    length: int
    space: int  # up to the next word, or 0 if none stands between them


def _span(word: Word, after: Word | None, size: int) -> _Span:
    text, (start, _, length, _) = visual_order(word.text), word.box
    step = after.box[0] - start if after else length
    if after is None or not gap(word, after):  # viewers would put a space where Chinese letters do not touch
        return _Span(text, start, max(1, step if step - length < size / 2 else length), 0)
    length = min(length, max(round(step - LEAST_GAP * size), length // 2))
    return _Span(text, start, max(1, length), max(1, step - length))


class TextLayer:
    def __init__(self) -> None:
        self._codes: dict[str, int] = {}

    def draw(self, reading: Reading, width_pt: float, height_pt: float) -> bytes:
        """Page operators that lay each word over its picture."""
        x_scale, y_scale = width_pt / reading.size_px[0], height_pt / reading.size_px[1]
        turned = zip(reading.lines, turns_of_lines(reading), strict=True)
        lines = [operator for line, turns in turned for operator in self._line(line, turns)]
        return "\n".join([f"q {x_scale:.6f} 0 0 {y_scale:.6f} 0 {height_pt:.3f} cm BT 3 Tr", *lines, "ET Q"]).encode()

    def _line(self, line: Line, turns: int) -> list[str]:
        """In pixels, with the origin at the top left and y upwards."""
        _, top, _, height = turned_back(line.box, turns)
        (along_x, along_y), (down_x, down_y), size = STEPS[turns], STEPS[(turns + 1) % 4], max(1, height)
        baseline = top + height + size * _DESCENT / _UNITS_PER_EM
        # Viewers expect characters as they stand on the page, and work the reading order out again.
        words = sorted((Word(word.text, turned_back(word.box, turns)) for word in line.words), key=lambda w: w.box[0])
        spans = [_span(word, after, size) for word, after in zip(words, [*words[1:], None], strict=True)]

        def at(start: int) -> str:
            x, y = start * along_x + baseline * down_x, start * along_y + baseline * down_y
            return f"{along_x} {-along_y} {-down_x} {down_y} {x:.1f} {-y:.1f} Tm"

        def stretch(letter_px: float) -> str:
            return f"{100 * letter_px / (size * _ADVANCE / _UNITS_PER_EM):.1f} Tz"

        operators = [f"/{FONT_NAME} {size} Tf"]
        if turns:  # in one piece, or PDFium would sort its words from left to right
            letter_px = min((span.length + span.space) / (len(span.text) + bool(span.space)) for span in spans)
            return [
                *operators,
                f"{at(spans[0].start)} {stretch(letter_px)} [{self._in_one_piece(spans, letter_px)}] TJ",
            ]
        for text, start, length, space in spans:
            operators.append(f"{at(start)} {stretch(length / len(text))} <{self._encode(text)}> Tj")
            operators += [f"{stretch(space)} <{self._encode(' ')}> Tj"] if space else []
        return operators

    def _in_one_piece(self, spans: list[_Span], letter_px: float) -> str:
        """Each word with the step to where the next one begins."""
        pieces = []
        for span, after in zip(spans, [*spans[1:], None], strict=True):
            text = span.text + " " * bool(span.space)
            letters_on = (after.start - span.start) / letter_px - len(text) if after else 0
            pieces.append(f"<{self._encode(text)}> {-letters_on * _ADVANCE:.0f}")
        return " ".join(pieces)

    def _encode(self, text: str) -> str:
        return "".join(f"{self._codes.setdefault(character, len(self._codes) + 1):04x}" for character in text)

    def add_font(self, pdf: pydyf.PDF) -> bytes:
        """Call this after the last `draw`. Returns the font's reference."""

        def add(item: pydyf.Object) -> bytes:
            pdf.add_object(item)
            return item.reference

        font = _empty_font()
        descriptor = {
            "Type": "/FontDescriptor",
            "FontName": "/Invisible",
            "Flags": 5,
            "FontBBox": f"[0 {_DESCENT} {_ADVANCE} {_ASCENT}]",
            "ItalicAngle": 0,
            "Ascent": _ASCENT,
            "Descent": _DESCENT,
            "CapHeight": _ASCENT,
            "StemV": 80,
            "FontFile2": add(pydyf.Stream([font], {"Length1": len(font)}, compress=True)),
        }
        glyphs = {
            "Type": "/Font",
            "Subtype": "/CIDFontType2",
            "BaseFont": "/Invisible",
            "CIDSystemInfo": "<</Registry (Adobe) /Ordering (Identity) /Supplement 0>>",
            "FontDescriptor": add(pydyf.Dictionary(descriptor)),
            "DW": _ADVANCE,
            "CIDToGIDMap": add(pydyf.Stream([b"\0\1" * (len(self._codes) + 1)], compress=True)),
        }
        composite = {
            "Type": "/Font",
            "Subtype": "/Type0",
            "BaseFont": "/Invisible",
            "Encoding": "/Identity-H",
            "DescendantFonts": pydyf.Array([add(pydyf.Dictionary(glyphs))]),
            "ToUnicode": add(pydyf.Stream(self._to_unicode(), compress=True)),
        }
        return add(pydyf.Dictionary(composite))

    def _to_unicode(self) -> list[str]:
        pairs = [f"<{code:04x}> <{character.encode('utf-16-be').hex()}>" for character, code in self._codes.items()]
        blocks = [pairs[start : start + 100] for start in range(0, len(pairs), 100)]  # the most that a block may hold
        return [
            "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
            "/CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def",
            "/CMapName /Adobe-Identity-UCS def /CMapType 2 def",
            "1 begincodespacerange <0000> <ffff> endcodespacerange",
            *(line for block in blocks for line in (f"{len(block)} beginbfchar", *block, "endbfchar")),
            "endcmap CMapName currentdict /CMap defineresource pop end end",
        ]


def _empty_font() -> bytes:
    """A TrueType font of two glyphs. The second is a line with no area: some viewers cannot select an empty one."""
    box = (0, _DESCENT, _ADVANCE, _ASCENT)
    glyph = struct.pack(">5h2H2B4h2x", 1, *box, 1, 0, 1, 1, 0, _ADVANCE, _DESCENT, _ASCENT - _DESCENT)
    tables = {
        b"cmap": struct.pack(">4HI5H", 0, 1, 1, 0, 12, 6, 12, 0, 0, 1) + b"\0\0",
        b"glyf": glyph,
        b"head": struct.pack(">4I2H16x4h5H", 0x10000, 0x10000, 0, 0x5F0F3CF5, 3, _UNITS_PER_EM, *box, 0, 8, 2, 0, 0),
        b"hhea": struct.pack(">I9h10x2H", 0x10000, _ASCENT, _DESCENT, 0, _ADVANCE, 0, 0, _ADVANCE, 1, 0, 0, 2),
        b"hmtx": struct.pack(">4H", _ADVANCE, 0, _ADVANCE, 0),
        b"loca": struct.pack(">3H", 0, 0, len(glyph) // 2),
        b"maxp": struct.pack(">I6H16x", 0x10000, 2, 2, 1, 0, 0, 1),
        b"name": struct.pack(">9H", 0, 1, 18, 1, 0, 0, 6, 9, 0) + b"Invisible",
        b"post": struct.pack(">I28x", 0x30000),
    }
    directory, body = struct.pack(">I4H", 0x10000, len(tables), 128, 3, 16 * len(tables) - 128), b""
    for tag, table in tables.items():
        padded = table + b"\0" * (-len(table) % 4)
        checksum = sum(struct.unpack(f">{len(padded) // 4}I", padded)) & 0xFFFFFFFF
        directory += struct.pack(">4s3I", tag, checksum, 12 + 16 * len(tables) + len(body), len(table))
        body += padded
    return directory + body
