"""Reads a page's words, and where they stand, with Tesseract."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import cv2

from livescan.common.arrays import Image
from livescan.common.reading import Box, Line, Reading, Word
from livescan.errors import LivescanError

PAGE_TIMEOUT_S = 300
_INSTALL = {"darwin": "brew install tesseract", "win32": "winget install UB-Mannheim.TesseractOCR"}


def find_tesseract() -> str:
    """The program's path. Its Windows installer does not put it on the PATH."""
    program = shutil.which("tesseract")
    if not program and sys.platform == "win32":
        everyones, own = (Path(os.environ.get(name, "")) for name in ("PROGRAMFILES", "LOCALAPPDATA"))
        folders = (str(folder / "Tesseract-OCR") for folder in (everyones, own / "Programs", own))
        program = shutil.which("tesseract", path=os.pathsep.join(folders))
    if not program:
        command = _INSTALL.get(sys.platform, "sudo apt install tesseract-ocr")
        raise LivescanError(f"OCR needs Tesseract, which is not installed. Install it with: {command}")
    return program


def installed_languages() -> list[str]:
    listed = _run(["--list-langs"], b"").decode(errors="replace").splitlines()[1:]
    return [name.strip().replace("\\", "/") for name in listed if name.strip() not in ("", "osd")]


def check_language(language: str) -> None:
    """Raises LivescanError unless Tesseract can read this language, or all of several joined as in "eng+deu"."""
    installed = installed_languages()
    for name in language.split("+"):
        if name not in installed:
            package = f"tesseract-ocr-{name.replace('_', '-')}" if len(name) > 2 else "tesseract-ocr-deu for deu"
            cure = {"darwin": "brew install tesseract-lang", "win32": "run its installer again and tick the language"}
            raise LivescanError(
                f"Tesseract has no language {name!r}; it has {', '.join(installed) or 'none'}. "
                f"Use one of those, or add it: {cure.get(sys.platform, f'sudo apt install {package}')}"
            )


def recognise(image: Image, dpi: float, language: str) -> Reading:
    arguments = ["stdin", "stdout", "-l", language, "--dpi", str(min(max(round(dpi), 70), 2400))]
    return _parse(_run([*arguments, "-c", "tessedit_create_tsv=1"], cv2.imencode(".png", image)[1].tobytes()))


def _parse(table: bytes) -> Reading:
    size_px = (1, 1)
    lines: list[tuple[list[Word], Box, tuple[int, int]]] = []
    for row in table.decode(errors="replace").split("\n"):
        cells = row.split("\t", 11)
        if len(cells) < 11 or not cells[0].isdigit():
            continue
        level, _, block, paragraph, _, _, left, top, width, height = map(int, cells[:10])
        if level == 1:
            size_px = (width, height)
        elif level == 4:
            lines.append(([], (left, top, width, height), (block, paragraph)))
        elif level == 5 and lines and (text := cells[-1].strip().strip("\u200e\u200f")):
            lines[-1][0].append(Word(text, (left, top, width, height), max(float(cells[10]), 0) / 100))
    return Reading(size_px, tuple(Line(tuple(words), box, paragraph) for words, box, paragraph in lines if words))


def _run(arguments: list[str], given: bytes) -> bytes:
    # One thread each, as pages run side by side. Its own session, so that Ctrl-C is ours to handle.
    environment = os.environ | {"OMP_THREAD_LIMIT": "1"}
    try:
        done = subprocess.run(
            [find_tesseract(), *arguments],
            input=given,
            capture_output=True,
            env=environment,
            timeout=PAGE_TIMEOUT_S,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # Windows' way to the same
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        cause = getattr(error, "strerror", "it took too long")
    else:
        if done.returncode == 0:
            return done.stdout
        cause = next(iter(done.stderr.decode(errors="replace").strip().splitlines()), f"status {done.returncode}")
    raise LivescanError(f"Tesseract failed ({cause}). Reinstall it, or export without OCR.")
