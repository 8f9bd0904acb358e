import json
import shutil
from pathlib import Path

import pytest

from livescan.identity.compare import Verdict
from livescan.ledger import changes
from livescan.ledger.captures import Capture
from livescan.ledger.changes import Arrange, Delete, EndDocument, NameDocument, NoteGap, Restore, Undo, apply
from livescan.ledger.scan import ConflictError, Name, Scan
from livescan.store.folder import ScanFolder
from tests.support.folders import grouping, numbered_page, retake, snapshot, whole_pages

SAMPLES = Path(__file__).parents[1] / "store"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    with ScanFolder(tmp_path / "scan") as opened:
        opened.apply(Capture(pages=[numbered_page(1)], key=1))
        yield opened


def again(number, verdict=Verdict.SAME, **facts):
    return Capture(pages=[numbered_page(number)], key=number, twin=1, verdict=verdict, is_recent=True, **facts)


def after_a_restart(folder, *changes):
    folder.close()
    with ScanFolder(folder.path) as reopened:
        for change in changes:
            reopened.apply(change)
    return reopened


@pytest.mark.parametrize("change", [again(2, is_better=True), again(2, has_stayed=True), again(2, Verdict.GROWN)])
def test_a_page_that_another_view_replaced_comes_back_after_a_restart(folder, change):
    folder.apply(change)
    assert whole_pages(folder) == [2]
    assert whole_pages(after_a_restart(folder, Undo())) == [1]


def test_new_writing_does_not_replace_a_page_that_the_user_has_worked_on(folder):
    folder.apply(changes.Settle(1))
    folder.apply(again(2, Verdict.GROWN))
    assert whole_pages(folder) == [1, 2]


def test_a_repeat_can_still_be_kept_after_sixty_more(folder):
    for number in range(2, 63):
        folder.apply(again(number))
    assert whole_pages(after_a_restart(folder, Restore(2), Undo(), Undo())) == [1, 62]


def test_a_revision_never_comes_twice_and_an_undone_retake_can_be_kept_too(folder):
    retake(folder, 1, numbered_page(2))
    outcome = folder.apply(Undo())
    folder.apply(Restore(*outcome.news[-1].set_aside))
    assert whole_pages(folder) == [1, 2] and folder.record(1).revision == 3


def test_a_join_is_undone_with_the_name_that_it_dropped(folder):
    folder.apply(EndDocument())
    folder.add(numbered_page(2))
    folder.apply(NameDocument(2, Name("Gas")))
    folder.apply(Arrange([(1, [1, 2])]))
    reopened = after_a_restart(folder, Undo())
    assert grouping(reopened) == [[1], [2]] and reopened.documents[1].name == Name("Gas")


def test_only_so_many_steps_and_their_files_are_kept(folder, monkeypatch):
    monkeypatch.setattr(changes, "MOST_STEPS", 3)
    for number in range(2, 9):
        retake(folder, 1, numbered_page(number))
    assert len(list((folder.path / ".livescan/trash").iterdir())) == 2 * 3
    assert whole_pages(after_a_restart(folder, Undo(), Undo(), Undo())) == [5]
    with pytest.raises(ConflictError, match="nothing to undo"):
        after_a_restart(folder, Undo())


def test_a_gap_is_flagged_on_the_last_page_or_on_the_first_to_come_and_outlasts_a_better_view():
    scan = apply(apply(Scan(), NoteGap()).scan, Capture(pages=[numbered_page(1)], key=1)).scan
    scan = apply(apply(scan, again(2, has_stayed=True)).scan, Capture(pages=[numbered_page(3)])).scan
    assert [(record.frame, record.flags) for record in scan.records] == [(2, {"gap"}), (3, set())]
    assert apply(scan, NoteGap()).scan.records[1].flags == {"gap"}


@pytest.mark.parametrize("spoil", ["scan.json", ".livescan/undo.json"])
def test_the_pages_open_with_nothing_to_undo_if_another_program_has_changed_either_list(folder, spoil):
    retake(folder, 1, numbered_page(2))
    folder.close()
    (folder.path / spoil).write_text(json.dumps(json.loads((folder.path / spoil).read_text()) | {"steps": [[1]]}))
    reopened = after_a_restart(folder)
    assert whole_pages(reopened) == [2] and not reopened.scan.steps


def test_undo_is_refused_if_the_earlier_picture_is_gone_or_a_file_is_in_its_way(folder):
    folder.apply(Delete(1))
    (folder.path / "page-0001.png").write_text("mine")
    with pytest.raises(ConflictError, match="in the page's way"):
        folder.apply(Undo())
    (folder.path / "page-0001.png").unlink()
    shutil.rmtree(folder.path / ".livescan/trash")
    with pytest.raises(ConflictError, match="no longer"):
        folder.apply(Undo())


def test_undo_works_where_there_are_no_hard_links(folder, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr("os.link", refuse)
    retake(folder, 1, numbered_page(2))
    assert whole_pages(after_a_restart(folder, Undo())) == [1]


@pytest.mark.parametrize("sample", ["format-1", "format-2"])
def test_a_released_folder_is_whole_again_once_every_change_is_undone(tmp_path, sample):
    with ScanFolder(shutil.copytree(SAMPLES / sample, tmp_path / "scan")) as old:
        first, *others = ids = [record.id for record in old.records]
        documents = grouping(old)
        retake(old, first, numbered_page(7)), old.apply(Arrange([(None, ids[::-1])])), old.apply(*map(Delete, others))
    reopened = after_a_restart(old, Undo(), Undo(), Undo())
    files = {name: content for name, content in snapshot(SAMPLES / sample).items() if name != "scan.json"}
    assert grouping(reopened) == documents and files.items() <= snapshot(old.path).items()


def test_the_stored_sample_of_an_undo_list_still_undoes(tmp_path):
    with ScanFolder(shutil.copytree(SAMPLES / "undo-1", tmp_path / "scan")) as sample:
        seen = [whole_pages(sample) for _ in range(4) if sample.apply(Undo())]
    assert seen == [[3, 2], [1, 2], [1], []]
