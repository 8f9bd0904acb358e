import io
import itertools
import threading

import pytest

import livescan
from tests.support.desk import QUICK, lying, pile, until, write_video
from tests.support.folders import numbered_page
from tests.support.mjpeg_server import MjpegServer
from tests.support.pdfs import text_pdf

# The first two are what livescan itself takes for a full disk and for a bad file.
STOPS = [TimeoutError("enough"), livescan.LivescanError("enough"), KeyboardInterrupt()]


def stopping(error, at):
    def progress(done, total):
        if done >= at:
            raise error

    return progress


def our_threads():
    return {thread for thread in threading.enumerate() if thread.name in ("livescan-track", "livescan-develop")}


def test_a_scan_counts_frames_stills_and_a_pdfs_pages_on_the_callers_thread(tmp_path):
    video, pdf = write_video(tmp_path / "a.avi", pile(1)), text_pdf(tmp_path / "a.pdf", *[(99, 99, 0, ["A"])] * 3)
    told, count = [], len(pile(1)) + 4
    pages = livescan.scan(
        video, lying(2)[0], pdf, settings=QUICK, progress=lambda *steps: told.append((*steps, threading.get_ident()))
    )
    assert len(list(pages)) == 5
    done, totals, threads = zip(*told, strict=True)
    assert list(done) == sorted(done) and len(pile(1)) in done and done[-1] == totals[-1] == count
    assert set(totals) == {count - 2, count} and set(threads) == {threading.get_ident()}


@pytest.mark.parametrize("error", STOPS, ids=repr)
def test_raising_from_progress_stops_a_scan_and_comes_out_unchanged(tmp_path, error):
    video, before = write_video(tmp_path / "a.avi", pile(1)), our_threads()
    with pytest.raises(type(error)) as raised:
        next(livescan.scan(video, lying(2)[0], settings=QUICK, progress=stopping(error, 1)))
    assert raised.value is error
    until(lambda: our_threads() <= before)


def test_a_camera_that_shows_no_page_has_no_total_and_can_be_stopped():
    def progress(done, total):
        assert total is None
        stopping(InterruptedError, 2)(done, total)

    with MjpegServer(itertools.cycle(lying(0)), fps=15) as server, pytest.raises(InterruptedError):
        next(livescan.scan(server.url, progress=progress))


@pytest.mark.parametrize(("kind", "total"), [(list, 3), (iter, None)])
def test_an_export_counts_pages(kind, total):
    told, pages = [], kind([numbered_page(number) for number in range(3)])
    livescan.export(pages, io.BytesIO(), format="pdf", progress=lambda *steps: told.append(steps))
    assert told == [(done, total) for done in range(4)]


@pytest.mark.parametrize("error", STOPS, ids=repr)
def test_a_stopped_export_writes_nothing_and_the_error_comes_out_unchanged(tmp_path, error):
    def failing():
        yield from (numbered_page(1), numbered_page(2))
        raise error

    for target in (file := io.BytesIO(), tmp_path / "a.zip"):
        for pages, progress in ((failing(), None), ([numbered_page(1)] * 2, stopping(error, 2))):
            with pytest.raises(type(error)) as raised:
                livescan.export(pages, target, format="zip", progress=progress)
            assert raised.value is error
    assert not file.getvalue() and not [*tmp_path.iterdir()]
