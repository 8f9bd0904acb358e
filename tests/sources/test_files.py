import os
import subprocess
import sys

import cv2
import numpy as np
import pytest

from livescan.errors import LivescanError
from livescan.sources.opening import open_sources


def ffmpeg(*arguments):
    subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, arguments)], check=True)


def still(path, level=128):
    path.write_bytes(cv2.imencode(".png", np.full((20, 30, 3), level, np.uint8))[1].tobytes())
    return path


def frames_of(*specs, **options):
    return [frame for source in open_sources(specs, **options) for frame in source.frames()]


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    """Three seconds at 20 frames a second."""
    path = tmp_path_factory.mktemp("clip") / "clip.mp4"
    pattern = ("-f", "lavfi", "-i", "testsrc=s=160x120:r=20:d=3")
    ffmpeg(*pattern, "-pix_fmt", "yuv420p", "-preset", "ultrafast", "-g", 10, "-movflags", "faststart", path)
    return path


def test_a_video_gives_every_frame_at_its_own_time(clip):
    notices = []
    frames = frames_of(clip, on_notice=notices.append)
    assert [frame.number for frame in frames] == list(range(60))
    assert [frame.time_s for frame in frames] == pytest.approx(np.arange(60) / 20, abs=0.001)
    assert notices == []


def test_a_variable_frame_rate_keeps_its_gaps(clip, tmp_path):
    ffmpeg("-i", clip, "-vf", "select='not(between(n,10,29))'", "-vsync", "vfr", tmp_path / "gap.mkv")
    notices = []
    frames = frames_of(tmp_path / "gap.mkv", on_notice=notices.append)
    assert frames[10].time_s - frames[9].time_s == pytest.approx(1.05, abs=0.002)
    assert notices == []


def test_a_rotated_phone_video_comes_upright(clip, tmp_path):
    content = clip.read_bytes()
    matrix = content.index(b"tkhd") + 44
    quarter_turn = np.array([0, 1 << 16, 0, -1 << 16, 0, 0, 0, 0, 1 << 30], ">i4").tobytes()
    (tmp_path / "IMG_1.MOV").write_bytes(content[:matrix] + quarter_turn + content[matrix + 36 :])
    assert np.array_equal(frames_of(tmp_path / "IMG_1.MOV")[0].image, np.rot90(frames_of(clip)[0].image, -1))


