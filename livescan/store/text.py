"""Text files as people save them."""

import codecs
import locale
import logging
import sys
from pathlib import Path

_log = logging.getLogger("livescan")


def decoded(content: bytes, file: Path, *, quietly: bool = False) -> str:
    """Any of the encodings that Notepad offers."""
    for mark, encoding in ((codecs.BOM_UTF32_LE, "utf-32"), (b"\xff\xfe", "utf-16"), (b"\xfe\xff", "utf-16")):
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        encoding = locale.getencoding() if sys.platform == "win32" else "cp1252"
        if not quietly:
            _log.warning("%s is not UTF-8, so it is read as %s. Save it as UTF-8.", file, encoding)
        lines = content.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        return "".join(_decode_line(line, encoding) for line in lines)


def _decode_line(line: bytes, fallback: str) -> str:
    """One line pasted from elsewhere must not garble the others."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode(fallback, errors="replace")
