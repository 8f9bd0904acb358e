import io
import re
from pathlib import Path
from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader
from yarl import URL

import livescan.station
from livescan.station import links
from livescan.station.application import routes_of
from livescan.station.options import Options
from livescan.store.file_names import safe_name
from tests.support.folders import retake
from tests.support.station import TOKEN, Client, page, running

VIEWER_MAY = {
    *("GET /healthz", "GET /static/1", "GET /watch", "GET /api/status", "GET /api/live", "GET /api/pages"),
    *("GET /api/pages/1/image", "GET /api/pages/1/thumbnail", "GET /api/classroom/beside"),
    *("GET /api/export.pdf", "GET /api/export.zip", "GET /api/export.tiff"),
}
PHONE_MAY = {
    *("GET /healthz", "GET /static/1", "GET /phone", "GET /api/status", "GET /api/live", "GET /api/pages"),
    *("GET /api/pages/1/thumbnail", "POST /api/capture", "POST /api/pages/1/retake"),
    *("PUT /api/retake/1", "DELETE /api/retake", "POST /api/retake/undo"),
    *("POST /api/phone", "DELETE /api/phone/1", "POST /api/phone/1/frames"),
    *("PUT /api/phone/1/captures/1/1", "POST /api/phone/1/captures/1"),
}


def admitted(station, client):
    """Every route is tried, so a new one cannot be forgotten."""
    lines = set()
    for route in routes_of(station.server.station):
        path = re.sub(r"{(?:[^{}]|{[^}]*})*}", "1", re.sub(r"{\w+:(\w+)\|\w+}", r"\1", route.path))
        with client.send(route.method, path) as response:
            if response.status not in (401, 403):
                lines.add(f"{route.method} {path}")
    return lines


@pytest.fixture
def guarded(tmp_path, monkeypatch):
    monkeypatch.setattr("livescan.station.retaking.LONGEST_WAIT_S", 0)
    with running(tmp_path, token=TOKEN) as station:
        station.add(page())
        yield station


@pytest.mark.parametrize("token", [None, "", TOKEN[:-1], TOKEN + "x", "é" * 20])
def test_without_the_token_only_healthz_answers(guarded, token):
    assert admitted(guarded, Client(guarded.call.port, token)) == {"GET /healthz"}
    assert Client(guarded.call.port, token)("GET", "/no/such/route").status == 401


@pytest.mark.parametrize(("role", "allowed"), [("viewer", VIEWER_MAY), ("phone", PHONE_MAY)])
def test_a_guests_link_grants_only_its_own_routes(guarded, role, allowed):
    assert admitted(guarded, guarded.guest(role)) == allowed


def test_a_student_gets_neither_the_room_nor_the_settings_nor_ocr(guarded):
    student = guarded.guest("viewer")
    assert student("GET", "/api/live?picture=camera").status == 403
    assert student("GET", "/api/live?picture=teacher").status == 403
    assert student("GET", "/api/export.pdf?ocr=1").status == 403
    assert set(student.ok("GET", "/api/status")) == {"title", "pages", "revision", "classroom", "lesson"}
    assert guarded.guest("phone")("GET", "/api/live?picture=flat").status == 403


def test_a_students_link_and_stream_end_with_their_scan(guarded):
    student = guarded.guest("viewer")
    stream = student.live("flat")
    next(stream)
    guarded.call.ok("POST", "/api/scans")
    guarded.call.ok("PATCH", "/api/scan", {"title": "Marks"})

    assert all("Marks" not in repr(header) for header, _ in stream)
    assert student("GET", "/api/pages").status == 401


@pytest.mark.parametrize(
    ("choices", "shared"),
    [
        ({}, False),
        ({"host": "::1"}, False),
        ({"host": "localhost"}, False),
        ({"host": "0.0.0.0"}, True),
        ({"host": "192.0.2.7"}, True),
        ({"host": "localhost.example"}, True),
        ({"public_url": URL("https://scan.example")}, True),
    ],
)
def test_any_address_but_loopback_counts_as_shared(choices, shared):
    assert links.is_shared(Options(folder=Path(), **choices)) == shared


def test_a_shared_station_makes_up_a_token_of_its_own(tmp_path):
    with running(tmp_path, public_url=URL("https://scan.example")) as station:
        assert station.call("GET", "/api/status").status == 401
        assert len(station.guest("owner").token) >= 22
        assert station.guest("owner")("GET", "/api/status", Host="scan.example").status == 200


