"""Kernels that look for a line in the narrow band along each side of an outline.

A band is unrolled into stations along the side by steps across it, inside first.
"""

import numpy as np

from livescan.common.arrays import Floats, Points
from livescan.common.jit import kernel


@kernel
def sample_bands(
    picture: Floats, corners: Points, bows_px: Floats, shares: Floats, offsets_px: Floats, taps: int
) -> Floats:
    """Sides x stations x steps x up to three channels. Each station is the mean of `taps` cuts, against noise."""
    height, width, channels = picture.shape
    steps = len(offsets_px)
    bands = np.zeros((4, len(shares), steps, channels), np.float32)
    values, weight = picture.ravel(), np.float32(1 / taps)
    spacing = (shares[1] - shares[0]) / taps
    # Unsigned indices spare a check. The places of a cut come first, so that its reads of memory can overlap.
    beside, below = np.uint64(channels), np.uint64(width * channels)
    places, rights, downs = np.empty(steps, np.uint64), np.empty(steps, np.float32), np.empty(steps, np.float32)
    for side in range(4):
        start_x, start_y = corners[side, 0], corners[side, 1]
        run_x, run_y = corners[(side + 1) % 4, 0] - start_x, corners[(side + 1) % 4, 1] - start_y
        length = max(np.sqrt(run_x * run_x + run_y * run_y), 1e-6)
        for station in range(len(shares)):
            for tap in range(taps):
                share = shares[station] + spacing * (tap - (taps - 1) / 2)
                bow_px = bows_px[side] * 4 * share * (1 - share)
                for step in range(steps):
                    outward = (offsets_px[step] + bow_px) / length
                    x = min(max(start_x + share * run_x + outward * run_y, 0.0), width - 1.001)
                    y = min(max(start_y + share * run_y - outward * run_x, 0.0), height - 1.001)
                    rights[step], downs[step] = x - int(x), y - int(y)
                    places[step] = (int(y) * width + int(x)) * channels
                band = bands[side, station].ravel()
                for step in range(steps):
                    at, right, down, first = places[step], rights[step], downs[step], np.uint64(step * channels)
                    for channel in range(3):  # a fixed count is unrolled
                        if channel < channels:
                            level = _between(values, at + np.uint64(channel), beside, below, right, down)
                            band[first + np.uint64(channel)] += weight * level
    return bands


@kernel
def _between(
    values: Floats, at: np.uint64, beside: np.uint64, below: np.uint64, right: float, down: float
) -> np.float32:
    upper, lower = np.float32(values[at]), np.float32(values[at + below])
    upper += right * (np.float32(values[at + beside]) - upper)
    lower += right * (np.float32(values[at + below + beside]) - lower)
    return upper + down * (lower - upper)


@kernel
def vote_for_curves(votes: Floats, shares: Floats, bows: Floats) -> Floats:
    """A Hough transform of each band: the mean vote along every curve, as sides x bows x first step x last step."""
    sides, stations, steps = votes.shape
    totals = np.zeros((sides, len(bows), steps, steps), np.float32)
    # The sides are interleaved and padded, so the inner loop adds whole vectors for all of them and checks no bounds.
    margin, width = 2 * steps, 5 * steps + 32
    padded, sums = np.zeros(stations * width * sides, np.float32), np.zeros(steps * sides + 32, np.float32)
    for side in range(sides):
        for station in range(stations):
            for step in range(steps):
                padded[(station * width + margin + step) * sides + side] = votes[side, station, step] / stations
    starts = np.zeros((stations + 3) // 4 * 4, np.uint64)  # any spare ones stay on the padding
    for bow in range(len(bows)):
        for rise in range(-(steps * 2 // 3), steps * 2 // 3 + 1):
            lowest, count = max(0, -rise), steps - abs(rise)
            for station in range(stations):
                share = shares[station]
                shift = int(margin + 0.5 + rise * share + bows[bow] * 4 * share * (1 - share))
                starts[station] = (station * width + shift + lowest) * sides
            sums[:] = 0
            for station in range(0, stations, 4):
                a, b, c, d = starts[station], starts[station + 1], starts[station + 2], starts[station + 3]
                for lane in range(np.uint64((count * sides + 31) // 32 * 32)):
                    sums[lane] += padded[a + lane] + padded[b + lane] + padded[c + lane] + padded[d + lane]
            for side in range(sides):
                for first in range(count):
                    totals[side, bow, lowest + first, lowest + first + rise] = sums[first * sides + side]
    return totals


@kernel
def climb_to_peaks(strength: Floats, guesses: Floats, reach: int) -> tuple[Floats, Floats]:
    """The sub-step place and the height of each station's highest peak within `reach` steps of its guess."""
    sides, stations, steps = strength.shape
    places, heights = guesses.copy(), np.zeros((sides, stations))
    for side in range(sides):
        for station in range(stations):
            nearest = int(np.floor(guesses[side, station] + 0.5))
            for step in range(max(nearest - reach, 1), min(nearest + reach + 1, steps - 1)):
                before, peak = strength[side, station, step - 1], strength[side, station, step]
                after = strength[side, station, step + 1]
                if peak > heights[side, station] and peak > before and peak >= after:
                    places[side, station] = step + 0.5 * (before - after) / (before - 2 * peak + after)
                    heights[side, station] = peak
    return places, heights
