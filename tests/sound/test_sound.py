"""Through a stand-in for sounddevice, whose microphone calls the same callback that PortAudio does."""

import builtins
import itertools
import queue
import sys
import threading

import numpy as np
import pytest

from livescan.errors import LivescanError
from livescan.sound import clap
from livescan.sound.clap import ClapListener
from livescan.sound.player import Player
from livescan.sound.tones import synthesise
from tests.support import sounds

OURS = ("captured", "repeat", "problem")


class Device:
    class PortAudioError(Exception):
        pass

    def __init__(self):
        self.samplerate = sounds.RATE_HZ
        self.is_attached = self.is_plugged_in = True  # the first as PortAudio last saw it
        self.played, self.opened = queue.Queue(), queue.Queue()
        self.may_finish = threading.Event()
        self.may_finish.set()

    def query_devices(self, kind):
        if not self.is_attached:
            raise self.PortAudioError("Error querying device -1")
        return {"default_samplerate": self.samplerate}

    def _terminate(self):
        pass

    def _initialize(self):
        self.is_attached = self.is_plugged_in

    def play(self, samples, rate_hz, blocking):
        self.played.put(samples)
        self.may_finish.wait(60)

    def InputStream(self, *, blocksize, callback, **_):
        self._buffer, self._callback = np.zeros((blocksize, 1), np.float32), callback
        return self

    def start(self):
        self.opened.put(True)

    def close(self):
        pass

    def hear(self, audio):
        size = len(self._buffer)
        for block in audio[: len(audio) // size * size].reshape(-1, size, 1):
            self._buffer[:] = block  # one buffer for every block, as PortAudio has
            self._callback(self._buffer, size, None, None)


@pytest.fixture
def device(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", fake := Device())
    return fake


def claps_heard(device, audio, player=None):
    heard = []
    listener = ClapListener(lambda: heard.append(True), player)
    listener.start()
    device.hear(audio)
    listener.close()
    return len(heard)


def rooms(make, count):
    rng = np.random.default_rng(0)
    return np.concatenate([sounds.in_a_room(make(rng), rng) for _ in range(count)])


@pytest.mark.parametrize("make", [sounds.clap, sounds.snap])
@pytest.mark.parametrize("rate_hz", [16000, 44100, 48000])
def test_each_clap_or_snap_fires_once(device, make, rate_hz):
    device.samplerate = rate_hz
    assert claps_heard(device, sounds.resampled(rooms(make, 8), sounds.RATE_HZ, rate_hz)) == 8


@pytest.mark.parametrize("make", [sounds.rustle, sounds.knock])
def test_paper_and_knocks_on_the_desk_do_not_fire(device, make):
    assert claps_heard(device, rooms(make, 15)) == 0


def test_speech_does_not_fire(device):
    lines = zip(itertools.cycle(sounds.SENTENCES), sounds.VOICES)
    assert claps_heard(device, rooms(lambda rng: sounds.speech(*next(lines)), len(sounds.VOICES))) == 0


def test_a_clap_is_heard_over_quieter_talk(device):
    rng = np.random.default_rng(1)
    audio = sounds.in_a_room(sounds.speech(sounds.SENTENCES[0]), rng, peak_db=-30)
    clapping = sounds.in_a_room(sounds.clap(rng), rng, peak_db=-3)
    audio[sounds.RATE_HZ :][: len(clapping)] += clapping
    assert claps_heard(device, audio) == 1


@pytest.mark.parametrize("sound", OURS)
def test_our_own_sounds_do_not_fire_even_from_another_scanner(device, sound):
    assert claps_heard(device, rooms(lambda rng: synthesise(sound, sounds.RATE_HZ), 6)) == 0


def test_nothing_fires_while_our_speaker_sounds(device):
    device.may_finish.clear()
    player = Player()
    player.play("captured")
    device.played.get(timeout=60)
    assert claps_heard(device, rooms(sounds.clap, 2), player) == 0
    device.may_finish.set()
    player.close()


def test_a_microphone_that_stops_is_reported_once_and_reopened(device, monkeypatch):
    monkeypatch.setattr(clap, "DEAF_AFTER_S", 0.02)
    warnings = []
    listener = ClapListener(lambda: None, warn=warnings.append)
    listener.start()
    for _ in range(3):
        device.opened.get(timeout=60)
    listener.close()
    assert len(warnings) == 1 and "microphone has stopped" in warnings[0]


def test_without_a_microphone_the_trigger_says_so(device):
    device.is_attached = False
    with pytest.raises(LivescanError, match=r"no microphone.*another trigger"):
        ClapListener(lambda: None).start()


def test_the_three_sounds_differ_in_pitch_and_length_and_never_clip():
    waves = [synthesise(sound, 48000) for sound in OURS]
    pitches_hz = [np.abs(np.fft.rfft(wave)).argmax() * 48000 / len(wave) for wave in waves]
    assert all(higher > 1.5 * lower for higher, lower in itertools.pairwise(pitches_hz))
    assert all(len(longer) > 1.5 * len(shorter) for shorter, longer in itertools.pairwise(waves))
    assert all(0.2 < np.abs(wave).max() < 1 for wave in waves)


def test_a_sound_is_played_at_the_speakers_rate_unless_muted(device):
    device.samplerate = 48000
    for player in (Player(), Player(mute=True)):
        player.play("repeat")
        player.close()
    assert np.array_equal(device.played.get(timeout=60), synthesise("repeat", 48000)) and device.played.empty()


@pytest.mark.parametrize("missing", ["PortAudio", "speaker"])
def test_without_portaudio_or_a_speaker_it_carries_on_and_says_so_once(device, monkeypatch, missing):
    def import_without_portaudio(name, *rest, real=builtins.__import__):
        if name == "sounddevice":
            raise OSError("PortAudio library not found")
        return real(name, *rest)

    device.is_attached, warnings = False, []
    with monkeypatch.context() as patch:
        if missing == "PortAudio":
            patch.setattr(builtins, "__import__", import_without_portaudio)
        player = Player(warnings.append)
    for sound in OURS:
        player.play(sound)
    player.close()
    assert len(warnings) == 1 and missing in warnings[0]


def test_a_speaker_that_is_plugged_in_later_is_found(device, monkeypatch):
    monkeypatch.setattr("livescan.sound.player.LOOK_AGAIN_S", 0)
    device.is_attached = False
    player = Player([].append)
    player.play("captured")
    assert len(device.played.get(timeout=60))
    player.close()


def test_a_microphone_that_gives_only_zeros_is_reported_once(device):
    listener = ClapListener(pytest.fail, warn=(warnings := []).append)
    listener.start()
    device.hear(np.zeros(8 * device.samplerate, np.float32))
    listener.close()
    assert len(warnings) == 1 and "allow your terminal" in warnings[0]
