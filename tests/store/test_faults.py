import errno
import os
from contextlib import suppress

import pytest

from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.ledger.changes import Delete
from livescan.store import transaction
from livescan.store.export import export
from livescan.store.folder import ScanFolder
from livescan.store.lenses import load_lens, save_lens
from tests.support.station import page


def bytes_in(path):
    return sum(file.stat().st_size for file in path.rglob("*") if file.is_file())


@pytest.mark.parametrize("has_cache", [True, False])
def test_a_page_can_be_deleted_on_a_full_disk_which_then_has_room(tmp_path, monkeypatch, has_cache):
    with ScanFolder(tmp_path) as folder:
        first, second = (folder.add(page(seed)).id for seed in (0, 1))
        if not has_cache:
            folder.cache.keep_only(set())
        room, write = bytes_in(tmp_path), transaction.write_through

        def write_if_it_fits(path, content):
            if bytes_in(tmp_path) + len(content) > room:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            write(path, content)

        monkeypatch.setattr(transaction, "write_through", write_if_it_fits)
        folder.apply(Delete(first))
        assert [record.id for record in folder.records] == [second] and folder.load(second).image.size
        assert bytes_in(tmp_path) < 0.7 * room


@pytest.mark.parametrize("linked", ["page-0001.png", "originals"])
def test_no_link_is_followed_out_of_the_folder(tmp_path, linked):
    with ScanFolder(tmp_path / "scan") as folder:
        folder.add(page())
    (tmp_path / "scan" / linked).rename(tmp_path / "private")
    (tmp_path / "scan" / linked).symlink_to(tmp_path / "private")
    folder = ScanFolder(tmp_path / "scan", read_only=True)
    with pytest.raises(LivescanError, match="link out of the scan folder"):
        folder.original_path(1) if linked == "originals" else folder.read_image(1)
    with suppress(LivescanError):
        export(folder, tmp_path / "out.zip")
    assert (tmp_path / "out.zip").exists() == (linked == "originals")  # an export holds no originals


def test_a_folder_that_is_itself_a_link_works(tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "scan").symlink_to(tmp_path / "real")
    with ScanFolder(tmp_path / "scan") as folder:
        folder.add(page())
        assert export(folder, tmp_path / "out.pdf") == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
def test_a_lens_profile_opens_in_each_of_notepads_encodings(tmp_path, encoding):
    save_lens(lens := Lens.unmeasured((640, 480)), file := tmp_path / "lens.json")
    text = file.read_text().replace("{", '{"note": "Büro",', 1).replace("\n", "\r\n")
    file.write_bytes(text.encode(encoding))
    assert load_lens(file).fx == lens.fx
