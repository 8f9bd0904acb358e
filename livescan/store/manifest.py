"""scan.json: the title of a scan, its pages in order and its documents."""

import json
from dataclasses import fields
from itertools import groupby
from pathlib import Path
from typing import Any

from livescan.errors import LivescanError
from livescan.ledger.record import Record
from livescan.ledger.scan import Name, Scan

FORMAT = 3
NAME = "scan.json"
DAMAGE = (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError, LivescanError)


def manifest_of(scan: Scan) -> bytes:
    """JSON with one page on each line. A scan that needs no more stays in format 1 or 2, for earlier releases."""
    values: dict[str, Any] = {"format": 1, "title": scan.title, "next_id": scan.next_id}
    present = {record.document for record in scan.records}
    names = {key: name for key, name in scan.names.items() if key in present and name != Name()}
    if names or scan.ended or not all(record.fits_format_1 for record in scan.records):
        values["format"] = 2 if all(name.fits_format_2 for name in names.values()) else FORMAT
        values["documents"] = {key: name.to_json() for key, name in names.items()}
        values |= {"next_document": scan.next_document, "ended": scan.ended}
    head = f'{json.dumps(values)[:-1]}, "pages": [\n'
    return b"".join((head.encode(), b",\n".join([record.line for record in scan.records]), b"\n]}\n"))


def read_manifest(folder: Path) -> Scan | None:
    """None where there is no scan yet. One that is newer or damaged raises LivescanError."""
    path = folder / NAME
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise LivescanError(f"Cannot read {path}: {error.strerror}. Check its rights, or use another folder.") from None
    try:
        values = json.loads(content)
        if values["format"] > FORMAT:
            raise _NewerError
        records = tuple(map(Record.from_json, values["pages"]))
        ids = {record.id for record in records}
        if len(ids) < len(records):
            raise ValueError("two pages have one id")
        documents = [key for key, _ in groupby(record.document for record in records)]
        if len(set(documents)) < len(documents):
            raise ValueError("the pages of a document are not together")
        names = values.get("documents", {}).items()
        return Scan(
            title=str(values.get("title", "")),
            next_id=max(int(values.get("next_id", 1)), max(ids, default=0) + 1),
            records=records,
            names={int(key): Name(*(name.get(each.name, "") for each in fields(Name))) for key, name in names},
            next_document=max(int(values.get("next_document", 2)), max(documents, default=1) + 1),
            ended=bool(values.get("ended")),
        )
    except _NewerError:
        raise LivescanError(
            f"{folder} was made by a newer livescan (format {values['format']}). Upgrade, or use another folder."
        ) from None
    except DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise LivescanError(
            f"{path} is damaged or not livescan's ({cause}). Restore it from a copy, or use another folder."
        ) from None


class _NewerError(Exception):
    pass
