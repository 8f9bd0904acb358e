import numpy as np

from livescan.simulate.webcam import Traits, Webcam

CALM = {"noise": 0.0, "metering": 0.0, "quality": 98, "denoising": 0.0}


def step(left=60, right=200):
    scene = np.full((96, 128, 3), left, np.uint8)
    scene[:, 64:] = right
    return scene


def test_sharpening_draws_a_halo():
    plain, sharp = (Webcam(Traits(**CALM, sharpening=amount)).record(step(), 0) for amount in (0, 1.2))
    assert plain[..., 1].max() < 204 < 210 < sharp[..., 1].max()


def test_a_passing_hand_sets_exposure_and_focus_hunting_and_they_settle_again():
    webcam = Webcam(Traits(**CALM | {"metering": 0.6}, hunting_diagonals=0.02))
    frames = [webcam.record(step(20, 60) if 3 <= n < 8 else step(120, 240), n / 10)[..., 1] for n in range(30)]
    levels, edges = np.mean(frames, (1, 2)), np.diff(np.int16(frames)[:, 48]).max(1)
    assert levels[8] > levels[0] + 8 and edges[8] < 0.6 * edges[0]
    assert abs(levels[-1] - levels[0]) < 1.5 and edges[-1] > 0.9 * edges[0]


def test_flicker_makes_bands_that_move():
    webcam = Webcam(Traits(**CALM, flicker=0.06))
    first, second = (webcam.record(step(150, 150), time_s).mean((1, 2)) for time_s in (0, 0.3))
    assert np.ptp(first) > 14 and np.corrcoef(first, second)[0, 1] < 0
