"""The station's own camera, which gives way to a phone and is looked for until it is plugged in."""

import asyncio
from collections.abc import Callable, Sequence

from livescan.errors import LivescanError
from livescan.runner.runner import Runner
from livescan.sources.source import Source

RETRY_S = 5.0


class Camera:
    def __init__(self, runner: Runner, open_sources: Callable[[], Sequence[Source]]) -> None:
        self.trouble: str | None = None
        self.is_demo = False
        self._runner, self._open_sources = runner, open_sources
        self._in_use = False
        self._is_recording = False
        self._switching = asyncio.Lock()

    def open(self, *, only_try: bool = False) -> None:
        """Blocks. A failure is kept in `trouble`."""
        self._in_use = not only_try
        self._runner.switch_sources([])
        try:
            sources = self._open_sources()
        except LivescanError as error:
            self.trouble = str(error)
            return
        self.trouble = None
        self.is_demo = any(source.name == "demo" for source in sources)
        self._is_recording = self.is_demo or any(source.kind != "live" for source in sources)
        if not only_try:
            return self._runner.switch_sources(sources)
        for source in sources:
            source.close()

    async def start(self) -> None:
        async with self._switching:
            await asyncio.to_thread(self.open)

    async def give_way(self, sources: Sequence[Source] = ()) -> None:
        async with self._switching:
            self._in_use, self.trouble = False, None
            await asyncio.to_thread(self._runner.switch_sources, sources)

    async def take_over(self) -> None:
        """After the phone has left. A recording is not played again, which would scan its pages twice."""
        await (self.give_way() if self._is_recording else self.start())

    async def keep_trying(self) -> None:
        while True:
            await asyncio.sleep(RETRY_S)
            async with self._switching:
                if self._in_use and not self._is_recording and (self.trouble or self._runner.status.state == "failed"):
                    await asyncio.to_thread(self.open)
