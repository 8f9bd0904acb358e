"""The clerk and the target that a user's preferences ask for. Their libraries are loaded only when needed."""

from typing import TYPE_CHECKING

from livescan.ocr.reader import Reader
from livescan.runner.preferences import NOWHERE, Preferences

if TYPE_CHECKING:
    from livescan.delivery.target import Target
    from livescan.documents.clerk import Clerk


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


def target_from(preferences: Preferences, *, use_environment: bool = True) -> "Target | None":
    if preferences.send_to in (None, NOWHERE):
        return None
    from livescan.delivery.courier import target_of

    return target_of(preferences.send_to or "", preferences.paperless_token, use_environment=use_environment)
