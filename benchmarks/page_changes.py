"""Missed pages, doubles and delay over simulated piles, through the real tracker, scanner and second opinion.

python -m benchmarks.page_changes [--piles 50] [--first 3000]

Each pile of ten sheets has its own desk, hand, pace and cheap webcam. Half of the sheets are bills or forms that are
nearly the same as the one beneath, some are folded, and many are disturbed or come back after they have been captured.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from livescan import Scanner, Settings, develop_burst
from livescan.runner.filing import Filer
from livescan.runner.stores import MemoryStore
from livescan.scanner import View
from livescan.simulate import desks, printing
from livescan.simulate.printing import Print
from livescan.simulate.stage import Stage, Take
from livescan.simulate.webcam import Traits

SHEETS_PER_PILE = 10
CAMERAS = (
    ((1280, 720), 15.0),
    ((960, 540), 30.0),
    ((1280, 720), 10.0),
    ((1920, 1080), 10.0),
    ((1280, 720), 10.0),
    ((960, 540), 15.0),
    ((1280, 720), 12.0),
)
DESKS = (*desks.KINDS, "table", "table")
DISTURBANCES = ("nudge", "turn", "wave", "hand", "shadow", "lamp", "focus", "tremor", "away and back", "the last again")
MOST_DOUBLED_SHARE = 2 / 500
UNCLEANED = Settings(mode="photo")  # the second opinion looks at originals, so cleaning would only cost time
DPI = 130

Shown = tuple[Take, int, float | None]  # with the true sheet on top, and when that came to its first rest


@dataclass
class Tally:
    sheets: int = 0
    missed: list[str] = field(default_factory=list)
    doubled: list[str] = field(default_factory=list)
    flagged: int = 0
    delays_s: list[float] = field(default_factory=list)


def sheets(rng: Generator) -> Iterator[tuple[str, Print]]:
    while True:
        seed, choice = int(rng.integers(10_000)), rng.random()
        if choice < 0.2:
            yield "form", printing.form(seed, dpi=DPI)
            yield "form, signed", printing.form(seed, signature=seed, dpi=DPI)
            yield "form, one field", printing.form(seed, signature=seed, changed_field=seed % 7, dpi=DPI)
        elif choice < 0.4:
            for number in range(seed, seed + 3):
                yield "bill", printing.bill(seed, number=number, amount=rng.uniform(10, 400), dpi=DPI)
        elif choice < 0.7:
            yield "prose", printing.prose(seed, points=rng.uniform(9, 13), dpi=DPI)
        else:
            make = (printing.colour_page, printing.notebook_page, printing.artwork)[seed % 3]
            yield make.__name__, make(seed, dpi=DPI)


def untidy_spot(stage: Stage, page: Print, rng: Generator, turn_deg: float = 0) -> np.ndarray:
    untidiness = rng.choice([0, 1, 1])
    corners = stage.spot(page, askew_deg=turn_deg + untidiness * rng.uniform(-3, 3), fill=0.84)
    return corners + untidiness * rng.uniform(-0.02, 0.02, 2) * stage.size[1]


def disturb(stage: Stage, page: Print, kind: str, rng: Generator) -> Iterator[Take]:
    if kind in ("nudge", "turn"):
        yield from stage.move(untidy_spot(stage, page, rng, 180 * (kind == "turn")), seconds=rng.uniform(0.3, 0.5))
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
    elif kind == "tremor":
        yield from stage.tremble(1.0, streak_px=rng.uniform(3, 14), angle_deg=rng.uniform(0, 180))
    elif kind == "away and back":
        yield from stage.remove(seconds=0.3)
        yield from stage.lay(page, untidy_spot(stage, page, rng), seconds=0.4)
    else:
        yield from stage.lay(page, untidy_spot(stage, page, rng), seconds=0.4)
    yield from stage.rest(1.1)


def pile(seed: int, names: list[str]) -> Iterator[Shown]:
    """The frames of one pile. What each sheet was is added to `names`."""
    rng = np.random.default_rng(seed)
    (size, fps), desk_kind, brisk = CAMERAS[seed % len(CAMERAS)], DESKS[seed % len(DESKS)], seed % 3 == 0
    stage = Stage(
        size=size, fps=fps, seed=seed, desk_kind=desk_kind, tone=rng.random(), turn_deg=90, traits=Traits.any(rng)
    )
    stage.drift_diagonals_per_s, pages = 0.03 * (seed % 4 == 3), []
    for index, (name, page) in zip(range(SHEETS_PER_PILE), sheets(rng), strict=False):
        pages.append(page)
        kind = str(rng.choice(DISTURBANCES)) if rng.random() < 0.4 else None
        stage.fold_rise = rng.uniform(0.005, 0.025) * (rng.random() < 0.15)
        name = f"{'folded ' * bool(stage.fold_rise)}{name}, then {kind}"
        names.append(f"pile {seed} ({size[1]}p, {fps:.0f} fps, {desk_kind}{', brisk' * brisk}) sheet {index}: {name}")
        for take in stage.lay(page, untidy_spot(stage, page, rng), seconds=rng.uniform(0.3, 0.6)):
            yield take, index, None
        rested_s = take.time_s
        yield from ((take, index, rested_s) for take in stage.rest(rng.uniform(*(0.6, 0.8) if brisk else (1.0, 1.4))))
        again = max(index - (kind == "the last again"), 0)
        yield from ((take, again, None) for take in (disturb(stage, pages[again], kind, rng) if kind else ()))


def scan_pile(frames: Iterable[Shown], names: list[str], tally: Tally) -> None:
    scanner, shown, kept = Scanner(), list[int](), dict[int, int]()  # the true sheet in each frame, and on each page

    def file(view: View, waited_s: float | None) -> None:
        for burst in view._to_file:
            sheet = shown[burst.frame - len(burst.images) // 2]
            for record in filer.file(burst, develop_burst(burst, UNCLEANED)).records[:1]:
                if record.id not in kept:
                    tally.flagged += "possible-duplicate" in record.flags
                    tally.delays_s += [waited_s] * (waited_s is not None and sheet == shown[-1])
                kept[record.id] = sheet

    with closing(Filer(MemoryStore())) as filer:
        for take, sheet, rested_s in frames:
            shown.append(sheet)
            file(scanner.update(take.image, take.time_s), None if rested_s is None else take.time_s - rested_s)
        file(scanner.finish(), None)
    counts = Counter(kept.values())
    tally.sheets += len(names)
    tally.missed += [name for index, name in enumerate(names) if not counts[index]]
    tally.doubled += [name for index, name in enumerate(names) for _ in range(counts[index] - 1)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--piles", type=int, default=50)
    parser.add_argument("--first", type=int, default=3000, help="the seed of the first pile")
    options, tally = parser.parse_args(), Tally()
    for seed in range(options.first, options.first + options.piles):
        names: list[str] = []
        scan_pile(pile(seed, names), names, tally)
        print(f"{tally.sheets} sheets: {len(tally.missed)} missed, {len(tally.doubled)} doubled", flush=True)
    for label, faulty in (("missed", tally.missed), ("doubled", tally.doubled)):
        print(*(f"{label}: {name}\n" for name in faulty), sep="", end="")
    median_s, most_s = np.percentile(tally.delays_s or [np.nan], [50, 100])
    print(f"{tally.flagged} flagged as possible duplicates; {len(tally.delays_s)} captured during their first rest,")
    print(f"{median_s:.2f} s after it began at the median and {most_s:.2f} s at most")
    sys.exit(bool(tally.missed) or len(tally.doubled) > MOST_DOUBLED_SHARE * tally.sheets)


if __name__ == "__main__":
    main()
