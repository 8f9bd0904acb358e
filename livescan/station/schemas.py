"""The JSON that the API takes and gives. Docstrings here appear in the OpenAPI description."""

import base64
from typing import Annotated, Any, Literal, Self

import cv2
from msgspec import UNSET, Meta, Struct, UnsetType, structs

from livescan.classroom.controls import MAX_ZOOM
from livescan.geometry.quad import Quad
from livescan.imaging.marks import Mark
from livescan.runner.events import Snapshot, State
from livescan.runner.flags import Cure
from livescan.settings import Mode, Repair, Split

Point = tuple[Annotated[float, Meta(gt=-1e6, lt=1e6)], Annotated[float, Meta(gt=-1e6, lt=1e6)]]
Corners = Annotated[list[Point], Meta(min_length=4, max_length=4)]
Share = Annotated[float, Meta(ge=0, le=1)]
Paper = Annotated[str, Meta(max_length=40, description="auto, a name such as a4, or WxH in millimetres")]
Turns = Annotated[int, Meta(ge=0, le=3, description="Clockwise")]
LessonState = Literal["off", "live", "paused"]
KioskState = Literal["welcome", "scanning", "finishing", "ready", "delivered"]
Obstacle = Literal["camera", "disk", "drive", "screen"]


class Changes(Struct, forbid_unknown_fields=True):
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in structs.asdict(self).items() if value is not UNSET}

    @classmethod
    def describing(cls, thing: object) -> Self:
        return cls(**{name: getattr(thing, name) for name in cls.__struct_fields__})


class Choices(Changes):
    """How the next pages are scanned. A request may leave out any key."""

    mode: Mode | UnsetType = UNSET
    paper: Paper | UnsetType = UNSET
    auto_capture: bool | UnsetType = UNSET
    multi: bool | UnsetType = UNSET
    book: bool | UnsetType = UNSET
    drop_blank: bool | UnsetType = UNSET
    sweep: bool | UnsetType = UNSET
    board: bool | UnsetType = UNSET
    split: Split | UnsetType = UNSET


class Text(Changes):
    """Whether PDFs are searchable, and in which language. A request may leave out any key."""

    ocr: bool | UnsetType = UNSET
    language: Annotated[str, Meta(min_length=1, max_length=100)] | UnsetType = UNSET


class Classroom(Changes):
    """The classroom view. A request may leave out any key."""

    frozen: bool | UnsetType = UNSET
    zoom: Annotated[float, Meta(ge=1, le=MAX_ZOOM)] | UnsetType = UNSET
    centre: tuple[Share, Share] | UnsetType = UNSET
    quarter_turns: Turns | UnsetType = UNSET
    mirror: bool | UnsetType = UNSET
    see_through: bool | UnsetType = UNSET
    camera: bool | UnsetType = UNSET
    beside: bool | UnsetType = UNSET


class Lesson(Changes):
    """Students see the picture only while it is `live`. With `holds_back` they get no new page until it is `off`."""

    state: LessonState | UnsetType = UNSET
    holds_back: bool | UnsetType = UNSET


class Ink(Struct, forbid_unknown_fields=True):
    """A stroke of the pen or the highlighter."""

    points: Annotated[list[Point], Meta(min_length=1, max_length=5000)]
    width: Annotated[float, Meta(gt=0, le=1000)]
    colour: Annotated[str, Meta(pattern="^#[0-9a-fA-F]{6}$", max_length=7)]
    is_highlight: bool = False

    @classmethod
    def of(cls, mark: Mark) -> Self:
        return cls([(round(x, 1), round(y, 1)) for x, y in mark.points], mark.width, mark.colour, mark.is_highlight)

    def as_mark(self) -> Mark:
        return Mark(tuple(self.points), self.width, self.colour, self.is_highlight)


class Pointing(Changes):
    """Where the teacher points, or the stroke that is being drawn."""

    at: Point | None = None
    stroke: Ink | None = None


class Shared(Changes):
    shared: bool


