"""Checks of the computer: sound, OCR, disk and display."""

import shutil
import tempfile
from pathlib import Path

from livescan.cli.checks.finding import Finding
from livescan.desktop.display import why_no_window
from livescan.errors import LivescanError
from livescan.ocr.reader import Reader
from livescan.runner.preferences import Preferences
from livescan.sound.device import sounddevice_with
from livescan.sources.camera.controls import Controls
from livescan.store.files import writing_to

PAGE_BYTES = 4_000_000  # a colour page with its original and its share of the PDF
FEW_PAGES = 100


def check_sound(preferences: Preferences) -> Finding:
    if preferences.mute:
        return Finding("sound", "ok", "muted by the settings")
    try:
        speaker = sounddevice_with("output").query_devices(kind="output")["name"]
    except LivescanError as error:
        return Finding("sound", "warn", str(error), "Scanning works without it, but you will not hear each capture.")
    return Finding("sound", "ok", speaker)


def check_microphone(preferences: Preferences) -> Finding:
    try:
        microphone = sounddevice_with("input").query_devices(kind="input")["name"]
    except LivescanError as error:
        if "sound" in preferences.trigger:
            return Finding("microphone", "fail", str(error), "Or take sound out of the settings' trigger.")
        return Finding("microphone", "skip", "none; only --trigger sound needs one")
    return Finding("microphone", "ok", microphone)


def check_ocr(preferences: Preferences) -> Finding:
    try:
        reader = Reader.of(preferences.language, preferences.ocr_engine)
        engine = "the built-in engine" if reader.engine == "builtin" else "Tesseract"
        return Finding("OCR", "ok", f"{engine} reads {reader.language}")
    except LivescanError as error:
        return Finding("OCR", "fail" if preferences.ocr else "warn", "no searchable PDFs", str(error))


def check_disk(folder: Path) -> Finding:
    """Tries a real write in the nearest folder that exists, and makes none."""
    folder = folder.absolute()
    try:
        with writing_to(folder):
            nearest = next(path for path in (folder, *folder.parents) if path.exists())
            with tempfile.TemporaryFile(dir=nearest, buffering=0) as file:
                file.write(b"livescan")
            free_bytes = shutil.disk_usage(nearest).free
    except LivescanError as error:
        return Finding("disk", "fail", "pages cannot be saved", str(error))
    pages = free_bytes // PAGE_BYTES
    seen = f"{free_bytes / 1e9:.1f} GB free for {folder}, about {pages:,} pages"
    if pages < FEW_PAGES:
        advice = "Free some space, or scan into another place with -o."
        return Finding("disk", "warn" if pages else "fail", seen, advice, free_bytes)
    return Finding("disk", "ok", seen, value=free_bytes)


def check_controls(controls: Controls) -> Finding:
    if not controls.offered:
        return Finding("controls", "skip", "this camera lets none be set here")
    values = {name: "{} to {}".format(*limits) if limits else "N" for name, limits in controls.offered.items()}
    words = [f"--{name.replace('_', '-')} {'50|60|off' if name == 'mains' else each}" for name, each in values.items()]
    return Finding("controls", "ok", ", ".join(words))


def check_window() -> Finding:
    if reason := why_no_window():
        return Finding("window", "warn", reason, "Scans will run in the terminal; `livescan serve` uses a browser.")
    return Finding("window", "ok", "one can be opened")
