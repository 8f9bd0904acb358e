"""One thing that a document says of itself, where it says so, and how sure that is."""

from dataclasses import dataclass, replace

import numpy as np

from livescan.common.reading import Box

SURE = 0.5
UNCLEAR = 0.2  # the sureness of a choice between rivals; two readings that agree on it are still not sure


@dataclass(frozen=True)
class Field:
    guess: str = ""  # a date as 2026-11-14, a total as 1234.50, a currency as EUR
    sureness: float = 0.0  # from 0 to 1; an order, and no probability
    box: Box | None = None  # in the pixels of the reading
    page: int = 0  # among the readings that were given

    @property
    def value(self) -> str:
        """Empty unless it is sure."""
        return self.guess if self.sureness >= SURE else ""

    def is_where(self, other: "Field") -> bool:
        """Its middle lies in the other's box."""
        if not (self.box and other.box and self.page == other.page):
            return False
        return all(0 <= self.box[at] + self.box[at + 2] / 2 - other.box[at] <= other.box[at + 2] for at in (0, 1))


NOT_FOUND = Field()


def legibility(confidence: float, needed: float) -> float:
    """The sureness of words that an engine read with this confidence."""
    return float(np.interp(confidence, (needed - 0.35, needed, 1), (0.1, SURE, 1)))


def weighed(first: Field, second: Field) -> Field:
    """From two readings of one page, which bear each other out or cast doubt."""
    if not (first.guess and second.guess):
        return first if first.guess or (first.box and not second.guess) else second
    best, other = (second, first) if second.sureness > first.sureness else (first, second)
    best = replace(best, guess=other.guess) if best.guess.startswith(f"{other.guess}(") else best  # without its branch
    if letters_of(best.guess) in letters_of(other.guess) if best.guess[0].isalpha() else best.guess == other.guess:
        return replace(best, sureness=1 - (1 - best.sureness) * (1 - other.sureness))
    if best.guess[0].isalpha() and _lacks_a_letter(letters_of(best.guess), letters_of(other.guess)):
        return replace(best, sureness=min(best.sureness, UNCLEAR))
    return replace(best, sureness=best.sureness - max(other.sureness - UNCLEAR, 0))


def _lacks_a_letter(text: str, other: str) -> bool:
    """An engine that skips a letter which it cannot read is sure of all the rest."""
    return any(other[:at] + other[at + 1 :] == text for at in range(len(other)))


def letters_of(text: str) -> str:
    """With its digits, and in folded case."""
    return "".join(filter(str.isalnum, text.casefold()))
