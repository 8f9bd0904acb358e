"""What several stages need for masks."""

import numpy as np

from livescan.arrays import Mask


def square(side_px: int) -> Mask:
    """A structuring element."""
    return np.ones((side_px, side_px), np.uint8)


def area(mask: Mask) -> int:
    return int(np.count_nonzero(mask))


def share(part: Mask, whole: Mask) -> float:
    """How much of `whole` is in `part`."""
    return area(part & whole) / max(area(whole), 1)
