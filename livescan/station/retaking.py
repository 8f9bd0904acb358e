"""A retake that waits for a page to be in view, so that a good page never becomes the bare desk."""

import asyncio
import time
from dataclasses import dataclass

from livescan.ledger.changes import Undo
from livescan.ledger.entry import Entry
from livescan.ledger.scan import ConflictError, Scan
from livescan.runner.runner import Runner
from livescan.runner.session import NoOutlineError
from livescan.station.http.refusal import Refusal

LONGEST_WAIT_S = 60.0
POLL_S = 0.1


class Retake:
    """Whoever asks for it holds up hands-free capture, or the sheet would become a page of its own."""

    def __init__(self, runner: Runner, page_id: int) -> None:
        self.page_id, self.folder = page_id, runner.folder
        self.is_cancelled = False
        self.way_back: UndoRetake | None = None  # once the page has been replaced
        self._runner = runner
        # A sweep has no outline, and what had none the first time would be waited for in vain.
        self._needs_outline = not (runner.plan.settings.sweep or "no-outline" in self.folder.record(page_id).flags)

    async def take(self) -> None:
        """Returns once the page is replaced, or the wait is cancelled."""
        runner, deadline_s = self._runner, time.monotonic() + LONGEST_WAIT_S
        while not self.is_cancelled and runner.folder is self.folder:
            if time.monotonic() > deadline_s:
                raise Refusal(409, "No page came into view, so the old one is kept.")
            has_no_camera = runner.status.state in ("idle", "failed")  # so the retake is refused at once
            if has_no_camera or not self._needs_outline or ((latest := runner.latest) and latest.view.quads):
                before = self.folder.scan.serial
                try:
                    await asyncio.wrap_future(runner.retake(self.page_id, needs_outline=self._needs_outline))
                except NoOutlineError:  # it has left again
                    continue
                self.way_back = UndoRetake(self.page_id, before)
                return
            await asyncio.sleep(POLL_S)


@dataclass(frozen=True)
class UndoRetake:
    """Takes back a retake, with the better views that followed it, but never a change to another page."""

    page_id: int
    serial_before: int

    def enter(self, entry: Entry) -> None:
        was = entry.scan
        while entry.scan.steps and entry.scan.steps[-1].serial > self.serial_before:
            Undo().enter(entry)
        if entry.scan is was or self._rest_of(entry.scan) != self._rest_of(was):
            raise ConflictError("The scan has changed since. Undo it at the station.")

    def _rest_of(self, scan: Scan) -> object:
        pages = [(each.id, each.document, each.id == self.page_id or each.revision) for each in scan.records]
        return scan.title, scan.names, pages
