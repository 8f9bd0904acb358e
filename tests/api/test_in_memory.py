import io
import os
import tempfile
import zipfile

import cv2
import numpy as np
import PIL.Image
import pytest
from pypdf import PdfReader

import livescan
from livescan.simulate import printing
from livescan.store.export import export
from livescan.store.folder import ScanFolder
from tests.support.desk import QUICK, bars_on, lying, pile, write_photo, write_video
from tests.support.folders import numbered_page, page_of, written_page
from tests.support.pdfs import text_pdf


@pytest.fixture
def no_temporary_files(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with pytest.raises(FileNotFoundError):
        tempfile.TemporaryFile()  # noqa: SIM115


class Pipe:
    """It cannot seek, and has nothing but `write`."""

    def __init__(self):
        self.content = b""

    def write(self, piece):
        self.content += piece


class Trickle(Pipe, io.RawIOBase):
    def write(self, piece):
        self.content += piece[:100]
        return len(piece[:100])


def test_bytes_a_file_and_an_array_give_the_page_that_the_name_gives(tmp_path, no_temporary_files):
    photo = write_photo(tmp_path / "a.jpg", 2)
    with photo.open("rb") as file:
        given = photo, photo.read_bytes(), bytearray(photo.read_bytes()), file, cv2.imread(str(photo))
        named, *others = livescan.scan(*given, settings=QUICK)
        assert not file.closed
    assert bars_on(named.image) == 2 and [page.number for page in others] == [2, 3, 4, 5]
    assert all(np.array_equal(page.image, named.image) for page in others)


@pytest.mark.parametrize("suffix", [".png", ".bmp", ".ppm", ".jp2", ".webp", ".tiff"])
def test_a_picture_is_known_by_its_bytes(suffix):
    (page,) = livescan.scan(cv2.imencode(suffix, lying(1)[0])[1].tobytes(), settings=QUICK)
    assert bars_on(page.image) == 1


def test_a_pdf_and_a_video_are_read_from_memory(tmp_path, no_temporary_files):
    pdf = text_pdf(tmp_path / "a.pdf", (300, 200, 0, ["First"]), (300, 200, 0, ["Second"])).read_bytes()
    video = io.BytesIO(write_video(tmp_path / "a.avi", pile(2)).read_bytes())
    pages = list(livescan.scan(pdf, video, settings=QUICK))
    assert [page.text() for page in pages[:2]] == ["First\n", "Second\n"]
    assert [bars_on(page.image) for page in pages[2:]] == [1, 2]


def test_a_page_keeps_nothing_of_the_callers_array_and_grey_is_taken():
    image = cv2.cvtColor(lying(1)[0], cv2.COLOR_BGR2GRAY)
    assert bars_on(next(livescan.scan(image, settings=QUICK)).image) == 1
    (page,) = livescan.scan(image := lying(1)[0].copy(), settings=QUICK)
    assert not np.shares_memory(page.original, image)


def test_a_bad_upload_among_good_ones_is_named_by_its_place(caplog):
    assert len(list(livescan.scan(lying(1)[0], b"\xff\xd8\xff broken", settings=QUICK))) == 1
    assert "Source 2 is damaged" in caplog.text


def test_each_format_goes_into_a_binary_file_with_no_temporary_one(no_temporary_files):
    files = {name: io.BytesIO() for name in ("pdf", "tiff", "zip", "txt")}
    for name, file in files.items():
        assert livescan.export([written_page("One"), written_page("Two")], file, format=name) == 2
    assert [page.extract_text().strip() for page in PdfReader(files["pdf"]).pages] == ["One", "Two"]
    assert PIL.Image.open(files["tiff"]).n_frames == 2
    assert zipfile.ZipFile(files["zip"]).read("page-0002.txt") == b"Two\n"
    assert files["txt"].getvalue() == b"One\n\fTwo\n"


@pytest.mark.parametrize("kind", [Pipe, Trickle])
@pytest.mark.parametrize("name", ["pdf", "tiff"])
def test_a_file_that_cannot_seek_gets_what_a_scan_folder_would_give(tmp_path, kind, name):
    with ScanFolder(tmp_path / "scan") as folder:
        folder.add(written_page("One")), folder.add(numbered_page(2))
        export(folder, tmp_path / f"a.{name}")
    livescan.export([written_page("One"), numbered_page(2)], file := kind(), format=name)
    assert file.content == (tmp_path / f"a.{name}").read_bytes()


def test_the_format_comes_from_a_files_own_name_unless_it_is_given(tmp_path):
    with (tmp_path / "a.pdf").open("wb") as file:
        livescan.export([numbered_page(1)], file)
        assert (tmp_path / "a.pdf").read_bytes().rstrip().endswith(b"%%EOF")
    livescan.export([numbered_page(1)], tmp_path / "b.pdf", format="ZIP")
    assert zipfile.is_zipfile(tmp_path / "b.pdf")
    numbered_page(1).save(file := io.BytesIO(), format="png")
    assert np.array_equal(np.array(PIL.Image.open(file))[..., ::-1], numbered_page(1).image)


def test_a_small_pdf_is_at_most_half_the_size():
    page, (full, small) = page_of(printing.artwork(2, dpi=150).image), (io.BytesIO(), io.BytesIO())
    livescan.export([page], full, format="pdf"), livescan.export([page], small, format="pdf", size="small")
    assert small.tell() < full.tell() / 2


def test_a_page_whose_image_is_used_again_is_exported_as_it_was():
    def pages(page):
        for level in range(0, 250, 50):
            page.image[:] = level
            yield page

    livescan.export(pages(numbered_page(1)), file := io.BytesIO(), format="zip")
    archive = zipfile.ZipFile(file)
    assert [PIL.Image.open(archive.open(name)).convert("L").getpixel((0, 0)) for name in archive.namelist()] == [
        *range(0, 250, 50)
    ]


def test_a_file_that_takes_no_more_is_named_as_the_cause():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb", 0) as file, pytest.raises(livescan.LivescanError, match="Broken pipe"):
        livescan.export([numbered_page(1)], file, format="pdf")
