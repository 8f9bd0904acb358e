"""One visitor after another. Each has a folder of their own, which is gone before the next one starts."""

import asyncio
import contextlib
import logging
import math
import os
import shutil
import time
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path

from yarl import URL

from livescan.errors import LivescanError
from livescan.runner.events import Kind
from livescan.runner.runner import Runner
from livescan.station.camera import Camera
from livescan.station.handovers import Download, Handovers
from livescan.station.http.refusal import Refusal
from livescan.station.leftover import Leftover
from livescan.station.links import link_to, network_code
from livescan.station.options import KioskOptions
from livescan.station.readiness import Readiness
from livescan.station.schemas import KioskState, KioskStatus, Link
from livescan.station.visit import Visit
from livescan.station.workspace import Workspace
from livescan.store.files import DiskFullError, atomic_file, unused_path, writing_to
from livescan.store.folder import ScanFolder

SHOW_CODE_S = 30.0
LONGER_WITH_A_STEP = 1.5  # a network to join, or a stick to plug in
SHOW_THANKS_S = 12.0
RETRY_RESET_S = 1.0
NO_ROOM = "The disk is full. Your pages are kept: remove one, or ask the staff."
NO_DRIVE = "The drive for your PDF is not there. Plug it in, then try again."
BAD_DRIVE = "Your PDF could not be saved on the drive. Try another, or ask the staff."
# The events that a visitor is told of, in these words or else their own. The others name addresses and paths.
FOR_VISITORS: dict[Kind, str | None] = {
    "captured": None,
    "repeat": None,
    "slower": None,
    "gap": "A page may be missing. Please check your pages.",
}

