from dataclasses import replace
from datetime import date
from pathlib import PureWindowsPath

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from livescan.documents.cards import on_one_sheet
from livescan.documents.clerk import Clerk
from livescan.errors import LivescanError
from livescan.ledger.changes import EndDocument, NameDocument
from livescan.ledger.scan import Name
from livescan.store.file_names import checked_pattern, moved_if_free, stem_from
from livescan.store.folder import ScanFolder
from tests.support.folders import page_of, written_page


@pytest.fixture
def folder(tmp_path):
    with ScanFolder(tmp_path / "scan") as opened:
        opened.add(written_page("Example Water Company", "14 November 2026"))
        opened.apply(EndDocument())
        opened.add(written_page("12345"))
        yield opened


def test_the_users_own_name_wins_field_by_field(folder):
    def stems():
        return [Clerk().label(folder, document).stem for document in folder.documents]

    assert stems() == ["2026-11-14 Example Water Company", f"{date.today()} Document 2"]
    folder.apply(NameDocument(1, Name(title="Water: bill?"))), folder.apply(NameDocument(2, Name(date="2020-02-29")))
    assert stems() == ["2026-11-14 Water bill", "2020-02-29 Document 2"]


@pytest.mark.parametrize("drive", ["ordinary", "with no exclusive rename"])
def test_a_file_is_never_overwritten_whatever_its_case(folder, tmp_path, monkeypatch, drive):
    if drive != "ordinary":
        monkeypatch.setattr("livescan.store.file_names._renamed_exclusively", lambda *paths: False)
    (archive := tmp_path / "archive").mkdir()
    (theirs := archive / "2026 example water company.PDF").write_text("theirs")
    paths = [Clerk(pattern="{year} {title}").file(folder, folder.documents[0], archive, print) for _ in range(2)]
    assert [path.name for path in paths] == [f"2026 Example Water Company ({number}).pdf" for number in (2, 3)]
    assert not moved_if_free(paths[0], theirs)
    assert theirs.read_text() == "theirs" and len([*archive.iterdir()]) == 3
    assert PdfReader(paths[0]).metadata.title == "Example Water Company"


@given(st.text() | st.sampled_from(["CON", "nul.txt", "..", "-rf", "{scan}", "a" * 300, "\u202egpj.exe"]))
def test_any_title_gives_a_name_that_every_platform_takes(title):
    name = stem_from("{title}", title=title, day=date(2026, 1, 2), scan="secret", number=1) + ".pdf"
    assert PureWindowsPath(name).name == name and not PureWindowsPath(name).is_reserved()
    assert name.isprintable() and name[0] not in ".- " and len(name.encode()) < 140
    assert not set(name) & set('<>:"/\\|?*') and ("secret" in title or "secret" not in name)


@pytest.mark.parametrize("pattern", ["{titel}", "{year}/{title}", "{title.__class__}", "{title", "", 3])
def test_a_wrong_pattern_lists_the_fields(pattern):
    with pytest.raises(LivescanError, match=r"name_pattern cannot be.*\{date\}"):
        checked_pattern("name_pattern", pattern)


def test_a_cards_sides_lie_on_one_sheet_at_their_true_size():
    front, back = (page_of(np.full((200, 317, 3), level, np.uint8), (297.0, 187.0)) for level in (40, 120))
    sheet = on_one_sheet([front, back])
    boxes = [cv2.boundingRect(np.uint8(sheet.image[..., 0] == level)) for level in (40, 120)]
    assert sheet.size_mm == (210, 297) and boxes[0][1] + boxes[0][3] < boxes[1][1]
    assert np.array(boxes)[:, 2:] * 25.4 / sheet.dpi == pytest.approx(np.array([[85.6, 54]] * 2), abs=0.1)
    measured = replace(front, recipe=replace(front.recipe, scale="measured"))
    with pytest.raises(LivescanError, match="do not fit"):
        on_one_sheet([measured, measured])
