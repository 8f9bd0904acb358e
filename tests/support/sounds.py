"""Generated sounds of a room with a scanner in it, as float samples."""

import functools
import io
import subprocess
import wave

import numpy as np

RATE_HZ = 44100
SENTENCES = (
    "Please put the next page down, then take the packet back to the clerk.",
    "Stop. Check. Tick. Cut. Top. Act. Kept.",
    "Six texts, eight tickets, a sticky stack of receipts.",
    "Okay! What? Yes. It's at the top, isn't it?",
)
VOICES = ("en-us", "en-gb+f3", "de+m3", "fr+f2", "en-us+whisper", "en-gb+croak")


def clap(rng):
    """A burst of noise, coloured by the hollow between the hands."""
    burst = _decaying(rng, rng.uniform(0.003, 0.009))
    return _unit(_band(burst, rng.uniform(800, 2200), 0.5) + 0.3 * _band(burst, 3500, 1.2))


def snap(rng):
    return _unit(_band(_decaying(rng, rng.uniform(0.0015, 0.004)), rng.uniform(1800, 3500), 0.45))


def knock(rng):
    """A book or a mug put down on the desk."""
    return _unit(_band(_decaying(rng, rng.uniform(0.008, 0.03)), rng.uniform(120, 350), 0.6))


def rustle(rng):
    """A sheet picked up, turned or crumpled: a swell of hiss with crackles in it."""
    count = round(rng.uniform(0.3, 1.5) * RATE_HZ)
    swell = np.sin(np.linspace(0, np.pi, count)) ** rng.uniform(0.5, 2)
    sound = rng.normal(0, rng.uniform(0.02, 0.15), count + RATE_HZ // 4) * np.pad(swell, (0, RATE_HZ // 4))
    for start in rng.integers(0, count, round(rng.uniform(15, 90) * count / RATE_HZ)):
        crackle = _decaying(rng, rng.uniform(0.0005, 0.003)) * rng.lognormal(-1, 0.7)
        sound[start : start + len(crackle)] += crackle
    return _unit(_band(sound, rng.uniform(2000, 5000), 1.2))


@functools.cache
def speech(text, voice="en-us", words_per_minute=170):
    command = ["espeak-ng", "--stdout", "-v", voice, "-s", str(words_per_minute), text]
    with wave.open(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout)) as recording:
        samples = np.frombuffer(recording.readframes(10**8), np.int16).astype(float)
        return _unit(resampled(samples, recording.getframerate(), RATE_HZ))


def in_a_room(sound, rng, peak_db=None):
    """With echo, hum and hiss, and half a second of quiet on either side."""
    echo = _decaying(rng, rng.uniform(0.2, 0.8) / 6.9)  # 6.9 time constants make 60 dB
    echo *= 10 ** (rng.uniform(-12, 3) / 20) / np.linalg.norm(echo)
    echo[: RATE_HZ // 250] = 0
    echo[0] = 1
    size = 1 << (len(sound) + len(echo)).bit_length()
    heard = np.fft.irfft(np.fft.rfft(sound, size) * np.fft.rfft(echo, size))[: len(sound) + len(echo)]
    heard = np.pad(_unit(heard) * 10 ** ((rng.uniform(-20, 6) if peak_db is None else peak_db) / 20), RATE_HZ // 2)
    hum = 0.004 * np.sin(2 * np.pi * 50 * np.arange(len(heard)) / RATE_HZ)
    return np.clip(heard + hum + rng.normal(0, 10 ** (rng.uniform(-70, -52) / 20), len(heard)), -1, 1)


def resampled(samples, from_hz, to_hz):
    count = round(len(samples) * to_hz / from_hz)
    return np.fft.irfft(np.fft.rfft(samples), count) * count / len(samples)


def _decaying(rng, constant_s):
    time_s = np.arange(round(9 * constant_s * RATE_HZ)) / RATE_HZ
    return rng.normal(size=len(time_s)) * np.exp(-time_s / constant_s)


def _band(sound, centre_hz, octaves):
    size = 1 << (len(sound) + 1000).bit_length()
    frequency_hz = np.maximum(np.fft.rfftfreq(size, 1 / RATE_HZ), 1e-3)
    resonance = 1 / (1 + 1j * (frequency_hz / centre_hz - centre_hz / frequency_hz) / octaves)
    return np.fft.irfft(np.fft.rfft(sound, size) * resonance)[: len(sound) + 1000]


def _unit(sound):
    return sound / np.abs(sound).max()
