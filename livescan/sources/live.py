"""Keeps a camera or stream running: reads it on a thread and reconnects when it fails or freezes."""

import threading
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from livescan.common.arrays import Image
from livescan.errors import OUT_OF_MEMORY, LivescanError
from livescan.sources.dozing import Arrival, Dozer
from livescan.sources.frame import Frame
from livescan.sources.pushed import PushedSource
from livescan.sources.source import Notice, OnNotice, ignore
from livescan.sources.stills import decode_still


class Connection(Protocol):
    """An open camera or stream. One thread at a time uses it."""

    def read(self) -> Image | bytes | None:
        """The next picture, perhaps still encoded; None once the connection has failed or stalled."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Patience:
    """How long a live source waits."""

    open_s: float = 7.0  # leaves start-up time within the ten seconds promised for a dead address
    stall_s: float = 4.0
    frozen_s: float = 5.0
    first_retry_s: float = 0.25
    longest_retry_s: float = 5.0


PATIENCE = Patience()
LONGEST_FROZEN_S = 300.0


class LiveSource(PushedSource):
    """The newest picture of a connection, which `reconnect` replaces for as long as it takes."""

    def __init__(
        self,
        name: str,
        connection: Connection,
        reconnect: Callable[[], Connection],
        on_notice: OnNotice = ignore,
        patience: Patience = PATIENCE,
        stopping: threading.Event | None = None,
    ) -> None:
        """`stopping` is set when it closes, for a connection that can cut its waits short."""
        super().__init__(name, on_notice)
        self._reconnect = reconnect
        self._patience = patience
        self._stopping = stopping or threading.Event()
        self._abandon_s: float | None = None
        self._dozer = Dozer()
        self._trouble: str | None = None
        self._fingerprint: int | None = None
        self._retry_s = patience.first_retry_s
        self._frozen_s = patience.frozen_s
        try:
            first = connection.read()
            if first is None:
                raise LivescanError(f"{name} opened but sends no picture. Close any other program that is using it.")
            image = decode_still(first, name) if isinstance(first, bytes) else first
        except BaseException:
            connection.close()
            raise
        self.size = (image.shape[1], image.shape[0])
        self.push(image)
        self._reader = threading.Thread(target=self._stay_up, args=(connection,), name="livescan-reader", daemon=True)
        self._reader.start()

    def close(self) -> None:
        super().close()
        self._stopping.set()
        self._abandon_s = self._abandon_s or time.monotonic() + self._patience.open_s
        if threading.current_thread() is not self._reader:
            # A thread left inside OpenCV can abort the interpreter as it exits.
            self._reader.join(timeout=max(self._abandon_s - time.monotonic(), 0))

    @property
    def awake_s(self) -> float:
        return self._dozer.awake_s

    def wake(self) -> None:
        self._dozer.wake()

    def _worth_decoding(self, newest: Arrival) -> list[Arrival]:
        return self._dozer.sift(newest, may_doze=self.may_doze)

    def _decoded(self, arrival: Arrival, stands_for: int) -> Frame | None:
        frame, picture = super()._decoded(arrival, stands_for), arrival.picture
        return replace(frame, unpack=partial(decode_still, picture)) if frame and isinstance(picture, bytes) else frame

    def _stay_up(self, connection: Connection | None) -> None:
        while True:
            if connection is not None:
                try:
                    self._relay(connection)
                except MemoryError:
                    self._report(Notice("lost", f"Lost {self.name}: {OUT_OF_MEMORY}"))
                finally:
                    connection.close()
            if self._stopping.wait(self._retry_s):
                return
            self._retry_s = min(2 * self._retry_s, self._patience.longest_retry_s)
            try:
                connection = self._reconnect()
            except (LivescanError, MemoryError):
                connection = None

    def _relay(self, connection: Connection) -> None:
        """Pass pictures on until the connection fails or freezes."""
        changed_s = time.monotonic()
        while not self._stopping.is_set():
            picture = connection.read()
            if picture is None:
                self._report(Notice("lost", f"Lost {self.name}. Reconnecting; check its cable or network."))
                return
            # Repeats are passed on too: a virtual camera may rightly show one unchanging page.
            self.push(picture)
            fingerprint = _fingerprint(picture)
            is_new, self._fingerprint = fingerprint != self._fingerprint, fingerprint
            if self._trouble == "lost" or (self._trouble and is_new):
                self._report(Notice("back", f"{self.name} is back."))
            if is_new:
                changed_s = time.monotonic()
                self._retry_s, self._frozen_s = self._patience.first_retry_s, self._patience.frozen_s
            elif time.monotonic() - changed_s > self._frozen_s:
                self._report(Notice("frozen", f"The picture from {self.name} is frozen. Reconnecting."))
                self._retry_s = self._patience.first_retry_s
                self._frozen_s = min(2 * self._frozen_s, LONGEST_FROZEN_S)
                return

    def _report(self, notice: Notice) -> None:
        if notice.kind != self._trouble and not self.closed:
            self._trouble = None if notice.kind == "back" else notice.kind
            self.on_notice(notice)

    def _saw_size(self, size: tuple[int, int]) -> None:
        if size != self.size:
            self.on_notice(Notice("resized", f"{self.name} changed its resolution to {size[0]}x{size[1]}."))
        self.size = size


def _fingerprint(picture: Image | bytes) -> int:
    """Sensor noise makes every real frame differ, so a sample of the rows tells a repeat."""
    return zlib.crc32(picture if isinstance(picture, bytes) else np.ascontiguousarray(picture[::16]).data)
