"""What saving a page costs, beside plain OpenCV calls, and the size, time and memory of a long export."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cv2

from livescan.burst import Burst
from livescan.develop.pipeline import develop_burst
from livescan.page import Page
from livescan.settings import Mode, Settings
from livescan.simulate import printing
from livescan.simulate.camera import handheld
from livescan.store.export import export, reader_for
from livescan.store.folder import ScanFolder

REPEATS = 5
# Started from a small process, since a child inherits the peak memory of its parent.
MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN); print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=500, help="length of the long export")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    pages = {
        "bw text": scanned(printing.prose(0, points=10, dpi=200), "bw"),
        "gray text": scanned(printing.prose(0, points=10, dpi=200), "gray"),
        "colour": scanned(printing.colour_page(0, dpi=200), "color"),
        "photo mode": scanned(printing.colour_page(0, dpi=200), "photo"),
    }
    with tempfile.TemporaryDirectory() as scratch:
        print(f"{'page':12}{'pixels':>11}{'save, CPU s':>13}{'/ imwrite':>11}{'PDF, KB':>9}{'with OCR':>10}")
        for name, page in pages.items():
            measure_page(name, page, Path(scratch))
        measure_export(pages["colour"], arguments.pages, Path(scratch))


def scanned(printed: printing.Print, mode: Mode) -> Page:
    images, quads = handheld(printed, frames=8, size=(1920, 1080), turn_deg=90)
    return develop_burst(Burst(images=images, quads=quads), Settings(mode=mode))[0]


def least_cpu_s(job: Callable[[], object]) -> float:
    times_s = []
    for _ in range(REPEATS):
        started_s = time.process_time()
        job()
        times_s.append(time.process_time() - started_s)
    return min(times_s)


def measure_page(name: str, page: Page, scratch: Path) -> None:
    """The baseline writes the page and its original as PNG, and prepares nothing for the PDF."""
    plain_s = least_cpu_s(lambda: [cv2.imwrite(str(scratch / "a.png"), each) for each in (page.image, page.original)])
    with ScanFolder(scratch / name) as folder:
        page_id = folder.add(page).id
        sizes_kb = []
        for ocr in (False, True):
            export(folder, scratch / "one.pdf", reader=reader_for(scratch / "one.pdf", ocr=ocr))
            sizes_kb.append((scratch / "one.pdf").stat().st_size / 1000)
        save_s = least_cpu_s(lambda: folder.add(page, after=page_id))
    pixels = "{1}x{0}".format(*page.image.shape)
    print(f"{name:12}{pixels:>11}{save_s:13.3f}{save_s / plain_s:11.2f}{sizes_kb[0]:9.0f}{sizes_kb[1]:10.0f}")


def measure_export(page: Page, count: int, scratch: Path) -> None:
    pdf = scratch / "long.pdf"
    with ScanFolder(scratch / "long") as folder:
        for length in (count // 10, count):
            while len(folder.records) < length:
                folder.add(page)
            command = [sys.executable, "-m", "livescan", "export", os.fspath(folder.path), "-o", os.fspath(pdf)]
            cpu_s, peak = map(float, subprocess.check_output([sys.executable, "-c", MEASURE, *command]).split())
            subprocess.run(["qpdf", "--check", pdf], check=True, capture_output=True)
            peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
            print(
                f"{length} pages: {pdf.stat().st_size / 1e6:.0f} MB PDF, {cpu_s:.1f} CPU s, {peak_mb:.0f} MB of memory"
            )


if __name__ == "__main__":
    main()
