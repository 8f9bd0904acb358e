"""A run of still files and PDFs as one source."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from livescan.errors import LivescanError
from livescan.sources.frame import Frame
from livescan.sources.held import File, HeldPicture
from livescan.sources.pdf import is_pdf, read_pdf
from livescan.sources.source import Notice, OnNotice, Source, ignore
from livescan.sources.stills import MAX_PIXELS, read_stills


class StillsSource(Source):
    """Skips a bad file with a notice, unless it is `alone`, when there is nothing to carry on with."""

    kind = "stills"

    def __init__(
        self, paths: Sequence[File | HeldPicture], on_notice: OnNotice = ignore, *, alone: bool = False
    ) -> None:
        super().__init__(str(paths[0]) if len(paths) == 1 else f"{len(paths)} pictures", on_notice)
        self.paths = tuple(paths)
        self.length = len(paths)
        self.max_pixels, self.least_side_px = MAX_PIXELS, 1
        self._alone = alone

    def _read(self) -> Iterator[Frame]:
        count = 0
        for path in self.paths:
            try:
                for frame in self._frames_of(path):
                    self.size = (frame.image.shape[1], frame.image.shape[0])
                    if min(self.size) < self.least_side_px:
                        raise LivescanError(f"{path} is too small to scan. Give a larger picture.")
                    self.length = max(self.length or 0, count + 1)
                    yield replace(frame, time_s=float(count))
                    count += 1
            except LivescanError as error:
                if self._alone and len(self.paths) == 1 and not count:
                    raise
                self.on_notice(Notice("skipped", str(error)))
        if self._alone and not count:
            raise LivescanError(f"None of the {len(self.paths)} pictures could be read. Mend them as each line says.")

    def _expect(self, pages: int) -> None:
        """Each file has been counted as one."""
        self.length = (self.length or 0) + pages - 1

    def _frames_of(self, path: File | HeldPicture) -> Iterator[Frame]:
        if isinstance(path, HeldPicture):  # a copy, since a page may keep it
            return iter([Frame(path.image.copy(), 0.0, 0, path.name)])
        if is_pdf(path):
            pages = enumerate(read_pdf(path, self.pdf_dpi, self._expect))
            return (Frame(image, 0.0, number, str(path), pdf=facts) for number, (image, facts) in pages)
        stills = enumerate(read_stills(path, max_pixels=self.max_pixels, may_reduce=True))
        return (Frame(image, 0.0, number, str(path), dpi, scale=scale) for number, (image, dpi, scale) in stills)
