import queue

import pytest

from livescan.errors import LivescanError
from livescan.sources.opening import open_sources
from tests.support.drivers import BACKENDS, C920, MJPG, PLAIN, YUYV, DirectShow, V4l2, offers


def level_from(source):
    return round(next(source.frames()).image[-1, -1].mean() / 10) * 10


def mode_of(device, **options):
    with open_sources([], **options)[0] as source:
        assert source.size == device.mode[:2]
        return device.mode[:3]


@pytest.mark.parametrize(
    "specs, level", [([], 10), (["1"], 20), ([1], 20), (["c920"], 20), (["Integrated Camera"], 10)]
)
def test_a_camera_is_chosen_by_index_or_by_part_of_its_name(attached, specs, level):
    attached += [V4l2("Integrated Camera", level=10), V4l2("HD Webcam C920", level=20)]
    with open_sources(specs)[0] as source:
        assert level_from(source) == level


@pytest.mark.parametrize("driver", BACKENDS)
def test_a_c920_gives_1080p_at_30_on_every_backend(attached, driver):
    attached.append(driver("C920", C920))
    assert mode_of(attached[0]) == (1920, 1080, 30)


@pytest.mark.parametrize("driver", BACKENDS)
@pytest.mark.parametrize(
    "modes, size",
    [
        (PLAIN + offers(MJPG, [(1920, 1080)]) + offers(MJPG, [(3840, 2160)], 15), (3840, 2160)),
        (PLAIN + offers(MJPG, [(1920, 1080)]) + offers(MJPG, [(3840, 2160)], 5), (1920, 1080)),
        (offers(YUYV, [(640, 480), (1280, 720)], 15) + offers(YUYV, [(1920, 1080)], 5), (1280, 720)),
    ],
)
def test_the_largest_size_whose_frames_really_come_fast_enough_is_taken(attached, driver, modes, size):
    attached.append(driver("Webcam", modes))
    assert mode_of(attached[0])[:2] == size


def test_a_size_that_is_named_is_taken(attached):
    attached.append(V4l2("C920", C920))
    assert mode_of(attached[0], resolution=(600, 400)) == (640, 480, 30)


def test_poor_light_that_slows_every_size_costs_no_pixels(attached):
    attached.append(V4l2("C920", C920, most_fps=7.5))
    assert mode_of(attached[0])[:2] == (1920, 1080)


def test_the_mode_is_remembered_until_it_fails_or_the_doctor_looks(attached):
    def changes_to_open(modes, **options):
        attached[:] = [DirectShow("C920", modes)]
        return mode_of(attached[0], **options)[1], attached[0].changes

    first, again, afresh = changes_to_open(C920), changes_to_open(C920), changes_to_open(C920, afresh=True)
    assert again == (1080, 4) and afresh == first and first[1] > 4
    on_a_slow_port = [mode for mode in C920 if mode[:2] != (1920, 1080) or mode[2] == 5]
    assert changes_to_open(on_a_slow_port)[0] == 720


def test_v4l2s_jpegs_stay_compressed_and_their_stray_bytes_print_nothing(attached, capfd):
    attached.append(V4l2(level=90))
    with open_sources([])[0] as source:
        frames = source.frames()
        next(frames)
        frame = next(frames)
    assert (frame.unpack() == frame.image).all() and frame.image[-1, -1, 1] == 90
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    "devices, spec, message",
    [
        ([], "0", "No camera was found.*livescan demo"),
        ([V4l2(busy=True)], "0", "Webcam is busy.*Close other programs"),
        ([V4l2(plugged=False)], "0", "Webcam sends no picture"),
        ([V4l2("unicam", plugged=False)], "0", "Raspberry Pi camera module.*libcamerify"),
        ([V4l2()], "3", r"not found.*0 \(Webcam\)"),
        ([V4l2()], "Brio", r"no file or camera called 'Brio'.*0 \(Webcam\)"),
        ([V4l2("USB Front"), V4l2("USB Desk")], "usb", "Several cameras match"),
    ],
)
def test_a_missing_or_busy_camera_is_explained(attached, devices, spec, message):
    attached += devices
    with pytest.raises(LivescanError, match=message):
        open_sources([spec])


def test_a_webcam_comes_before_a_raspberry_pis_own_devices(attached):
    attached += [V4l2("unicam", plugged=False), V4l2("bcm2835-isp", plugged=False), V4l2(level=30)]
    with open_sources([])[0] as source:
        assert level_from(source) == 30


def test_a_camera_plugged_in_again_is_found_under_its_new_index(attached):
    attached += [V4l2("Desk", level=10), V4l2("Laptop", level=20)]
    notices = queue.Queue()
    with open_sources(["Desk"], on_notice=notices.put)[0] as source:
        attached.pop(0).plugged = False
        assert notices.get(timeout=60).kind == "lost"
        attached.append(V4l2("Desk", level=30))
        assert notices.get(timeout=60).kind == "back"
        assert level_from(source) == 30
