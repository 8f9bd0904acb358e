"""How well curved pages read: simulated ones against their text, or a folder of photos beside page-dewarp."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from livescan.common.arrays import Image
from livescan.detect.finder import find_pages
from livescan.develop.flatten.curl.finder import find_curl
from livescan.develop.flatten.spread import find_book_pages
from livescan.develop.pipeline import develop_stills
from livescan.develop.render import redo
from livescan.geometry.lens import Lens
from livescan.geometry.quad import side_lengths
from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.book import A5_MM, Book
from tests.support.optics import on_desk, percent_misread, read_words, stand

SIZE_PX = (1920, 1080)
SURE = 80  # the confidence from which a word is counted as read
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="photos of books (default: simulated pages)")
    parser.add_argument("--page-dewarp", action="append", metavar="PROGRAM", help="repeat it for several installs")
    parser.add_argument("--seed", type=int, default=100)
    arguments = parser.parse_args()
    if arguments.folder:
        _compare(sorted(arguments.folder.glob("*.jpg")), arguments.page_dewarp or ["page-dewarp"])
    else:
        _simulated(arguments.seed)


def _simulated(seed: int) -> None:
    print(f"{'% of characters wrong':34}{'homography':>12}{'flattened':>12}{'shape error':>13}")
    rows = []
    for name, photo, prints, is_book in _scenes(seed):
        pages = develop_stills([photo], Settings(book=is_book))
        if len(pages) != len(prints):
            sys.exit(f"{name}: {len(pages)} pages in place of {len(prints)}")
        for page, truth in zip(pages, prints, strict=True):
            plain = redo(page, replace(page.recipe, uncurl=False))
            shape = page.size_mm[0] / page.size_mm[1] * truth.size_mm[1] / truth.size_mm[0] - 1
            rows.append([percent_misread(each.image, truth.text) for each in (plain, page)] + [abs(shape)])
            print("{:34}{:12.2f}{:12.2f}{:13.1%}".format(name, *rows[-1]), flush=True)
    for name, summary in (("mean", np.mean), ("worst", np.max)):
        print("{:34}{:12.2f}{:12.2f}{:13.1%}".format(name, *summary(rows, axis=0)))


def _scenes(seed: int) -> Iterator[tuple[str, Image, list[printing.Print], bool]]:
    for number, (curve, tilt_deg, turn_deg) in enumerate(((0.5, 5, 0), (1.0, 10, 3), (1.25, 20, -4), (1.0, 8, 180))):
        prints = [printing.prose(seed + 2 * number + side, size_mm=A5_MM, points=11, dpi=200) for side in (0, 1)]
        viewpoint = Book.viewpoint_for(SIZE_PX, tilt_deg=tilt_deg, turn_deg=turn_deg)
        book = Book(viewpoint=viewpoint, curve=curve, thumbs=number == 1, seed=seed + number)
        yield f"book, curve {curve}, tilt {tilt_deg}, turn {turn_deg}", book.photograph(*prints), prints, True
    viewpoint = stand(Lens.unmeasured(SIZE_PX), tilt_deg=15)
    for name, slopes_deg in (("arched", (30, -30)), ("one side lifted", (0, 0, 5, 45)), ("wavy", (20, -20, 20, -20))):
        page = printing.prose(seed + len(name), size_mm=(158.0, 240.0), points=13, dpi=200)
        yield f"sheet, {name}", on_desk(page, viewpoint, slopes_deg=slopes_deg, seed=seed)[0], [page], False
    page = printing.receipt(seed, dpi=200)
    sideways = printing.Print(np.ascontiguousarray(np.rot90(page.image)), page.size_mm[::-1])
    photo, _ = on_desk(sideways, viewpoint, turn_deg=10, slopes_deg=(-50, -15, 0, 15, 50), seed=seed)
    yield "receipt, both ends curled", photo, [page], False


def _compare(photos: list[Path], programs: list[str]) -> None:
    """Each tool is one whole command over all the photos, start-up included."""
    with tempfile.TemporaryDirectory() as scratch:
        columns, seconds = [], []
        command = [sys.executable, "-m", "livescan", "scan", "--book", "--json", "-o", f"{scratch}/ours"]
        printed, spent_s = _timed([*command, *photos])
        events = [event for event in map(json.loads, printed.splitlines()) if event["event"] == "page"]
        columns.append([[Path(each["path"]) for each in events if each["source"] == str(photo)] for photo in photos])
        seconds.append(spent_s)
        for number, program in enumerate(programs):
            (folder := Path(scratch, str(number))).mkdir()
            seconds.append(_timed([program, "-o", folder, *photos])[1])
            columns.append([list(folder.glob(f"{photo.stem}_thresh.*")) for photo in photos])
        scores = np.array([[_confidence(pages) for pages in column] for column in columns])
    names = ["livescan", *(f"page-dewarp {number + 1}" for number in range(len(programs)))]
    print(f"Mean confidence of a word, and words of confidence {SURE} or more")
    print(f"{'':24}" + "".join(f"{name:>18}" for name in names))
    rows = [*scores.transpose(1, 0, 2), scores.mean(1)]
    for name, row in zip([*(photo.name for photo in photos), "mean"], rows, strict=True):
        print(f"{name:24}" + "".join(f"{confidence:12.1f}{words:6.0f}" for confidence, words in row))
    print(f"{'CPU seconds a photo':24}" + "".join(f"{each / len(photos):18.2f}" for each in seconds))
    print(f"{'livescan takes':24}" + "".join(f"{seconds[0] / each:18.0%}" for each in seconds))
    flattening_s = _flattening_s(photos)
    print(f"{'its flattening alone':24}" + "".join(f"{flattening_s / each:18.0%}" for each in seconds))


def _flattening_s(photos: list[Path]) -> float:
    """From the files to flat pages, without enhancing them, setting them upright or saving a scan folder."""
    started_s = time.process_time()
    for photo in (cv2.imread(str(path)) for path in photos):
        for corners in find_book_pages(photo, next((quad.corners for quad in find_pages(photo)), None)):
            if curl := find_curl(photo, corners, book=True):
                width, height = curl.resized(tuple(side_lengths(corners)[:2]))
                curl.unroll(photo, (round(width), round(height)))
    return time.process_time() - started_s


def _timed(command: list[str | Path]) -> tuple[str, float]:
    before = os.times()
    printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, env=os.environ | ONE_THREAD).stdout
    after = os.times()
    return printed, after.children_user + after.children_system - before.children_user - before.children_system


def _confidence(pages: list[Path]) -> tuple[float, int]:
    confidences = [confidence for page in pages for _, confidence in read_words(cv2.imread(str(page)))]
    return float(np.mean(confidences or [0])), sum(confidence >= SURE for confidence in confidences)


if __name__ == "__main__":
    main()
