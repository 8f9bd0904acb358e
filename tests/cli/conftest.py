import json
from dataclasses import dataclass

import pytest

from livescan.cli import main


@dataclass
class Outcome:
    status: int
    results: list[str]
    messages: list[str]

    @property
    def lines(self):
        return [json.loads(line) for line in self.results]

    @property
    def pages(self):
        """The last word on each page, in order."""
        pages = {line["page"]: line for line in self.lines if line["event"] == "page"}
        return [pages[number] for number in sorted(pages)]


@pytest.fixture
def livescan(capfd, monkeypatch, tmp_path):
    """Runs a command in this process, in an empty folder, with no display and with settings.toml as its settings."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LIVESCAN_SETTINGS", str(tmp_path / "settings.toml"))
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)

    def run(*words):
        capfd.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as exit:
            status = exit.code
        results, messages = capfd.readouterr()
        return Outcome(status, results.splitlines(), messages.splitlines())

    return run
