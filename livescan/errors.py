"""The one exception that users are meant to see."""

OUT_OF_MEMORY = "out of memory. Close other programs, or use a lower --dpi, --frames or --resolution."


class LivescanError(Exception):
    """Bad input or a missing resource. The message is one line that names the cause and the cure."""


class ArgumentError(LivescanError, ValueError, TypeError, AttributeError, IndexError):
    """A wrong argument. It is also each of Python's own errors that a program may be catching for one."""


class SweepTooLargeError(LivescanError):
    """No single frame of it is worth keeping in its place."""


def is_out_of_memory(error: BaseException) -> bool:
    """OpenCV and Pillow's decoders each have their own way to say it."""
    words = ("insufficient memory", "bad_alloc", "bad allocation", "out of memory", "cannot allocate memory")
    is_told = not isinstance(error, LivescanError) and any(each in str(error).lower() for each in words)
    return isinstance(error, MemoryError) or is_told


def cause_of(error: Exception) -> str:
    """One line, also for an error that was not written for users."""
    if is_out_of_memory(error):
        return OUT_OF_MEMORY
    return str(error) if isinstance(error, LivescanError) else " ".join(repr(error).split())
