"""A live source that other code feeds, such as a phone's browser."""

import threading
import time
from collections.abc import Iterator

from livescan.arrays import Image
from livescan.errors import LivescanError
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
        self._newest: tuple[Image | bytes, float, int] | None = None

    def push(self, image: Image | bytes) -> None:
        """Offer a picture, timed on arrival. An encoded one is decoded only if it is taken, and dropped if broken."""
        with self._changed:
            self._newest = (image, time.monotonic() - self._started_s, self.received)
            self.received += 1
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            super().close()
            self._changed.notify_all()

    def _read(self) -> Iterator[Frame]:
        while True:
            with self._changed:
                # The time-out lets Ctrl-C through on Windows.
                self._changed.wait_for(lambda: self.closed or self._newest is not None, timeout=0.5)
                newest, self._newest = self._newest, None
            if self.closed:
                return
            if newest is None:
                continue
            picture, time_s, number = newest
            try:
                image = decode_still(picture) if isinstance(picture, bytes) else picture
            except LivescanError:
                continue
            self._saw_size((image.shape[1], image.shape[0]))
            yield Frame(image, time_s, number)

    def _saw_size(self, size: tuple[int, int]) -> None:
        self.size = size
