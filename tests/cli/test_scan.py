import json
import socket
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest

from livescan.store.folder import ScanFolder
from tests.support.desk import (
    BY_HAND_FLAGS,
    QUICK_FLAGS,
    bars_on,
    lying,
    new_stage,
    pile,
    pile_with_a_repeat,
    plain,
    sheet,
    write_photo,
    write_video,
)
from tests.support.sweeps import pass_over


def sheets_in(outcome):
    return [bars_on(cv2.imread(page["path"])) for page in outcome.pages]


def pdf_facts(path):
    told = subprocess.run(["pdfinfo", path], capture_output=True, text=True, check=True).stdout
    return dict(map(str.strip, line.split(":", 1)) for line in told.splitlines())


def test_a_video_gives_each_page_once_as_json_and_a_pdf_of_true_size(livescan, tmp_path):
    outcome = livescan("scan", write_video(tmp_path / "pile.avi", pile(3)), "-o", "out", "--json", *QUICK_FLAGS)
    assert outcome.status == 0 and sheets_in(outcome) == [1, 2, 3]
    first = outcome.pages[0]
    assert first["path"] == str(Path("out/page-0001.png")) and first["size_mm"] == [210, 297]
    assert 4 <= first["frame"] < 16
    assert np.abs(first["corners"] - new_stage().spot(sheet(1))).max() < 3
    facts = pdf_facts("out/scan.pdf")
    assert facts["Pages"] == "3" and "A4" in facts["Page size"]
    assert outcome.messages == ["Running without a window, because there is no display."]


def test_a_video_without_a_page_exits_3_and_leaves_no_new_folder(livescan, tmp_path):
    outcome = livescan("scan", write_video(tmp_path / "desk.avi", lying(0) * 3), "--no-window", "--mute")
    assert (outcome.status, outcome.results) == (3, [])
    assert 'No page was captured. The commonest hint was "no page in view"' in outcome.messages[-1]
    assert not list(tmp_path.glob("scans/*"))


