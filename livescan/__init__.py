"""A real-time document scanner for ordinary cameras. The names in `__all__` are the public interface."""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from livescan.api.documents import Document, read_documents
    from livescan.api.exporting import export
    from livescan.api.scanning import scan
    from livescan.burst import Burst
    from livescan.detect.finder import find_pages
    from livescan.develop.pipeline import develop_burst, develop_stills
    from livescan.develop.repair import remove_objects
    from livescan.errors import LivescanError
    from livescan.geometry.quad import Quad
    from livescan.page import Page
    from livescan.scanner import Scanner, View
    from livescan.settings import Settings
    from livescan.store.lenses import load_lens
    from livescan.track.tracker import Tracker

if sys.platform == "win32":  # or Media Foundation takes seconds to open a camera; it has to be set before OpenCV loads
    os.environ.setdefault("OPENCV_VIDEOIO_MSMF_ENABLE_HW_TRANSFORMS", "0")

__version__ = "0.1.0"
__all__ = [
    "Burst",
    "Document",
    "LivescanError",
    "Page",
    "Quad",
    "Scanner",
    "Settings",
    "Tracker",
    "View",
    "develop_burst",
    "develop_stills",
    "export",
    "find_pages",
    "load_lens",
    "read_documents",
    "remove_objects",
    "scan",
]

# Loaded on first use, so that the command line starts fast and can configure OpenCV before it is imported.
_HOMES = {
    "Burst": "burst",
    "Document": "api.documents",
    "LivescanError": "errors",
    "Page": "page",
    "Quad": "geometry.quad",
    "Scanner": "scanner",
    "Settings": "settings",
    "Tracker": "track.tracker",
    "View": "scanner",
    "develop_burst": "develop.pipeline",
    "develop_stills": "develop.pipeline",
    "export": "api.exporting",
    "find_pages": "detect.finder",
    "load_lens": "store.lenses",
    "read_documents": "api.documents",
    "remove_objects": "develop.repair",
    "scan": "api.scanning",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'livescan' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"livescan.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
