from datetime import date
from pathlib import Path

import cv2
import pytest
from pypdf import PdfReader

from livescan.simulate import printing
from livescan.simulate.camera import photograph
from livescan.simulate.stage import Stage
from livescan.store.folder import ScanFolder
from tests.support.desk import FPS, QUICK_FLAGS, bars_on, sheet, write_photo, write_video
from tests.support.folders import grouping
from tests.support.paperless import TOKEN, Paperless
from tests.support.pdfs import picture_of, text_in, text_pdf


@pytest.fixture
def post(livescan):
    """A scan of two PDFs, of two pages and one."""
    text_pdf(Path("a.pdf"), (300, 200, 0, ["Example Water Company", "14 November 2026"]), (300, 200, 0, ["Terms"]))
    text_pdf(Path("b.pdf"), (300, 200, 0, ["Banque Exemple", "Paris, le 2 octobre 2026"]))
    assert livescan("scan", "a.pdf", "b.pdf", "-o", "post").status == 0
    return ["2026-11-14 Example Water Company.pdf", "2026-10-02 Banque Exemple.pdf"]


@pytest.mark.parametrize("split", ["blank", "code"])
def test_one_separator_used_again_parts_a_pile_and_each_document_keeps_its_own_copy_of_a_page(livescan, split):
    assert livescan("separator").results == ["separator.pdf"]
    between = (
        printing.blank(dpi=60)
        if split == "blank"
        else printing.Print(picture_of(Path("separator.pdf"), 60), printing.A4_MM)
    )
    stage, frames = Stage(size=(800, 600), fps=FPS, seed=0, desk_kind="wood", turn_deg=90), []
    for page in (sheet(1), sheet(2), between, sheet(3), between, sheet(2)):
        frames += [take.image for take in (*stage.lay(page, seconds=0.4), *stage.rest(1.2))]
    outcome = livescan(
        "scan",
        write_video(Path("pile.avi"), frames),
        "-o",
        "out",
        "--json",
        "--split",
        split,
        "--drop-blank",
        *QUICK_FLAGS,
    )
    folder = ScanFolder("out", read_only=True)
    assert [[bars_on(folder.load(each).image) for each in ids] for ids in grouping(folder)] == [[1, 2], [3], [2]]
    assert {line["document"] for line in outcome.lines if line["event"] == "document"} == {2, 3}


def test_a_photo_of_a_blank_sheet_parts_stills_and_another_qr_code_does_not(livescan):
    code = cv2.resize(cv2.QRCodeEncoder.create().encode("Pay here"), (300, 300), interpolation=cv2.INTER_NEAREST)
    (coded := printing.blank(dpi=60)).image[200:500, 100:400] = code[..., None]
    for name, page in (("2.jpg", printing.blank(dpi=60)), ("3.jpg", coded)):
        cv2.imwrite(name, photograph(page, size=(640, 480), desk_kind="wood")[0])
    write_photo(Path("1.jpg"), 1)
    for split, sizes in (("blank", [1, 1]), ("code", [3])):
        livescan("scan", "1.jpg", "2.jpg", "3.jpg", "-o", split, "--split", split, *QUICK_FLAGS)
        assert list(map(len, grouping(ScanFolder(split, read_only=True)))) == sizes


def test_each_document_is_exported_under_its_own_name(livescan, post):
    assert livescan("export", "post", "--documents", "-o", "archive").results == [
        f"archive/{post[0]}: 2 pages",
        f"archive/{post[1]}: 1 page",
    ]
    Path("settings.toml").write_text('name-pattern = "{number} {title}.pdf"')
    assert livescan("export", "post", "--documents", "--pages", "3", "-o", ".").results == [
        "002 Banque Exemple.pdf: 1 page"
    ]


def test_pages_are_chosen_by_their_place(livescan, post):
    assert livescan("export", "post", "--pages", "3, 2-", "-o", "some.pdf").status == 0
    assert [page.extract_text()[:5] for page in PdfReader("some.pdf").pages] == ["Banqu", "Terms", "Banqu"]
    assert [livescan("export", "post", "--pages", pages, "-o", "x.pdf").status for pages in ("4", "2-1", "0", "a")] == [
        1,
        2,
        2,
        2,
    ]


