"""A run of still files as one source."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from livescan.errors import LivescanError
from livescan.sources.frame import Frame
from livescan.sources.source import Notice, OnNotice, Source, ignore
from livescan.sources.stills import read_stills


class StillsSource(Source):
    """Skips a bad file with a notice, unless it is `alone`, when there is nothing to carry on with."""

    kind = "stills"

    def __init__(self, paths: Sequence[str | Path], on_notice: OnNotice = ignore, *, alone: bool = False) -> None:
        super().__init__(str(paths[0]) if len(paths) == 1 else f"{len(paths)} pictures", on_notice)
        self.paths = tuple(paths)
        self.length = len(paths)
        self._alone = alone

    def _read(self) -> Iterator[Frame]:
        count = 0
        for path in self.paths:
            try:
                for number, (image, dpi) in enumerate(read_stills(path)):
                    self.size = (image.shape[1], image.shape[0])
                    yield Frame(image, float(count), number, str(path), dpi)
                    count += 1
            except LivescanError as error:
                if self._alone and len(self.paths) == 1 and not count:
                    raise
                self.on_notice(Notice("skipped", str(error)))
        if self._alone and not count:
            raise LivescanError(f"None of the {len(self.paths)} pictures could be read. Mend them as each line says.")
