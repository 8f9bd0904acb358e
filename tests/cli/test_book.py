from pathlib import Path

import cv2

from livescan.simulate import printing
from livescan.simulate.book import A5_MM, Book
from tests.support.desk import write_video
from tests.support.optics import percent_misread


def test_each_page_of_a_turned_book_is_saved_once_in_order_though_the_leaf_pauses_in_the_air(livescan):
    prints = [printing.prose(seed, size_mm=A5_MM, points=20, dpi=75) for seed in range(4)]
    book = Book(viewpoint=Book.viewpoint_for((800, 450)), thumbs=True)
    write_video(Path("book.avi"), [take.image for take in book.turning(prints, fps=8, turn_s=0.6, pause_s=1.5)], fps=8)
    pages = livescan("scan", "book.avi", "--book", "--json", "--mute", "--dpi", "100").pages
    assert len(pages) == 4
    for page, truth in zip(pages, prints, strict=True):
        assert percent_misread(cv2.imread(page["path"]), truth.text) < 2
