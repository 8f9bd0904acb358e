"""What several stages need for masks."""

import numpy as np

from livescan.arrays import Mask


def square(side_px: int) -> Mask:
    """A structuring element."""
    return np.ones((side_px, side_px), np.uint8)
