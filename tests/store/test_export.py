import difflib
import io
import re
import subprocess
import tracemalloc
import zipfile

import cv2
import numpy as np
import PIL.Image
import pytest
from PIL import ImageCms
from pypdf import PdfReader

from livescan.cli import main
from livescan.common.reading import Line, Reading, Word
from livescan.errors import LivescanError
from livescan.geometry.quad import rectangle
from livescan.ledger.changes import Delete, NameScan, Undo
from livescan.ocr.reader import Reader
from livescan.simulate import printing
from livescan.store import transaction
from livescan.store.export import export, reader_for, write_scan_pdf
from livescan.store.folder import ScanFolder
from livescan.store.pdf import PdfWriter
from tests.support.folders import numbered_page, page_of, snapshot

NOTE = printing.prose(1, size_mm=(120, 70), dpi=200)
SIZES_MM = [(120, 70), (210, 297), (80, 200)]


def run(*command):
    return subprocess.run(list(map(str, command)), capture_output=True, check=True, encoding="utf-8").stdout


def rendered(pdf, width_px):
    run("pdftoppm", "-png", "-scale-to-x", width_px, "-scale-to-y", -1, pdf, pdf.with_suffix(""))
    return [cv2.imread(str(path)) for path in sorted(pdf.parent.glob(f"{pdf.stem}-*.png"))]


def black_and_white(image):
    return np.where(image.min(2, keepdims=True) < 128, 0, 255).astype(np.uint8).repeat(3, axis=2)


def picture_in(pdf):
    return PdfReader(pdf).pages[0].images[0].image


