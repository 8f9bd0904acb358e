"""Pictures that hold only black and white, as a fax does and many a scanner's file."""

import cv2

from livescan.common.arrays import Image

JPEG_SLACK = 32  # how far a stored original's levels stray


def has_two_levels(image: Image, slack: int = 0) -> bool:
    """Whether it has both black and white, and nothing further than `slack` from them."""

    def counts(part: Image) -> tuple[int, int]:
        black, white = (cv2.countNonZero(cv2.inRange(part, (low,) * 3, (low + slack,) * 3)) for low in (0, 255 - slack))
        return black, white

    sample = image[::32]  # nearly every other picture fails on this already
    if sum(counts(sample)) < sample.size // 3:
        return False
    black, white = counts(image)
    return black > 0 and white > 0 and black + white == image.size // 3


def in_two_levels(image: Image) -> Image:
    """Such a picture again, after resampling has given it greys."""
    return cv2.cvtColor(cv2.compare(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), 127, cv2.CMP_GT), cv2.COLOR_GRAY2BGR)
