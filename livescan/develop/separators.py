"""Sheets that only say "a new document starts here": blank ones, or those with the separator's QR code."""

import secrets
from dataclasses import replace

import cv2

from livescan.common.arrays import Image
from livescan.develop.blank import is_blank
from livescan.page import Page
from livescan.settings import Split

CODE = "PATCHT"  # paperless-ngx's, so that one set of sheets serves both
SEPARATOR = "separator"


def with_separators(pages: list[Page], split: Split) -> list[Page]:
    """The pages of one sheet. Half of a book's spread is no separator, however blank."""
    if split == "blank" and all("blank" in page.flags or is_blank(page) for page in pages):
        return [replace(page, flags=page.flags | {SEPARATOR, "blank"}) for page in pages]
    if split == "code":
        return [replace(page, flags=page.flags | {SEPARATOR}) if _has_code(page.image) else page for page in pages]
    return [replace(page, _document=secrets.token_hex(8)) for page in pages] if split == "page" else pages


def _has_code(page: Image) -> bool:
    """OpenCV's two readers each miss some codes, and do so at different sizes."""
    gray = cv2.cvtColor(page, cv2.COLOR_BGR2GRAY)
    for side_px, reader in (
        (500, cv2.QRCodeDetectorAruco()),
        (400, cv2.QRCodeDetector()),
        (1100, cv2.QRCodeDetectorAruco()),
    ):
        scale = min(side_px / max(gray.shape), 2)
        if min(gray.shape) * scale >= 32:
            small = cv2.resize(gray, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
            if reader.detectAndDecode(small)[0] == CODE:
                return True
    return False
