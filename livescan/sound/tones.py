"""The sounds, which differ in rhythm and pitch so that a poor speaker keeps them apart."""

from typing import Literal

import numpy as np

from livescan.common.arrays import Floats

Sound = Literal["captured", "repeat", "slower", "problem"]


def synthesise(sound: Sound, rate_hz: int) -> Floats:
    """A shutter's click-clack, two soft chimes, three slowing notes, or a low falling buzz, as float32 samples."""
    if sound == "captured":
        parts = [(0.0, 0.7 * _click(2600, rate_hz)), (0.075, _click(1700, rate_hz))]
    elif sound == "repeat":
        parts = [(start_s, 0.6 * _tone(880, 0.1, (1.0, 0.2), rate_hz)) for start_s in (0.0, 0.16)]
    elif sound == "slower":
        notes = ((0.0, 660, 0.1), (0.16, 554, 0.18), (0.44, 440, 0.34))
        parts = [(start_s, 0.8 * _tone(hz, length_s, (1.0, 0.3), rate_hz)) for start_s, hz, length_s in notes]
    else:
        buzz = (1.0, 0.5, 0.6, 0.25, 0.3)
        parts = [(0.0, _tone(330, 0.2, buzz, rate_hz)), (0.22, _tone(233, 0.36, buzz, rate_hz))]
    samples = np.zeros(round((parts[-1][0] + 0.02) * rate_hz) + len(parts[-1][1]), np.float32)
    for start_s, part in parts:
        samples[round(start_s * rate_hz) :][: len(part)] += 0.5 * part
    return samples


def _click(pitch_hz: float, rate_hz: int) -> Floats:
    time_s = np.arange(round(0.06 * rate_hz)) / rate_hz
    rattle = np.random.default_rng(0).uniform(-0.6, 0.6, len(time_s))
    return (rattle + 0.4 * np.sin(2 * np.pi * pitch_hz * time_s)) * np.exp(-time_s / 0.009)


def _tone(pitch_hz: float, length_s: float, harmonics: tuple[float, ...], rate_hz: int) -> Floats:
    time_s = np.arange(round(length_s * rate_hz)) / rate_hz
    wave = sum(level * np.sin(2 * np.pi * order * pitch_hz * time_s) for order, level in enumerate(harmonics, 1))
    envelope = np.minimum(1, time_s / 0.012) * np.minimum(1, (length_s - time_s) / 0.06)
    return wave / np.abs(wave).max() * envelope
