import cv2
import numpy as np
import pytest

from livescan.capture import hints
from livescan.geometry.quad import Quad
from livescan.settings import Settings
from livescan.simulate.hands import draw_hand
from tests.support.scanning import Rig, prose


@pytest.mark.parametrize(("size", "fps"), [((854, 480), 60), ((854, 480), 10), ((854, 480), 4), ((3840, 2160), 10)])
def test_a_page_is_captured_within_a_second_at_any_size_and_rate(size, fps):
    rig = Rig(size=size, fps=fps, desk_kind="plain")
    views = rig.start_with(prose(1), rest_s=1.0 + 1 / fps)
    (burst,) = rig.bursts
    assert 0.4 <= burst.frame / fps <= 1.0
    assert len(burst.images) >= min(12, 0.8 * fps)
    ring = [view.steadiness for view in views]
    assert ring == sorted(ring) and ring[0] == 0 and ring[burst.frame] == 1


def test_a_time_lapse_needs_only_two_frames_of_each_page():
    rig = Rig(fps=0.5)
    for seed in (1, 2, 3):
        rig.start_with(prose(seed), rest_s=4)
    assert rig.sheets == [1, 2, 3]


def test_the_crop_that_is_saved_is_one_that_was_shown():
    rig = Rig(drift_diagonals_per_s=0.02)
    rig.stage.place(prose(1))
    takes = list(rig.stage.rest(1.2))
    rig.play(takes)
    (burst,) = rig.bursts
    number = next(n for n, take in enumerate(takes) if take.image is burst.images[burst.reference])
    assert np.array_equal(burst.quads[burst.reference].corners, rig.views[number].quads[0].corners)


def test_an_unsteady_hand_gets_one_capture():
    rig = Rig(fps=15, drift_diagonals_per_s=0.12)
    rig.start_with(prose(1), rest_s=5, fill=0.6)
    assert rig.sheets == [1]
    assert rig.bursts[0].frame < 2 * 15


def test_poor_light_gets_more_frames_and_the_user_gets_as_many_as_asked():
    counts = []
    for light, noise, frames in ((1.0, 1, None), (0.3, 6, None), (1.0, 1, 40)):
        rig = Rig(Settings(frames=frames), fps=30, noise=noise)
        rig.stage.light = light
        rig.start_with(prose(1), rest_s=1.5)
        counts += [len(burst.images) for burst in rig.bursts]
    assert counts[0] == 15 and counts[1] >= 25 and counts[2] == 40


def test_blurred_and_repeated_frames_are_left_out():
    rig = Rig(fps=30)
    rig.stage.place(prose(1))
    blurred = []
    for number, take in enumerate(rig.stage.rest(0.7)):
        image = cv2.blur(take.image, (5, 1)) if number % 4 == 2 else take.image
        blurred += [image] if number % 4 == 2 else []
        rig.show(image, take.quad)
        rig.show(image.copy(), take.quad)
    (burst,) = rig.bursts
    kept = {image.tobytes() for image in burst.images}
    assert len(kept) == len(burst.images) >= 8
    assert not kept & {image.tobytes() for image in blurred}


def test_a_picture_without_any_noise_is_still_captured():
    rig = Rig(noise=0)
    rig.start_with(prose(1))
    assert [len(burst.images) for burst in rig.bursts] == [1]


@pytest.mark.parametrize("tone", [0.0, 0.5, 1.0])
def test_it_waits_for_as_long_as_a_hand_of_any_tone_covers_writing(tone):
    rig = Rig(tone=tone)
    rig.stage.place(prose(1))
    views = rig.play(rig.stage.hold(4.0))
    assert rig.bursts == [] and views[-1].hint == hints.COVERED
    rig.rest()
    assert rig.sheets == [1]


def _with(rig, draw, seconds):
    rig.stage.place(prose(1))
    for take in rig.stage.rest(seconds):
        draw(take.image, take.quad.corners)
        rig.show(take.image, take.quad)


def test_a_thumb_on_the_margin_does_not_block_and_letting_go_gives_a_better_page():
    def thumb(image, corners):
        x, y = corners[corners[:, 1].argsort()[2:]].mean(0)
        draw_hand(image, (x, y - 22), 0, 200, thumb_only=True)

    rig = Rig()
    _with(rig, thumb, 1.0)
    assert rig.sheets == [1]
    rig.rest(2.0)
    assert rig.sheets == [1, 1]


