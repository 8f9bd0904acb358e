"""The engine that pip installs: RapidOCR, whose package carries its models."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from os import cpu_count
from typing import Any

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.common.reading import Box, Reading, Word
from livescan.errors import LivescanError, is_out_of_memory
from livescan.ocr.boxes import on_the_ink
from livescan.ocr.words import as_words

INSTALL = 'pip install ".[ocr]"'
# One model reads them all. By Tesseract's names, so that a setting holds for both engines.
LANGUAGES = (
    *("eng", "deu", "fra", "spa", "ita", "por", "nld", "dan", "swe", "nor", "fin", "isl", "pol", "ces", "slk"),
    *("slv", "hrv", "hun", "ron", "tur", "est", "lav", "lit", "cat", "ind", "ell", "chi_sim", "chi_tra", "jpn"),
)
SHORTEST_PIECE_PX = 1490
LONGEST_PX = 3600
LEAST_SIDE_PX = 32

_turn = threading.Lock()


def is_installed() -> bool:
    return all(find_spec(name) for name in ("rapidocr", "onnxruntime"))


def recognise(image: Image) -> Reading:
    """A long receipt is read in overlapping pieces, as shrinking it whole would lose its print."""
    height, width = image.shape[:2]
    piece_px, overlap_px = max(round(1.6 * width), SHORTEST_PIECE_PX), max(width // 6, 100)
    rows, gray = [], cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    for top in range(0, max(height - overlap_px, 1), piece_px - overlap_px):
        is_last = top + piece_px >= height
        first_y, last_y = overlap_px / 2 * (top > 0), np.inf if is_last else piece_px - overlap_px / 2
        for row in _rows(image[top : top + piece_px]):
            if first_y <= np.mean([corners[:, 1] for _, _, corners in row]) < last_y:
                words = [Word(text, _box(at + np.array([0, top])), confidence) for text, confidence, at in row]
                rows.append(on_the_ink(words, gray))
    return Reading.of_rows((width, height), rows)


def find_lines(image: Image) -> list[Points]:
    """Four corners round each line of writing, whichever way it runs, clockwise from the top left."""
    with _engine_in_turn() as engine:
        boxes = engine.text_det(_padded(image)).boxes
    return [] if boxes is None else list(np.array(boxes, float))


def read_line(strip: Image) -> tuple[str, float]:
    """Its text, and the engine's confidence from 0 to 1."""
    with _engine_in_turn() as engine:
        from rapidocr.ch_ppocr_rec import TextRecInput

        found = engine.text_rec(TextRecInput(strip))
    return found.txts[0], float(found.scores[0])


def _rows(image: Image) -> list[list[tuple[str, float, Points]]]:
    with _engine_in_turn() as engine:
        found = getattr(engine(_padded(image), return_word_box=True), "word_results", ())
    lines = (line for line in found if line and not isinstance(line[0], str))  # a blank page gives one bare word
    rows = (
        [(text.strip(), float(confidence), np.array(at, float)) for text, confidence, at in line if text.strip() and at]
        for line in lines
    )
    return list(filter(None, rows))


def _box(corners: Points) -> Box:
    (left, top), (right, bottom) = np.rint([corners.min(0), corners.max(0)]).astype(int).tolist()
    return left, top, right - left, bottom - top


def _padded(image: Image) -> Image:
    """The engine would scale a narrow strip up, or pad it and shift its boxes."""
    taller, wider = (max(max(image.shape[:2]) // 4, LEAST_SIDE_PX) - side for side in image.shape[:2])
    return cv2.copyMakeBorder(image, 0, max(taller, 0), 0, max(wider, 0), cv2.BORDER_CONSTANT, value=(255,) * 3)


@contextmanager
def _engine_in_turn() -> Iterator[Any]:
    try:
        with _turn:
            yield _engine()
    except Exception as error:
        if is_out_of_memory(error):
            raise
        raise LivescanError(f"The built-in OCR failed ({error!r:.120}). Install it again with: {INSTALL}") from None


@cache
def _engine() -> Any:
    import onnxruntime
    from rapidocr import RapidOCR

    onnxruntime.disable_telemetry_events()
    engine: Any = RapidOCR(
        params={
            "Global.log_level": "critical",
            "Global.use_cls": False,  # pages are upright already
            "Global.max_side_len": LONGEST_PX,
            "Det.limit_type": "max",
            "Rec.rec_batch_num": 1,  # a batch is padded to its longest line
            "EngineConfig.onnxruntime.intra_op_num_threads": min(max((cpu_count() or 1) // 2, 1), 4),
            "EngineConfig.onnxruntime.inter_op_num_threads": 1,
        }
    )
    # Only here does it still have each letter's confidence, and the spaces.
    pieces_of = engine.cal_rec_boxes.cal_ocr_word_box
    engine.cal_rec_boxes.cal_ocr_word_box = lambda text, *rest: as_words(text, *pieces_of(text, *rest))
    return engine
