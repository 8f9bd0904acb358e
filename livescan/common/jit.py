"""How livescan compiles its numba kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile to serial code that releases the GIL, cached on disk where a cache folder is writable.

    Serial, because two threads inside `parallel=True` code abort the process on numba's default
    threading layer. Callers split the work over their own threads.
    """
    options: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """For a kernel's helper, which would keep the loop that calls it from being vectorised."""
    return cast(Function, numba.njit(forceinline=True, fastmath=True, error_model="numpy")(function))
