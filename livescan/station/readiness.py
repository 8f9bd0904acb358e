"""What stands between a kiosk and its next visitor."""

import asyncio
import logging
import os
import shutil
from contextlib import suppress
from pathlib import Path

from livescan.runner.runner import Runner
from livescan.station.camera import Camera
from livescan.station.schemas import Obstacle

LEAST_ROOM_BYTES = 10_000_000  # a page or two, and their PDF
LEAST_ROOM_ON_DRIVE_BYTES = 1_000_000
CHECK_EVERY_S = 1.0
# Anyone may read these, so they name no address and no path.
REASONS: dict[Obstacle, str] = {
    "camera": "The camera gives no picture.",
    "disk": "The disk has no room for a visit.",
    "drive": "The drive for the PDFs is missing, full or read-only.",
    "screen": "No screen is connected.",
}

_log = logging.getLogger("livescan")


class Readiness:
    """The disks are looked at on a thread, since a network drive that has gone may not answer for minutes."""

    def __init__(self, runner: Runner, camera: Camera, workspace: Path, drive: Path | None) -> None:
        self._runner, self._camera, self._workspace, self._drive = runner, camera, workspace, drive
        self.is_writing = False  # a PDF, which must not be taken for a torn one
        self._has_room, self._has_drive = True, drive is None
        self._look_at_disks()

    @property
    def obstacles(self) -> list[Obstacle]:
        is_saving = self._runner.folder.is_open and not self._runner.is_waiting_for_room
        found: dict[Obstacle, bool] = {
            "camera": self._camera.fault is not None,
            "disk": not (self._has_room and is_saving),
            "drive": not self._has_drive,
        }
        return [obstacle for obstacle, is_there in found.items() if is_there]

    async def keep_checking(self) -> None:
        told: list[Obstacle] = []
        while True:
            await asyncio.to_thread(self._look_at_disks)
            before, told = told, self.obstacles
            for obstacle in set(told) - set(before):
                _log.warning("%s", (obstacle == "camera" and self._camera.fault) or REASONS[obstacle])
            await asyncio.sleep(CHECK_EVERY_S)

    def _look_at_disks(self) -> None:
        self._has_room = _takes(self._workspace, LEAST_ROOM_BYTES)
        if self._drive is not None:
            if not self._has_drive:  # a kill or a pulled plug may have left half a PDF, which takes room too
                with suppress(OSError):
                    for torn in self._drive.glob(".livescan-*.part"):
                        if not self.is_writing:
                            torn.unlink()
            self._has_drive = _takes(self._drive, LEAST_ROOM_ON_DRIVE_BYTES)


def _takes(folder: Path, size_bytes: int) -> bool:
    try:
        return folder.is_dir() and os.access(folder, os.W_OK) and shutil.disk_usage(folder).free >= size_bytes
    except OSError:
        return False
