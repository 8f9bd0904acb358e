"""A page's flags in plain words."""

from collections.abc import Iterable

_WORDS = {  # a label, and what the user may want to do about it
    "gap": ("Page missing?", "a page may be missing next to it; check the pile here"),
    "no-outline": ("No outline", "no page outline was found, so the whole picture is kept"),
    "cut-off": ("Cut off", "part of the page was outside the picture"),
    "unseen": ("Part missing", "part of the page was never swept, and is left blank"),
    "covered-text": ("Text covered", "something hid part of the writing; retake it"),
    "altered": ("Check page", "cleaning may have spoilt part of it; look at it, and try the photo mode"),
    "crooked": ("Crooked", "it could not be made flat; smooth the sheet, and retake it"),
    "blurred": ("Blurred", "it is too blurred to read; steady the camera, let it focus, and retake it"),
    "too-small": ("Too small", "its print is too small to read; move the camera closer, and retake it"),
    "low-dpi": ("Low dpi", "the resolution asked for is not met; move the camera closer, or ask for less"),
    "possible-duplicate": ("Duplicate?", "it may be the same as an earlier page"),
    "blank": ("Blank", "it looks blank"),
}


def flag_labels(flags: Iterable[str]) -> list[str]:
    """A word or two for each flag, the most serious first."""
    return [label for flag, (label, _) in _WORDS.items() if flag in set(flags)]


def flag_warnings(flags: Iterable[str]) -> list[str]:
    return [warning for flag, (_, warning) in _WORDS.items() if flag in set(flags)]
