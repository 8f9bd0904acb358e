"""The classroom view as a virtual camera."""

from livescan.classroom.virtual_camera import VirtualCamera, framed
from livescan.common.arrays import Image
from livescan.station import broadcast
from livescan.station.lesson.flat_feed import FlatFeed


class Projection:
    def __init__(self, feed: FlatFeed, device: str | None) -> None:
        self._feed, self._camera = feed, VirtualCamera(self._frame, device)
        self._made: tuple[object, Image] = None, framed([])
        self.name = self._camera.name

    async def run(self) -> None:
        with self._camera:
            async for _ in broadcast.read([self._feed.channel]):  # the view is drawn only while it has a reader
                pass

    def _frame(self) -> Image:
        feed, beside = self._feed, self._feed.beside
        if (state := (feed.shown, feed.marking.revision, feed.pointing, beside and beside[1])) != self._made[0]:
            pictures = beside[0] if beside else None, feed.marked(with_pointer=True)
            self._made = state, framed([picture for picture in pictures if picture is not None])
        return self._made[1]
