import subprocess
import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest

from livescan.common.reading import Reading
from livescan.develop.render import redo
from livescan.documents.clerk import Clerk
from livescan.documents.read_ahead import ReadAhead
from livescan.ocr.reader import Reader
from livescan.simulate import printing
from livescan.store.export import write_scan_pdf
from livescan.store.folder import ScanFolder
from livescan.store.texts import read_page
from tests.support.desk import until
from tests.support.folders import page_of

NOTE = printing.prose(1, size_mm=(100, 50), dpi=150)


@pytest.fixture
def seen(monkeypatch):
    """The pictures that are given to the engine."""
    pictures = []
    monkeypatch.setattr("livescan.store.texts._recent", type(sys.modules["livescan.store.texts"]._recent)())
    monkeypatch.setattr(Reader, "read", lambda self, image, dpi: pictures.append(image) or Reading((1, 1), ()))
    return pictures


def test_the_built_in_engine_needs_no_program_and_no_network(tmp_path):
    cv2.imwrite(str(tmp_path / "note.png"), NOTE.image)
    script = "import cv2, sys; from livescan.ocr.reader import Reader as R\n"
    script += "print(R.of().read(cv2.imread(sys.argv[1]), 150).text)"
    command = ["unshare", "-rn", "env", "PATH=", sys.executable, "-c", script, tmp_path / "note.png"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() == NOTE.text.split()


def test_a_long_receipt_gives_each_line_once_and_a_blank_page_none():
    receipt = printing.receipt(size_mm=(80, 330), dpi=150)
    assert Reader.of("eng", "builtin").read(receipt.image, 150).text.split() == receipt.text.split()
    assert Reader.of("eng", "builtin").read(np.full((40, 30, 3), 255, np.uint8), 150).lines == ()


def test_a_black_and_white_page_is_read_in_grey_unless_it_was_blacked_out_elsewhere(tmp_path, seen):
    page = page_of(cv2.GaussianBlur(NOTE.image, (0, 0), 0.8), NOTE.size_mm)
    with ScanFolder(tmp_path) as folder:
        folder.add(redo(page, replace(page.recipe, mode="bw")))
        read_page(folder, 1, Reader.of())
        redacted = cv2.rectangle(cv2.imread(str(folder.image_path(1))), (60, 150), (200, 180), (0, 0, 0), cv2.FILLED)
        cv2.imwrite(str(folder.image_path(1)), redacted)
        read_page(folder, 1, Reader.of())
    assert len(np.unique(seen[0])) > 50 and np.array_equal(seen[1], redacted)


def test_pages_are_read_as_they_arrive_and_not_again_for_the_pdf(tmp_path, seen):
    with ScanFolder(tmp_path) as folder:
        reading = ReadAhead(lambda: folder, lambda: Clerk(ocr=True))
        reading.start()
        for count in (1, 2):
            folder.add(page_of(NOTE.image[count:]))
            until(lambda: reading.count == count)  # noqa: B023
        reading.close()
        write_scan_pdf(folder, reader=Reader.of())
    assert len(seen) == 2
