"""Documents as a CSV table for a spreadsheet."""

import re
from collections.abc import Iterable

from livescan.documents.clerk import Label
from livescan.store.file_names import free_names

COLUMNS = ("file", "date", "issuer", "total", "currency", "pages")
# Also after a mark at which a spreadsheet that expects another separator would part the cell.
_FORMULA = re.compile(r"(^|[,;])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def table_of(documents: Iterable[tuple[Label, int]], *, decimal_comma: bool = False) -> bytes:
    """From each label and count of pages. Where a decimal comma is usual, spreadsheets part cells at semicolons."""
    rows: list[tuple[str, ...]] = [COLUMNS]
    taken, separator = set[str](), ";" if decimal_comma else ","
    for label, pages in documents:
        taken.add((name := next(free_names(label.stem, ".pdf", taken))).casefold())
        total = label.total.replace(".", "," if decimal_comma else ".")
        day = label.day.isoformat() if label.is_dated else ""
        rows.append((_as_text(name), day, _as_text(label.issuer), total, label.currency, str(pages)))
    text = "".join(separator.join(map(_quoted, row)) + "\r\n" for row in rows)
    return text.encode("utf-8-sig", errors="replace")  # without the mark, Excel takes it for a code page


def _quoted(cell: str) -> str:
    """LibreOffice parts cells at both separators, and `csv.writer` would guard only against its own."""
    return '"{}"'.format(cell.replace('"', '""')) if re.search('[,;"\r\n]', cell) else cell


def _as_text(words: str) -> str:
    return _FORMULA.sub(r"\1'", "".join(each if each.isprintable() else " " for each in words))