def likeness(text, wanted):
    return difflib.SequenceMatcher(None, " ".join(text.split()), wanted, autojunk=False).ratio()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A grey note, a colour page and a black-and-white receipt."""
    receipt = np.full((200, 80, 3), 255, np.uint8)
    receipt[20:60, 10:40] = 0
    with ScanFolder(tmp_path_factory.mktemp("scan")) as opened:
        opened.apply(NameScan("Übung (1) \\ 第"))
        for page in (page_of(NOTE.image, NOTE.size_mm), numbered_page(2), page_of(receipt, SIZES_MM[2])):
            opened.add(page)
        yield opened


def test_a_pdf_has_true_sizes_its_title_and_the_same_pictures(folder, tmp_path):
    pdf = tmp_path / "OUT.PDF"
    assert export(folder, pdf) == 3
    run("qpdf", "--check", pdf)
    facts = run("pdfinfo", "-l", 3, pdf)
    sizes_pt = np.array(re.findall(r"size: +([\d.]+) x ([\d.]+)", facts), float)
    assert sizes_pt * 25.4 / 72 == pytest.approx(np.array(SIZES_MM), abs=0.01)
    assert folder.title in facts
    for record, shown in zip(folder.records, rendered(pdf, 400), strict=True):
        pair = (
            cv2.resize(each, (20, 20), interpolation=cv2.INTER_AREA) for each in (shown, folder.load(record.id).image)
        )
        assert cv2.absdiff(*pair).mean() < 3


def test_a_tiff_and_a_zip_hold_every_pixel(folder, tmp_path):
    export(folder, tmp_path / "out.tiff"), export(folder, tmp_path / "out.zip")
    with PIL.Image.open(tmp_path / "out.tiff") as tiff, zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert tiff.n_frames == len(archive.namelist()) == 3
        for index, record in enumerate(folder.records):
            tiff.seek(index)
            assert np.array_equal(np.array(tiff.convert("RGB"))[..., ::-1], folder.load(record.id).image)
            assert tiff.width / tiff.info["dpi"][0] * 25.4 == pytest.approx(SIZES_MM[index][0], abs=0.1)
            assert archive.read(f"page-{index + 1:04}.png") == folder.image_path(record.id).read_bytes()


@pytest.mark.parametrize("engine", ["builtin", "tesseract"])
def test_ocr_lays_invisible_words_over_their_pictures(folder, tmp_path, engine):
    (
        export(folder, pdf := tmp_path / "read.pdf", reader=Reader.of("eng", engine)),
        export(folder, tmp_path / "plain.pdf"),
    )
    run("qpdf", "--check", pdf)
    assert likeness(run("pdftotext", "-l", 1, pdf, "-"), NOTE.text) > 0.98
    assert np.array_equal(rendered(pdf, 300)[0], rendered(tmp_path / "plain.pdf", 300)[0])
    boxes = re.findall(
        r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)"', run("pdftotext", "-bbox", "-l", 1, pdf, "-")
    )
    selected = np.zeros(NOTE.image.shape[:2], bool)
    for left, top, right, bottom in np.rint(np.array(boxes, float) * 200 / 72).astype(int):
        selected[top:bottom, left:right] = True
    assert selected[NOTE.image[..., 0] < 128].mean() > 0.98 and selected.mean() < 0.4


def test_text_has_a_form_feed_between_pages_and_also_goes_into_a_zip(folder, tmp_path):
    for name in ("out.txt", "out.zip"):
        export(folder, tmp_path / name, reader=Reader.of())
    pages = (tmp_path / "out.txt").read_text(encoding="utf-8").split("\f")
    assert len(pages) == 3 and likeness(pages[0], NOTE.text) > 0.98
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert archive.read("page-0001.txt").decode() == pages[0]


@pytest.mark.parametrize("word", ["Größe", "Привет", "日本語", "שלום", "a(b)\\c", "𠮷"])
def test_the_text_layer_holds_any_script(folder, tmp_path, word):
    box = (100, 100, 200, 40)
    reading = Reading((800, 600), (Line((Word(word, box),), box, (1, 1)),))
    with (tmp_path / "spool").open("w+b") as spool, (tmp_path / "out.pdf").open("wb") as output:
        writer = PdfWriter(spool, "")
        writer.add_page(folder.cache.get(2, "pdf", folder.read_image(2)[1], bytes), (200, 150), reading)
        writer.write(output)
    assert word in run("pdftotext", tmp_path / "out.pdf", "-")


def test_missing_ocr_says_how_to_install_it(folder, tmp_path, monkeypatch):
    with pytest.raises(LivescanError, match=r"no language 'xyz'.*eng"):
        reader_for(tmp_path / "out.pdf", ocr=True, language="eng+xyz")
    with pytest.raises(LivescanError, match=r"no language 'rus'.*--ocr-engine tesseract"):
        reader_for(tmp_path / "out.pdf", ocr=True, language="rus", engine="builtin")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(LivescanError, match=r"Tesseract.*Install it with"):
        reader_for(tmp_path / "out.txt", ocr=False, engine="tesseract")
    monkeypatch.setattr("livescan.ocr.builtin.is_installed", lambda: False)
    with pytest.raises(LivescanError, match=r"Install it with: pip install"):
        reader_for(tmp_path / "out.txt", ocr=False)
    assert snapshot(tmp_path) == {}


@pytest.mark.parametrize("kind, most_bytes", [("bw", 100_000), ("colour", 500_000), ("noise", 500_000)])
def test_an_a4_page_keeps_to_its_size_in_the_pdf(tmp_path, kind, most_bytes):
    image = {
        "bw": lambda: black_and_white(printing.prose(0, points=10, dpi=300).image),
        "colour": lambda: printing.colour_page(0, dpi=300).image,
        "noise": lambda: np.random.default_rng(0).integers(0, 255, (1754, 1240, 3), np.uint8),
    }[kind]()
    with ScanFolder(tmp_path) as folder:
        folder.add(page_of(image))
        assert write_scan_pdf(folder).stat().st_size < most_bytes


def test_500_pages_export_in_bounded_memory_with_none_blank(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    page = page_of(np.random.default_rng(0).integers(0, 128, (339, 240, 1), np.uint8).repeat(3, axis=2))
    with ScanFolder(tmp_path / "scan") as folder:
        for _ in range(500):
            folder.add(page)
        steps = []
        tracemalloc.start()
        export(folder, pdf := tmp_path / "all.pdf", progress=lambda done, total: steps.append(done / total))
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak_bytes < pdf.stat().st_size / 2
    assert steps == sorted(steps) and len(steps) > 500 and steps[-1] == 1
    run("qpdf", "--check", pdf)
    assert [shown.mean() < 128 for shown in rendered(pdf, 10)] == [True] * 500


def test_a_lost_or_damaged_page_is_left_out_with_a_warning(tmp_path):
    with ScanFolder(tmp_path) as folder:
        for number in (1, 2, 3):
            folder.add(numbered_page(number))
    folder.image_path(1).unlink()
    folder.image_path(2).write_bytes(folder.image_path(2).read_bytes()[:300])
    warnings = []
    assert export(tmp_path, tmp_path / "out.pdf", warn=warnings.append) == 1
    assert [warning[:18] for warning in warnings] == ["Page 1 is left out", "Page 2 is left out"]


def test_a_page_turned_in_another_program_is_exported_as_it_is_now(tmp_path):
    with ScanFolder(tmp_path) as folder:
        folder.add(numbered_page(1))
    cv2.imwrite(str(folder.image_path(1)), np.rot90(numbered_page(1).image))
    export(tmp_path, tmp_path / "out.pdf")
    assert rendered(tmp_path / "out.pdf", 297)[0].shape[0] == pytest.approx(210, abs=1)
    assert (tmp_path / transaction.WORK / "cache").exists()  # and it was not trusted


def test_a_cancelled_export_leaves_the_earlier_file(folder, tmp_path):
    def cancel(done, total):
        if done == 2:
            raise KeyboardInterrupt

    (tmp_path / "out.pdf").write_bytes(b"earlier")
    with pytest.raises(KeyboardInterrupt):
        export(folder, tmp_path / "out.pdf", progress=cancel)
    assert snapshot(tmp_path) == {"out.pdf": b"earlier"}


def test_scan_pdf_goes_when_its_last_page_is_deleted(tmp_path):
    with ScanFolder(tmp_path) as folder:
        folder.add(numbered_page(1))
        assert write_scan_pdf(folder).exists()
        folder.apply(Delete(1))
        assert write_scan_pdf(folder) is None and not folder.pdf_path.exists()


def test_the_command_exports_or_names_the_cause(folder, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("LIVESCAN_SETTINGS", str(tmp_path / "none.toml"))
    assert main(["export", str(folder.path), "-o", str(tmp_path / "new" / "out.pdf")]) == 0
    assert capsys.readouterr().out.endswith("out.pdf: 3 pages\n")
    for source, name, cause in ((tmp_path, "out.pdf", "not a scan folder"), (folder.path, "out.docx", "End its name")):
        assert main(["export", str(source), "-o", str(tmp_path / name)]) == 1
        assert cause in capsys.readouterr().err


def test_a_pdf_has_what_pdf_a_2b_asks_for_and_is_the_same_each_time(folder, tmp_path):
    folder.apply(NameScan("A <b>&\x07 第"))
    export(folder, first := tmp_path / "1.pdf"), export(folder, second := tmp_path / "2.pdf")
    folder.apply(Undo())
    pdf = PdfReader(first, strict=True)
    assert first.read_bytes() == second.read_bytes() and len(pdf.trailer["/ID"]) == 2
    assert (pdf.xmp_metadata.pdfaid_part, pdf.xmp_metadata.pdfaid_conformance) == ("2", "B")
    assert pdf.xmp_metadata.dc_title["x-default"] == pdf.metadata.title == "A <b>&  第"
    profile = io.BytesIO(pdf.root_object["/OutputIntents"][0]["/DestOutputProfile"].get_data())
    colours = PIL.Image.fromarray(np.random.default_rng(0).integers(0, 256, (20, 20, 3), np.uint8))
    in_srgb = ImageCms.profileToProfile(colours, profile, ImageCms.createProfile("sRGB"))
    assert cv2.absdiff(np.array(in_srgb), np.array(colours)).max() <= 1


def test_a_small_pdf_is_at_most_half_the_size_and_reads_as_well(tmp_path):
    with ScanFolder(tmp_path / "scan") as folder:
        folder.add(page_of(cv2.resize(NOTE.image, None, fx=1.5, fy=1.5, interpolation=cv2.INTER_CUBIC), (210, 122.5)))
    full, small = tmp_path / "full.pdf", tmp_path / "small.pdf"
    assert [main(["export", str(folder.path), "-o", str(pdf), "--size", pdf.stem]) for pdf in (full, small)] == [0, 0]
    assert small.stat().st_size <= full.stat().st_size / 2
    read = Reader.of("eng", "tesseract").read(rendered(small, 1240)[0], 150).text
    assert likeness(read, " ".join(NOTE.text.split())) > 0.99


def test_a_small_pdf_has_no_more_pixels_than_the_photo_had(tmp_path):
    height, width = NOTE.image.shape[:2]
    with ScanFolder(tmp_path / "scan") as folder:
        folder.add(page_of(NOTE.image, (120, 70), corners=rectangle(width // 2, height // 2) + 40))
    export(folder, tmp_path / "small.pdf", small=True)
    assert picture_in(tmp_path / "small.pdf").size == pytest.approx((width // 2 - 1, height // 2 - 1), abs=1)
