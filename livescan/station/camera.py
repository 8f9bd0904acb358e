"""The station's own camera, which gives way to a phone and is looked for until it is plugged in."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from livescan.errors import LivescanError
from livescan.runner.preferences import Preferences
from livescan.runner.runner import Runner
from livescan.sources.address import is_address
from livescan.sources.source import Source
from livescan.store.files import DiskFullError

RETRY_S = 5.0
TRUSTED_FOR_S = 60.0  # a camera that is off, since it last worked


class Camera:
    def __init__(
        self, runner: Runner, open_sources: Callable[[Preferences], Sequence[Source]], preferences: Preferences
    ) -> None:
        self.preferences = preferences  # for when it is next opened
        self.trouble: str | None = None
        self.is_demo = False
        self.switching = asyncio.Lock()
        self._runner, self._open_sources = runner, open_sources
        self._in_use = False
        self.is_recording = False
        self._has_given_way = False
        self._tried_s = time.monotonic()

    @property
    def fault(self) -> str | None:
        """Why it gives no picture, or gave none when it was last on."""
        run = self._runner.status
        return self.trouble or (run.trouble if run.state in ("reconnecting", "failed") else None)

    def open(self, *, only_try: bool = False) -> None:
        """Blocks. A failure is kept in `trouble`."""
        self._in_use, self._has_given_way = not only_try, False
        self._runner.switch_sources([])
        try:
            self._take_up(self._open_sources(self.preferences))
        except LivescanError as error:
            self.trouble = str(error)
        self._tried_s = time.monotonic()

    def open_apart(self) -> Source:
        """Blocks, and needs `switching` held and the camera off. The scanner sees none of its frames."""
        return self._open_sources(self.preferences)[0]

    def change(self, preferences: Preferences, *, must_open: bool) -> None:
        """Blocks, and needs `switching` held. If it raises, the camera goes on as before.

        Without `must_open`, a camera that is absent is waited for. One that works is never given up for a new option.
        """
        old, is_another = self.preferences, preferences.camera != self.preferences.camera
        if not is_another and (self.is_recording or self._has_given_way):
            self.preferences = preferences
            return
        must_open = must_open or (not is_another and self._runner.status.state in ("running", "paused"))
        # A device opens only once, and two names may stand for the same one.
        is_apart = is_another and any(is_address(each.camera or "") for each in (old, preferences))
        must_close_first = not (is_apart or self.is_recording or self._has_given_way)
        if must_close_first:
            self._let_go()
        try:
            sources, trouble = self._open_sources(preferences), None
        except LivescanError as error:
            if must_open:
                if must_close_first:
                    self.open()
                raise
            sources, trouble = [], str(error)
        self.preferences, self._in_use = preferences, not self._has_given_way
        if self._in_use:
            self._let_go()
        self._take_up(sources)
        self.trouble = trouble if self._in_use else None

    async def start(self) -> None:
        async with self.switching:
            await asyncio.to_thread(self.open)

    async def turn_off(self) -> None:
        """One that is lost is still looked for."""
        async with self.switching:
            self._in_use, self.trouble = False, self.fault
            await asyncio.to_thread(self._runner.switch_sources, [])
            self._tried_s = time.monotonic()

    async def check(self) -> None:
        """Opens for a moment one that has been off for a while, since it may have been unplugged."""
        if not (self._in_use or self.switching.locked()) and time.monotonic() - self._tried_s > TRUSTED_FOR_S:
            async with self.switching:
                if not self._in_use:
                    await asyncio.to_thread(self.open, only_try=True)

    async def give_way(self, sources: Sequence[Source] = ()) -> None:
        async with self.switching:
            self._in_use, self._has_given_way, self.trouble = False, bool(sources), None
            await asyncio.to_thread(self._runner.switch_sources, sources)

    async def take_over(self) -> None:
        """After the phone has left. A recording is not played again, which would scan its pages twice."""
        await (self.give_way() if self.is_recording else self.start())

    async def keep_trying(self) -> None:
        while True:
            await asyncio.sleep(RETRY_S)
            async with self.switching:
                if self._in_use and not self.is_recording and (self.trouble or self._runner.status.state == "failed"):
                    await asyncio.to_thread(self.open)
                elif self.trouble and not self._in_use:
                    await asyncio.to_thread(self.open, only_try=True)

    def _let_go(self) -> None:
        """What waits is saved first, or the sheet that still lies there would not be known again."""
        self._runner.switch_sources([])
        with suppress(DiskFullError):
            self._runner.drain()

    def _take_up(self, sources: Sequence[Source]) -> None:
        self.trouble = None
        self.is_demo = any(source.name == "demo" for source in sources)
        self.is_recording = self.is_demo or any(source.kind != "live" for source in sources)
        if self._in_use:
            return self._runner.switch_sources(sources)
        for source in sources:
            source.close()
