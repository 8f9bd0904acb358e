"""Two changes to one page that were made without knowing of each other."""

from dataclasses import replace
from typing import Any

from livescan.page import Recipe

CHOICES = ("mode", "paper", "repair", "restore")  # they mean the same on any picture
_LISTS = ("erase", "marks")


def is_tied_to_picture(base: Recipe, wanted: Recipe) -> bool:
    """Whether the change has points in the original's pixels."""
    return any(getattr(base, name) != getattr(wanted, name) for name in ("corners", "covers", *_LISTS))


def is_only_marked(base: Recipe, wanted: Recipe) -> bool:
    """Marks go on to a better view of the page, so they need not keep one out."""
    return base.marks != wanted.marks and replace(wanted, marks=base.marks) == base


def merged(base: Recipe, wanted: Recipe, now: Recipe) -> Recipe:
    """On the same original. Strokes from both sides stay, and otherwise what is wanted wins."""
    changes: dict[str, Any] = {name: value for name, value in vars(wanted).items() if value != getattr(base, name)}
    for name in changes.keys() & _LISTS:
        before, ours, theirs = (getattr(each, name) for each in (base, wanted, now))
        kept = [stroke for stroke in theirs if stroke in ours or stroke not in before]
        changes[name] = (*kept, *(stroke for stroke in ours if stroke not in before and stroke not in theirs))
    return replace(now, **changes)


def carried_over(base: Recipe, wanted: Recipe, now: Recipe) -> Recipe:
    """Onto another picture of the page, which is turned as far as the first was."""
    changes = {name: getattr(wanted, name) for name in CHOICES if getattr(wanted, name) != getattr(base, name)}
    return replace(now, quarter_turns=now.quarter_turns + wanted.quarter_turns - base.quarter_turns, **changes)
