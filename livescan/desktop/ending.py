"""The window's last screen: where the PDF is, and what can be done next."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from livescan.common.arrays import Image
from livescan.desktop import paint, panels
from livescan.desktop.face import scale_for
from livescan.desktop.panels import Button
from livescan.errors import LivescanError

KEYS = {"o": "open", "enter": "open", "e": "edit", "q": "close", "escape": "close"}


@dataclass(kw_only=True)
class Ending:
    """Until `pdf` is set, it shows the progress of writing it."""

    pages: int
    share: float = 0.0
    pdf: Path | None = None
    notes: tuple[str, ...] = ()
    trouble: str = ""
    closes_in_s: int | None = None

    def draw(self, size: tuple[int, int], hovered: str | None = None) -> tuple[Image, dict[str, paint.Box]]:
        """The picture, and where each action's button is."""
        (width, height), scale = size, scale_for(size)
        canvas, x, y = paint.solid(width, height, paint.PANEL), width / 2, 0.27 * height
        if self.pdf is None:
            paint.text(canvas, "Writing the PDF", x, 0.42 * height, 30 * scale, align="centre", bold=True)
            left, top, length, thickness = round(x - 200 * scale), height // 2, round(400 * scale), round(8 * scale)
            paint.rounded(canvas, (left, top, length, thickness), thickness, paint.RAISED)
            paint.rounded(canvas, (left, top, max(round(self.share * length), thickness), thickness), 9, paint.BLUE)
            return canvas, {}
        heading = f"{self.pages} page{'s' * (self.pages != 1)} saved"
        paint.text(canvas, heading, x, y, 40 * scale, paint.GREEN, align="centre", bold=True)
        y += 30 * scale
        texts = [(str(self.pdf.absolute()), 20, paint.WHITE), *((note, 16, paint.MUTED) for note in self.notes)]
        for words, size_px, colour in [*texts, (self.trouble, 16, paint.AMBER)]:
            for line in paint.wrapped(words, round(size_px * scale), round(0.8 * width))[:4]:
                y += 1.5 * size_px * scale
                paint.text(canvas, line, x, y, size_px * scale, colour, align="centre")
            y += 6 * scale
        close = "Close" if self.closes_in_s is None else f"Close ({self.closes_in_s})"
        buttons = Button("open", "Open the PDF", "o", True), Button("edit", "Edit the pages", "e")
        row = (*buttons, Button("close", close, "q"))
        bar, boxes = panels.bar(panels.width_of(row, scale), row, (), hovered, scale)
        left, top = max((width - bar.shape[1]) // 2, 0), min(round(y + 24 * scale), height - len(bar))
        paint.paste(canvas, bar, left, top)
        return canvas, {action: (box[0] + left, box[1] + top, *box[2:]) for action, box in boxes.items()}


def open_in_viewer(path: Path) -> None:
    """With the program that the desktop has for such files. The whole path cannot be taken for an option."""
    try:
        if sys.platform == "win32":
            os.startfile(path.absolute())
        else:
            quiet = subprocess.DEVNULL
            # OpenCV points these at its own Qt, which would stop a viewer that is built on another.
            environment = {name: value for name, value in os.environ.items() if "/cv2/" not in value}
            command = ["open" if sys.platform == "darwin" else "xdg-open", str(path.absolute())]
            subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, start_new_session=True)
    except OSError:
        raise LivescanError("No PDF viewer could be started. Open the file yourself.") from None
