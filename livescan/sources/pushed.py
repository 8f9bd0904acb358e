"""A live source that other code feeds, such as a phone's browser."""

import threading
import time
from collections.abc import Iterator

from livescan.common.arrays import Image
from livescan.errors import LivescanError
from livescan.sources.dozing import Arrival
from livescan.sources.frame import Frame
from livescan.sources.source import OnNotice, Source, ignore
from livescan.sources.stills import decode_still


class PushedSource(Source):
    """Keeps only the newest picture that it is given."""

    kind = "live"

    def __init__(self, name: str = "phone", on_notice: OnNotice = ignore) -> None:
        super().__init__(name, on_notice)
        self.received = 0  # counts the pictures that nobody took too
        self._started_s = time.monotonic()
        self._changed = threading.Condition()
        self._newest: Arrival | None = None

    def push(self, image: Image | bytes) -> None:
        """Offer a picture, timed on arrival. An encoded one is decoded only if it is taken, and dropped if broken."""
        with self._changed:
            self._newest = Arrival(image, time.monotonic() - self._started_s, self.received)
            self.received += 1
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            super().close()
            self._changed.notify_all()

    def _read(self) -> Iterator[Frame]:
        taken = 0  # since the last frame that was given
        while True:
            with self._changed:
                # The time-out lets Ctrl-C through on Windows.
                self._changed.wait_for(lambda: self.closed or self._newest is not None, timeout=0.5)
                newest, self._newest = self._newest, None
            if self.closed:
                return
            if newest is None:
                continue
            taken += 1
            for arrival in self._worth_decoding(newest):
                if (frame := self._decoded(arrival, taken)) is not None:
                    taken = 0
                    self._saw_size((frame.image.shape[1], frame.image.shape[0]))
                    yield frame

    def _worth_decoding(self, newest: Arrival) -> list[Arrival]:
        return [newest]

    def _decoded(self, arrival: Arrival, stands_for: int) -> Frame | None:
        picture, time_s, number = arrival
        try:
            image = decode_still(picture) if isinstance(picture, bytes) else picture
        except LivescanError:
            return None
        return Frame(image, time_s, number, stands_for=stands_for)

    def _saw_size(self, size: tuple[int, int]) -> None:
        self.size = size
