"""How often the clap detector fires on generated claps and on other sounds, beside a plain loudness trigger."""

import argparse
import time

import numpy as np

from livescan.sound.impulse import ClapDetector
from livescan.sound.tones import synthesise
from tests.support import sounds

LOUD = 0.1  # the baseline fires on any sample above this; the quietest claps just reach it


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="sounds of each kind")
    parser.add_argument("--seed", type=int, default=1000)
    arguments = parser.parse_args()
    kinds = {
        "clap": sounds.clap,
        "snap": sounds.snap,
        "speech": lambda rng: sounds.speech(rng.choice(sounds.SENTENCES), rng.choice(sounds.VOICES)),
        "rustle": sounds.rustle,
        "knock": sounds.knock,
        "our sounds": lambda rng: synthesise(rng.choice(["captured", "repeat", "problem"]), sounds.RATE_HZ),
    }
    print(f"{'sound':12}{'detector fired':>16}{'loudness fired':>16}")
    heard_s = spent_s = 0.0
    for name, make in kinds.items():
        rng, fired, loud = np.random.default_rng(arguments.seed), 0, 0
        for _ in range(arguments.count):
            audio = sounds.in_a_room(make(rng), rng)
            started_s = time.process_time()
            fired += ClapDetector(sounds.RATE_HZ).feed(audio) > 0
            spent_s += time.process_time() - started_s
            heard_s += len(audio) / sounds.RATE_HZ
            loud += np.abs(audio).max() > LOUD
        print(f"{name:12}{fired:>10} / {arguments.count}{loud:>10} / {arguments.count}")
    print(f"CPU: {100 * spent_s / heard_s:.2f}% of one core")


if __name__ == "__main__":
    main()
