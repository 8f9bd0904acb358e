"""A run's events as lines for a person, or for a script."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from livescan.capture.states import Move
from livescan.cli.output import corners_json, discard_results, json_line, result, say
from livescan.errors import LivescanError
from livescan.ledger.record import Record
from livescan.runner.events import Event, Snapshot
from livescan.runner.flags import UnsureByPage, doubts_of, doubts_on, to_check_lines
from livescan.sources.source import Notice


class Report:
    def __init__(self, *, as_json: bool, explain: bool = False) -> None:
        self.page_ids: set[int] = set()  # saved by this run, and still there
        self.warnings = 0
        self.on_reader_gone: Callable[[], None] = lambda: None
        self._as_json, self._explain = as_json or explain, explain
        self._hints = Counter[str]()

    @property
    def commonest_hint(self) -> str | None:
        return max(self._hints, key=self._hints.__getitem__, default=None)

    def frame(self, snapshot: Snapshot) -> None:
        if snapshot.view.hint:
            self._hints[snapshot.view.hint] += 1

    def notice(self, notice: Notice) -> None:
        """For a source that is not yet running."""
        self.event(Event("warning", notice.message))

    def event(self, event: Event) -> None:
        if event.kind == "page":
            self._page(event)
        elif event.kind == "deleted":
            self.page_ids.discard(event.page_id or 0)
            self._result(f"page {event.number}: deleted", {"event": "deleted", "page": event.number})
        elif event.move is not None and self._explain:
            self._result(None, {"event": "move", **_move_json(event.move), "source": event.source})
        elif event.kind in ("warning", "refused", "problem", "undelivered"):
            self._warn(event.message)
        elif event.kind == "repeat" and event.number is not None:
            say(f"{event.message}. With --keep-repeats, a sheet that comes again is a page of its own.")
            kept = "new" if event.replaced else "earlier"
            self._result(None, {"event": "repeat", "page": event.number, "kept": kept, "source": event.source})
        elif event.kind == "document":
            self._result(f"document {event.number}", {"event": "document", "document": event.number})
        elif event.kind == "delivered":
            self._result(event.message, {"event": "delivered", "message": event.message})
        elif event.kind == "gap":
            self._warn(event.message)
            self._result(None, {"event": "gap", "after_page": event.number, "message": event.message})
        elif event.kind in ("notice", "repeat", "slower", "undone"):
            say(event.message)

    def done(self, pdf_path: Path | None, records: Sequence[Record], unsure: UnsureByPage) -> None:
        pages, to_check = len(records), [number for number, each in enumerate(records, 1) if doubts_on(each, unsure)]
        fields = {"event": "done", "pages": pages, "pdf": pdf_path and str(pdf_path), "warnings": self.warnings}
        self._result(
            f"{pdf_path}: {pages} page{'s' * (pages != 1)}" if pdf_path else None, fields | {"to_check": to_check}
        )
        for line in to_check_lines(records, unsure):
            say(line)

    def _page(self, event: Event) -> None:
        page = event.page
        assert page is not None and event.page_id is not None
        self.page_ids.add(event.page_id)
        fields = {
            "event": "page",
            "page": event.number,
            "path": str(event.path),
            "frame": int(page.frame),
            "corners": corners_json(page.corners),
            "size_mm": [round(float(side), 1) for side in page.size_mm],
            "size": page.recipe.size_is,
            "source": event.source,
            "flags": sorted(page.flags),
        }
        self._result(f"page {event.number}{' (replaced)' * event.replaced}: {event.path}", fields)
        for doubt in doubts_of(page.flags).values():
            self._warn(f"page {event.number}{f' ({event.source})' * bool(event.source)}: {doubt.advice}")

    def _warn(self, message: str) -> None:
        self.warnings += 1
        say(f"warning: {message}")

    def _result(self, line: str | None, fields: Mapping[str, object]) -> None:
        try:
            if self._as_json:
                json_line(fields)
            elif line:
                result(line)
        except BrokenPipeError:  # as in `livescan --json | head -1`: finish as if asked to, so that the PDF is written
            discard_results()
            self.on_reader_gone()
        except LivescanError as error:  # the pages matter more than the lines about them
            self._warn(str(error))


def _move_json(move: Move) -> dict[str, object]:
    return {
        "frame": move.frame,
        "time_s": round(move.time_s, 3),
        "from": move.before,
        "to": move.after,
        "reason": move.reason,
        "sheet": move.sheet,
        "captured": move.captured,
    }
