"""Missed pages, duplicates and delay over simulated piles, through the real tracker and scanner.

python -m benchmarks.page_changes [--piles 25] [--first 0]

Each pile of eight sheets has its own desk, hand, light, frame size and rate. Half of the sheets are forms that differ
from the one beneath by a signature or one field, and most are disturbed after they have been captured.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from livescan.scanner import Scanner
from livescan.simulate import desks, printing
from livescan.simulate.printing import Print
from livescan.simulate.stage import Stage, Take

SHEETS_PER_PILE = 8
CAMERAS = (
    ((1280, 720), 15.0),
    ((854, 480), 30.0),
    ((1920, 1080), 10.0),
    ((1280, 720), 10.0),
    ((854, 480), 60.0),
    ((1280, 720), 30.0),
    ((1280, 720), 10.0),
)
DISTURBANCES = ("nudge", "turn", "wave", "hand", "shadow", "lamp", "focus", "away and back")
MOST_DUPLICATES_PERCENT = 1.0


@dataclass
class Tally:
    sheets: int = 0
    missed: list[str] = field(default_factory=list)
    duplicates: list[str] = field(default_factory=list)
    flagged: int = 0
    delays_s: list[float] = field(default_factory=list)


def sheets(rng: Generator) -> Iterator[tuple[str, Print]]:
    while True:
        seed = int(rng.integers(10_000))
        if rng.random() < 0.4:
            yield "form", printing.form(seed, dpi=110)
            yield "form, signed", printing.form(seed, signature=seed, dpi=110)
            yield "form, one field", printing.form(seed, signature=seed, changed_field=seed % 7, dpi=110)
        elif seed % 3:
            yield "prose", printing.prose(seed, points=rng.uniform(9, 13), dpi=110)
        else:
            yield "colour page", printing.colour_page(seed, dpi=110)


def disturb(stage: Stage, page: Print, kind: str, rng: Generator) -> Iterator[Take]:
    if kind == "nudge":
        yield from stage.move(stage.spot(page, askew_deg=rng.uniform(-4, 4)) + rng.uniform(-12, 12, 2), seconds=0.3)
    elif kind == "turn":
        yield from stage.move(stage.spot(page, askew_deg=180 + rng.uniform(-2, 2)))
    elif kind == "wave":
        yield from stage.wave(seconds=0.6)
    elif kind == "hand":
        yield from stage.hold(1.0, reach=rng.uniform(0.1, 0.7))
    elif kind == "shadow":
        yield from stage.shade(1.0, depth=rng.uniform(0.2, 0.5), softness=rng.choice([0.004, 0.05]))
    elif kind == "lamp":
        stage.light = 0.55 if stage.light > 0.75 else 1.0
    elif kind == "focus":
        yield from stage.hunt_focus(0.9)
    else:
        yield from stage.remove(seconds=0.3)
        yield from stage.lay(page, seconds=0.4)
    yield from stage.rest(1.0)


def scan_pile(seed: int, tally: Tally) -> None:
    rng = np.random.default_rng(seed)
    size, fps = CAMERAS[seed % len(CAMERAS)]
    desk_kind = desks.KINDS[seed % len(desks.KINDS)]
    drift = 0.03 if seed % 4 == 3 else 0.0
    stage = Stage(
        size=size, fps=fps, seed=seed, desk_kind=desk_kind, tone=rng.random(), turn_deg=90, noise=rng.uniform(1, 5)
    )
    stage.drift_diagonals_per_s = drift
    scanner, captured, names = Scanner(), dict[int, int](), list[str]()  # captured: the true sheet under each number
    shown: list[int] = []  # the true sheet of each frame

    def watch(takes: Iterator[Take], rested_s: float | None = None) -> None:
        for take in takes:
            shown.append(len(names) - 1)
            for burst in scanner.update(take.image, take.time_s).bursts:
                if rested_s is not None and shown[burst.frame] not in captured.values():
                    tally.delays_s.append(take.time_s - rested_s)
                tally.flagged += burst.sheet not in captured and "possible-duplicate" in burst.flags
                captured[burst.sheet] = shown[burst.frame]

    for _, (name, page) in zip(range(SHEETS_PER_PILE), sheets(rng), strict=False):
        disturbance = str(rng.choice(DISTURBANCES)) if rng.random() < 0.6 else None
        askew_deg = 0.0 if rng.random() < 0.5 else rng.uniform(-2, 2)
        names.append(f"pile {seed} ({size[1]}p, {fps:.0f} fps, {desk_kind}) sheet {len(names)}: {name}, {disturbance}")
        watch(stage.lay(page, stage.spot(page, askew_deg=askew_deg), seconds=rng.uniform(0.3, 0.6)))
        watch(stage.rest(rng.uniform(1.0, 1.3)), rested_s=len(shown) / fps)
        if disturbance:
            watch(disturb(stage, page, disturbance, rng))
    counts = Counter(captured.values())
    tally.sheets += len(names)
    tally.missed += [name for index, name in enumerate(names) if not counts[index]]
    tally.duplicates += [name for index, name in enumerate(names) for _ in range(counts[index] - 1)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--piles", type=int, default=25)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first pile")
    options, tally = parser.parse_args(), Tally()
    for seed in range(options.first, options.first + options.piles):
        scan_pile(seed, tally)
        print(f"{tally.sheets} sheets: {len(tally.missed)} missed, {len(tally.duplicates)} duplicates", flush=True)
    for label, names in (("missed", tally.missed), ("duplicate", tally.duplicates)):
        print(*(f"{label}: {name}\n" for name in names), sep="", end="")
    median_s, most_s = np.percentile(tally.delays_s or [np.nan], [50, 100])
    print(f"{tally.flagged} flagged as possible duplicates; {len(tally.delays_s)} captured during their first rest,")
    print(f"{median_s:.2f} s after it began at the median and {most_s:.2f} s at most")
    sys.exit(bool(tally.missed) or 100 * len(tally.duplicates) > MOST_DUPLICATES_PERCENT * tally.sheets)


if __name__ == "__main__":
    main()
