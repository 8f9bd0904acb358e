import json
import shutil
from itertools import groupby
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livescan.errors import LivescanError
from livescan.ledger.arrangement import interleaved
from livescan.ledger.captures import Capture, PartNewPages
from livescan.ledger.changes import Add, Arrange, Delete, EndDocument, NameDocument, Reorder, Restore, Undo
from livescan.ledger.scan import Name
from livescan.store.folder import ScanFolder
from livescan.store.texts import read_page
from tests.support.folders import grouping, numbered_page, snapshot, whole_pages


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    with ScanFolder(tmp_path / "scan") as opened:
        for number in range(1, 6):
            opened.add(numbered_page(number))
            if number in (2, 3):
                opened.apply(EndDocument())
        yield opened


def test_a_format_1_folder_is_one_document_and_stays_format_1_until_it_is_parted(tmp_path):
    path = Path(shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "old"))
    pictures = {name: content for name, content in snapshot(path).items() if name != "scan.json"}
    with ScanFolder(path) as old:
        ids = [record.id for record in old.records]
        assert grouping(old) == [ids]
        added = old.add(numbered_page(1)).id
        assert json.loads((path / "scan.json").read_text())["format"] == 1
        old.apply(Arrange([(1, ids), (None, [added])]))
    assert json.loads((path / "scan.json").read_text())["format"] == 2
    assert grouping(ScanFolder(path, read_only=True)) == [ids, [added]]
    assert pictures.items() <= snapshot(path).items()


def test_the_format_2_sample_opens_whole():
    sample = ScanFolder(Path(__file__).parent / "format-2", read_only=True)
    assert (sample.title, grouping(sample), len(whole_pages(sample))) == ("Post", [[1], [2, 3]], 3)
    assert [(each.name, each.is_open) for each in sample.documents] == [
        (Name("Büro", "2026-10-02"), False),
        (Name(), False),
    ]
    assert [record.parcel for record in sample.records] == [None, *["0123456789abcdef01234567"] * 2]
    assert read_page(sample, 2, None).text == "Example Water Company\n14 November 2026\n"


def test_the_format_3_sample_opens_whole_and_is_format_2_again_without_the_users_fields(tmp_path):
    with ScanFolder(shutil.copytree(Path(__file__).parent / "format-3", tmp_path / "scan")) as sample:
        assert (grouping(sample), whole_pages(sample)) == ([[1], [2]], [1, 2])
        assert [each.name for each in sample.documents] == [Name("", "2026-04-03", "Bäckerei", "4.20", "EUR"), Name()]
        assert sample.record(2).checked == ("unsure-total",)
        sample.apply(NameDocument(1, Name("Bread")))
        assert json.loads((sample.path / "scan.json").read_text())["format"] == 2
    with ScanFolder(tmp_path / "scan") as reopened:
        reopened.apply(Undo())
        assert reopened.document(1).name.total == "4.20"


@pytest.mark.parametrize("pages", [1, 3])
def test_parting_makes_a_document_of_each_new_page_and_is_undone_with_it(folder, pages):
    before = grouping(folder), folder.scan.ended
    folder.apply(Capture(pages=[numbered_page(10 + each) for each in range(pages)], parts_pages=True))
    assert grouping(folder) == before[0] + [[6 + each] for each in range(pages)] and folder.scan.ended
    folder.apply(Add(numbered_page(20), after=1), PartNewPages())
    assert grouping(folder)[:2] == [[1, 2], [6 + pages]]
    folder.apply(Undo()), folder.apply(Undo())
    assert (grouping(folder), folder.scan.ended) == before


def test_ending_twice_or_on_an_empty_scan_makes_no_empty_document(tmp_path):
    with ScanFolder(tmp_path) as folder:
        folder.apply(EndDocument())
        folder.add(numbered_page(1))
        folder.apply(EndDocument()), folder.apply(EndDocument())
        assert len(folder.scan.steps) == 2
    with ScanFolder(tmp_path) as folder:
        folder.add(numbered_page(2)), folder.add(numbered_page(3), after=1)
        assert grouping(folder) == [[1, 3], [2]]


def test_a_deleted_document_comes_back_with_its_name(folder):
    folder.apply(NameDocument(2, Name("Gas")))
    folder.apply(Delete(3)), folder.apply(Restore(3))
    assert grouping(folder) == [[1, 2], [3], [4, 5]] and folder.documents[1].name.title == "Gas"


@pytest.mark.parametrize(("undone", "last"), [(False, [[6]]), (True, [[4, 6]])])
def test_rescanning_the_only_page_of_a_document_does_not_join_it_to_the_one_before(folder, undone, last):
    folder.apply(Delete(5)), folder.apply(Delete(4))
    if undone:
        folder.apply(Restore(4))
    folder.add(numbered_page(6))
    assert grouping(folder) == [[1, 2], [3], *last]


def test_a_page_scanned_while_the_user_arranges_stays_behind_its_neighbour(folder):
    folder.apply(Arrange([(3, [3]), (None, [4]), (1, [2, 1])]))
    assert grouping(folder) == [[3], [4, 5], [2, 1]]
    with pytest.raises(LivescanError, match="names a page twice"):
        folder.apply(Arrange([(1, [1]), (None, [1])]))


@pytest.mark.parametrize(
    ("count", "is_reversed", "order"),
    [(6, True, [1, 6, 2, 5, 3, 4]), (6, False, [1, 4, 2, 5, 3, 6]), (5, True, [1, 5, 2, 4, 3]), (0, True, [])],
)
def test_backs_follow_their_fronts(count, is_reversed, order):
    assert interleaved(range(1, count + 1), backs_reversed=is_reversed) == order


@given(st.lists(st.tuples(st.sampled_from("adreos"), st.randoms(use_true_random=False)), max_size=14))
def test_no_change_loses_a_page_or_scatters_a_document(tmp_path_factory, steps):
    with pytest.MonkeyPatch.context() as patch, ScanFolder(tmp_path_factory.mktemp("scan")) as folder:
        patch.setattr("os.fsync", lambda descriptor: None)
        present, deleted = {folder.add(numbered_page(number)).id for number in range(3)}, []
        for step, rng in steps:
            some = rng.sample(sorted(present), rng.randint(0, len(present)))
            if step == "a":
                present.add(folder.add(numbered_page(0), after=some[0] if len(some) % 2 else None).id)
            elif step == "d" and some:
                folder.apply(Delete(some[0])), deleted.append(some[0]), present.remove(some[0])
            elif step == "r" and deleted:
                present.add(folder.apply(Restore(deleted.pop(rng.randrange(len(deleted))))).records[0].id)
            elif step == "e":
                folder.apply(EndDocument())
            elif step == "o":
                folder.apply(Reorder(some))
            elif step == "s":
                folder.apply(Arrange([(rng.choice([None, 1, 2]), some[:1]), (rng.choice([None, 3]), some[1:])]))
            runs = [key for key, _ in groupby(record.document for record in folder.records)]
            assert len(runs) == len(set(runs)) and sorted(each.id for each in folder.records) == sorted(present)
        assert grouping(ScanFolder(folder.path, read_only=True)) == grouping(folder)
