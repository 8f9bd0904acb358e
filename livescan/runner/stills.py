"""Photos and PDFs on their way to the worker. Each is wanted, so none is taken for a repeat."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from itertools import islice

from livescan.burst import Evidence
from livescan.common.arrays import Image
from livescan.errors import LivescanError
from livescan.imaging.picture import Packed, packed
from livescan.ledger.captures import Capture
from livescan.ledger.record import Record
from livescan.runner.editing import retake
from livescan.runner.events import Event
from livescan.runner.lenses import LensChoice
from livescan.runner.plan import Plan
from livescan.runner.worker import Task, Worker
from livescan.settings import FRAMES_RANGE, Settings
from livescan.sources.frame import Frame
from livescan.sources.source import Source


def submit_stills(
    worker: Worker,
    plan: Plan,
    images: Sequence[Image],
    name: str,
    *,
    settings: Settings | None = None,
    frame: int = 0,
    evidence: Evidence | None = None,
    replacing: Record | None = None,
) -> Future[list[int]]:
    """Make pages of one still, or of several stills of one thing."""
    store, chosen, told = plan.store, settings or plan.settings, evidence or Evidence()
    parts, save = images if isinstance(images, Packed) else (), partial(worker.save, store, name)

    def work(whole: list[Image]) -> list[int]:
        from livescan.develop.pipeline import develop_files

        develop = partial(develop_files, parts or whole, chosen, told)
        pages = worker.pages_or_picture(develop, lambda: (parts or whole)[-1], name)
        pages = [replace(page, frame=max(page.frame, frame)) for page in pages]
        if replacing is None:
            is_first = bool(told.pdf and told.pdf.is_first)
            outcome = save(Capture(pages=pages, starts_document=is_first, parts_pages=chosen.split == "page"))
        else:
            outcome = retake(store, save, [replacing], pages)
        return [record.id for record in outcome.records]

    return worker.submit(() if parts else images, Task(work=work, store=store, source=name))


def read_stills(source: Source, frames: Iterator[Frame], plan: Plan, worker: Worker) -> None:
    lenses, source.pdf_dpi = LensChoice(source, worker.emit, remembered=False), plan.settings.dpi

    def submit(batch: list[Frame], name: str) -> None:
        height, width = batch[0].image.shape[:2]
        settings = plan.settings if batch[0].pdf else lenses.applied_to(plan.settings, (width, height))
        left_out = _warning_of(worker, [frame.name for frame in batch], "shows something else")
        images, evidence = [frame.image for frame in batch], replace(batch[0].evidence, left_out=left_out)
        with plan.turn:
            submit_stills(worker, plan, images, name, settings=settings, frame=batch[-1].number, evidence=evidence)

    if plan.settings.sweep:
        _sweep(source, frames, plan, worker, submit)
    elif plan.merge_stills:
        batch = list(islice(frames, FRAMES_RANGE[1] + 1))
        if len(batch) > FRAMES_RANGE[1]:
            raise LivescanError(f"--burst merges up to {FRAMES_RANGE[1]} pictures of one page. Give fewer.")
        if any(frame.pdf for frame in batch):
            raise LivescanError("--burst merges photos of one page, and a PDF is none. Leave it out.")
        if batch and not source.closed:
            submit(batch, source.name)
    else:
        for frame in frames:
            try:
                submit([frame], frame.name)
            except LivescanError as error:
                if source.length == 1:
                    raise
                worker.emit(Event("warning", f"{frame.name} is skipped. {error}", source=frame.name))


def _sweep(
    source: Source, frames: Iterator[Frame], plan: Plan, worker: Worker, submit: Callable[[list[Frame], str], None]
) -> None:
    """They wait compressed. The pages of a PDF are whole already."""
    pictures, names, evidence = [], [], None
    for frame in frames:
        if frame.pdf:
            submit([frame], frame.name)
            continue
        pictures.append(packed(frame.image))
        names.append(frame.name)
        evidence = replace(frame.evidence, left_out=_warning_of(worker, names, "overlaps none of the others"))
        if len(pictures) > plan.most_swept:
            raise LivescanError(f"--sweep joins up to {plan.most_swept} pictures of one page. Give fewer.")
    if pictures and not source.closed:
        with plan.turn:
            submit_stills(worker, plan, Packed(pictures), source.name, evidence=evidence)


def _warning_of(worker: Worker, names: list[str], why: str) -> Callable[[int], None]:
    return lambda at: worker.emit(
        Event("warning", f"{names[at]} is left out: it {why}. Scan it by itself.", source=names[at])
    )
