"""Names for the arrays that pass between stages."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Image: TypeAlias = NDArray[Any]  # height x width x 3, BGR, uint8
Gray: TypeAlias = NDArray[Any]  # height x width
Mask: TypeAlias = NDArray[Any]  # height x width, non-zero where it applies
Points: TypeAlias = NDArray[Any]  # n x 2, (x, y), pixel centres at whole numbers
Matrix: TypeAlias = NDArray[Any]  # 3 x 3 homography
Floats: TypeAlias = NDArray[Any]
