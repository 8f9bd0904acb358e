"""What a scan knows of one page."""

import json
import math
import re
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from livescan.page import Page, Polyline, Recipe

# A folder may come from someone else, so no name in it may lead outside.
OWN_FILE = re.compile(r"(originals/)?\w[\w.-]*")
UNSURE = "unsure-"  # before a field's name: a doubt that is worked out from the text, and stored only once settled
_SINCE_FORMAT_2 = {"document": 1, "words": None, "parcel": None}  # the keys of a page, with what format 1 implies
# A release that drops these loses nothing of a page.
_IMPLIED = _SINCE_FORMAT_2 | {"checked": (), "twin": None, "checksum": None, "found": None}


@dataclass(frozen=True, kw_only=True)
class Record:
    """File names are relative to the folder."""

    id: int  # from 1, never reused, and the number in the image's name; the page's place in the scan may differ
    revision: int  # rises whenever the page is replaced, also by an undo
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
    checked: tuple[str, ...] = ()  # the flags of which the user has said that it is fine
    twin: int | None = None  # the id of the page that it may duplicate
    checksum: int | None = None  # of a still's pixels and crop, by which the same file is known again
    found: Polyline | None = None  # the crop as it was found, once the user has changed it
    # The rest lasts only while the scan is open.
    sheet: int = field(default=0, compare=False)  # the two pages of a spread share it
    capture: int = field(default=0, compare=False)  # the key under which its picture may be recognised
    is_settled: bool = field(default=True, compare=False)  # only a retake may replace it

    @classmethod
    def of(cls, page: Page, page_id: int, scene: str | None) -> "Record":
        return cls(
            id=page_id,
            revision=1,
            **file_names(page_id, has_words=bool(page._words)),
            scene=scene,
            size_mm=(round(float(page.size_mm[0]), 2), round(float(page.size_mm[1]), 2)),
            corners=tuple((round(x, 2), round(y, 2)) for x, y in np.asarray(page.corners, float).tolist()),
            frame=int(page.frame),
            flags=frozenset(page.flags),
            recipe=page.recipe,
            document=0,
            sheet=page_id,
            capture=-page_id,
        )

    @property
    def files(self) -> list[str]:
        return [name for name in (self.image, self.original, self.scene, self.words) if name]

    @property
    def doubts(self) -> frozenset[str]:
        """The flags that nobody has settled."""
        return self.flags.difference(self.checked)

    @cached_property
    def fits_format_1(self) -> bool:
        return all(getattr(self, name) == implied for name, implied in _SINCE_FORMAT_2.items())

    @cached_property
    def line(self) -> bytes:
        """Kept, so that saving a page does not serialise all the others again."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        values = {name: value for name, value in values.items() if (name, value) not in _IMPLIED.items()}
        return json.dumps(values | {"flags": sorted(self.flags), "recipe": self.recipe.to_json()}).encode()

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Record":
        width_mm, height_mm = map(float, values["size_mm"])
        if not (0 < width_mm < math.inf and 0 < height_mm < math.inf):
            raise ValueError("a page has no size")
        for name in (values["image"], values["original"], values.get("scene") or "scene.jpg"):
            if not OWN_FILE.fullmatch(name) or not name.endswith((".png", ".jpg")):
                raise ValueError(f"{name!r} is no picture inside the folder")
        if (words := values.get("words")) and not (OWN_FILE.fullmatch(words) and words.endswith(".words")):
            raise ValueError(f"{words!r} is no text inside the folder")
        recipe = Recipe.from_json(values["recipe"])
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
            recipe=recipe,
            document=max(int(values.get("document", 1)), 1),
            words=words or None,
            parcel=str(values["parcel"]) if values.get("parcel") else None,
            checked=tuple(map(str, values.get("checked", ()))),
            twin=int(values["twin"]) if values.get("twin") else None,
            checksum=int(values["checksum"]) if values.get("checksum") else None,
            found=replace(recipe, corners=values["found"]).corners if values.get("found") else None,
            sheet=int(values["id"]),
            capture=-int(values["id"]),
        )


def file_names(page_id: int, *, has_words: bool) -> dict[str, Any]:
    """By the fields of `Record` that hold them."""
    stem = f"page-{page_id:04}"
    words = f"originals/{stem}.words" if has_words else None
    return {"image": f"{stem}.png", "original": f"originals/{stem}.jpg", "words": words}
