"""One visitor after another. Each has a folder of their own, which is gone before the next one starts."""

import asyncio
import contextlib
import logging
import math
import shutil
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path

from yarl import URL

from livescan.errors import LivescanError
from livescan.runner.runner import Runner
from livescan.station.camera import Camera
from livescan.station.http.access import new_token, same_secret
from livescan.station.http.refusal import Refusal
from livescan.station.links import link_to, network_code
from livescan.station.options import KioskOptions
from livescan.station.schemas import KioskState, KioskStatus, Link
from livescan.station.visit import Visit
from livescan.station.workspace import Workspace
from livescan.store.files import DiskFullError, atomic_file, unused_path, writing_to
from livescan.store.folder import ScanFolder

SHOW_CODE_S = 60.0
SHOW_THANKS_S = 12.0
NO_ROOM = "The disk is full. Your pages are kept: remove one, or ask the staff."

_log = logging.getLogger("livescan")


@dataclass(eq=False)
class Parcel:
    """A PDF that waits to be fetched."""

    token: str
    path: Path
    link: Link
    expires_s: float


class Kiosk:
    def __init__(
        self,
        options: KioskOptions,
        workspace: Workspace,
        runner: Runner,
        camera: Camera,
        *,
        write_pdf: Callable[[ScanFolder, Path], object],
        switch_folder: Callable[[ScanFolder], Awaitable[ScanFolder]],
        outside_url: Callable[[], URL],
    ) -> None:
        self.state: KioskState = "welcome"
        self._options, self._workspace, self._runner, self._camera = options, workspace, runner, camera
        self._write_pdf, self._switch_folder, self._outside_url = write_pdf, switch_folder, outside_url
        self._deadline_s = math.inf
        self._parcels: list[Parcel] = []
        self._shown: Parcel | None = None
        self._saved_as: str | None = None
        self._turn = asyncio.Lock()
        self.visit = Visit(runner)
        self._network_code = network_code(options.network, options.network_password) if options.network else None
        if options.deliver_to is not None:
            with contextlib.suppress(OSError):
                for torn in options.deliver_to.glob(".livescan-*.part"):
                    torn.unlink()

    def status(self) -> KioskStatus:
        shown = self._shown if self.state == "ready" else None
        return KioskStatus(
            state=self.state,
            seconds_left=_seconds_until(self._deadline_s),
            link=shown.link if shown else None,
            link_seconds_left=_seconds_until(shown.expires_s) if shown else 0,
            saved_as=self._saved_as,
            network=self._options.network,
            network_code=self._network_code if shown else None,
            offers_stick=self._options.deliver_to is not None,
            is_colour=self.visit.is_colour,
            can_undo=self.visit.can_undo,
            retaking=self.visit.retaking,
        )

    async def start(self) -> None:
        async with self._turn:
            if self.state == "welcome":
                if not self._runner.folder.is_open:  # there was no room for another when the last visit ended
                    await self._wipe_visit()
                self._enter("scanning", self._options.idle_s)
                await self._camera.start()

    def stay(self) -> None:
        if self.state == "scanning":
            self._enter("scanning", self._options.idle_s)
        elif self.state == "ready" and self._shown is not None:  # joining a network takes a while
            self._enter("ready", min(SHOW_CODE_S, self._shown.expires_s - time.monotonic(), self._options.idle_s))

    async def finish(self) -> None:
        """If the PDF cannot be delivered, the visit goes on with its pages."""
        async with self._turn:
            if self.state != "scanning":
                raise Refusal(409, "Nobody is scanning. Press Start first.")
            self._enter("finishing")
            self.visit.stop_retaking()
            self._runner.pause()
            try:
                await self.visit.settled()
                path, following = await asyncio.to_thread(self._deliver)
                await self._wipe_visit(following)
            except BaseException as error:
                self._enter("scanning", self._options.idle_s)
                if isinstance(error, DiskFullError):
                    raise Refusal(409, NO_ROOM) from None
                raise
            finally:
                self._runner.resume()
            if not self._offers_link:
                self._saved_as = path.name
                self._enter("delivered", SHOW_THANKS_S)
                return
            token, life_s = new_token(), self._options.link_life_s
            self._shown = Parcel(token, path, link_to(self._outside_url() / "take" / token), time.monotonic() + life_s)
            self._parcels.append(self._shown)
            self._enter("ready", min(SHOW_CODE_S, life_s, self._options.idle_s))

    async def save_to_stick(self) -> None:
        """The PDF whose code is on the screen."""
        async with self._turn:
            if self.state != "ready" or self._shown is None or self._options.deliver_to is None:
                raise Refusal(409, "There is no PDF to save.")
            self._saved_as = (await asyncio.to_thread(self._copy_to_stick, self._shown.path)).name
            self.note_delivered(self._shown)

    async def leave(self) -> None:
        """Back to the first screen. A link that was given out lasts until it is used or expires."""
        async with self._turn:
            if self.state == "scanning":
                with contextlib.suppress(DiskFullError):  # the next visit tries again
                    await self._wipe_visit()
            self._shown = self._saved_as = None
            self._enter("welcome")

    def parcel(self, token: str) -> Parcel:
        for parcel in self._parcels:
            if same_secret(token, parcel.token) and time.monotonic() < parcel.expires_s:
                return parcel
        raise Refusal(404, "This link has expired and its pages are deleted. Please scan them again.")

    def note_delivered(self, parcel: Parcel) -> None:
        parcel.expires_s = min(parcel.expires_s, time.monotonic() + self._options.grace_s)
        if parcel is self._shown and self.state == "ready":
            self._enter("delivered", SHOW_THANKS_S)

    async def keep_time(self) -> None:
        while True:
            await asyncio.sleep(0.2)
            for parcel in [each for each in self._parcels if each.expires_s <= time.monotonic()]:
                with contextlib.suppress(OSError):  # Windows keeps a file that is still being sent
                    parcel.path.unlink(missing_ok=True)
                    self._parcels.remove(parcel)
            if self._deadline_s <= time.monotonic() and not self._turn.locked():
                try:
                    await self.leave()
                except LivescanError as error:
                    _log.warning("The kiosk could not reset: %s", error)
                    self._deadline_s = time.monotonic() + 10

    def _enter(self, state: KioskState, for_s: float = math.inf) -> None:
        self.state, self._deadline_s = state, time.monotonic() + for_s

    def _deliver(self) -> tuple[Path, ScanFolder]:
        """The PDF, and the next visitor's folder. Without both, nothing is erased."""
        self._runner.drain()
        if not self._runner.folder.records:
            raise Refusal(409, "There is no page yet. Lay one under the camera.")
        path = self._workspace.new_path(".pdf") if self._offers_link else self._path_on_stick()
        following = ScanFolder(self._workspace.new_path())
        try:
            self._write_pdf(self._runner.folder, path)
        except BaseException:
            _erase(following)
            raise
        return path, following

    @property
    def _offers_link(self) -> bool:
        return self._options.deliver_to is None or self._options.qr_too

    def _path_on_stick(self) -> Path:
        if (target := self._options.deliver_to) is None or not target.is_dir():
            raise Refusal(409, "The drive for your PDF is not there. Plug it in, then try again.")
        return unused_path(target / time.strftime("scan_%Y-%m-%d_%H-%M-%S"), ".pdf")

    def _copy_to_stick(self, pdf: Path) -> Path:
        path = self._path_on_stick()
        with writing_to(path), pdf.open("rb") as source, atomic_file(path) as copy:
            shutil.copyfileobj(source, copy)
        return path

    async def _wipe_visit(self, following: ScanFolder | None = None) -> None:
        await self._camera.give_way()
        await self.visit.end()
        self.visit = Visit(self._runner)
        old = self._runner.folder
        try:
            await self._switch_folder(following or await asyncio.to_thread(ScanFolder, self._workspace.new_path()))
        finally:  # a visitor who has left has no pages, even on a disk too full for a new folder
            await asyncio.to_thread(_erase, old)


def _erase(folder: ScanFolder) -> None:
    folder.close()
    shutil.rmtree(folder.path, ignore_errors=True)


def _seconds_until(moment_s: float) -> int:
    return 0 if moment_s == math.inf else max(math.ceil(moment_s - time.monotonic()), 0)
