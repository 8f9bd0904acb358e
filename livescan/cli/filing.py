"""The options for reading, naming and delivering documents, which several commands share."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from livescan.cli.output import say
from livescan.ocr.reader import ENGINES, Reader
from livescan.preferences import Preferences

if TYPE_CHECKING:
    from livescan.delivery.outbox import Parcel
    from livescan.delivery.target import Target
    from livescan.documents.clerk import Clerk

NOWHERE = "none"


def add_reading_options(group: argparse._ActionsContainer) -> None:
    group.add_argument("--language", metavar="LANG", help="of the text, such as deu or eng+fra")
    group.add_argument("--ocr-engine", choices=ENGINES, help="default: the built-in one if installed, else Tesseract")


def add_target_option(group: argparse._ActionsContainer) -> None:
    about = f"deliver each finished document to a folder or to paperless-ngx; {NOWHERE} undoes the setting"
    group.add_argument("--send-to", metavar="DIR|URL", help=about)


def clerk_from(preferences: Preferences) -> "Clerk":
    """Missing OCR is told now, and not after an hour of scanning."""
    from livescan.documents.clerk import Clerk

    if preferences.ocr:
        Reader.of(preferences.language, preferences.ocr_engine)
    return Clerk(
        ocr=preferences.ocr,
        language=preferences.language,
        engine=preferences.ocr_engine,
        pattern=preferences.name_pattern,
    )


def target_from(preferences: Preferences) -> "Target | None":
    if preferences.send_to in (None, NOWHERE):
        return None
    from livescan.delivery.courier import target_of

    return target_of(preferences.send_to or "", preferences.paperless_token)


def tell_of_the_outbox(parcels: Sequence["Parcel"]) -> None:
    if parcels:
        subject = "1 document is" if len(parcels) == 1 else f"{len(parcels)} documents are"
        say(f"warning: {subject} not confirmed yet, and safe in the outbox. `livescan send` or the next scan goes on.")
