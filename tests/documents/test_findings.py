from dataclasses import replace

import cv2
import numpy as np
import pytest

from livescan.documents.clerk import Clerk
from livescan.ledger.changes import Add
from livescan.ocr.reader import Reader
from livescan.page import Stroke
from livescan.store.folder import ScanFolder
from tests.support.receipts import reading_of, receipt

FAINT, CLEAR = (("#Corner Cafe", "2026-04-03", f"Total   {total}") for total in ("18.00?", "18.00"))


@pytest.fixture
def shown(monkeypatch):
    """The pictures that an engine is given. It finds the total faint in the first, and clear in any other."""
    pictures = []

    def read(reader, image, dpi):
        pictures.append(image)
        return reading_of(*(FAINT if len(pictures) == 1 else CLEAR))

    monkeypatch.setattr(Reader, "read", read)
    return pictures


def test_an_unsure_receipt_is_read_once_more_but_never_where_it_was_brushed(tmp_path, shown):
    page = receipt(*CLEAR)
    brushed = replace(page.recipe, erase=(Stroke(((0, 50), (400, 50)), 30),))
    with ScanFolder(tmp_path) as folder:
        folder.apply(Add(replace(page, _words=None, recipe=brushed)))
        assert Clerk().label(folder, folder.documents[0]).total == "18.00"
    again = ScanFolder(tmp_path, read_only=True)
    assert Clerk().label(again, again.documents[0], wait=False).total == "18.00"
    assert len(shown) == 2 and page.image[30:70].min() < 50 and np.ptp(shown[1][30:70, :380]) < 30


def test_the_photo_of_a_page_that_was_changed_in_another_program_is_not_read(tmp_path, shown):
    with ScanFolder(tmp_path) as folder:
        folder.add(page := replace(receipt(*CLEAR), _words=None))
        cv2.imwrite(str(folder.image_path(1)), cv2.rectangle(page.image.copy(), (0, 20), (400, 80), (0, 0, 0), -1))
        label = Clerk().label(folder, folder.documents[0])
    assert (label.total, [each.name for each in label.unsure], len(shown)) == ("", ["total"], 1)
