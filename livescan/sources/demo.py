"""The simulated camera as a source."""

from collections.abc import Iterator

from livescan.sources.frame import Frame
from livescan.sources.source import OnNotice, Source, ignore

RESTING_INTERVAL_S = 0.1


class DemoSource(Source):
    """A hand lays several pages on a desk. It gives every frame and then ends, as a video does.

    An `endless` one plays in real time and then goes on showing its last picture, as a camera would.
    """

    def __init__(self, on_notice: OnNotice = ignore, *, endless: bool = False) -> None:
        super().__init__("demo", on_notice)
        self.kind = "live" if endless else "video"

    def _read(self) -> Iterator[Frame]:
        from livescan.simulate.demo import demo_frames

        for number, (image, time_s) in enumerate(demo_frames()):
            self.size = (image.shape[1], image.shape[0])
            yield Frame(image, time_s, number)
        while self.kind == "live":
            time_s, number = time_s + RESTING_INTERVAL_S, number + 1
            yield Frame(image, time_s, number)
