"""A flag comes with its cause and goes with it, and the user can settle it."""

from dataclasses import replace

import pytest

from livescan.identity.compare import Verdict
from livescan.ledger.captures import Capture
from livescan.ledger.changes import Arrange, Check, Delete, Edit, NameDocument, NoteGap, Undo
from livescan.ledger.scan import Name
from livescan.runner.flags import to_check_lines
from livescan.store.folder import ScanFolder
from tests.support.folders import numbered_page, retake


@pytest.fixture
def folder(tmp_path):
    with ScanFolder(tmp_path) as opened:
        yield opened


def stills(folder, *numbers, **fields):
    for number in numbers:
        folder.apply(Capture(pages=[numbered_page(number, **fields)]))


def twins(folder):
    return {record.id: record.twin for record in folder.scan.to_check}


def test_the_same_file_twice_is_kept_and_flagged_beside_its_twin_also_after_a_restart(tmp_path):
    with ScanFolder(tmp_path) as folder:
        stills(folder, 1, 2)
        stills(folder, 9, 9, flags=frozenset({"blank"}))
    with ScanFolder(tmp_path) as folder:
        stills(folder, 2)
        assert twins(folder) == {3: None, 4: None, 5: 2}
        assert to_check_lines(folder.records, {}, [1, 5]) == [
            "1 page to check:",
            "  page 5: it may be the same as page 2",
        ]


def test_a_view_that_may_be_of_an_earlier_sheet_names_it(folder):
    folder.apply(Capture(pages=[numbered_page(1)], key=1))
    folder.apply(Capture(pages=[numbered_page(2)], key=2, twin=1, verdict=Verdict.UNSURE))
    assert twins(folder) == {2: 1}


@pytest.mark.parametrize("remove", [lambda folder: folder.apply(Delete(1)), lambda f: retake(f, 1, numbered_page(5))])
def test_a_duplicate_is_none_once_its_twin_has_gone_and_is_one_again_after_undo(folder, remove):
    stills(folder, 1, 1, 1)
    remove(folder)
    assert twins(folder) == {3: 2} and folder.record(2).flags == set()
    folder.apply(Undo())
    assert twins(folder) == {2: 1, 3: 1}


def test_what_was_found_fine_stays_so_through_an_edit_and_a_restart_but_a_new_fault_is_a_new_doubt(folder):
    stills(folder, 1, flags=frozenset({"blurred"}))
    folder.apply(Check(1))
    assert folder.record(1).flags == {"blurred"} and not ScanFolder(folder.path, read_only=True).scan.to_check
    folder.apply(Edit(1, 1, replace(folder.load(1), flags=frozenset({"blurred", "altered"}))))
    assert folder.record(1).doubts == {"altered"}
    retake(folder, 1, numbered_page(2, flags=frozenset({"blurred"})))
    assert folder.record(1).doubts == {"blurred"}


def test_checking_is_undone_and_another_gap_is_told_again(folder):
    stills(folder, 1)
    for change in (Undo(), NoteGap()):
        folder.apply(NoteGap())
        folder.apply(Check(1))
        assert not folder.scan.to_check
        folder.apply(change)
        assert folder.record(1).doubts == {"gap"}


@pytest.mark.parametrize("kept_id", [1, 2, None])
def test_a_join_keeps_the_first_title_and_the_first_date_that_were_given(folder, kept_id):
    stills(folder, 1, 2)
    folder.apply(Arrange([(1, [1]), (None, [2])]))
    folder.apply(NameDocument(1, Name("Gas")), NameDocument(2, Name("Water", "2026-03-04")))
    folder.apply(Arrange([(kept_id, [1, 2])]))
    assert [each.name for each in folder.documents] == [Name("Gas", "2026-03-04")]
    folder.apply(Undo())
    assert [each.name for each in folder.documents] == [Name("Gas"), Name("Water", "2026-03-04")]