def test_a_scan_delivers_its_new_documents_and_send_delivers_the_rest_once(livescan, post):
    text_pdf(Path("c.pdf"), (300, 200, 0, ["Gas Ltd", "01.09.2026"]))
    assert livescan("scan", "c.pdf", "-o", "post", "--send-to", "archive").status == 0
    assert text_in("archive/2026-09-01 Gas Ltd.pdf") == "Gas Ltd 01.09.2026" and len([*Path("archive").iterdir()]) == 1
    for _ in range(2):
        assert livescan("send", "post", "--send-to", "archive").status == 0
    assert sorted(path.name for path in Path("archive").iterdir()) == sorted([*post, "2026-09-01 Gas Ltd.pdf"])


def test_during_an_outage_the_scan_ends_well_and_says_what_waits(livescan, post):
    with Paperless() as server:
        Path("settings.toml").write_text(f'send_to = "{server.url}"\npaperless_token = "{TOKEN}"')
        server.fault = lambda step: 503
        scan, listing = livescan("scan", "b.pdf", "-o", "out"), livescan("send", "--list")
        assert scan.status == 0 and "safe in the outbox" in scan.messages[-1] and "status 503" in listing.results[0]
        server.fault = lambda step: None
        assert (sent := livescan("send")).status == 0 and len(server.documents) == 1
    assert TOKEN not in repr((scan, listing, sent))


def test_the_last_lines_name_the_pages_to_check_and_neither_delivery_nor_export_waits_for_them(livescan):
    for name, number in (("1.jpg", 1), ("2.jpg", 2), ("3.jpg", 1)):
        write_photo(Path(name), number)
    Path("filed").mkdir()
    lines = ["1 page to check:", "  page 3: it may be the same as page 1"]
    outcome = livescan("scan", "1.jpg", "2.jpg", "3.jpg", "-o", "out", "--json", "--send-to", "filed", *QUICK_FLAGS)
    assert outcome.messages[-2:] == lines and outcome.lines[-1]["to_check"] == [3]
    assert (
        "is sent with doubts left. Check page 3" in "".join(outcome.messages)
        and len(list(Path("filed").glob("*.pdf"))) == 1
    )
    assert livescan("export", "out", "-o", "all.pdf").messages[-2:] == lines
    assert lines[0] not in livescan("export", "out", "-o", "some.pdf", "--pages", "1-2").messages


def test_a_pile_of_receipts_becomes_a_table_that_names_its_files_and_says_what_is_unsure(livescan):
    bill = ["Cafe Ltd", "3 April 2026", "Total EUR 4,20"]
    pages = bill, bill, ["Gas Ltd", "Invoice 7", "Total 18.00", "Visa 13.00"]
    text_pdf(Path("pile.pdf"), *((300, 200 + at, 0, lines) for at, lines in enumerate(pages)))
    assert livescan("scan", "pile.pdf", "-o", "pile", "--split", "page", "--json").lines[-1]["to_check"] == [3]
    outcome = livescan("export", "pile", "-o", "list.csv")
    assert outcome.results == ["list.csv: 3 documents"]
    assert outcome.messages == ["1 page to check:", "  page 3: its date is unsure; its total is unsure"]
    assert Path("list.csv").read_bytes().decode().split("\r\n") == [
        "\ufefffile,date,issuer,total,currency,pages",
        "2026-04-03 Cafe Ltd.pdf,2026-04-03,Cafe Ltd,4.20,EUR,1",
        "2026-04-03 Cafe Ltd (2).pdf,2026-04-03,Cafe Ltd,4.20,EUR,1",
        f"{date.today()} Gas Ltd.pdf,,Gas Ltd,,,1",
        "",
    ]
    livescan("export", "pile", "-o", "files", "--documents", "--size", "small")
    names = [row.split(",")[0] for row in Path("list.csv").read_text("utf-8-sig").splitlines()[1:]]
    assert sorted(names) == sorted(path.name for path in Path("files").iterdir())
