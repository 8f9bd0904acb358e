"""What several stages need for masks."""

import numpy as np

from livescan.common.arrays import Mask


def square(side_px: float) -> Mask:
    """A structuring element with an odd side of about this length."""
    return np.ones((int(side_px) | 1,) * 2, np.uint8)


def area(mask: Mask) -> int:
    return int(np.count_nonzero(mask))


def share(part: Mask, whole: Mask) -> float:
    """How much of `whole` is in `part`."""
    return area(part & whole) / max(area(whole), 1)
