"""3 x 3 convolutions on chosen blocks of a picture, by Winograd's F(4 x 4, 3 x 3) (Lavin and Gray, 2016).

It needs a quarter of the multiplications that OpenCV does, and none for the blocks that are left out.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from livescan.common.arrays import Floats
from livescan.common.jit import inlined, kernel

BLOCK, CHANNELS = 4, 32  # constants, so that the compiler makes vectors of the channels
TERMS = (BLOCK + 2) ** 2
BATCH = 64  # blocks, whose terms stay in the cache
_OF_TAPS = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24
_TWO, _FOUR, _FIVE, _EIGHT = map(np.float32, (2, 4, 5, 8))

Four: TypeAlias = tuple[Any, Any, Any, Any]  # of float32
Six: TypeAlias = tuple[Any, Any, Any, Any, Any, Any]


def zeros(*shape: int) -> Floats:
    """With a last axis of CHANNELS, and aligned so that no vector straddles two lines of the cache."""
    floats = np.zeros(math.prod(shape) * CHANNELS + 16, np.float32)
    return floats[-floats.ctypes.data % 64 // 4 :][: len(floats) - 16].reshape(*shape, CHANNELS)


class Convolution(NamedTuple):
    weights: Floats  # for each term, inputs x outputs
    biases: Floats  # for a row of a block

    @classmethod
    def of(cls, taps: Floats, biases: Floats) -> "Convolution":
        """`taps` is outputs x inputs x 3 x 3. Inputs that it lacks are ignored."""
        weights = zeros(TERMS, CHANNELS)
        weights[:, : taps.shape[1]] = (_OF_TAPS @ taps @ _OF_TAPS.T).reshape(CHANNELS, -1, TERMS).T
        return cls(weights, np.tile(biases, BLOCK))

    def apply(self, source: Floats, blocks: Floats, target: Floats, *, is_rectified: bool) -> None:
        """Add the result to `target`; or, if rectified, put its positive part there.

        Both are rows x columns x CHANNELS, with a rim of one round the blocks. `blocks` are rows and columns.
        """
        row = source.shape[1] * CHANNELS
        starts = blocks @ (BLOCK * row, BLOCK * CHANNELS)
        terms, products = zeros(2, BATCH, TERMS)
        kept, least = map(np.float32, (0, 0) if is_rectified else (1, -1e30))
        for first in range(0, len(starts), BATCH):
            count = len(batch := starts[first : first + BATCH])
            _to_terms(source.ravel(), batch, row, terms.ravel())
            np.matmul(terms[:count].swapaxes(0, 1), self.weights, out=products[:count].swapaxes(0, 1))
            _from_terms(products.ravel(), self.biases, batch, row, kept, least, target.ravel()[row + CHANNELS :])


# Indices are unsigned, which spares numba's check for negative ones and lets the loops over channels be vectorised.


@kernel
def _to_terms(source: Floats, starts: Floats, row: int, terms: Floats) -> None:
    for block in range(len(starts)):
        start = starts[block]
        for channel in range(CHANNELS):
            at, to = start + channel, block * TERMS * CHANNELS + channel
            a, b, c = _spread(_six(source, at)), _spread(_six(source, at + row)), _spread(_six(source, at + 2 * row))
            at += 3 * row
            d, e, f = _spread(_six(source, at)), _spread(_six(source, at + row)), _spread(_six(source, at + 2 * row))
            _put(terms, to, _spread((a[0], b[0], c[0], d[0], e[0], f[0])))
            _put(terms, to + CHANNELS, _spread((a[1], b[1], c[1], d[1], e[1], f[1])))
            _put(terms, to + 2 * CHANNELS, _spread((a[2], b[2], c[2], d[2], e[2], f[2])))
            _put(terms, to + 3 * CHANNELS, _spread((a[3], b[3], c[3], d[3], e[3], f[3])))
            _put(terms, to + 4 * CHANNELS, _spread((a[4], b[4], c[4], d[4], e[4], f[4])))
            _put(terms, to + 5 * CHANNELS, _spread((a[5], b[5], c[5], d[5], e[5], f[5])))


@kernel
def _from_terms(
    terms: Floats, biases: Floats, starts: Floats, row: int, kept: np.float32, least: np.float32, target: Floats
) -> None:
    line = 6 * CHANNELS
    sums = np.empty(BLOCK * BLOCK * CHANNELS, np.float32)
    for block in range(len(starts)):
        for channel in range(CHANNELS):
            at = block * TERMS * CHANNELS + channel
            a, b, c = _sum(_six(terms, at)), _sum(_six(terms, at + line)), _sum(_six(terms, at + 2 * line))
            at += 3 * line
            d, e, f = _sum(_six(terms, at)), _sum(_six(terms, at + line)), _sum(_six(terms, at + 2 * line))
            _put_four(sums, channel, _sum((a[0], b[0], c[0], d[0], e[0], f[0])))
            _put_four(sums, channel + CHANNELS, _sum((a[1], b[1], c[1], d[1], e[1], f[1])))
            _put_four(sums, channel + 2 * CHANNELS, _sum((a[2], b[2], c[2], d[2], e[2], f[2])))
            _put_four(sums, channel + 3 * CHANNELS, _sum((a[3], b[3], c[3], d[3], e[3], f[3])))
        for y in range(BLOCK):
            start = starts[block] + y * row
            for x in range(BLOCK * CHANNELS):
                to = np.uint64(start + x)
                target[to] = max(kept * target[to] + sums[np.uint64(y * BLOCK * CHANNELS + x)] + biases[x], least)


@inlined
def _spread(values: Six) -> Six:
    a, b, c, d, e, f = values
    even, odd, near, far = e - _FOUR * c, d - _FOUR * b, e - c, _TWO * (d - b)
    return _FOUR * a - _FIVE * c + e, even + odd, even - odd, near + far, near - far, _FOUR * b - _FIVE * d + f


@inlined
def _sum(terms: Six) -> Four:
    a, b, c, d, e, f = terms
    return a + (b + c) + (d + e), (b - c) + _TWO * (d - e), (b + c) + _FOUR * (d + e), (b - c) + _EIGHT * (d - e) + f


@inlined
def _six(values: Floats, at: int) -> Six:
    """One channel of six neighbours in a row."""
    return (
        values[np.uint64(at)],
        values[np.uint64(at + CHANNELS)],
        values[np.uint64(at + 2 * CHANNELS)],
        values[np.uint64(at + 3 * CHANNELS)],
        values[np.uint64(at + 4 * CHANNELS)],
        values[np.uint64(at + 5 * CHANNELS)],
    )


@inlined
def _put(terms: Floats, at: int, column: Six) -> None:
    (
        terms[np.uint64(at)],
        terms[np.uint64(at + 6 * CHANNELS)],
        terms[np.uint64(at + 12 * CHANNELS)],
        terms[np.uint64(at + 18 * CHANNELS)],
        terms[np.uint64(at + 24 * CHANNELS)],
        terms[np.uint64(at + 30 * CHANNELS)],
    ) = column


@inlined
def _put_four(sums: Floats, at: int, column: Four) -> None:
    (
        sums[np.uint64(at)],
        sums[np.uint64(at + 4 * CHANNELS)],
        sums[np.uint64(at + 8 * CHANNELS)],
        sums[np.uint64(at + 12 * CHANNELS)],
    ) = column