def test_a_cut_off_video_keeps_its_start_and_says_so(clip, tmp_path):
    (tmp_path / "cut.mp4").write_bytes(clip.read_bytes()[: clip.stat().st_size // 2])
    notices = []
    assert 20 <= len(frames_of(tmp_path / "cut.mp4", on_notice=notices.append)) <= 40
    assert [notice.kind for notice in notices] == ["cut-off"]


@pytest.mark.parametrize("name", ["trimmed.mp4", "trimmed.mov"])
def test_a_clip_that_an_edit_list_trims_is_whole_until_it_is_cut_off(clip, tmp_path, name):
    sound = ("-f", "lavfi", "-i", "sine=d=3", "-map", "1:a", "-map", "0:v")
    ffmpeg("-i", clip, *sound, "-g", 99, "-preset", "ultrafast", tmp_path / "one-key-frame.mp4")
    ffmpeg(
        "-ss",
        1,
        "-i",
        tmp_path / "one-key-frame.mp4",
        "-map",
        0,
        "-c",
        "copy",
        "-movflags",
        "faststart",
        tmp_path / name,
    )
    notices, content = [], (tmp_path / name).read_bytes()
    assert cv2.VideoCapture(str(tmp_path / name)).get(cv2.CAP_PROP_FRAME_COUNT) == 60
    assert len(frames_of(tmp_path / name, on_notice=notices.append)) == open_sources([tmp_path / name])[0].length == 40
    assert notices == []
    (tmp_path / name).write_bytes(content[: len(content) * 6 // 10])
    frames_of(tmp_path / name, on_notice=notices.append)
    assert ["of 2.0 s" in notice.message for notice in notices] == [True]


@pytest.mark.parametrize("name", ["clip.ts", "clip.m2ts"])
def test_a_transport_stream_that_is_cut_off_says_so(clip, tmp_path, name):
    ffmpeg("-i", clip, "-c", "copy", path := tmp_path / name)
    notices = []
    assert len(frames_of(path, on_notice=notices.append)) == 60 and notices == []
    path.write_bytes(path.read_bytes()[: 188 * 192 + 100])
    assert 0 < len(frames_of(path, on_notice=notices.append)) < 60
    assert [notice.kind for notice in notices] == ["cut-off"]


def test_opencv_and_ffmpeg_print_nothing_about_bad_videos(clip, tmp_path):
    (tmp_path / "cut.mp4").write_bytes(clip.read_bytes()[: clip.stat().st_size // 2])
    (tmp_path / "headless.mp4").write_bytes(clip.read_bytes()[:100])
    program = (
        "import sys; from livescan.sources.opening import open_sources;"
        "print(sum(1 for source in open_sources(sys.argv[1:]) for _ in source.frames()) > 0)"
    )
    environment = {name: value for name, value in os.environ.items() if not name.startswith("OPENCV_")}
    command = [sys.executable, "-c", program, tmp_path / "headless.mp4", tmp_path / "cut.mp4"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert (done.stdout, done.stderr) == ("True\n", "")


@pytest.mark.parametrize("name", ["Übung 第1页.MP4", "take:1.mp4", "100%d.mp4", "no-extension"])
def test_a_video_may_have_any_name(clip, tmp_path, monkeypatch, name):
    (tmp_path / name).write_bytes(clip.read_bytes())
    monkeypatch.chdir(tmp_path)
    assert len(frames_of(name)) == 60


def test_a_folder_is_read_in_natural_order_whatever_the_case(tmp_path):
    for level, name in enumerate(["Page1.PNG", "page2.png", "page10.Png", "страница.png"]):
        still(tmp_path / name, level)
    for name in ("notes.txt", "._page2.png", "Thumbs.db"):
        (tmp_path / name).write_text("not a page")
    notices = []
    assert [frame.image.max() for frame in frames_of(tmp_path, on_notice=notices.append)] == [0, 1, 2, 3]
    assert notices == []


def test_a_wildcard_that_the_shell_left_is_expanded(tmp_path):
    still(tmp_path / "a10.png", 10), still(tmp_path / "a9.png", 9), still(tmp_path / "b1.png")
    assert [frame.image.max() for frame in frames_of(f"{tmp_path}/a*.png")] == [9, 10]


def test_bad_files_do_not_stop_a_batch(tmp_path):
    (tmp_path / "empty.jpg").touch()
    specs = [still(tmp_path / "a.png", 1), tmp_path / "empty.jpg", tmp_path / "gone.jpg", still(tmp_path / "b.png", 2)]
    notices = []
    assert [frame.image.max() for frame in frames_of(*specs, on_notice=notices.append)] == [1, 2]
    messages = sorted(notice.message for notice in notices)
    assert len(messages) == 2 and "empty.jpg is empty" in messages[0] and "gone.jpg does not exist" in messages[1]


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("a.mp4", b"", "is empty"),
        ("a.txt", b"FFmpeg would play this as a video of a terminal.\n" * 300, "not a picture or a video"),
        ("a.mp4", b"ffconcat version 1.0\nfile other.mp4\n", "not a picture or a video"),
        ("a.avi", bytes(range(256)) * 20, "not a picture or a video"),
    ],
    ids=["empty", "text", "playlist", "noise"],
)
def test_a_file_that_is_no_video_is_named_with_its_cause(clip, tmp_path, name, content, cause):
    (tmp_path / "other.mp4").write_bytes(clip.read_bytes())
    (tmp_path / name).write_bytes(content)
    with pytest.raises(LivescanError, match=f"{name} .*{cause}"):
        frames_of(tmp_path / name)


def test_an_empty_folder_says_so(tmp_path):
    with pytest.raises(LivescanError, match="holds no pictures"):
        frames_of(tmp_path)


def test_the_picture_is_turned_clockwise_and_then_mirrored(clip):
    turned = frames_of(clip, rotation_deg=90, mirror=True)[0].image
    assert np.array_equal(turned, np.fliplr(np.rot90(frames_of(clip)[0].image, -1)))
