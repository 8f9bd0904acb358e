"""Removing fingers, clips and pens from a page."""

from livescan.develop.repair.covers import find_covers
from livescan.develop.repair.mending import Mended, mend, remove_objects, warm_up

__all__ = ["Mended", "find_covers", "mend", "remove_objects", "warm_up"]
