"""What one visitor of a kiosk has done to their pages, and chosen for them."""

import asyncio
from contextlib import suppress
from dataclasses import replace

from livescan.ledger.changes import Delete, Restore
from livescan.ledger.scan import NoSuchPageError
from livescan.runner.runner import Runner
from livescan.settings import Mode


class Visit:
    def __init__(self, runner: Runner) -> None:
        self.retaking: int | None = None  # the page that the next capture replaces
        self._runner, self._usual_mode = runner, runner.settings.mode
        self._removed: list[int] = []
        self._redoing = asyncio.Lock()

    @property
    def is_colour(self) -> bool:
        return self._runner.settings.mode != "bw"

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
            await asyncio.to_thread(self._runner.change, Restore(self._removed.pop()))
            await self.settled()

    def start_retaking(self, page_id: int) -> None:
        """Hands-free capture waits, or the sheet would be added at the end as it is laid down."""
        self.retaking = self._runner.folder.record(page_id).id
        self._runner.pause()

    def stop_retaking(self) -> None:
        self.retaking = None
        self._runner.resume()

    async def choose(self, *, is_colour: bool) -> None:
        in_colour: Mode = "auto" if self._usual_mode in ("bw", "gray") else self._usual_mode
        self._runner.set_mode(in_colour if is_colour else "bw")
        await self.settled()

    async def settled(self) -> None:
        """Returns once every page is saved, and looks as the visitor has chosen."""
        runner = self._runner
        async with self._redoing:
            await asyncio.to_thread(runner.drain)
            for record in runner.folder.records:
                if (record.recipe.mode == "bw") == self.is_colour:
                    with suppress(NoSuchPageError):
                        await asyncio.to_thread(runner.edit, record, replace(record.recipe, mode=runner.settings.mode))

    async def end(self) -> None:
        async with self._redoing:
            self.stop_retaking()
            self._runner.set_mode(self._usual_mode)
