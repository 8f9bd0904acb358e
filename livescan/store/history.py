"""undo.json: the steps that can be taken back, and the pages and versions whose files lie in the trash."""

import json
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from livescan.ledger.entry import INVERSES, ROLES
from livescan.ledger.record import Record
from livescan.ledger.scan import Aside, Name, Scan, Step
from livescan.store import manifest
from livescan.store.transaction import WORK

NAME = f"{WORK}/undo.json"
FORMAT = 1


def history_of(scan: Scan, listed: bytes) -> bytes:
    """It holds only beside the scan.json that is `listed`, which leaves out the names of documents that are gone."""
    head = {
        "format": FORMAT,
        "scan": zlib.crc32(listed),
        "serial": scan.serial,
        "next_document": scan.next_document,
        "documents": {key: name.to_json() for key, name in scan.names.items()},
        "steps": [(step.serial, step.label, step.inverse) for step in scan.steps],
    }
    aside = (
        b"[%b, %b]" % (each.record.line, json.dumps({**vars(each), "record": None}).encode())
        for each in scan.aside.values()
    )
    return b'%b, "aside": [\n%b\n]}\n' % (json.dumps(head)[:-1].encode(), b",\n".join(aside))


def with_history(folder: Path, scan: Scan) -> Scan:
    """The scan as it is, if the history is damaged or another program has changed scan.json since."""
    try:
        values = json.loads((folder / NAME).read_bytes())
        if (values["format"], values["scan"]) != (FORMAT, zlib.crc32((folder / manifest.NAME).read_bytes())):
            return scan
        steps = tuple(
            Step(int(serial), str(label), tuple(map(tuple, calls))) for serial, label, calls in values["steps"]
        )
        if any(call[0] not in INVERSES for step in steps for call in step.inverse):
            return scan
        return replace(
            scan,
            serial=int(values["serial"]),
            next_document=max(int(values["next_document"]), scan.next_document),
            names={int(key): Name(**name) for key, name in values["documents"].items()},
            steps=steps,
            aside={each.key: each for each in (_aside(*each) for each in values["aside"])},
        )
    except (OSError, IndexError, *manifest.DAMAGE):
        return scan


def _aside(record: dict[str, Any], values: dict[str, Any]) -> Aside:
    return Aside(
        record=replace(Record.from_json(record), document=int(record.get("document", 1))),
        serial=int(values["serial"]),
        roles=tuple(role for role in ROLES if role in values["roles"]),
        version=int(values["version"]),
        after=values["after"],
        index=int(values["index"]),
        ended_document=bool(values["ended_document"]),
    )
