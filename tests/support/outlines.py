from functools import cache

import numpy as np

from livescan.geometry.quad import ordered_like
from livescan.simulate import printing


@cache
def letter(seed=0):
    return printing.prose(seed, dpi=75)


def corner_error_px(found, truth):
    found, truth = (getattr(outline, "corners", outline) for outline in (found, truth))
    return float(np.hypot(*(ordered_like(found, truth) - truth).T).max())
