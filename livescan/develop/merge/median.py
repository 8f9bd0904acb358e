"""The median of a stack of pictures, by a sorting network that the compiler turns into vector instructions."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from livescan.common.arrays import Floats, Image, Mask
from livescan.common.jit import kernel
from livescan.develop.threads import in_parallel, spans

RUN_BYTES = 1024  # of each picture at a time, so that the whole network runs in the first-level cache
JOB_BYTES = 1 << 20


def median(stack: Image, hidden: Sequence[Mask | None] = (), *, trimmed: bool = False) -> Image:
    """The median over the first axis of a uint8 array, for each pixel and channel.

    Pixels that are true in a picture's `hidden` mask do not count, unless they are hidden in every picture.
    `trimmed` gives the mean of the middle half, which is less noisy; it does not go with `hidden`.
    """
    if any(mask is not None for mask in hidden):
        stack = _with_hidden_at_the_extremes(stack, hidden)
    rows = np.ascontiguousarray(stack).reshape(len(stack), -1)
    dropped = (len(stack) + 1) // 4 if trimmed else (len(stack) - 1) // 2
    result, pairs = np.empty(rows.shape[1], np.uint8), _network(len(stack), dropped)
    in_parallel(lambda span: _middle(rows, pairs, dropped, result, *span), spans(len(result), JOB_BYTES))
    return result.reshape(stack.shape[1:])


def _with_hidden_at_the_extremes(stack: Image, hidden: Sequence[Mask | None]) -> Image:
    """Hidden samples become black and white by turns, which leaves the middle of the others in the middle."""
    masks = np.array([np.zeros(stack.shape[1:3], bool) if mask is None else mask for mask in hidden])
    masks &= ~masks.all(0)
    stack, white = stack.copy(), np.zeros(stack.shape[1:3], bool)
    for picture, mask in zip(stack, masks, strict=True):
        picture[mask & white], picture[mask & ~white] = 255, 0
        white ^= mask
    if len(stack) % 2 == 0:
        # An even stack averages its two middle values, and one of those could be an extreme with no partner.
        # Adding that partner, or else a sample that is seen, makes the stack odd.
        seen = np.take_along_axis(stack, masks.argmin(0).reshape(1, *white.shape, *[1] * (stack.ndim - 3)), axis=0)
        seen[0, white] = 255
        stack = np.concatenate([stack, seen])
    return stack


@cache
def _network(count: int, dropped: int) -> Floats:
    """The comparisons of Batcher's merge exchange sort (Knuth's algorithm 5.2.2M) that the middle depends on."""
    pairs, top = [], 1 << max((count - 1).bit_length() - 1, 0)
    stride = top
    while stride:
        limit, remainder, distance = top, 0, stride
        while distance:
            pairs += [(low, low + distance) for low in range(count - distance) if low & stride == remainder]
            limit, remainder, distance = limit // 2, stride, limit - stride
        stride //= 2
    needed, kept = set(range(dropped, count - dropped)), []
    for pair in reversed(pairs):
        if needed.intersection(pair):
            needed.update(pair)
            kept.append(pair)
    return np.array(kept[::-1], np.int64).reshape(-1, 2)


@kernel
def _middle(rows: Floats, pairs: Floats, dropped: int, result: Floats, start: int, stop: int) -> None:
    count = len(rows)
    work = np.empty((count, RUN_BYTES), np.uint8)
    totals, share = np.empty(RUN_BYTES, np.float32), np.float32(1 / (count - 2 * dropped))
    for first in range(start, stop, RUN_BYTES):
        length = min(RUN_BYTES, stop - first)
        for index in range(count):
            source, target = rows[index, first:], work[index]
            for at in range(length):
                target[at] = source[at]
        for pair in range(len(pairs)):
            low, high = work[pairs[pair, 0]], work[pairs[pair, 1]]
            for at in range(length):
                low[at], high[at] = min(low[at], high[at]), max(low[at], high[at])
        totals[:] = 0
        for index in range(dropped, count - dropped):
            source = work[index]
            for at in range(length):
                totals[at] += np.float32(source[at])
        target = result[first:]
        for at in range(length):
            target[at] = np.uint8(totals[at] * share + np.float32(0.501))
