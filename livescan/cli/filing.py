"""The options for reading, naming and delivering documents, which several commands share."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from livescan.cli.output import progress_bar, say
from livescan.ocr.reader import ENGINES
from livescan.runner.preferences import NOWHERE

if TYPE_CHECKING:
    from livescan.delivery.outbox import Parcel
    from livescan.documents.clerk import Clerk, Label
    from livescan.ledger.arrangement import Document
    from livescan.store.folder import ScanFolder


def add_reading_options(group: argparse._ActionsContainer) -> None:
    group.add_argument("--language", metavar="LANG", help="of the text, such as deu or eng+fra")
    group.add_argument("--ocr-engine", choices=ENGINES, help="default: the built-in one if installed, else Tesseract")


def add_target_option(group: argparse._ActionsContainer) -> None:
    about = f"deliver each finished document to a folder or to paperless-ngx; {NOWHERE} undoes the setting"
    group.add_argument("--send-to", metavar="DIR|URL", help=about)


def labels_of(folder: "ScanFolder", documents: Sequence["Document"], clerk: "Clerk") -> list["Label"]:
    labels = []
    with progress_bar(len(documents), "document", "Reading") as bar:
        for document in documents:
            labels.append(clerk.label(folder, document))
            bar.update()
    return labels


def tell_of_the_outbox(parcels: Sequence["Parcel"]) -> None:
    if parcels:
        subject = "1 document is" if len(parcels) == 1 else f"{len(parcels)} documents are"
        say(f"warning: {subject} not confirmed yet, and safe in the outbox. `livescan send` or the next scan goes on.")
