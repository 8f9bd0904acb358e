import itertools
import re
import shutil
import subprocess
import sys
from pathlib import Path

import cv2
import pytest

import livescan
from livescan.burst import Burst
from livescan.scanner import Scanner, View
from livescan.simulate.stage import Stage
from tests.support.desk import PATIENCE_S, QUICK, bars_on, level_of, lying, pile, plain, sheet, write_photo, write_video
from tests.support.folders import numbered_page
from tests.support.mjpeg_server import MjpegServer
from tests.support.receipts import receipt

MANUAL = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"^### ([^\n]+)\n.*?```python\n(.*?)```", MANUAL, re.MULTILINE | re.DOTALL))


def text_of(pdf):
    content = pdf if isinstance(pdf, bytes) else Path(pdf).read_bytes()
    return subprocess.run(["pdftotext", "-", "-"], input=content, capture_output=True, check=True).stdout.decode()


OUTCOMES = {  # given the recipe's variables and what it printed
    "A video, a camera or photos to pages": lambda *_: [bars_on(cv2.imread(f"{n}.png")) for n in (1, 2)] == [1, 2],
    "An upload to a searchable PDF, in memory": lambda names, _: "the" in text_of(names["result"]),
    "Progress, and stopping": lambda _, printed: f"{len(pile(2))} of {len(pile(2))}\n0 of 2\n1 of 2\n2 of 2" in printed,
    "A page's text, turned or cropped anew": lambda _, printed: (
        "the" in printed and bars_on(cv2.imread("half.png")) == 0
    ),
    "Receipts and their totals": lambda _, printed: (
        printed == "2026-04-23 Corner Cafe 18.00 EUR []\n2026-04-24 Example Books 7.50 EUR []\n"
        and "7.50" in text_of("2.pdf")
    ),
    "Outlines only": lambda names, printed: "[[" in printed and names["quad"].area_px > 90_000,
    "Your own loop": lambda names, _: [bars_on(page.image) for page in names["pages"]] == [1, 2],
    "Several photos of one page, and your own mask": lambda *_: bars_on(cv2.imread("clean.png")) == 1,
}


@pytest.mark.parametrize("title", RECIPES)
def test_each_recipe_in_the_manual_does_what_it_says(title, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "desk.avi", pile(2)).rename("desk.mp4")
    write_photo(tmp_path / "photo1.jpg", 1)
    cv2.imwrite("photo1-again.jpg", lying(1)[1])
    bills = (("#Corner Cafe", "2026-04-23", "Total   18.00 EUR"), ("#Example Books", "2026-04-24", "Total   7.50 EUR"))
    livescan.export([receipt(*lines) for lines in bills], "receipts.pdf")
    exec(RECIPES[title], names := {})
    assert OUTCOMES[title](names, capsys.readouterr().out)


def test_the_manual_lists_exactly_the_public_names_and_each_is_documented():
    listed = re.search(r"The public names.*?\n\n", MANUAL, re.DOTALL)[0]
    assert set(re.findall(r"`(\w+)`", listed)) == set(livescan.__all__)
    assert all(getattr(livescan, name).__doc__ for name in livescan.__all__)
    assert RECIPES.keys() == OUTCOMES.keys()


def test_photos_go_straight_to_a_searchable_pdf_and_a_missing_file_is_named(tmp_path):
    photos = [write_photo(tmp_path / f"{number}.jpg", number) for number in (1, 2)]
    pages = livescan.scan(*photos, settings=livescan.Settings(mode="bw", paper="a4"))
    livescan.export(pages, pdf := tmp_path / "letters.pdf", ocr=True)
    assert text_of(pdf).count("\f") == 2 and "the" in text_of(pdf)
    with pytest.raises(livescan.LivescanError, match=r"missing\.mp4"):
        next(livescan.scan(tmp_path / "missing.mp4"))


def test_pages_are_numbered_across_sources_past_a_bad_one(tmp_path, caplog):
    (bad := tmp_path / "bad.mp4").write_text("no video")
    sources = write_photo(tmp_path / "a.jpg", 3), bad, write_video(tmp_path / "b.avi", pile(1))
    pages = list(livescan.scan(*sources, settings=QUICK))
    assert [(page.number, bars_on(page.image)) for page in pages] == [(1, 3), (2, 1)]
    assert "bad.mp4" in caplog.text


def test_a_file_gives_only_the_better_of_two_views_of_a_sheet(tmp_path, monkeypatch):
    sheets = iter([1, 1, 2])
    monkeypatch.setattr(
        Scanner,
        "update",
        lambda _, image, time_s, **__: View(bursts=(Burst(images=(image,), quads=(), sheet=next(sheets)),)),
    )
    video = write_video(tmp_path / "a.avi", [plain(50), plain(100), plain(150)])
    pages = livescan.scan(video, settings=livescan.Settings(mode="photo", dpi=50))
    assert [(page.number, level_of(page.image)) for page in pages] == [(1, 100), (2, 150)]


def test_a_stream_gives_its_page_while_it_is_still_running():
    with MjpegServer(itertools.cycle(lying(2)), fps=15) as server:
        pages = livescan.scan(server.url, settings=QUICK)
        assert bars_on(next(pages).image) == 2
        pages.close()


def test_export_refuses_a_wrong_name_before_taking_a_page_and_writes_no_empty_document(tmp_path):
    pages = iter([numbered_page(1)])
    with pytest.raises(livescan.LivescanError, match=r"\.pdf"):
        livescan.export(pages, tmp_path / "scan.docx")
    assert livescan.export(pages, tmp_path / "scan.tiff") == 1
    with pytest.raises(livescan.LivescanError, match="no pages"):
        livescan.export([], tmp_path / "scan.pdf")
    assert [path.name for path in tmp_path.iterdir()] == ["scan.tiff"]


def test_a_sheet_that_comes_back_nearer_is_given_once_at_that_view(tmp_path):
    stage, frames = Stage(size=(1280, 960), fps=5, seed=0, desk_kind="wood", turn_deg=90), []
    for number, fill in ((1, 0.62), (2, 0.8), (1, 0.93)):
        takes = (*stage.lay(sheet(number), stage.spot(sheet(number), fill=fill), seconds=0.4), *stage.rest(1.2))
        frames += [take.image for take in takes]
    pages = list(livescan.scan(write_video(tmp_path / "a.avi", frames, fps=5), settings=QUICK))
    assert [(page.number, bars_on(page.image)) for page in pages] == [(1, 1), (2, 2)]
    assert pages[0].frame > pages[1].frame


def test_a_program_that_leaves_the_pages_unread_still_ends(tmp_path):
    write_photo(tmp_path / "a.jpg", 1), shutil.copy(tmp_path / "a.jpg", tmp_path / "b.jpg")
    program = "import sys, livescan; pages = livescan.scan(*sys.argv[1:] * 9); print(next(pages).number)"
    run = subprocess.run([sys.executable, "-c", program, tmp_path], capture_output=True, text=True, timeout=PATIENCE_S)
    assert (run.returncode, run.stdout, run.stderr) == (0, "1\n", "")
