"""Seeded English for printed pages: grammatical, plain and of no consequence."""

import numpy as np

SUBJECTS = [
    "the committee", "our survey", "the library", "each district", "the second report", "a small team",
    "the harbour office", "the town council", "this chapter", "the archive", "every school", "the new workshop",
    "the garden society", "a recent study",
]  # fmt: skip
VERBS = [
    "describes", "reviewed", "compares", "recorded", "will publish", "has measured", "explains", "supports",
    "questioned", "collected", "recommends", "examined", "should update", "has approved",
]  # fmt: skip
OBJECTS = [
    "the winter timetable", "several early maps", "the cost of repairs", "a plan for the old bridge",
    "the water supply", "letters from former pupils", "the quality of the soil", "changes in river traffic",
    "a list of rare birds", "the budget for next year", "six kinds of apple", "the history of the market",
    "rainfall along the coast",
]  # fmt: skip
ENDINGS = [
    "before the end of March", "with great care", "in {} separate notes", "over a period of {} weeks",
    "for the first time", "at the request of {} members", "during the summer", "as shown on page {}",
    "without further delay", "in plain words",
]  # fmt: skip
TITLES = [
    "Notes on the Harbour", "The Orchard Survey", "A Year on the River", "Report of the Library",
    "Weather and Harvest", "The Old Market Hall", "Plans for the Bridge", "Birds of the Coast",
]  # fmt: skip
GOODS = [
    "Bread", "Apples", "Coffee", "Butter", "Pencils", "Rice", "Honey", "Lemons", "Paper", "Soap", "Cheese", "Tomatoes",
    "Oats", "Candles",
]  # fmt: skip


def pick(rng: np.random.Generator, choices: list[str]) -> str:
    """One of the choices, as a plain string."""
    return choices[int(rng.integers(len(choices)))]


def paragraph(rng: np.random.Generator, sentences: int) -> str:
    """So many sentences on one line."""
    return " ".join(_sentence(rng) for _ in range(sentences))


def _sentence(rng: np.random.Generator) -> str:
    words = " ".join(pick(rng, part) for part in (SUBJECTS, VERBS, OBJECTS, ENDINGS)).format(rng.integers(12, 98))
    return words[0].upper() + words[1:] + "."
