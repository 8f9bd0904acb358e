from pathlib import Path

import cv2
import pytest

from livescan.cli.checks import machine
from livescan.cli.checks.picture import check_picture
from livescan.cli.checks.sampling import Sample, sample_of
from livescan.errors import LivescanError
from livescan.geometry.quad import side_lengths
from livescan.runner.preferences import Preferences
from livescan.settings import Settings
from livescan.simulate.camera import photograph
from livescan.sources.opening import open_sources
from livescan.sources.pushed import PushedSource
from tests.support.desk import lying, sheet, write_video
from tests.support.mjpeg_server import MjpegServer

GOOD = {"size": (1280, 960), "turn_deg": 90, "fill": 0.9, "tilt_deg": 3, "roll_deg": 1}


def findings_on(image, settings=None):
    return {finding.check: finding for finding in check_picture(Sample([image], 30, False), settings or Settings())}


def test_a_good_set_up_passes_and_its_dpi_is_right_within_3_percent():
    image, truth = photograph(sheet(1), **GOOD)
    findings = findings_on(image)
    assert {finding.verdict for finding in findings.values()} == {"ok"}
    assert findings["dpi"].value == pytest.approx(side_lengths(truth.corners).max() / 11.69, rel=0.03)
    assert findings_on(image, Settings(paper="a5"))["dpi"].value == pytest.approx(
        findings["dpi"].value * 1.414, rel=0.01
    )


@pytest.mark.parametrize(
    ("fault", "check", "advice"),
    [
        ({"light": 0.3}, "light", "Add a lamp"),
        ({"light": 1.5}, "light", "exposure"),
        ({"blur_px": 3}, "focus", "focus ring"),
        ({"fill": 0.5}, "dpi", "closer"),
        ({"turn_deg": 0}, "dpi", "Turn the page"),
    ],
)
def test_each_fault_is_named_with_its_cure_and_nothing_else_is_blamed(fault, check, advice):
    findings = findings_on(photograph(sheet(1), **GOOD | fault)[0])
    assert [name for name, finding in findings.items() if finding.verdict != "ok"] == [check]
    assert advice in findings[check].advice


def test_without_a_page_it_asks_for_one():
    findings = findings_on(lying(0)[0])
    assert [findings[check].verdict for check in ("page", "focus", "dpi")] == ["warn", "skip", "skip"]


def test_the_report_covers_everything_and_measures_the_frame_rate(livescan, tmp_path):
    outcome = livescan("doctor", write_video(tmp_path / "slow.avi", lying(1)[:3], fps=5), "--json")
    findings = {line["check"]: line for line in outcome.lines}
    assert outcome.status == 0
    assert {"camera", "frame rate", "light", "focus", "dpi", "sound", "OCR", "disk"} <= set(findings)
    assert (findings["frame rate"]["verdict"], findings["frame rate"]["value"]) == ("warn", 5)
    assert not Path("scans").exists()


def test_what_would_stop_a_scan_exits_1_and_the_other_checks_are_still_made(livescan):
    Path("settings.toml").write_text("mdoe = 1")
    outcome = livescan("doctor", "No Such Camera", "-o", "settings.toml/out")
    assert outcome.status == 1
    assert [line.split()[1] for line in outcome.results if line.startswith("fail")] == ["settings", "camera", "disk"]
    assert any(line.startswith("ok    OCR") for line in outcome.results)


def test_missing_ocr_fails_only_when_the_settings_ask_for_it(monkeypatch):
    monkeypatch.setattr("livescan.ocr.builtin.is_installed", lambda: False)
    monkeypatch.setenv("PATH", "")
    assert machine.check_ocr(Preferences()).verdict == "warn"
    finding = machine.check_ocr(Preferences(ocr=True))
    assert finding.verdict == "fail" and "install" in finding.advice


def test_a_stream_that_repeats_one_picture_is_called_frozen():
    with MjpegServer([cv2.resize(lying(0)[0], (160, 120))]) as server, open_sources([server.url])[0] as source:
        sample = sample_of(source, watch_s=0.3)
    assert "frozen" in next(check_picture(sample, Settings())).seen


def test_a_camera_that_stops_is_not_waited_for_without_end(monkeypatch):
    monkeypatch.setattr("livescan.cli.checks.sampling.STALL_S", 0)
    (source := PushedSource()).push(lying(0)[0])
    with pytest.raises(LivescanError, match="stopped sending"):
        sample_of(source, watch_s=0.1)
