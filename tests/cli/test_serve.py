import contextlib
import os
import signal
import subprocess
import sys

import pytest
from pypdf import PdfReader
from yarl import URL

from livescan.cli import main
from tests.support.station import PATIENCE_S, TOKEN, Client, encoded, photo, visitors_files, wait_for


@contextlib.contextmanager
def serving(*arguments, **environment):
    command = [sys.executable, "-m", "livescan", "serve", "--port", "0", "--mute", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | environment, **pipes) as process:
        try:
            yield process, URL(process.stdout.readline().strip())
        finally:
            process.kill()


def test_the_demo_is_served_on_loopback_and_ctrl_c_leaves_its_pdf(tmp_path):
    with serving("demo", "-o", tmp_path / "scan", "--dpi", "60", "--frames", "2") as (process, url):
        assert (url.host, url.query_string) == ("127.0.0.1", "")
        wait_for(Client(url.port).page_ids)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=PATIENCE_S)

    assert (process.returncode, "Traceback" in errors) == (0, False)
    assert len(PdfReader(output.strip()).pages) >= 1


def test_a_killed_kiosk_deletes_its_visit_at_the_next_start_and_logs_no_token(tmp_path):
    (tmp_path / "page.jpg").write_bytes(encoded(photo()[0]))
    home = tmp_path / "home"
    arguments = (tmp_path / "page.jpg", "--kiosk", "-o", home, "--dpi", "60")
    with serving(*arguments, LIVESCAN_TOKEN=TOKEN) as (process, url):
        Client(url.port, TOKEN).ok("POST", "/api/kiosk/start")
        wait_for(Client(url.port, TOKEN).page_ids)
        process.kill()
        assert TOKEN not in str(url) + "".join(process.communicate())
    assert visitors_files(home)

    with serving(*arguments) as (_, url):
        assert (visitors_files(home), Client(url.port).page_ids()) == ([], [])


@pytest.mark.parametrize(
    "words", ["--port 70000", "--idle 5", "--kiosk --idle 0", "--key k.pem", "--url example.org/x", "none --kiosk"]
)
def test_wrong_usage_exits_with_2(words):
    with pytest.raises(SystemExit, match="2"):
        main(["serve", *words.split()])


@pytest.mark.parametrize(
    ("words", "token", "cause"),
    [("missing.mp4", "", "missing.mp4"), ("none --cert missing.pem", "", "certificate"), ("none", "1234", "TOKEN")],
)
def test_a_station_that_cannot_start_says_why_and_leaves_nothing(tmp_path, monkeypatch, capsys, words, token, cause):
    monkeypatch.setenv("LIVESCAN_TOKEN", token)
    assert main(["serve", "--port", "0", "-o", str(tmp_path / "scan"), *words.split()]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert (cause in line, (tmp_path / "scan").exists()) == (True, False)
