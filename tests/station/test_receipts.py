from tests.support.folders import grouping, written_page
from tests.support.pdfs import text_pdf
from tests.support.receipts import receipt
from tests.support.station import wait_for


def test_an_unsure_field_is_to_check_until_it_is_mended_or_left_and_either_can_be_undone(station):
    call = station.call

    def to_check():
        return call.ok("GET", "/api/status")["to_check"]

    station.add(written_page("Water Company", "14 November 2026"))
    call.ok("POST", "/api/documents")
    station.add(receipt("#Corner Cafe", "2026-04-03", "Total   18.00?"))
    wait_for(to_check)
    assert [(each["total"], each["unsure"]) for each in call.ok("GET", "/api/documents")] == [
        ("", {}),
        ("", {"total": "18.00"}),
    ]
    assert [doubt["flag"] for doubt in call.ok("GET", "/api/pages/2")["doubts"]] == ["unsure-total"]
    assert call.ok("GET", "/api/pages/2/places") == {"unsure-total": [[90 / 520, 110 / 400, 70 / 520, 40 / 400]]}
    for wrong in ({"total": "=1+1"}, {"total": "1e3"}, {"currency": "€"}):
        assert call("PATCH", "/api/documents/2", wrong).status == 400
    mended = call.ok("PATCH", "/api/documents/2", {"total": "1.013,5", "currency": "eur"})
    assert (mended["total"], mended["currency"], to_check()) == ("1013.50", "EUR", 0)
    assert call("GET", "/api/export.csv").body.decode().endswith(",2026-04-03,Corner Cafe,1013.50,EUR,1\r\n")
    call.ok("POST", "/api/undo")
    assert to_check() == 1
    call.ok("PATCH", "/api/pages/2", {"checked": True})
    assert (call.ok("GET", "/api/documents/2")["total"], to_check()) == ("", 0)
    call.ok("POST", "/api/undo")
    assert to_check() == 1


def test_with_a_document_at_every_page_an_upload_is_parted(station, tmp_path):
    station.call.ok("PATCH", "/api/settings", {"split": "page"})
    pdf = text_pdf(tmp_path / "a.pdf", *[(300, 200, 0, [name]) for name in ("Gas Ltd", "Water Ltd")])
    station.call.ok("POST", "/api/uploads?name=a.pdf", pdf.read_bytes())
    assert grouping(station.folder) == [[1], [2]]
