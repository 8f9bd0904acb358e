import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import PIL.Image
import pytest

from livescan.develop.render import redo
from livescan.errors import LivescanError
from livescan.ledger.changes import Delete, Edit, Reorder, Restore
from livescan.ledger.scan import NoSuchPageError
from livescan.page import Stroke
from livescan.store.export import export
from livescan.store.folder import ScanFolder
from tests.support.folders import numbered_page, page_of, retake, snapshot, whole_pages

FORMAT_1 = Path(__file__).parent / "format-1"


@pytest.fixture
def folder(tmp_path):
    with ScanFolder(tmp_path / "Übung 第1") as opened:
        for number in (1, 2, 3):
            opened.add(numbered_page(number))
        yield opened


def reopened(folder):
    return whole_pages(ScanFolder(folder.path, read_only=True))


def test_scanning_into_an_existing_folder_adds_to_it(folder):
    folder.close()
    with ScanFolder(folder.path) as again:
        assert again.add(numbered_page(4)).image == "page-0004.png"
    assert reopened(folder) == [1, 2, 3, 4]
    assert json.loads((folder.path / "scan.json").read_text())["format"] == 1


def test_a_page_comes_back_with_its_recipe_and_flags(folder):
    page = numbered_page(9, flags=frozenset({"covered-text"}))
    recipe = replace(page.recipe, mode="bw", quarter_turns=3, erase=(Stroke(((1, 2), (3, 4)), 5),))
    record = folder.add(replace(page, recipe=recipe), after=1)
    loaded = ScanFolder(folder.path, read_only=True).load(record.id)
    assert (loaded.recipe, loaded.flags, loaded.number, loaded.size_mm) == (recipe, page.flags, 2, (210, 297))


@pytest.mark.parametrize("levels, mode", [((0, 255), "1"), ((0, 100, 255), "L")])
def test_grey_and_black_pages_are_stored_small_and_exact_with_their_resolution(folder, levels, mode):
    image = np.random.default_rng(0).choice(levels, (100, 50, 1)).astype(np.uint8).repeat(3, axis=2)
    record = folder.add(page_of(image, (12.7, 25.4)))
    with PIL.Image.open(folder.image_path(record.id)) as picture:
        assert picture.mode == mode and picture.info["dpi"] == pytest.approx((100, 100), abs=0.1)
    assert np.array_equal(folder.load(record.id).image, image)


def test_replace_reorder_delete_and_restore_are_all_on_disk_at_once(folder):
    retake(folder, 2, numbered_page(20))
    assert reopened(folder) == [1, 20, 3]
    folder.apply(Reorder([3, 1]))
    assert reopened(folder) == [3, 20, 1]
    folder.apply(Delete(2))
    assert reopened(folder) == [3, 1] and not (folder.path / "page-0002.png").exists()
    folder.apply(Restore(2))
    assert reopened(folder) == [3, 20, 1]


def test_editing_never_compresses_the_original_again(folder):
    before = folder.original_path(1).read_bytes()
    for _ in range(3):
        page = folder.load(1)
        folder.apply(Edit(1, folder.record(1).revision, replace(page, image=255 - page.image)))
    assert folder.original_path(1).read_bytes() == before


def test_pages_cut_from_one_picture_share_it_until_the_last_is_deleted(folder):
    scene = numbered_page(99).image
    first, second = (folder.add(numbered_page(number, scene=scene)).id for number in (4, 5))
    path = folder.scene_path(first)
    assert path == folder.scene_path(second)
    folder.apply(Delete(first))
    assert path.exists()
    folder.apply(Delete(second))
    assert not path.exists()
    folder.apply(Restore(first)), folder.apply(Restore(second))
    assert folder.load(second).scene.shape == scene.shape


