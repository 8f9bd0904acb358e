"""Hands-free capture stands still while a sheet is laid down for a retake, or it would become a page of its own."""

import asyncio

from livescan.runner.runner import Runner

LEASE_S = 10.0


class Pause:
    """It ends by itself unless it is renewed, so that a closed tab cannot cost the pages that follow."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._ending: asyncio.TimerHandle | None = None

    def hold(self) -> None:
        if self._ending is not None:
            self._ending.cancel()
        self._runner.plan.paused = True
        self._ending = asyncio.get_running_loop().call_later(LEASE_S, self.end)

    def end(self) -> None:
        if self._ending is not None:
            self._ending.cancel()
            self._ending = None
            self._runner.plan.paused = False
