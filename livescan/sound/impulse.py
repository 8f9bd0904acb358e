"""Tells a clap or a finger snap from other sounds, by its shape in time.

It comes out of quiet, peaks within milliseconds, is bright, and only dies away. A consonant has a vowel next
to it, rustle has more crackles, a knock on the desk is dull, and our shutter clicks twice.
"""

import numpy as np

from livescan.common.arrays import Floats

HOP_S = 0.004
BEFORE_HOPS, ATTACK_HOPS, AFTER_HOPS = 75, 3, 50
VOICE_HZ, BRIGHT_HZ = 150, 800  # the lower edges of the two bands; hum and rumble lie below both

LEAST_PEAK_DB = -42.0  # of full scale
LEAST_RISE_DB = 17.0  # over anything bright in the 0.3 s before
LEAST_RISE_OVER_VOICE_DB = 9.0
LEAST_BRIGHT_SHARE = 0.45
LEAST_FALL_DB = ((10, 7.0), (20, 10.0), (35, 13.0))  # from so many hops on; an echoing room takes this long
MOST_REBOUND_DB = 6.0
NEGLIGIBLE_DB = 30.0  # this far below the peak, a rebound is something else in the room


class ClapDetector:
    """Feed it mono samples from -1 to 1 in blocks of any size. It answers 0.2 s after a clap."""

    def __init__(self, rate_hz: float) -> None:
        self._hop = round(HOP_S * rate_hz)
        self._window = np.hanning(2 * self._hop + 1)[:-1]
        frequency_hz = np.fft.rfftfreq(2 * self._hop, 1 / rate_hz)
        bands = np.stack([frequency_hz >= VOICE_HZ, frequency_hz >= BRIGHT_HZ], axis=1)
        self._to_power = bands / (self._hop * np.square(self._window).sum())
        self._samples: Floats = np.zeros(0)
        self._power: Floats = np.zeros((0, 2))  # for each hop, in the whole band and the bright one

    def feed(self, samples: Floats) -> int:
        """How many claps these samples complete."""
        self._samples = np.concatenate([self._samples, np.nan_to_num(samples, posinf=0, neginf=0)])
        if len(self._samples) < 2 * self._hop:
            return 0
        frames = np.lib.stride_tricks.sliding_window_view(self._samples, 2 * self._hop)[:: self._hop]
        spectra = np.fft.rfft((frames - frames.mean(1, keepdims=True)) * self._window)
        power = np.concatenate([self._power, np.square(np.abs(spectra)) @ self._to_power + 1e-12])
        self._samples = self._samples[len(frames) * self._hop :]
        self._power = power[-(BEFORE_HOPS + AFTER_HOPS) :]
        loud = np.flatnonzero(power[BEFORE_HOPS:-AFTER_HOPS, 1] > _ratio(LEAST_PEAK_DB))
        return sum(_is_clap(power[start : start + BEFORE_HOPS + 1 + AFTER_HOPS]) for start in loud)


def _is_clap(power: Floats) -> bool:
    """Whether the hop at BEFORE_HOPS is the peak of one."""
    whole, bright = power.T
    peak = bright[BEFORE_HOPS]
    if bright.argmax() != BEFORE_HOPS:
        return False
    before, onset = slice(BEFORE_HOPS - ATTACK_HOPS), slice(BEFORE_HOPS - 1, BEFORE_HOPS + 3)
    if peak < _ratio(LEAST_RISE_DB) * _smoothed(bright[before]).max():
        return False
    if whole[BEFORE_HOPS] < _ratio(LEAST_RISE_OVER_VOICE_DB) * _smoothed(whole[before]).max():
        return False
    if bright[onset].sum() < LEAST_BRIGHT_SHARE * whole[onset].sum():
        return False
    for band in (whole, bright):
        background = np.median(band[before])
        tail = _smoothed(band[BEFORE_HOPS:])
        if any(tail[hops:].max() - 2 * background > band[BEFORE_HOPS] / _ratio(fall) for hops, fall in LEAST_FALL_DB):
            return False
    lowest = np.minimum.accumulate(tail)
    floor = max(peak / _ratio(NEGLIGIBLE_DB), 2 * background)
    return bool((tail < _ratio(MOST_REBOUND_DB) * np.maximum(lowest, floor)).all())


def _smoothed(power: Floats) -> Floats:
    return np.convolve(power, np.full(4, 1 / 4), "valid")


def _ratio(decibels: float) -> float:
    return 10 ** (decibels / 10)
