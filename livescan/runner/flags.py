"""A page's flags in plain words, each with its cure."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from livescan.documents.clerk import Unsure
from livescan.ledger.record import Record

Cure = Literal["retake", "crop", "photo", "delete", "others", "fine", "fields"]
UnsureByPage = Mapping[int, Sequence[Unsure]]
MOST_LISTED = 20  # pages


class Doubt(NamedTuple):
    label: str
    advice: str
    cure: Cure  # the likeliest


DOUBTS = {  # the most serious first
    "gap": Doubt("Page missing?", "a page may be missing next to it; check the pile here", "fine"),
    "more-objects": Doubt("More in the photo", "its photo holds other things too, which have no page yet", "others"),
    "no-outline": Doubt("No outline", "no page outline was found, so the whole picture is kept", "crop"),
    "cut-off": Doubt("Cut off", "part of the page was outside the picture", "retake"),
    "cut-writing": Doubt("Writing cut", "its edge runs through the writing; widen the crop, or retake it", "crop"),
    "unseen": Doubt("Part missing", "part of the page was never swept, and is left blank", "retake"),
    "covered-text": Doubt("Text covered", "something hid part of the writing; retake it", "retake"),
    "altered": Doubt("Check page", "cleaning may have spoilt part of it; look at it, and try the photo mode", "photo"),
    "crooked": Doubt("Crooked", "it could not be made flat; smooth the sheet, and retake it", "retake"),
    "blurred": Doubt("Blurred", "it is too blurred to read; steady the camera, let it focus, and retake it", "retake"),
    "too-small": Doubt("Too small", "its print is too small to read; move the camera closer, and retake it", "retake"),
    "low-dpi": Doubt(
        "Low dpi", "the resolution asked for is not met; move the camera closer, or ask for less", "retake"
    ),
    "possible-duplicate": Doubt("Duplicate?", "it may be the same as an earlier page", "delete"),
    "blank": Doubt("Blank", "it looks blank", "delete"),
    "unsure-date": Doubt("Date?", "its date is unsure", "fields"),
    "unsure-issuer": Doubt("Issuer?", "its issuer is unsure", "fields"),
    "unsure-total": Doubt("Total?", "its total is unsure", "fields"),
    "unsure-currency": Doubt("Currency?", "its currency is unsure", "fields"),
}


def doubts_of(flags: Iterable[str]) -> dict[str, Doubt]:
    held = set(flags)
    return {flag: doubt for flag, doubt in DOUBTS.items() if flag in held}


def doubts_on(record: Record, unsure: UnsureByPage) -> dict[str, Doubt]:
    """Its unsettled flags, and the fields that were to be read on it and are unsure."""
    return doubts_of(record.doubts.union(each.flag for each in unsure.get(record.id, ())))


def to_check_lines(records: Sequence[Record], unsure: UnsureByPage, among: Iterable[int] | None = None) -> list[str]:
    """A heading, and a line for each page that is left to check; or none. `among` holds ids."""
    numbers = {record.id: number for number, record in enumerate(records, 1)}
    wanted = numbers.keys() if among is None else set(among)
    doubted = [record for record in records if doubts_on(record, unsure) and record.id in wanted]
    lines = [f"{len(doubted)} page{'s' * (len(doubted) > 1)} to check:"] if doubted else []
    for record in doubted[:MOST_LISTED]:
        reasons = [_reason(flag, numbers.get(record.twin or 0)) for flag in doubts_on(record, unsure)]
        lines.append(f"  page {numbers[record.id]}: {'; '.join(reasons)}")
    if rest := doubted[MOST_LISTED:]:
        lines.append(f"  and {', '.join(str(numbers[record.id]) for record in rest)}")
    return lines


def _reason(flag: str, twin: int | None) -> str:
    if flag == "possible-duplicate" and twin:
        return f"it may be the same as page {twin}"
    return DOUBTS[flag].advice.partition(";")[0] + " (--multi scans them all)" * (flag == "more-objects")
