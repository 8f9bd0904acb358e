"""A program's own code, called from within ours."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from livescan.common.arguments import wrong

Progress: TypeAlias = Callable[[int, int | None], object]  # how much is done, and of how much if that is known


class _Passing(BaseException):
    """Carries a program's exception past the handlers that would take it for a bad file or a full disk."""

    def __init__(self, error: Exception) -> None:
        self.error = error


@contextmanager
def in_their_code() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise _Passing(error) from None


class TheirErrorsUnchanged:
    """What was raised `in_their_code` comes out of this block as it was."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, raised: BaseException | None, trace: object) -> None:
        if isinstance(raised, _Passing):
            raise raised.error from raised.error.__cause__


def teller(progress: Progress | None) -> Progress:
    if progress is not None and not callable(progress):
        raise wrong("progress", progress, "give a function of (done, total)")

    def tell(done: int, total: int | None) -> None:
        if progress is not None:
            with in_their_code():
                progress(done, total)

    return tell
