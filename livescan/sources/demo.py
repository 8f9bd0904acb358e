"""The simulated camera as a source."""

from collections.abc import Iterator

from livescan.sources.frame import Frame
from livescan.sources.source import OnNotice, Source, ignore


class DemoSource(Source):
    """A hand lays several pages on a desk. It gives every frame and then ends, as a video does.

    An `endless` one plays in real time and goes on after the last page, as a camera would.
    """

    def __init__(self, on_notice: OnNotice = ignore, *, endless: bool = False) -> None:
        super().__init__("demo", on_notice)
        self.kind = "live" if endless else "video"
        self.sweeps = False

    def _read(self) -> Iterator[Frame]:
        from livescan.simulate.demo import demo_frames, sweep_demo_frames

        frames = sweep_demo_frames() if self.sweeps else demo_frames(endless=self.kind == "live")
        for number, (image, time_s) in enumerate(frames):
            self.size = (image.shape[1], image.shape[0])
            yield Frame(image, time_s, number)
