"""The built-in engine's pieces of a line as words, each with the confidence of its weakest letter."""

from collections.abc import Sequence

from livescan.common.reading import is_unspaced

Corners = list[list[float]]  # clockwise from the top left
_ALIKE = ":\uff1a()\uff08\uff09-/·•*"  # the engine wavers between their forms, which changes nothing


def as_words(
    text: str, pieces: Sequence[str], boxes: Sequence[Corners], confidences: Sequence[float]
) -> tuple[list[str], list[Corners], list[float]]:
    """The engine gives a line that holds any Chinese letter by letter, so that a date in it would be ten words.

    `confidences` has one for each character of `text`, spaces included.
    """
    is_spelt_out, at = all(len(piece) == 1 for piece in pieces) and any(map(is_unspaced, text)), 0
    words: list[str] = []
    corners: list[Corners] = []
    weakest: list[float] = []
    for piece, box in zip(pieces, boxes, strict=False):
        start = max(text.find(piece, at), at)
        letters = zip(piece.rstrip(",.;") or piece, confidences[start:], strict=False)
        confidence = min((each for letter, each in letters if letter not in _ALIKE), default=1.0)
        if is_spelt_out and words and start == at and not is_unspaced(piece) and not is_unspaced(words[-1][-1]):
            words[-1], weakest[-1] = words[-1] + piece, min(weakest[-1], confidence)
            corners[-1] = [corners[-1][0], box[1], box[2], corners[-1][3]]
        else:
            words.append(piece)
            corners.append(box)
            weakest.append(confidence)
        at = start + len(piece)
    return words, corners, weakest
