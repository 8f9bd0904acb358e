"""How often the date, issuer and total of photographed receipts and bills are right, empty or wrong.

    python -m benchmarks.receipts LABELS.json PHOTOS [--set NAME]

The labels map each photo's path under PHOTOS to its "set" and to lists of the accepted values of each field that can
be read in it: {"a.jpg": {"set": "shops", "date": ["2026-04-03"], "issuer": ["Corner Cafe"], "total": ["4.20"]}}.
Each set is scanned as one pile. An issuer is right if it holds the label's letters without a mistake.
"""

import argparse
import json
import tempfile
from collections import Counter
from decimal import Decimal
from pathlib import Path

import livescan
from livescan.documents.clerk import Clerk
from livescan.documents.phrases import folded
from livescan.ledger.captures import Capture
from livescan.store.folder import ScanFolder

LEAST_RIGHT = {"date": 0.85, "issuer": 0.75, "total": 0.75}
MOST_WRONG = 0.03


def is_right(name: str, value: str, label: str) -> bool:
    if name == "issuer":
        letters, wanted = ("".join(filter(str.isalnum, folded(each).casefold())) for each in (value, label))
        return wanted in letters
    return Decimal(value) == Decimal(label) if name == "total" else value == label


def scored(labels: dict[str, dict[str, list[str]]], photos: Path) -> Counter[tuple[str, str]]:
    counts = Counter[tuple[str, str]]()
    with tempfile.TemporaryDirectory() as home, ScanFolder(home) as folder:
        for photo in labels:
            folder.apply(Capture(pages=list(livescan.scan(photos / photo))[:1], parts_pages=True))
        for (photo, wanted), document in zip(labels.items(), folder.documents, strict=True):
            label = Clerk().label(folder, document)
            values = {"date": label.day.isoformat() * label.is_dated, "issuer": label.issuer, "total": label.total}
            for name in (name for name in values if name in wanted):
                is_good = values[name] and any(is_right(name, values[name], each) for each in wanted[name])
                counts[name, verdict := "right" if is_good else "wrong" if values[name] else "empty"] += 1
                if not is_good:
                    print(f"  {photo}: {name} is {verdict} {values[name]}", flush=True)
    return counts


def meets_the_targets(title: str, counts: Counter[tuple[str, str]]) -> bool:
    totals = {name: sum(count for (each, _), count in counts.items() if each == name) for name in LEAST_RIGHT}
    wrong = sum(counts[name, "wrong"] for name in LEAST_RIGHT)
    right = ", ".join(f"{name} {counts[name, 'right']} of {count}" for name, count in totals.items())
    print(f"{title}: {right}; {wrong} of {counts.total()} wrong", flush=True)
    are_enough = all(counts[name, "right"] >= least * totals[name] for name, least in LEAST_RIGHT.items())
    return are_enough and wrong <= MOST_WRONG * counts.total()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("labels", type=Path)
    parser.add_argument("photos", type=Path)
    parser.add_argument("--set", action="append", help="only this one")
    arguments, whole = parser.parse_args(), Counter[tuple[str, str]]()
    labels = json.loads(arguments.labels.read_text("utf-8"))
    for name in arguments.set or dict.fromkeys(each["set"] for each in labels.values()):
        counts = scored({photo: each for photo, each in labels.items() if each["set"] == name}, arguments.photos)
        meets_the_targets(name, counts)
        whole += counts
    return 0 if meets_the_targets("all", whole) else 1


if __name__ == "__main__":
    raise SystemExit(main())
