"""The station on a port, served from a thread of its own."""

import asyncio
import contextlib
import logging
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Self

from aiohttp import web

from livescan.station.application import build_application
from livescan.station.http.listener import accept_forever, listen_on
from livescan.station.options import Options
from livescan.station.station import Station

_SHUTDOWN_S = 0.1  # live streams never end by themselves
_KEEP_ALIVE_S = 75.0

# aiohttp logs a traceback for each malformed request. Our own failures are logged by the guard.
_quiet = logging.Logger("livescan.http", logging.CRITICAL)


class Server:
    """Serves while it is entered. Afterwards `pdf_path` is the PDF of the scan that was open, if it has pages."""

    def __init__(self, options: Options) -> None:
        self.pdf_path: Path | None = None
        self.ended: Future[None] = Future()
        self._stop = asyncio.Event()
        with contextlib.ExitStack() as undo:
            self._listener = undo.enter_context(listen_on(options.host, options.port))
            self.port: int = self._listener.getsockname()[1]
            self.station = Station(options, self.port)
            undo.callback(self._close_station)
            self.station.open()
            self._loop = asyncio.SelectorEventLoop()  # Windows' default loop cannot peek at a socket
            self._undo = undo.pop_all()

    def __enter__(self) -> Self:
        threading.Thread(target=self._run, name="livescan-station", daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        with self._undo:
            with contextlib.suppress(RuntimeError):  # it has ended already
                self._loop.call_soon_threadsafe(self._stop.set)
            self.ended.result()

    def _close_station(self) -> None:
        self.pdf_path = self.station.close()

    def _run(self) -> None:
        try:
            with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
                # These threads mostly wait, and a phone's frame must never queue behind an export.
                self._loop.set_default_executor(ThreadPoolExecutor(32, "livescan-request"))
                runner.run(self._serve())
        except BaseException as error:
            self.ended.set_exception(error)
        else:
            self.ended.set_result(None)

    async def _serve(self) -> None:
        application = build_application(self.station)
        runner = web.AppRunner(
            application,
            access_log=None,
            logger=_quiet,
            shutdown_timeout=_SHUTDOWN_S,
            keepalive_timeout=_KEEP_ALIVE_S,
            auto_decompress=False,
        )
        await runner.setup()
        assert runner.server is not None
        try:
            async with asyncio.TaskGroup() as group:
                jobs = self.station.run(), accept_forever(self._listener, runner.server, self.station.options.tls)
                tasks = [group.create_task(job) for job in jobs]
                await self._stop.wait()
                for task in tasks:
                    task.cancel()
        finally:
            await runner.cleanup()
