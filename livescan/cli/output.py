"""Results on standard output, everything else on standard error, and the exit statuses."""

import json
import os
import sys
import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from livescan.errors import LivescanError

DONE, FAILED, WRONG_USAGE, NO_PAGE, INTERRUPTED = 0, 1, 2, 3, 130

_lock = threading.Lock()


def plain(text: str) -> str:
    """The text with control characters spelt out, so that a file name cannot drive the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def pipe_as_utf8() -> None:
    """Windows gives a pipe or a file the local code page, which cannot spell most scripts."""
    if sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ:
        for stream in (sys.stdout, sys.stderr):
            with suppress(AttributeError, OSError, ValueError):
                stream.reconfigure(encoding="utf-8")


def say(message: str) -> None:
    """One line of progress or warning, clear of any progress bar."""
    with suppress(OSError):  # a closed terminal must not cost the PDF
        _write(plain(message), sys.stderr)


def result(line: str) -> None:
    """One line of the command's result."""
    _write_result(plain(line))


def json_line(fields: Mapping[str, Any]) -> None:
    """One JSON object on a line of its own, flushed so that a script can act on it at once."""
    _write_result(json.dumps(fields))


def discard_results() -> None:
    """Once standard output has failed, so that Python does not complain of it again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def corners_json(corners: Iterable[Iterable[float]]) -> list[list[float]]:
    """Corners to a hundredth of a pixel."""
    return [[round(float(value), 2) for value in corner] for corner in corners]


def progress_bar(total: int | None, unit: str, description: str = "") -> Any:
    """A tqdm bar that shows only on a terminal."""
    from tqdm import tqdm

    return tqdm(total=total, unit=unit, desc=plain(description), disable=None, leave=False, dynamic_ncols=True)


def _write_result(line: str) -> None:
    try:
        _write(line, sys.stdout)
    except BrokenPipeError:
        raise
    except OSError as error:
        discard_results()
        raise LivescanError(f"Cannot write the results: {error.strerror}. Send them to another place.") from None


def _write(line: str, stream: Any) -> None:
    if stream is None:  # started with it closed, or by pythonw
        return
    encoding = getattr(stream, "encoding", None) or "utf-8"
    line = line.encode(encoding, "backslashreplace").decode(encoding)
    with _lock:
        if "tqdm" in sys.modules and stream.isatty():
            sys.modules["tqdm"].tqdm.write(line, file=stream)
        else:
            stream.write(line + "\n")
        stream.flush()
