"""scan.json: the title of a scan and its pages in order."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from livescan.errors import LivescanError
from livescan.page import Recipe
from livescan.store.transaction import INSIDE

FORMAT = 1
NAME = "scan.json"


@dataclass(frozen=True, kw_only=True)
class Record:
    """What a folder knows of one page. File names are relative to the folder."""

    id: int  # from 1, never reused, and the number in the image's name; the page's place in the scan may differ
    revision: int  # rises whenever the page is replaced
    image: str
    original: str
    scene: str | None  # the same for all pages cut from one picture
    size_mm: tuple[float, float]
    corners: tuple[tuple[float, float], ...]
    frame: int
    flags: frozenset[str]
    recipe: Recipe

    @cached_property
    def line(self) -> bytes:
        """Kept, so that saving a page does not serialise all the others again."""
        values = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return json.dumps(values | {"flags": sorted(self.flags), "recipe": self.recipe.to_json()}).encode()

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Record":
        width_mm, height_mm = map(float, values["size_mm"])
        if not (0 < width_mm < math.inf and 0 < height_mm < math.inf):
            raise ValueError("a page has no size")
        for name in (values["image"], values["original"], values.get("scene") or "scene.jpg"):
            if not INSIDE.fullmatch(name) or not name.endswith((".png", ".jpg")):
                raise ValueError(f"{name!r} is no picture inside the folder")
        return cls(
            id=int(values["id"]),
            revision=int(values["revision"]),
            image=values["image"],
            original=values["original"],
            scene=values.get("scene"),
            size_mm=(width_mm, height_mm),
            corners=tuple((float(x), float(y)) for x, y in values["corners"]),
            frame=int(values["frame"]),
            flags=frozenset(map(str, values["flags"])),
            recipe=Recipe.from_json(values["recipe"]),
        )


@dataclass(frozen=True)
class Manifest:
    title: str = ""
    next_id: int = 1
    records: tuple[Record, ...] = ()

    def to_bytes(self) -> bytes:
        """JSON with one page on each line."""
        head = f'{{"format": {FORMAT}, "title": {json.dumps(self.title)}, "next_id": {self.next_id}, "pages": [\n'
        return b"".join((head.encode(), b",\n".join([record.line for record in self.records]), b"\n]}\n"))


def read_manifest(folder: Path) -> Manifest | None:
    """None where there is no scan yet. One that is newer or damaged raises LivescanError."""
    path = folder / NAME
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise LivescanError(f"Cannot read {path}: {error.strerror}. Check its rights, or use another folder.") from None
    try:
        values = json.loads(content)
        if values["format"] > FORMAT:
            raise _NewerError
        records = tuple(map(Record.from_json, values["pages"]))
        ids = {record.id for record in records}
        if len(ids) < len(records):
            raise ValueError("two pages have one id")
        return Manifest(
            str(values.get("title", "")), max(int(values.get("next_id", 1)), max(ids, default=0) + 1), records
        )
    except _NewerError:
        raise LivescanError(
            f"{folder} was made by a newer livescan (format {values['format']}). Upgrade, or use another folder."
        ) from None
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError, LivescanError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise LivescanError(
            f"{path} is damaged or not livescan's ({cause}). Restore it from a copy, or use another folder."
        ) from None


class _NewerError(Exception):
    pass
