"""Changes several files of a folder all together or not at all.

New files are first written out of sight. Then a plan of the renames is put in place, which is the moment
that the change counts: whoever opens the folder after a crash carries the plan out.
"""

import json
import os
import re
import shutil
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from livescan.ledger.scan import TRASH
from livescan.store.files import move, sync_folder, write_through

WORK = ".livescan"
_STAGE = f"{WORK}/stage"
_PLAN = f"{WORK}/plan.json"
# A folder may come from someone else, so no name in it may lead outside.
INSIDE = re.compile(r"(originals/|\.livescan/(stage/|trash/)?)?\w[\w.-]*")

Moves = Sequence[tuple[str, str]]


def prepare(folder: Path, writes: Mapping[str, bytes], *, before: Moves = (), after: Moves = ()) -> None:
    """Commit to `writes`, in their order, and the renames around them. On an error nothing has changed."""
    finish(folder)
    staged = [(f"{_STAGE}/{index}", name) for index, name in enumerate(writes)]
    try:
        for name in (_STAGE, TRASH, "originals"):
            (folder / name).mkdir(exist_ok=True)
        for temporary, name in staged:
            write_through(folder / temporary, writes[name])
        write_through(folder / _STAGE / "plan", json.dumps([*before, *staged, *after]).encode())
        sync_folder(folder / _STAGE)
        move(folder / _STAGE / "plan", folder / _PLAN)
    except OSError:
        shutil.rmtree(folder / _STAGE, ignore_errors=True)
        raise
    sync_folder(folder / WORK)


def finish(folder: Path) -> None:
    """Carry out what remains of the last plan, if anything does."""
    try:
        plan = [(str(source), str(target)) for source, target in json.loads((folder / _PLAN).read_bytes())]
    except FileNotFoundError:
        return
    except (ValueError, TypeError):
        plan = []
    targets = {target for _, target in plan}
    for source, target in plan:
        if INSIDE.fullmatch(source) and INSIDE.fullmatch(target) and (folder / source).exists():
            (_keep if source in targets else move)(folder / source, folder / target)
    sync_folder(folder / TRASH)
    sync_folder(folder / "originals")
    sync_folder(folder)
    (folder / _PLAN).unlink()
    sync_folder(folder / WORK)  # a plan that came back after a power cut would move the next change's files


def _keep(source: Path, target: Path) -> None:
    """Put away a file that is about to be replaced. If that is done already, the source may be its successor."""
    if not target.exists():
        try:
            os.link(source, target)  # so that a reader never finds the page missing
        except OSError:
            move(source, target)


def tidy(folder: Path, needed: Collection[str] = ()) -> None:
    """Finish the last change, then drop the trash that is not needed, and whatever an unfinished change left behind."""
    finish(folder)
    shutil.rmtree(folder / _STAGE, ignore_errors=True)
    if (folder / TRASH).is_symlink():
        (folder / TRASH).unlink()
    for path in (folder / TRASH).glob("*"):
        if f"{TRASH}/{path.name}" not in needed:
            with suppress(OSError):
                path.unlink()
    for partial in (folder / WORK).glob("*.part"):
        with suppress(OSError):
            partial.unlink()