_log = logging.getLogger("livescan")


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
        self._offers_link = options.deliver_to is None or options.qr_too
        self.visit = Visit(runner)
        self._readiness = Readiness(runner, camera, workspace.root, options.deliver_to)
        self._options, self._workspace, self._runner, self._camera = options, workspace, runner, camera
        self._write_pdf, self._switch_folder, self._outside_url = write_pdf, switch_folder, outside_url
        self._handovers = Handovers(workspace.handovers, options.link_life_s)
        self._leftover = Leftover(camera)
        self._deadline_s = math.inf
        self._shown: tuple[Download, Link] | None = None
        self._saved_as: str | None = None
        self._turn = asyncio.Lock()
        self._network_code = network_code(options.network, options.network_password) if options.network else None
        self._resume_handover()

    def status(self) -> KioskStatus:
        download, link = self._shown or (None, None)
        return KioskStatus(
            state=self.state,
            seconds_left=_seconds_until(self._deadline_s),
            link=link,
            link_seconds_left=_seconds_until(download.expires_s) if download else 0,
            saved_as=self._saved_as,
            network=self._options.network,
            network_code=self._network_code if link else None,
            offers_stick=self._options.deliver_to is not None,
            is_colour=self.visit.is_colour,
            can_undo=self.visit.can_undo,
            retaking=self.visit.retaking,
            obstacles=[each for each in self._readiness.obstacles if each != "drive" or not self._offers_link],
            original_left=self._leftover.is_there,
        )

    async def start(self) -> None:
        async with self._turn:
            if self.state == "welcome":
                self._leftover.stop()
                if not self._runner.folder.is_open:  # there was no room for another when the last visit ended
                    await self._wipe_visit()
                self._enter("scanning", self._options.idle_s)
                await self._camera.start()

    def stay(self) -> None:
        """Only a visit is prolonged. Whoever touches a QR code's screen may be the next person."""
        if self.state == "scanning":
            self._enter("scanning", self._options.idle_s)

    async def finish(self) -> None:
        """If the PDF cannot be delivered, the visit goes on with its pages."""
        async with self._turn:
            if self.state != "scanning":
                raise Refusal(409, "Nobody is scanning. Press Start first.")
            self._enter("finishing")
            self.visit.stop_retaking()
            self._runner.plan.paused = True
            try:
                await self.visit.settled()
                path, following = await asyncio.to_thread(self._deliver)
                await self._wipe_visit(following, is_attended=True)
            except BaseException:
                self._handovers.clear_screen()
                self._enter("scanning", self._options.idle_s)
                raise
            finally:
                self._runner.plan.paused = False
            if self._offers_link:
                self._show_code(self._handovers.offer(path))
            else:
                self._show_thanks(path.name)

    async def save_to_stick(self) -> None:
        """The PDF whose code is on the screen."""
        async with self._turn:
            if self._shown is None or self._options.deliver_to is None:
                raise Refusal(409, "There is no PDF to save.")
            download, _ = self._shown
            path = await asyncio.to_thread(self._write_to_drive, partial(_copy, download.path))
            self.note_fetched(download)
            self._show_thanks(path.name)

    async def abandon(self) -> None:
        """Deletes the PDF whose code is on the screen."""
        async with self._turn:
            if self._shown is not None:
                self._handovers.end_link(self._shown[0])
                self._welcome()

    async def leave(self, *, is_attended: bool = True) -> None:
        """Back to the first screen. A link that a phone may have read lasts until it is used or expires."""
        async with self._turn:
            if self.state == "scanning" or not self._runner.folder.is_open:
                self._leftover.stop()
                with contextlib.suppress(DiskFullError):  # it is tried again until there is room
                    await self._wipe_visit(is_attended=is_attended)
            self._welcome()

    def begin_download(self, token: str) -> Download:
        """Its code leaves the screen at once. The link stays, in case the download breaks off."""
        if (download := self._handovers.find(token)) is None:
            raise Refusal(404, "This link has expired and its pages are deleted. Please scan them again.")
        if self._shown is not None and download is self._shown[0]:
            self._handovers.clear_screen()
            self._show_thanks(None)
        return download

    def note_fetched(self, download: Download) -> None:
        self._handovers.end_link(download, self._options.grace_s)

    async def keep_time(self) -> None:
        try:
            async with asyncio.TaskGroup() as group:
                group.create_task(self._readiness.keep_checking())
                while True:
                    await asyncio.sleep(0.2)
                    await self._end_what_is_due()
        finally:
            self._leftover.stop()

    async def _end_what_is_due(self) -> None:
        self._handovers.delete_expired()
        if self._deadline_s <= time.monotonic() and not self._turn.locked():
            try:
                await self.leave(is_attended=False)
            except LivescanError as error:
                _log.warning("The kiosk could not reset: %s", error)
                self._welcome(retry_s=10 * RETRY_RESET_S)

    def _enter(self, state: KioskState, for_s: float = math.inf) -> None:
        self.state, self._deadline_s = state, time.monotonic() + for_s

    def _welcome(self, retry_s: float = RETRY_RESET_S) -> None:
        self._handovers.clear_screen()
        self._shown = self._saved_as = None
        self._enter("welcome", math.inf if self._runner.folder.is_open else retry_s)

    def _show_code(self, download: Download, shown_s: float = 0.0) -> None:
        has_a_step = self._options.network or self._options.deliver_to
        for_s = min(SHOW_CODE_S * (LONGER_WITH_A_STEP if has_a_step else 1), self._options.idle_s) - shown_s
        if for_s > 0:
            self._shown = download, link_to(self._outside_url() / "take" / download.token)
            self._enter("ready", min(for_s, download.expires_s - time.monotonic()))

    def _show_thanks(self, saved_as: str | None) -> None:
        self._shown, self._saved_as = None, saved_as
        self._enter("delivered", SHOW_THANKS_S)

    def _resume_handover(self) -> None:
        """A visitor whose PDF was made just before a crash still gets it, and does not scan it a second time."""
        drive = self._options.deliver_to
        for name, age_s in self._handovers.on_screen():
            if drive is not None and age_s < SHOW_CODE_S and os.path.isfile(drive / name):  # noqa: PTH113 - never raises
                return self._show_thanks(name)
            if download := self._handovers.find(Path(name).stem):
                self._show_code(download, age_s)

    def _new_folder(self) -> ScanFolder:
        path = self._workspace.new_path()
        try:
            return ScanFolder(path)
        except LivescanError:  # or each try on a full disk would leave a little more behind
            shutil.rmtree(path, ignore_errors=True)
            raise

    def _deliver(self) -> tuple[Path, ScanFolder]:
        """The PDF, and the next visitor's folder. Without both, nothing is erased."""
        self._runner.drain()
        if not self._runner.folder.records:
            raise Refusal(409, "There is no page yet. Lay one under the camera.")
        write, following = partial(self._write_pdf, self._runner.folder), self._new_folder()
        try:
            if self._offers_link:
                return self._hand_over(write, self._handovers.new_path()), following
            return self._write_to_drive(write), following
        except BaseException:
            _erase(following)
            raise

    def _hand_over(self, write: Callable[[Path], object], path: Path) -> Path:
        self._handovers.note_on_screen(path.name)
        write(path)
        with contextlib.suppress(LivescanError):  # it is delivered, come what may
            self._handovers.note_on_screen(path.name)
        return path

    def _write_to_drive(self, write: Callable[[Path], object]) -> Path:
        if (drive := self._options.deliver_to) is None or not os.path.isdir(drive):  # noqa: PTH112 - never raises
            raise Refusal(409, NO_DRIVE)

        def write_or_refuse(path: Path) -> None:
            self._readiness.is_writing = True
            try:
                write(path)
            except LivescanError as error:
                _log.warning("%s", error)
                raise Refusal(409, BAD_DRIVE) from None
            finally:
                self._readiness.is_writing = False

        return self._hand_over(write_or_refuse, unused_path(drive / time.strftime("scan_%Y-%m-%d_%H-%M-%S"), ".pdf"))

    async def _wipe_visit(self, following: ScanFolder | None = None, *, is_attended: bool = False) -> None:
        """A visitor who is still there is reminded of an original that the camera's last picture shows."""
        last, is_cropped = self._runner.latest, self._runner.plan.settings.region is not None
        await self._camera.turn_off()
        if is_attended and last and last.view.quads and not (is_cropped or self._camera.fault):
            self._leftover.watch()
        await self.visit.end()
        self.visit = Visit(self._runner)
        old = self._runner.folder
        try:
            await self._switch_folder(following or await asyncio.to_thread(self._new_folder))
        finally:  # a visitor who has left has no pages, even on a disk too full for a new folder
            await asyncio.to_thread(_erase, old)


def _copy(pdf: Path, path: Path) -> None:
    with writing_to(path), pdf.open("rb") as source, atomic_file(path) as copy:
        shutil.copyfileobj(source, copy)


def _erase(folder: ScanFolder) -> None:
    folder.close()
    shutil.rmtree(folder.path, ignore_errors=True)


def _seconds_until(moment_s: float) -> int:
    return 0 if moment_s == math.inf else max(math.ceil(moment_s - time.monotonic()), 0)