def test_a_pen_left_on_the_page_delays_the_capture_but_does_not_prevent_it():
    rig = Rig()
    _with(rig, lambda image, _: cv2.line(image, (330, 431), (420, 150), (140, 40, 20), 16), 4.0)
    assert rig.views[15].hint == hints.COVERED
    assert rig.sheets == [1]


def test_it_waits_for_the_focus_to_come_home():
    rig = Rig(fps=20)
    rig.stage.place(prose(1))
    views = rig.play(rig.stage.hunt_focus(2.0, blur_diagonals=0.008))
    assert hints.BLURRED in {view.hint for view in views}
    assert all(burst.frame > 36 for burst in rig.bursts)
    rig.rest()
    assert set(rig.sheets) == {1}


def test_a_camera_that_is_always_soft_is_waited_for_only_once():
    rig = Rig()
    rig.stage.blur_px = 2.0
    views = rig.start_with(prose(1), rest_s=3.8)
    assert views[20].hint == hints.BLURRED and rig.sheets == [1]
    rig.lay(prose(2), rest_s=1.1)
    assert rig.sheets == [1, 2]


def test_a_page_that_is_cut_off_is_waited_for_then_flagged_then_replaced():
    rig = Rig()
    rig.stage.place(prose(1), rig.stage.spot(prose(1)) + np.array([0, 70]))
    views = rig.rest(3.8)
    assert views[20].hint == hints.CUT_OFF
    rig.play(rig.stage.move(rig.stage.spot(prose(1))), rig.stage.rest(1.2))
    assert [(burst.sheet, burst.flags) for burst in rig.bursts] == [(1, {"cut-off"}), (1, set())]


def test_pages_that_are_all_a_little_cut_off_are_not_lost_when_nobody_heeds_the_hint():
    rig = Rig()
    for seed in (1, 2, 3):
        rig.play(rig.stage.lay(prose(seed), rig.stage.spot(prose(seed)) + np.array([0, 50])), rig.stage.rest(1.3))
    assert [(burst.sheet, burst.flags) for burst in rig.bursts] == [(sheet, {"cut-off"}) for sheet in (1, 2, 3)]


@pytest.mark.parametrize("softness", [0.01, 0.1])
def test_a_shadow_that_never_stops_moving_gives_one_page(softness):
    rig = Rig()
    rig.stage.place(prose(1))
    across = np.linspace(-0.5, 0.5, 768) + np.linspace(-0.1, 0.1, 432)[:, None]
    for take in rig.stage.rest(6.0):
        lamp = 1 - 0.35 * np.clip((across + 0.1 * np.sin(2 * take.time_s)) / softness, 0, 1)
        rig.show((take.image * lamp[..., None]).astype(np.uint8), take.quad)
    assert set(rig.sheets) == {1}
    assert rig.bursts[0].frame < 35


def test_darkness_and_an_empty_desk_are_named():
    rig = Rig(noise=0.5)
    assert rig.rest(0.2)[-1].hint == hints.NO_PAGE
    rig.stage.light = 0.03
    assert rig.rest(0.2)[-1].hint == hints.TOO_DARK
    assert rig.start_with(prose(1), rest_s=1.5)[-1].hint == hints.TOO_DARK
    assert rig.bursts == []


def test_a_moving_page_is_told_to_hold_still():
    rig = Rig()
    rig.stage.place(prose(1))
    (take,) = rig.stage.rest(0.1)
    for step in range(20):
        shift = 70 * (step % 4)
        view = rig.show(np.roll(take.image, shift, axis=1), Quad(take.quad.corners + np.array([shift, 0])))
    assert view.hint == hints.HOLD_STILL and rig.bursts == []


def test_pages_that_rest_too_briefly_are_taken_from_the_buffer_in_order():
    rig = Rig(fps=20)
    ends = []
    for seed in (1, 2, 3):
        rig.lay(prose(seed), rest_s=0.4)
        ends.append(len(rig.views))
    rig.bursts += rig.scanner.flush()
    assert rig.sheets == [1, 2, 3]
    assert all(end - 8 <= burst.frame <= end + 1 for burst, end in zip(rig.bursts, ends, strict=True))


def test_a_clip_that_ends_on_a_hand_or_a_known_page_gives_nothing_more():
    rig = Rig()
    rig.start_with(prose(1))
    rig.play(rig.stage.wave(seconds=0.5), rig.stage.rest(0.4))
    assert rig.scanner.flush() == ()
    rig.stage.place(prose(2))
    rig.play(rig.stage.hold(0.6))
    assert rig.scanner.flush() == ()