def test_a_links_token_moves_into_a_cookie_that_scripts_cannot_read(guarded):
    anyone = guarded.guest(None)
    reply = anyone("GET", f"/edit?page=1&token={TOKEN}")
    cookie = reply.headers["Set-Cookie"]

    assert (reply.status, reply.headers["Location"]) == (303, "/edit?page=1")
    assert "HttpOnly" in cookie and "SameSite=Lax" in cookie
    assert anyone("GET", "/api/pages", Cookie=cookie.partition(";")[0]).status == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "localhost.rebound.example"},
        {"Host": "rebound.example@"},
        {"Host": "["},
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "image"},
        {"Sec_Fetch_Site": "same-site", "Sec_Fetch_Dest": "iframe"},
    ],
)
def test_another_site_can_neither_use_the_camera_nor_read_pages(station, headers):
    for method, path in (("POST", "/api/capture"), ("GET", "/api/live?picture=camera"), ("GET", "/api/pages")):
        with station.call.send(method, path, **headers) as response:
            assert (response.status, response.headers["Access-Control-Allow-Origin"]) == (403, None)


def test_the_stations_own_page_and_a_followed_link_are_let_in(station):
    assert station.call("GET", "/api/pages", Origin=station.url(""), Sec_Fetch_Site="same-origin").status == 200
    reply = station.call("GET", "/", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document")
    assert (reply.status, "frame-ancestors 'none'" in reply.headers["Content-Security-Policy"]) == (200, True)


def test_names_in_addresses_lead_to_no_other_file(station):
    for path in ("/static/../server.py", "/static/..%2Fserver.py", "/static//shared/api.js"):
        assert station.call("GET", path).status == 404
    for name in ("..", "..%2Fscans%2Ffirst", "%00"):
        assert station.call("POST", f"/api/scans/{name}/open").status == 404


def test_a_title_stays_text_in_the_downloads_header(station):
    station.add(page())
    title = '../"Süß"\r\nSet-Cookie: a=b; <b>'
    station.call.ok("PATCH", "/api/scan", {"title": title})
    reply = station.call("GET", "/api/export.pdf")

    assert reply.headers["Set-Cookie"] is None
    assert unquote(reply.headers["Content-Disposition"].partition("UTF-8''")[2]) == "Süß Set-Cookie a=b; b.pdf"
    assert PdfReader(io.BytesIO(reply.body)).metadata.title == title
    assert [path.name for path in station.folder.path.parent.iterdir()] == ["first"]


def test_a_refusal_shows_a_person_the_request_as_text(station):
    reply = station.call("GET", "/api/export.pdf?ocr=%3Cscript%3E", Accept="text/html")
    assert (reply.status, b"<script>" in reply.body, b"&lt;script&gt;" in reply.body) == (400, False, True)


@given(st.text('./\\-: \u202e"\r\n\0coné漢', max_size=200))
def test_any_text_makes_one_harmless_file_name(text):
    name = safe_name(text, "scan")
    assert name.isprintable() and 0 < len(name.encode()) <= 120
    assert Path(name).name == name and name[0] not in ".-" and not set(name) & set('\\:"')


def test_the_screens_name_no_other_host():
    for path in (Path(livescan.station.__file__).parent / "web").rglob("*.*"):
        assert set(re.findall(r"https?://[\w.]+", path.read_text("utf-8"))) <= {"http://www.w3.org"}, path


def test_a_students_link_outlasts_a_restart_but_not_the_opening_of_another_scan(tmp_path):
    choices = {"token": TOKEN, "memory_path": tmp_path / "state" / "station.json"}
    with running(tmp_path, **choices) as station:
        station.call.ok("PUT", f"/api/pages/{station.add(page(), page())[1]}/shared", {"shared": True})
        student = station.guest("viewer")
    with running(tmp_path, port=student.port, **choices) as station:
        assert student.page_ids() == [2]
        shown = student("GET", "/api/pages/2/image").body
        retake(station.folder, 2, page(1))  # as when the sheet is captured again, with the answers on it
        assert student("GET", "/api/pages/2/image").body == shown != station.call("GET", "/api/pages/2/image").body
        station.call.ok("POST", "/api/scans"), station.call.ok("POST", "/api/scans/first/open")
        assert student("GET", "/api/pages").status == 401
    with running(tmp_path, port=student.port, **choices):
        assert student("GET", "/api/pages").status == 401