class Stroke(Struct, forbid_unknown_fields=True):
    """What lies under this brush stroke is removed."""

    points: Annotated[list[Point], Meta(min_length=1)]
    radius_px: float


class Recipe(Changes):
    """How a page is made from its original, in whose pixels the points are. A request may leave out any key."""

    corners: Corners | UnsetType = UNSET
    mode: Mode | UnsetType = UNSET
    paper: Paper | UnsetType = UNSET
    quarter_turns: Turns | UnsetType = UNSET
    erase: Annotated[list[Stroke], Meta(max_length=500)] | UnsetType = UNSET
    repair: Repair | UnsetType = UNSET
    restore: bool | UnsetType = UNSET
    marks: Annotated[list[Ink], Meta(max_length=2000)] | UnsetType = UNSET


class Edit(Recipe):
    """A change to a page. A request may leave out any key."""

    turn: Annotated[int, Meta(ge=-3, le=3, description="Clockwise quarter turns, from how it is")] | UnsetType = UNSET
    checked: Annotated[bool, Meta(description="The page is fine, whatever its flags say")] | UnsetType = UNSET
    was: Annotated[Recipe, Meta(description="The values that you changed, if not the revision's")] | UnsetType = UNSET


class Title(Changes):
    title: Annotated[str, Meta(max_length=200)]


class Order(Changes):
    """Pages that are not named keep their places."""

    ids: list[int]


class Outline(Changes):
    """One object in a page's scene. `page` is null for a new one."""

    page: int | None
    corners: Corners


class Outlines(Changes):
    """Pages of this scene that are left out are deleted."""

    outlines: Annotated[list[Outline], Meta(min_length=1, max_length=100)]


class Doubt(Struct):
    """A flag that nobody has settled, in words, with its likeliest cure."""

    flag: str
    label: str
    advice: str
    cure: Cure


class Page(Struct):
    """`id` stays with the page; `number` is its place, from 1. `revision` changes whenever its pictures do."""

    id: int
    number: int
    revision: str
    size_mm: tuple[float, float]
    flags: list[str]
    warnings: list[str]
    size: Literal["given", "measured", "guessed"]
    shared: bool  # it is in the students' handout
    shared_earlier: bool  # but as it was last shown, which is not how it is now
    doubts: list[Doubt]
    twin: int | None  # the id of the page that it may duplicate


class EditablePage(Page):
    """A page with its recipe, and the crop as it was found."""

    recipe: Recipe
    found_corners: Corners


class Undone(Struct):
    """The change that was taken back. A picture that left the scan with it can be restored by an id in `set_aside`."""

    change: str
    set_aside: list[int]


class Naming(Changes):
    """The user's own name and fields for a document. A request may leave out any key."""

    title: Annotated[str, Meta(max_length=200)] | UnsetType = UNSET
    date: Annotated[str, Meta(max_length=10, description="As 2026-11-14")] | UnsetType = UNSET
    issuer: Annotated[str, Meta(max_length=200)] | UnsetType = UNSET
    total: Annotated[str, Meta(max_length=24, description="As 1234.50 or 1.234,50")] | UnsetType = UNSET
    currency: Annotated[str, Meta(max_length=3, description="As EUR")] | UnsetType = UNSET


class Delivery(Struct):
    """`due` is still to go into the outbox, and `accepted` waits for the far end to confirm it."""

    state: Literal["unsent", "due", "waiting", "sending", "accepted", "delivered", "refused", "changed"]
    note: str


class Document(Struct):
    """A run of pages. Its title and fields are the user's `own`, or else offered. The next page joins an `open` one.

    A field that is unsure is empty, and `unsure` has what was read. `date` is the day of scanning unless it is `dated`.
    """

    id: int
    pages: list[int]
    title: str
    date: str
    file_name: str
    own: Naming
    read: bool
    open: bool
    delivery: Delivery | None
    to_check: int
    dated: bool
    issuer: str
    total: str
    currency: str
    bill: bool  # it looks like a receipt or a bill
    unsure: dict[str, str]