def test_a_deleted_page_is_kept_for_undoing_alone_and_leaves_nothing_once_that_list_is_gone(tmp_path):
    with ScanFolder(tmp_path) as folder:
        folder.thumbnail(folder.add(numbered_page(1)).id)
        folder.apply(Delete(1))
    own = {"scan.json", ".livescan/tally"}
    kept = {".livescan/undo.json", ".livescan/trash/1-0-image", ".livescan/trash/1-0-original"}
    assert {name for name, content in snapshot(tmp_path).items() if content} == own | kept
    (tmp_path / ".livescan/undo.json").unlink()
    with ScanFolder(tmp_path) as folder:
        assert {name for name, content in snapshot(tmp_path).items() if content} == own
        with pytest.raises(NoSuchPageError):
            folder.apply(Restore(1))
        assert folder.add(numbered_page(2)).id == 2


def test_files_that_were_there_before_are_never_overwritten(tmp_path):
    (tmp_path / "page-0001.png").write_bytes(b"mine")
    (tmp_path / "scan.pdf").write_bytes(b"mine too")
    with pytest.raises(LivescanError, match="would be replaced"):
        ScanFolder(tmp_path)
    (tmp_path / "scan.pdf").unlink()
    with ScanFolder(tmp_path) as folder:
        folder.add(numbered_page(1))
    assert (tmp_path / "page-0001.png").read_bytes() == b"mine" and reopened(folder) == [1]


def test_threads_may_add_and_read_at_the_same_time(folder):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: (folder.add(numbered_page(number)), whole_pages(folder)), range(4, 16)))
    assert sorted(reopened(folder)) == list(range(1, 16))


@pytest.mark.parametrize(
    "change, cause",
    [
        (lambda text: text.replace('"format": 1', '"format": 4'), r"newer livescan \(format 4\)"),
        (lambda text: text[:200], "damaged"),
        (lambda text: "[1, 2]", "damaged"),
        (lambda text: text.replace('"page-0001.png"', '"../secret.png"'), "no picture inside the folder"),
    ],
    ids=["newer", "torn", "foreign", "escaping"],
)
def test_a_newer_or_damaged_folder_is_refused_untouched(tmp_path, change, cause):
    path = Path(shutil.copytree(FORMAT_1, tmp_path / "scan"))
    (path / "scan.json").write_text(change((path / "scan.json").read_text()))
    before = snapshot(path)
    with pytest.raises(LivescanError, match=cause):
        ScanFolder(path)
    assert snapshot(path) == before


def test_a_folder_that_cannot_be_made_gets_one_line(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path / "file", tmp_path / "file" / "scan"):
        with pytest.raises(LivescanError, match=r"Cannot write to .* Choose"):
            ScanFolder(path)


def test_the_stored_sample_of_format_1_opens_continues_and_exports(tmp_path):
    with ScanFolder(shutil.copytree(FORMAT_1, tmp_path / "scan")) as folder:
        assert folder.title == "Übung 1"
        assert [record.id for record in folder.records] == [3, 1]
        turned, first = folder.load(3), folder.load(1)
        assert (turned.size_mm, turned.image.shape, turned.flags) == ((100, 70), (138, 197, 3), {"possible-duplicate"})
        assert (turned.recipe.mode, turned.recipe.erase) == ("bw", (Stroke(((40, 60), (90, 60)), 12),))
        assert (turned.scene.shape, first.scene, first.frame, len(first.recipe.covers)) == ((270, 360, 3), None, 57, 1)
        assert folder.add(numbered_page(1)).id == 4
        assert export(folder, tmp_path / "all.pdf") == 3


@pytest.mark.parametrize("page_id", [1, 3])
def test_the_stored_samples_recipes_still_make_their_pages(page_id):
    page = ScanFolder(FORMAT_1, read_only=True).load(page_id)
    again = redo(page, page.recipe)
    assert (again.size_mm, again.image.shape) == (page.size_mm, page.image.shape)
    assert np.corrcoef([cv2.blur(each.image, (7, 7)).ravel() for each in (page, again)])[0, 1] > 0.9