def test_a_cut_off_video_keeps_the_pages_before_the_cut(livescan, tmp_path):
    video = write_video(tmp_path / "cut.avi", pile(3))
    video.write_bytes(video.read_bytes()[: video.stat().st_size * 36 // 100])
    outcome = livescan("scan", video, "--no-window", "--json", *QUICK_FLAGS)
    assert outcome.status == 0 and sheets_in(outcome) == [1]
    assert any("cut.avi is cut off" in line for line in outcome.messages)


def test_a_folder_of_photos_is_read_in_natural_order_past_a_bad_file(livescan, tmp_path):
    (photos := tmp_path / "фото 照片").mkdir()
    write_photo(photos / "page10.JPG", 3)
    write_photo(photos / "page2.jpg", 1)
    (photos / "page5.jpg").write_text("not a picture")
    outcome = livescan("scan", photos, "--json", *QUICK_FLAGS)
    assert outcome.status == 0 and sheets_in(outcome) == [1, 3]
    assert len(outcome.messages) == 1 and "page5.jpg" in outcome.messages[0]


def test_scanning_into_a_folder_again_adds_to_it(livescan, tmp_path):
    livescan("scan", write_photo(tmp_path / "a.jpg", 1), "-o", "out", *QUICK_FLAGS)
    outcome = livescan("scan", "a.jpg", "-o", "out", write_photo(tmp_path / "b.jpg", 2), *QUICK_FLAGS)
    assert outcome.results == [
        f"page 2: {Path('out/page-0002.png')}",
        f"page 3: {Path('out/page-0003.png')}",
        f"{Path('out/scan.pdf')}: 3 pages",
    ]


def test_a_photo_without_an_outline_is_kept_with_a_warning(livescan, tmp_path):
    cv2.imwrite("wall.png", plain(180))
    outcome = livescan("scan", "wall.png", "--json", *QUICK_FLAGS)
    assert outcome.status == 0 and "no-outline" in outcome.pages[0]["flags"]
    assert "wall.png" in outcome.messages[0] and "no page outline" in outcome.messages[0]


def test_a_burst_of_stills_becomes_one_page(livescan):
    for number, frame in enumerate(lying(2)):
        cv2.imwrite(f"{number}.png", frame)
    assert sheets_in(livescan("scan", "*.png", "--burst", "--json", *QUICK_FLAGS)) == [2]


def test_a_timer_alone_captures_on_the_beat(livescan, tmp_path):
    video = write_video(tmp_path / "clip.avi", [plain(100)] * 28)
    outcome = livescan("scan", video, "--timer", "1", "--no-window", "--json", *BY_HAND_FLAGS)
    assert [page["frame"] // 10 for page in outcome.pages] == [1, 2]


def test_a_flag_overrides_the_settings_file_and_leaves_the_rest(livescan, tmp_path):
    Path("settings.toml").write_text('mode = "gray"\npaper = "a5"\ndpi = 50\noutput = "mine"\n')
    (page,) = livescan("scan", write_photo(tmp_path / "a.jpg", 1), "--mode", "bw", "--json").pages
    assert page["size_mm"] == [148, 210] and page["path"].startswith("mine")
    assert set(np.unique(cv2.imread(page["path"]))) == {0, 255}


@pytest.mark.parametrize(
    ("words", "settings", "named"),
    [
        (["missing.mp4"], "", "missing.mp4"),
        (["empty.mp4"], "", "empty.mp4"),
        (["notes.png"], "", "notes.png"),
        (["notes.txt"], "", "notes.txt"),
        (["No Such Camera"], "", "No Such Camera"),
        (["a.jpg", "-o", "a.jpg/out"], "", "a.jpg/out"),
        (["a.jpg", "--lens", "notes.txt"], "", "notes.txt"),
        (["a.jpg", "--ocr", "--language", "xx"], "", "xx"),
        (["a.jpg", "--settings", "other.toml"], "", "other.toml"),
        (["a.jpg"], 'mode = "sepia"', "mode"),
        (["a.jpg"], '[keys]\ncapture = "pedal"', "keys.capture"),
        (["\x1b[2Jgone.jpg"], "", r"\x1b[2Jgone.jpg"),
    ],
)
def test_bad_input_gets_one_line_that_names_it_and_leaves_no_folder(livescan, tmp_path, words, settings, named):
    write_photo(tmp_path / "a.jpg", 1)
    for name, content in {"empty.mp4": "", "notes.png": "hi", "notes.txt": "hi", "settings.toml": settings}.items():
        Path(name).write_text(content)
    outcome = livescan("scan", *words, "--no-window")
    assert (outcome.status, outcome.results, len(outcome.messages)) == (1, [], 1)
    assert named in outcome.messages[0]
    assert not list(tmp_path.glob("scans/*"))


def test_a_dead_address_is_given_up_without_showing_its_password(livescan):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        outcome = livescan("scan", f"http://me:hunter2@127.0.0.1:{unheard.getsockname()[1]}/video")
    assert (outcome.status, len(outcome.messages)) == (1, 1)
    assert "127.0.0.1" in outcome.messages[0] and "hunter2" not in outcome.messages[0]


def test_a_folder_in_use_or_of_a_newer_format_is_refused(livescan, tmp_path):
    photo = write_photo(tmp_path / "a.jpg", 1)
    with ScanFolder("out"):
        assert "Another livescan" in livescan("scan", photo, "-o", "out").messages[0]
    Path("out/scan.json").write_text(newer := json.dumps({"format": 99}))
    outcome = livescan("scan", photo, "-o", "out")
    assert outcome.status == 1 and "newer" in outcome.messages[0]
    assert Path("out/scan.json").read_text() == newer


def test_explain_prints_each_move_with_its_reason_among_the_json_lines(livescan, tmp_path):
    video = write_video(tmp_path / "pile.avi", pile(2))
    lines = livescan("scan", video, "-o", "a", "--explain", *QUICK_FLAGS).lines
    taken = [line for line in lines if line["event"] == "move" and line["captured"]]
    assert [(line["sheet"], line["to"], line["reason"]) for line in taken] == [
        (sheet, "captured", "it is a new sheet") for sheet in (1, 2)
    ]
    assert [line["frame"] for line in taken] == [line["frame"] for line in lines if line["event"] == "page"]
    plain_lines = livescan("scan", video, "-o", "b", "--json", *QUICK_FLAGS).lines
    assert {line["event"] for line in plain_lines} == {"page", "done"}


def test_a_repeat_has_its_own_line_or_is_kept_and_flagged(livescan, tmp_path):
    video = write_video(tmp_path / "pile.avi", pile_with_a_repeat())
    outcome = livescan("scan", video, "-o", "once", "--json", *QUICK_FLAGS)
    assert sheets_in(outcome) == [1, 2] and outcome.pages[0]["size"] == "guessed"
    assert {"event": "repeat", "page": 1, "kept": "earlier", "source": str(video)} in outcome.lines
    outcome = livescan("scan", video, "-o", "all", "--json", "--keep-repeats", *QUICK_FLAGS)
    assert sheets_in(outcome) == [1, 2, 1] and outcome.pages[2]["flags"] == ["possible-duplicate"]


@pytest.mark.parametrize("flag", ["--sweep", "--burst"])
def test_a_still_that_does_not_fit_is_named(livescan, flag):
    stills = pass_over()[:13:6] if flag == "--sweep" else lying(1)[:3]
    for name, image in zip(("1.png", "2.png", "3.png", "odd.png"), (*stills, lying(0)[0][::-1]), strict=True):
        cv2.imwrite(name, image)
    outcome = livescan("scan", "1.png", "2.png", "odd.png", "3.png", flag, "-o", "out", "--json", *QUICK_FLAGS)
    assert len(outcome.pages) == 1 and [line[:28] for line in outcome.messages if "left out" in line] == [
        "warning: odd.png is left out"
    ]
