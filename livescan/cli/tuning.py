"""Settings of the whole process, which a command may choose and a library may not."""

import atexit
import ctypes
import gc
import os
import sys
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def tune_process() -> None:
    """Call it before numpy and OpenCV load."""
    # OpenCV and FFmpeg print their own complaints, URL passwords included; ours name the cause and the cure.
    os.environ.setdefault("OPENCV_LOG_LEVEL", "OFF")
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    rest_idle_threads()
    keep_freed_memory()
    # Tracking gives up the GIL at each of many short OpenCV calls, and must not wait 5 ms each time to get it back.
    sys.setswitchinterval(0.001)
    atexit.register(gc.freeze)  # or Python spends a third of a second taking numba apart on its way out


def rest_idle_threads() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are tiny, and its idle threads spin
    for thread in ("WORKER", "MAIN"):  # so do OpenCV's, on cores that decoding and developing need
        os.environ.setdefault(f"OPENCV_THREAD_POOL_ACTIVE_WAIT_{thread}", "0")


def keep_freed_memory() -> None:
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_ARENA_MAX, 1)  # glibc would give each thread a heap of its own, and keep the peak of each
            # Memory that goes back to the kernel after one page has to be faulted in and cleared for the next.
            if mallopt(_M_MMAP_THRESHOLD, 32 * 2**20):
                mallopt(_M_TRIM_THRESHOLD, 256 * 2**20)