class Group(Changes):
    """`id` is null for a new document."""

    id: int | None
    pages: list[int]


class Arrangement(Changes):
    """Pages that are not named stay with their neighbours."""

    documents: list[Group]


class Interleaving(Changes):
    """All the fronts, then all the backs, which come last to first if the pile was turned over as a whole."""

    pages: list[int]
    backs_reversed: bool = True


class Sides(Changes):
    pages: tuple[int, int]
    paper: Paper = "a4"


class Scan(Struct):
    """A scan folder. In a search, `found` is the text round the match, and `unread` counts the pages left to read."""

    name: str
    title: str
    pages: int
    modified_s: float
    current: bool
    found: str = ""
    unread: int = 0


class FoundQuad(Struct):
    corners: Corners
    confidence: float

    @classmethod
    def of(cls, quad: Quad) -> Self:
        return cls([(x, y) for x, y in quad.corners.round(2).tolist()], round(quad.confidence, 3))


class Detection(Struct):
    """As one line of `livescan detect`."""

    source: str
    frame: int
    quads: list[FoundQuad]


class View(Struct):
    size_px: tuple[int, int]
    quads: list[FoundQuad]
    steadiness: float
    hint: str | None
    coverage: str | None = None  # of a sweep, as a data: URL

    @classmethod
    def of(cls, snapshot: Snapshot) -> Self:
        (height, width), view = snapshot.image.shape[:2], snapshot.view
        share = view.steadiness if snapshot.timer_share is None else snapshot.timer_share
        jpeg = None if view.coverage is None else cv2.imencode(".jpg", view.coverage, (cv2.IMWRITE_JPEG_QUALITY, 70))[1]
        coverage = None if jpeg is None else f"data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"
        return cls((width, height), [FoundQuad.of(quad) for quad in view.quads], float(share), view.hint, coverage)


class Link(Struct):
    """An address, and its QR code as a data: URL."""

    url: str
    qr: str


class Links(Struct):
    """Null where no other device could use the link."""

    phone: Link | None
    classroom: Link | None


class Notice(Struct):
    serial: int
    kind: str
    text: str
    set_aside: list[int] = []


class Look(Changes):
    is_colour: bool


class KioskStatus(Struct):
    state: KioskState
    seconds_left: int
    link: Link | None
    link_seconds_left: int
    saved_as: str | None
    network: str | None
    network_code: str | None
    offers_stick: bool
    is_colour: bool
    can_undo: bool
    retaking: int | None
    obstacles: list[Obstacle]
    original_left: bool  # under the camera, by the visitor who is leaving


class Status(Struct, omit_defaults=True):
    """`revision` changes whenever the pages do. The view-only token gets the required keys alone."""

    title: str
    pages: int
    revision: str
    classroom: Classroom
    lesson: Lesson
    notices: list[Notice] | UnsetType = UNSET
    scan: str | UnsetType = UNSET  # a change with this in its Livescan-Scan header is refused for any other scan
    undo: str | UnsetType | None = UNSET  # the change that it would take back
    to_check: int | UnsetType = UNSET  # flagged pages that nobody has settled
    state: State | UnsetType = UNSET
    source: str | UnsetType = UNSET
    size_px: tuple[int, int] | UnsetType | None = UNSET
    fps: int | UnsetType = UNSET
    trouble: str | UnsetType | None = UNSET
    developing: int | UnsetType = UNSET
    settings: Choices | UnsetType = UNSET
    phone: bool | UnsetType = UNSET
    virtual_camera: str | UnsetType | None = UNSET
    viewers: int | UnsetType = UNSET
    text: Text | UnsetType = UNSET
    filing: str | UnsetType = UNSET  # changes whenever an offered name or a delivery may have
    send_to: str | UnsetType | None = UNSET
    kiosk: KioskStatus | UnsetType = UNSET


class Health(Struct):
    ok: bool


class Ready(Struct):
    """Whether a kiosk can serve a visitor, and a sentence for each reason why not."""

    ready: bool
    reasons: dict[Obstacle, str]
