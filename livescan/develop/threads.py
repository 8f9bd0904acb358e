"""Spreading work that releases the GIL over the processor's cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

WORKERS = min(os.cpu_count() or 1, 4)


def in_parallel(job: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The job's result for each item, in order. No thread outlives the call."""
    items = list(items)
    if len(items) == 1:
        return [job(items[0])]
    with ThreadPoolExecutor(WORKERS, "livescan-kernel") as pool:
        return list(pool.map(job, items))


def spans(length: int, step: int) -> list[tuple[int, int]]:
    """Consecutive (start, stop) pairs that cover 0 to `length`."""
    return [(start, min(start + step, length)) for start in range(0, length, step)]
