import io
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest
from pypdf import PdfReader

from livescan.ocr.reader import Reader
from livescan.station.escl.glass import scanned
from livescan.station.escl.protocol import GLASS, host_name, ticket_from
from tests.station.escl.alone import SENDERS
from tests.support.desk import lying
from tests.support.folders import numbered_page
from tests.support.station import QUICK, TOKEN, decoded, running


def ticket(**choices):
    fields = "".join(f"<scan:{name}>{value}</scan:{name}>" for name, value in choices.items())
    return f'<scan:ScanSettings xmlns:scan="http://schemas.hp.com/imaging/escl/2011/05/03">{fields}</scan:ScanSettings>'.encode()


def start(client, **choices):
    reply = client("POST", "/eSCL/ScanJobs", ticket(**choices))
    assert reply.status == 201
    return urlsplit(reply.headers["Location"]).path


def next_page(client, job):
    while (reply := client("GET", f"{job}/NextDocument")).status == 503:
        pass
    return reply


def test_scanimage_gets_readable_pages_from_the_flatbed_and_the_feeder(tmp_path):
    command = ["unshare", "-rn", sys.executable, "-m", "tests.station.escl.alone", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[3], timeout=400)
    assert done.returncode == 0, done.stderr
    facts = json.loads(done.stdout.splitlines()[-1])
    assert facts["feeder_status"] == 0 and facts["announced"]["uuid"] and facts["announced"]["is"] == "platen,adf"
    assert sorted(path.name for path in tmp_path.glob("*.png")) == ["feeder-1.png", "feeder-2.png", "flatbed.png"]
    for name, sender in zip(("flatbed", "feeder-1", "feeder-2"), SENDERS, strict=True):
        text = Reader.of("eng", "tesseract").read(cv2.imread(str(tmp_path / f"{name}.png")), 150).text
        assert sender in text and "Payment is due by 30 January 2027" in text


def test_it_is_off_by_default_and_when_on_opens_nothing_else(camera_station, tmp_path):
    assert camera_station.call("GET", "/eSCL/ScannerCapabilities").status == 404
    with running(tmp_path / "other", escl=True, token=TOKEN) as station:
        stranger = station.guest(None)
        assert [stranger("GET", path).status for path in ("/eSCL/ScannerStatus", "/api/pages")] == [200, 401]
        assert stranger("POST", "/eSCL/ScanJobs", ticket(), Origin="http://other.example").status == 403
        bodies = b"<!DOCTYPE a [<!ENTITY b 'c'>]><a/>", ticket(Width="wide"), ticket(DocumentFormat="a/b"), ticket()
        assert [stranger("POST", "/eSCL/ScanJobs", body).status for body in bodies] == [400, 400, 409, 409]


def test_the_name_that_bonjour_gives_is_answered_and_no_other_with_a_dot(tmp_path):
    with running(tmp_path, escl=True, token=TOKEN) as station:
        port = station.call.port
        names = f"{host_name(port)}.:{port}", f"{host_name(port)}:{port}", f"other.example.:{port}"
        replies = [station.guest(None)("GET", "/eSCL/ScannerCapabilities", Host=name) for name in names]
        assert [reply.status for reply in replies] == [200, 200, 403]


@pytest.mark.parametrize(("width", "height", "size_mm"), [(2480, 3508, (210, 297)), (1748, 2480, (148, 210))])
def test_each_of_the_alignments_of_naps2_gives_the_whole_page(width, height, size_mm):
    page, spare = replace(numbered_page(1), size_mm=size_mm), GLASS[0] - width
    right, centre, left, cropped = (
        scanned(page, ticket_from(ticket(Width=width, Height=height, XOffset=offset, XResolution=75)))
        for offset in (0, spare // 2, spare, 20)
    )
    assert right == centre == left != cropped


def test_a_bare_desk_gives_nothing_even_with_a_fixed_region(tmp_path, desk, monkeypatch):
    monkeypatch.setattr("livescan.station.escl.jobs.FIRST_PAGE_S", 3.0)
    desk.image = lying(0)[0]
    with running(tmp_path, open_sources=desk.open, escl=True, settings=replace(QUICK, region=(0, 0, 1, 1))) as station:
        job = start(station.call)
        assert station.call("POST", "/eSCL/ScanJobs", ticket()).status == 503
        reply = next_page(station.call, job)  # NAPS2 ends in silence on a 404 or 410, and shows any other error
        assert reply.status == 409 and b"No page came" in reply.body
        assert b"Aborted" in station.call("GET", "/eSCL/ScannerStatus").body


def test_a_page_that_could_not_be_developed_is_not_given_as_the_whole_picture(tmp_path, desk, monkeypatch):
    def fail(*arguments):
        monkeypatch.setattr("livescan.station.escl.jobs.FIRST_PAGE_S", 1.0)
        raise ValueError

    with running(tmp_path, open_sources=desk.open, escl=True) as station:
        station.server.station.runner._worker.warm.wait()
        monkeypatch.setattr("livescan.develop.pipeline.develop_burst", fail)
        assert next_page(station.call, start(station.call)).status == 409


def test_the_picture_has_the_size_region_and_format_that_were_asked_for(tmp_path, desk):
    with running(tmp_path, open_sources=desk.open, escl=True) as station:
        job = start(station.call, XResolution=100, XOffset=300, Width=900, Height=600, ColorMode="Grayscale8")
        picture = decoded(next_page(station.call, job).body)
        assert picture.shape == (200, 300, 3) and np.ptp(picture, axis=2).max() == 0 and picture.min() < 128
        assert next_page(station.call, job).status == 404
        assert station.call("DELETE", start(station.call, InputSource="Feeder")).status == 200
        pdf = next_page(station.call, start(station.call, DocumentFormatExt="application/pdf", Width=2480)).body
        assert list(map(float, PdfReader(io.BytesIO(pdf)).pages[0].mediabox[2:])) == pytest.approx([595, 842], abs=1)
        assert station.call.page_ids() == []
