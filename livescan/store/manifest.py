"""scan.json: the title of a scan, its pages in order and its documents."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from livescan.errors import LivescanError
from livescan.page import Recipe
from livescan.store.transaction import INSIDE

FORMAT = 2
NAME = "scan.json"
_SINCE_FORMAT_2 = {"document": 1, "words": None, "parcel": None}  # the keys of a page, with what format 1 implies


@dataclass(frozen=True)
class Name:
    """What the user has said of a document. Where that is empty, its own text speaks."""

    title: str = ""
    date: str = ""  # as 2026-11-14

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", self.title.encode(errors="replace").decode())
        try:
            object.__setattr__(self, "date", self.date and date.fromisoformat(self.date).isoformat())
        except ValueError:
            raise LivescanError(f"the date cannot be {self.date!r}: give one such as 2026-11-14") from None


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
    document: int = 1  # the same for a run of neighbours; 0 until the page has a place
    words: str | None = None  # the text that came with it from a PDF
    parcel: str | None = None  # in which it was handed over for delivery

    @property
    def files(self) -> list[str]:
        return [name for name in (self.image, self.original, self.scene, self.words) if name]

    @cached_property
    def fits_format_1(self) -> bool:
        return all(getattr(self, name) == implied for name, implied in _SINCE_FORMAT_2.items())

    @cached_property
    def line(self) -> bytes:
        """Kept, so that saving a page does not serialise all the others again."""
        values = {name: getattr(self, name) for name in self.__dataclass_fields__}
        values = {name: value for name, value in values.items() if (name, value) not in _SINCE_FORMAT_2.items()}
        return json.dumps(values | {"flags": sorted(self.flags), "recipe": self.recipe.to_json()}).encode()

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Record":
        width_mm, height_mm = map(float, values["size_mm"])
        if not (0 < width_mm < math.inf and 0 < height_mm < math.inf):
            raise ValueError("a page has no size")
        for name in (values["image"], values["original"], values.get("scene") or "scene.jpg"):
            if not INSIDE.fullmatch(name) or not name.endswith((".png", ".jpg")):
                raise ValueError(f"{name!r} is no picture inside the folder")
        if (words := values.get("words")) and not (INSIDE.fullmatch(words) and words.endswith(".words")):
            raise ValueError(f"{words!r} is no text inside the folder")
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
            document=max(int(values.get("document", 1)), 1),
            words=words or None,
            parcel=str(values["parcel"]) if values.get("parcel") else None,
        )


@dataclass(frozen=True)
class Manifest:
    title: str = ""
    next_id: int = 1
    records: tuple[Record, ...] = ()
    names: Mapping[int, Name] = field(default_factory=dict)  # by document
    next_document: int = 2
    ended: bool = False  # the last document is complete, so the next page starts another

    def to_bytes(self) -> bytes:
        """JSON with one page on each line. A scan that needs no more stays in format 1, for earlier releases."""
        values: dict[str, Any] = {"format": 1, "title": self.title, "next_id": self.next_id}
        present = {record.document for record in self.records}
        names = {key: asdict(name) for key, name in self.names.items() if key in present and name != Name()}
        if names or self.ended or not all(record.fits_format_1 for record in self.records):
            values |= {"format": FORMAT, "documents": names, "next_document": self.next_document, "ended": self.ended}
        head = f'{json.dumps(values)[:-1]}, "pages": [\n'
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
        documents = [key for key, _ in groupby(record.document for record in records)]
        if len(set(documents)) < len(documents):
            raise ValueError("the pages of a document are not together")
        names = values.get("documents", {}).items()
        return Manifest(
            title=str(values.get("title", "")),
            next_id=max(int(values.get("next_id", 1)), max(ids, default=0) + 1),
            records=records,
            names={int(key): Name(name.get("title", ""), name.get("date", "")) for key, name in names},
            next_document=max(int(values.get("next_document", 2)), max(documents, default=1) + 1),
            ended=bool(values.get("ended")),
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
