import dataclasses
from pathlib import Path

import platformdirs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livescan.errors import LivescanError
from livescan.runner.preferences import Preferences, load_preferences
from livescan.settings import Settings

SAMPLE = Path(__file__).parent / "samples" / "settings-1.toml"
TEXT = SAMPLE.read_text(encoding="utf-8")


def load(folder, content):
    (folder / "settings.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_preferences(folder / "settings.toml")


def test_the_stored_sample_gives_every_setting():
    assert load_preferences(SAMPLE) == Preferences(
        settings=Settings(
            mode="gray",
            paper="a4",
            dpi=200,
            frames=12,
            merge="median",
            repair="off",
            book=True,
            right_to_left=True,
            drop_blank=True,
            region=(0.1, 0.1, 0.9, 0.9),
            auto_capture=False,
        ),
        camera="Büro C920",
        resolution=(1920, 1080),
        rotation=180,
        mirror=True,
        output=Path("C:\\Users\\Zoë\\Scans"),
        trigger=("key", "timer"),
        timer_s=2.5,
        mute=True,
        ocr=True,
        language="eng+deu",
        remote="Pedal",
        media_keys=True,
        keys={"capture": ("space", "b"), "finish": ("q",)},
    )


@pytest.mark.parametrize(
    "mark, encoding",
    [("", "utf-8"), ("\ufeff", "utf-8"), ("\ufeff", "utf-16-le"), ("\ufeff", "utf-16-be"), ("", "cp1252")],
)
def test_a_file_saved_by_notepad_works(tmp_path, mark, encoding):
    assert load(tmp_path, (mark + TEXT.strip().replace("\n", "\r\n")).encode(encoding)) == load_preferences(SAMPLE)


def test_lines_pasted_from_elsewhere_do_no_harm(tmp_path):
    pasted = b"# caf\xe9\n" + TEXT.replace(" = ", "\u00a0= ").replace(" C920", "\u00a0C920").encode()
    assert load(tmp_path, pasted) == load_preferences(SAMPLE)


def test_the_usual_file_is_optional_and_may_end_in_txt_as_notepad_names_it(tmp_path, monkeypatch):
    monkeypatch.delenv("LIVESCAN_SETTINGS", raising=False)
    monkeypatch.setattr(platformdirs, "user_config_path", lambda *_, **__: tmp_path)
    assert load_preferences() == Preferences()
    (tmp_path / "settings.toml.txt").write_text("rotation = 90")
    assert load_preferences().rotation == 90


def test_a_named_file_must_exist(tmp_path):
    with pytest.raises(LivescanError, match="Cannot read the settings"):
        load_preferences(tmp_path / "none.toml")


def test_keys_may_be_spelt_as_flags_and_choices_in_any_case(tmp_path):
    assert load(tmp_path, 'Drop-Blank = true\nmode = " BW"\ndpi = "auto"').settings == Settings(
        mode="bw", drop_blank=True
    )


@pytest.mark.parametrize(
    "line, message",
    [
        ('mdoe = "bw"', "mdoe is not a setting: did you mean mode"),
        ('mode = "sepia"', "mode cannot be 'sepia'"),
        ("mode = bw", "mode on line 1"),
        ("mode = \u201cbw\u201d", "mode on line 1.*straight quotes"),
        ('mode = "bw"\nmode = "gray"', "mode on line 2.*twice"),
        ("rotation = 45", "rotation cannot be 45"),
        ('mirror = "yes"', "mirror cannot be 'yes'"),
        ('paper = "a44"', "paper"),
        ("dpi = 5", "dpi cannot be 5"),
        ('trigger = "clap"', "trigger cannot be 'clap'"),
        ('output = "C:\\Users\\me"', "output on line 1.*single quotes"),
        ('output = "C:\\temp"', "output holds a control character"),
        ('[keys]\ncapture = "b"\nrotation = 90', r"rotation stands below \[keys\]"),
    ],
)
def test_a_mistake_is_named_by_its_key(tmp_path, line, message):
    with pytest.raises(LivescanError, match=f"settings.toml: .*{message}"):
        load(tmp_path, line)


def test_a_cameras_password_is_never_shown(tmp_path):
    with pytest.raises(LivescanError) as raised:
        load(tmp_path, "camera = rtsp://admin:hunter2@camera.invalid/live")
    assert "hunter2" not in str(raised.value) + repr(load(tmp_path, 'camera = "rtsp://a:hunter2@camera.invalid"'))


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([each.name for kind in (Preferences, Settings) for each in dataclasses.fields(kind)]),
    st.sampled_from(
        ["-1", "1e999", "nan", '""', '"x"', "[]", "[[1]]", "[1, 2, 3, 4]", "{a = {}}", "2020-01-01", "true"]
    ),
)
def test_any_value_is_taken_or_refused_by_its_key(tmp_path_factory, key, value):
    try:
        load(tmp_path_factory.getbasetemp(), f"{key} = {value}")
    except LivescanError as error:
        assert key in str(error).partition("settings.toml")[2] and "\n" not in str(error)
