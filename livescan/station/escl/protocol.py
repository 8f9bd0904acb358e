"""The XML that eSCL clients read and send."""

import re
import socket
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from livescan.station.http.refusal import Refusal

UNITS_PER_INCH = 300
GLASS = (2550, 3508)  # as wide as letter and as long as A4
RESOLUTIONS = (75, 100, 150, 200, 300, 600)
COLOUR_MODES = ("RGB24", "Grayscale8")
FORMATS = ("image/jpeg", "image/png", "application/pdf")
VERSION = "2.6"
_NAMESPACES = (
    'xmlns:scan="http://schemas.hp.com/imaging/escl/2011/05/03" xmlns:pwg="http://www.pwg.org/schemas/2010/12/sm"'
)


@dataclass(frozen=True, kw_only=True)
class Ticket:
    """What a client asks of a job."""

    is_feeder: bool
    is_colour: bool
    dpi: int
    region: tuple[int, int, int, int]  # left, top, width and height on the glass
    media_type: str


@dataclass(frozen=True)
class JobInfo:
    id: str
    age_s: float
    given: int
    state: str


def scanner_name() -> str:
    return f"livescan on {socket.gethostname().partition('.')[0][:40]}"


def scanner_uuid(port: int) -> str:
    """The same after a restart, since clients remember a scanner by it."""
    return str(uuid.uuid5(uuid.NAMESPACE_URL, f"livescan://{socket.gethostname()}:{port}"))


def host_name(port: int) -> str:
    """One of its own, so as not to contradict what the system announces of this machine."""
    return f"livescan-{scanner_uuid(port)[:8]}.local"


def capabilities(port: int) -> bytes:
    resolutions = (_tag("scan:XResolution", dpi) + _tag("scan:YResolution", dpi) for dpi in RESOLUTIONS)
    profile = _tag(
        "scan:SettingProfile",
        _tag("scan:ColorModes", _tags("scan:ColorMode", COLOUR_MODES)),
        _tag("scan:DocumentFormats", _tags("pwg:DocumentFormat", FORMATS), _tags("scan:DocumentFormatExt", FORMATS)),
        _tag(
            "scan:SupportedResolutions", _tag("scan:DiscreteResolutions", _tags("scan:DiscreteResolution", resolutions))
        ),
    )
    limits = {"MinWidth": 32, "MaxWidth": GLASS[0], "MinHeight": 32, "MaxHeight": GLASS[1], "MaxScanRegions": 1}
    caps = "".join(_tag(f"scan:{name}", value) for name, value in limits.items())
    caps += _tag("scan:SettingProfiles", profile)
    caps += _tag("scan:SupportedIntents", _tags("scan:Intent", ("Document", "TextAndGraphic", "Photo", "Preview")))
    return _document(
        "ScannerCapabilities",
        _tag("pwg:MakeAndModel", escape(scanner_name())),
        _tag("scan:Manufacturer", "livescan"),
        _tag("scan:UUID", scanner_uuid(port)),
        _tag("scan:Platen", _tag("scan:PlatenInputCaps", caps)),
        _tag("scan:Adf", _tag("scan:AdfSimplexInputCaps", caps)),
    )


def status(jobs: Iterable[JobInfo], *, is_busy: bool, is_feeder_empty: bool) -> bytes:
    reasons = {"Processing": "JobScanning", "Completed": "JobCompletedSuccessfully", "Canceled": "JobCanceledByUser"}
    infos = (
        _tag("pwg:JobUri", f"/eSCL/ScanJobs/{job.id}")
        + _tag("pwg:JobUuid", job.id)
        + _tag("scan:Age", round(job.age_s))
        + _tag("pwg:ImagesCompleted", job.given)
        + _tag("pwg:JobState", job.state)
        + _tag("pwg:JobStateReasons", _tag("pwg:JobStateReason", reasons.get(job.state, "AbortedBySystem")))
        for job in jobs
    )
    return _document(
        "ScannerStatus",
        _tag("pwg:State", "Processing" if is_busy else "Idle"),
        _tag("scan:AdfState", "ScannerAdfEmpty" if is_feeder_empty else "ScannerAdfLoaded"),
        _tag("scan:Jobs", _tags("scan:JobInfo", infos)),
    )


def ticket_from(content: bytes) -> Ticket:
    """What is left out takes a usual value, and a region is held to the glass."""
    try:
        if b"<!DOCTYPE" in content.replace(b"\0", b""):
            raise ValueError
        given = {
            node.tag.rpartition("}")[2]: (node.text or "").strip() for node in ElementTree.fromstring(content).iter()
        }
    except (ElementTree.ParseError, ValueError, LookupError):
        raise Refusal(400, "The request is not eSCL's ScanSettings. Use a scanning program.") from None

    def number(name: str, usual: int, least: int, most: int) -> int:
        if not re.fullmatch(r"[0-9]{0,9}", text := given.get(name, "")):
            raise Refusal(400, f"{name} must be a whole number.")
        return min(max(int(text or usual), least), most)

    media_type = given.get("DocumentFormatExt") or given.get("DocumentFormat") or FORMATS[0]
    if "ScanSettings" not in given or media_type not in FORMATS:
        raise Refusal(409, f"This scanner takes ScanSettings that ask for one of {', '.join(FORMATS)}.")
    left, top = (number(name, 0, 0, side - 32) for name, side in zip(("XOffset", "YOffset"), GLASS, strict=True))
    return Ticket(
        is_feeder=given.get("InputSource") == "Feeder",
        is_colour=given.get("ColorMode", "RGB24").startswith("RGB"),
        dpi=number("XResolution", 200, RESOLUTIONS[0], RESOLUTIONS[-1]),
        region=(
            left,
            top,
            number("Width", GLASS[0], 32, GLASS[0] - left),
            number("Height", GLASS[1], 32, GLASS[1] - top),
        ),
        media_type=media_type,
    )


def _document(root: str, *parts: str) -> bytes:
    body = _tag("pwg:Version", VERSION) + "".join(parts)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<scan:{root} {_NAMESPACES}>{body}</scan:{root}>'.encode()


def _tag(name: str, *parts: object) -> str:
    return f"<{name}>{''.join(map(str, parts))}</{name}>"


def _tags(name: str, values: Iterable[object]) -> str:
    return "".join(_tag(name, value) for value in values)
