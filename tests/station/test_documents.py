import io
import zipfile

from livescan.delivery.courier import target_of
from livescan.simulate import printing
from livescan.station.memory import recall
from tests.support.desk import lying, new_stage, sheet
from tests.support.folders import grouping, page_of, written_page
from tests.support.pdfs import text_pdf
from tests.support.station import HANDS_FREE, running, wait_for


def watch(station, desk, *images, frames=15):
    """Returns once the last has been in view for long enough to be captured and saved."""
    runner = station.server.station.runner
    for index, image in enumerate(images, 1):
        desk.image = image
        done = runner.status.done + (frames if index == len(images) else 1)
        wait_for(lambda: runner.status.done > done and not runner.status.developing)  # noqa: B023


def test_the_sheet_that_still_lies_there_stays_out_of_a_new_scan_until_it_is_laid_again(tmp_path, desk):
    stage = new_stage()
    stage.place(sheet(1))
    desk.image = next(stage.rest(0.1)).image
    with running(tmp_path, open_sources=desk.open, settings=HANDS_FREE) as station:
        wait_for(station.call.page_ids)
        station.call.ok("POST", "/api/scans")
        watch(station, desk, *(take.image for take in stage.hold(0.2, reach=0.2)), desk.image)
        assert station.call.page_ids() == []
        watch(station, desk, lying(0)[0], frames=8), watch(station, desk, lying(1)[0])
        assert station.call.page_ids() == [1]


def test_a_pdf_is_uploaded_as_a_document_that_is_named_and_downloaded(station, tmp_path):
    station.add(written_page("Earlier"))
    pdf = text_pdf(tmp_path / "a.pdf", *[(300, 200, 0, ["Gas Ltd", "01.09.2026"])] * 2)
    assert len(station.call.ok("POST", "/api/uploads?name=a.pdf", pdf.read_bytes())) == 2
    refusal = station.call("POST", "/api/uploads?name=bad.pdf", pdf.read_bytes()[:99])
    assert refusal.status == 400 and refusal.json["error"].startswith("bad.pdf is damaged")
    assert station.call.ok("PATCH", "/api/documents/2", {"title": "../Gas"})["file_name"] == "2026-09-01 .. Gas.pdf"
    assert station.call("PATCH", "/api/documents/2", {"date": "2026-02-30"}).status == 400
    assert station.call.ok("PATCH", "/api/documents/2", {"title": ""})["title"] == "Gas Ltd"
    assert (
        zipfile.ZipFile(io.BytesIO(station.call("GET", "/api/documents.zip").body)).namelist()[1]
        == "2026-09-01 Gas Ltd.pdf"
    )
    assert [station.call("GET", f"/api/documents/{name}/pdf").status for name in ("2", "9", "x")] == [200, 404, 404]
    assert grouping(station.folder) == [[1], [2, 3]]


def test_a_search_reads_what_is_unread_and_a_deleted_scan_leaves_other_peoples_files(station):
    note = printing.prose(1, size_mm=(100, 50), dpi=150)
    station.add(page_of(note.image, note.size_mm))
    (first := station.folder.path).joinpath("mine.txt").write_text("mine")
    station.call.ok("POST", "/api/scans")
    station.add(written_page("Société Générale"))

    def found(query):
        return [scan["name"] for scan in station.call.ok("GET", f"/api/scans?q={query}") if scan["found"]]

    assert wait_for(lambda: found(max(note.text.split(), key=len).upper())) == ["first"]
    second = station.folder.path
    assert found("generale+SOCIETE") == [second.name] and found("societe+zebra") == []
    for path in (first, second):
        station.call.ok("DELETE", f"/api/scans/{path.name}")
    assert [path.name for path in first.iterdir()] == ["mine.txt"] and not second.exists()
    assert [scan["pages"] for scan in station.call.ok("GET", "/api/scans")] == [0]


def test_searchable_text_and_its_language_are_remembered(tmp_path):
    with running(tmp_path, memory_path=(path := tmp_path / "station.json")) as station:
        assert {"eng", "deu"} <= set(station.call.ok("GET", "/api/languages"))
        station.call.ok("PATCH", "/api/text", {"ocr": True, "language": "deu"})
        assert station.call("PATCH", "/api/text", {"language": "../xx"}).status == 400
    assert recall(path) == {"ocr": True, "language": "deu"}


def test_the_state_of_delivery_is_shown_and_closing_the_scan_sends_the_rest(tmp_path):
    def states():
        return [each["delivery"]["state"] for each in station.call.ok("GET", "/api/documents")]

    with running(tmp_path, target=target_of(str(archive := tmp_path / "archive"))) as station:
        station.add(written_page("Gas Ltd"))
        assert states() == ["due"]
        for _ in range(2):
            station.call.ok("POST", "/api/documents/1/send")
        station.add(written_page("Water Ltd"))
        wait_for(lambda: states() == ["delivered", "due"])
        station.call.ok("PATCH", "/api/pages/1", {"quarter_turns": 2, "mode": "photo"})
        assert states() == ["changed", "due"]
    assert sorted(path.name[11:] for path in archive.iterdir()) == ["Gas Ltd.pdf", "Water Ltd.pdf"]
