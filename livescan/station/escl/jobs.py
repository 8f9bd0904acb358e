"""A client's scan. It watches the station's camera with a scanner and a folder of its own."""

import asyncio
import tempfile
import time
import uuid
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

from livescan.ledger.record import Record
from livescan.runner.runner import Runner
from livescan.sources.frame import Frame
from livescan.sources.source import Source
from livescan.station.escl.glass import scanned
from livescan.station.escl.protocol import JobInfo, Ticket
from livescan.station.http.refusal import Refusal
from livescan.store.folder import ScanFolder

HOLD_S = 8.0  # some clients give up on a request that takes longer, but all come back after a 503
FIRST_PAGE_S, NEXT_PAGE_S = 30.0, 15.0  # with no new page for so long, there is none
ABANDONED_S = 60.0
POLL_S = 0.1
STALE_S = 0.5  # the runner's latest frames are from before the request, and may show the last sheet


class _Mirror(Source):
    """The frames that the station's own runner sees."""

    kind = "live"

    def __init__(self, runner: Runner) -> None:
        super().__init__(runner.status.source)
        self._runner = runner

    def _read(self) -> Iterator[Frame]:
        serial, count, first_s = 0, 0, None
        while not self.closed:
            self._runner.wake()
            if snapshot := self._runner.next_snapshot(serial, POLL_S):
                serial, first_s = snapshot.serial, snapshot.time_s if first_s is None else first_s
                if count or not 0 <= snapshot.time_s - first_s < STALE_S:
                    yield Frame(snapshot.image, snapshot.time_s, count)
                    count += 1


class Job:
    """Only a page that was found and lay still is ever captured, so no request can give the room."""

    def __init__(self, station_runner: Runner, ticket: Ticket) -> None:
        self.id, self.ticket, self.state = str(uuid.uuid4()), ticket, "Processing"
        self.given: list[int] = []
        self.started_s = self.asked_s = self._active_s = time.monotonic()
        settings = replace(
            station_runner.plan.settings,
            auto_capture=True,
            region=None,
            lens=station_runner.lens,
            split="off",
            sweep=False,
            board=False,
            dpi=None,
        )
        with ExitStack() as stack:
            folder = ScanFolder(stack.enter_context(tempfile.TemporaryDirectory(prefix="livescan-")))
            self._folder = stack.enter_context(folder)
            runner = Runner([_Mirror(station_runner)], folder, settings, remembered_lenses=False)
            self._runner = stack.enter_context(runner)
            self._stack = stack.pop_all()
        self._turn = asyncio.Lock()

    @property
    def info(self) -> JobInfo:
        return JobInfo(self.id, time.monotonic() - self.started_s, len(self.given), self.state)

    async def next_page(self) -> bytes:
        async with self._turn:
            self.asked_s = time.monotonic()
            while self.state == "Processing" and (record := self._waiting()) is None:
                now_s = time.monotonic()
                self._active_s = now_s if self._runner.status.developing else self._active_s
                if now_s - self._active_s > (NEXT_PAGE_S if self.given else FIRST_PAGE_S):
                    await self._end("Completed" if self.given else "Aborted")
                elif now_s - self.asked_s > HOLD_S:
                    raise Refusal(503, "No page lies under the camera yet. Ask again.")
                else:
                    await asyncio.sleep(POLL_S)
            if self.state == "Aborted" and not self.given:  # NAPS2 takes a 404 for success, and says nothing
                raise Refusal(409, "No page came under the camera. Lay one there, and scan again.")
            if self.state != "Processing" or record is None:
                raise Refusal(404, "There are no more pages.")
            content = await asyncio.to_thread(lambda: scanned(self._folder.load(record.id), self.ticket))
            self.given.append(record.id)
            self._active_s = time.monotonic()
            if not self.ticket.is_feeder:
                await self._end("Completed")
            return content

    async def cancel(self, state: str = "Canceled") -> None:
        if self.state == "Processing":
            self.state = state
            async with self._turn:
                await self._end(state)

    async def _end(self, state: str) -> None:
        self.state = state
        await asyncio.to_thread(self._stack.close)

    def _waiting(self) -> Record | None:
        """A picture with no outline is the camera's whole frame."""
        pages = (each for each in self._folder.records if "no-outline" not in each.flags)
        return next((record for record in pages if record.id not in self.given), None)


class Jobs:
    """One at a time, as on any scanner."""

    def __init__(self, runner: Runner) -> None:
        self.recent: deque[Job] = deque(maxlen=5)  # newest first
        self._runner, self._starting = runner, asyncio.Lock()

    @property
    def is_busy(self) -> bool:
        return any(job.state == "Processing" for job in self.recent)

    @property
    def is_feeder_empty(self) -> bool:
        """Only for a moment after a job has found it so. Otherwise a client would refuse to start the next."""
        last = self.recent[0] if self.recent else None
        return bool(
            last and not self.is_busy and last.ticket.is_feeder and time.monotonic() - last.asked_s < HOLD_S + 2
        )

    async def start(self, ticket: Ticket) -> Job:
        async with self._starting:
            if self.is_busy:
                raise Refusal(503, "Another scan is under way. Try again when it is done.")
            if self._runner.status.state not in ("running", "paused"):
                raise Refusal(409, "The station has no camera just now. Connect one.")
            self.recent.appendleft(await asyncio.to_thread(Job, self._runner, ticket))
            return self.recent[0]

    def find(self, job_id: str) -> Job:
        for job in self.recent:
            if job.id == job_id:
                return job
        raise Refusal(404, "There is no such job. Start another.")

    async def keep_time(self) -> None:
        try:
            while True:
                await asyncio.sleep(1)
                for job in [each for each in self.recent if time.monotonic() - each.asked_s > ABANDONED_S]:
                    await job.cancel("Aborted")
        finally:
            for job in [*self.recent]:
                await job.cancel()
