"""What one visitor of a kiosk has done to their pages, and chosen for them."""

import asyncio
from contextlib import suppress
from dataclasses import replace

from livescan.ledger.changes import Delete, Restore
from livescan.ledger.scan import NoSuchPageError
from livescan.runner.runner import Runner
from livescan.settings import Mode
from livescan.station.retaking import Retake
from livescan.store.files import DiskFullError


class Visit:
    def __init__(self, runner: Runner) -> None:
        self.retaking: int | None = None  # the page that the next capture replaces
        self._runner, self._usual_mode = runner, runner.plan.settings.mode
        self._removed: list[int] = []
        self._redoing = asyncio.Lock()
        self._retake: Retake | None = None

    @property
    def is_colour(self) -> bool:
        return self._runner.plan.settings.mode != "bw"

    @property
    def can_undo(self) -> bool:
        return bool(self._removed)

    async def remove(self, page_id: int) -> None:
        """A second tap on the same page does nothing."""
        with suppress(NoSuchPageError):
            await asyncio.to_thread(self._runner.change, Delete(page_id))
            self._removed.append(page_id)

    async def undo(self) -> None:
        if self._removed:
            page_id = self._removed.pop()
            try:
                await asyncio.to_thread(self._runner.change, Restore(page_id))
            except DiskFullError:  # it can be tried again once there is room
                self._removed.append(page_id)
                raise
            await self.settled()

    def start_retaking(self, page_id: int) -> None:
        """Hands-free capture waits, or the sheet would be added at the end as it is laid down."""
        self.retaking = self._runner.folder.record(page_id).id
        self._runner.plan.paused = True

    async def retake(self) -> None:
        """A second tap while it waits for the page does nothing."""
        if self.retaking is not None and self._retake is None:
            retake = self._retake = Retake(self._runner, self.retaking)
            try:
                await retake.take()
            finally:
                if self._retake is retake:
                    self._retake = None
            if not retake.is_cancelled:
                self.stop_retaking()

    def stop_retaking(self) -> None:
        if self._retake is not None:
            self._retake.is_cancelled = True
        self.retaking = self._retake = None
        self._runner.plan.paused = False

    async def choose(self, *, is_colour: bool) -> None:
        in_colour: Mode = "auto" if self._usual_mode in ("bw", "gray") else self._usual_mode
        self._runner.plan.set_mode(in_colour if is_colour else "bw")
        await self.settled()

    async def settled(self) -> None:
        """Returns once every page is saved, and looks as the visitor has chosen."""
        runner = self._runner
        async with self._redoing:
            await asyncio.to_thread(runner.drain)
            for record in runner.folder.records:
                if (record.recipe.mode == "bw") == self.is_colour:
                    with suppress(NoSuchPageError):
                        await asyncio.to_thread(
                            runner.edit, record, replace(record.recipe, mode=runner.plan.settings.mode)
                        )

    async def end(self) -> None:
        async with self._redoing:
            self.stop_retaking()
            self._runner.plan.set_mode(self._usual_mode)
