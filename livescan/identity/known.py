"""The captures of a scan, and which of them a developed capture shows again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from livescan.burst import Burst, Evidence, Passage
from livescan.identity.align import GOOD_CORRELATION
from livescan.identity.compare import FINE_SAME_BELOW, SAME_BELOW, Comparison, Verdict, compare
from livescan.identity.index import Index
from livescan.identity.signature import Signature
from livescan.page import Page

MOST_COMPARED = 4
# On a page of so many pixels, a 3 for an 8 makes the worst patch only so bad: no worse than a noisy view of one sheet.
TWINS_DIFFER_BY = ((900, 1100), (3.0, FINE_SAME_BELOW))
SOME_MARKS = 0.04  # of a page's
CLEARLY_FINER, NEARLY_AS_FINE = 1.2, 0.8
ILLEGIBLE = frozenset({"blurred", "too-small"})
INCOMPLETE = frozenset({"covered-text", "cut-off", "unseen"})


@dataclass(frozen=True)
class Recognition:
    verdict: Verdict
    key: int | None = None  # of the known capture that it is, or may be
    is_better: bool = False  # as a view of the same sheet
    signatures: Sequence[Signature] = field(default=(), repr=False, compare=False)
    sheet: int = field(default=0, compare=False)  # the scanner's number for it


class KnownSheets:
    """Use it from one thread. A key stands for the pages of one capture."""

    def __init__(self) -> None:
        self._index = Index[tuple[int, int]]()
        self._flags: dict[int, list[frozenset[str]]] = {}
        self._sheets: dict[int, int] = {}

    def remember(self, key: int, pages: Sequence[Page], recognition: Recognition | None = None) -> None:
        """Their `recognition` saves measuring the pages again."""
        self._flags[key], self._sheets[key] = [page.flags for page in pages], recognition.sheet if recognition else 0
        for place, signature in enumerate((recognition and recognition.signatures) or map(Signature.of_page, pages)):
            self._index.add((key, place), signature)

    def recognise(
        self, burst: Burst, pages: list[Page], *, suspect: int | None, last: int | None, among: Callable[[int], bool]
    ) -> Recognition:
        """The `suspect` is what the scanner took the sheet for, and `last` what was seen before it."""
        evidence = burst._evidence
        frame = None if evidence.is_sweep else burst.images[burst.reference]
        signatures = [Signature.of_page(page, frame) for page in pages]
        if suspect is not None and evidence.is_settled:
            found = Recognition(Verdict.SAME, suspect, is_better=True)
        elif evidence.has_grown and suspect and suspect not in self._flags:
            found = Recognition(Verdict.UNSURE, suspect)
        elif all(each.is_featureless for each in signatures) or (suspect and suspect not in self._flags):
            # With nothing to compare, the first opinion stands.
            verdict = Verdict.UNSURE if "possible-duplicate" in burst.flags else Verdict.DIFFERENT
            found = Recognition(Verdict.SAME, suspect, not evidence.is_recheck) if suspect else Recognition(verdict)
        else:
            found = self._best_match(evidence, pages, signatures, suspect, last, among)
        return replace(found, signatures=signatures, sheet=0 if evidence.is_recheck else burst.sheet)

    def close(self) -> None:
        self._index.close()

    def _best_match(
        self,
        evidence: Evidence,
        pages: list[Page],
        signatures: list[Signature],
        suspect: int | None,
        last: int | None,
        among: Callable[[int], bool],
    ) -> Recognition:
        fullest = max(signatures, key=lambda signature: len(signature.landmarks.places))
        alike = islice((key for key, _ in self._index.most_like(fullest) if among(key)), MOST_COMPARED)
        found, last = Recognition(Verdict.DIFFERENT), suspect if evidence.has_grown else last
        for key in dict.fromkeys(key for key in (last, suspect, *alike) if key in self._flags):
            # One that is laid on a sheet which it nearly matches belongs to a series, such as numbered forms.
            is_twin = evidence.is_laid_over and (key == last or found.key == last)
            seen = evidence if key == last else Evidence(is_laid_over=is_twin, unlike=evidence.unlike)
            match = self._compared(key, pages, signatures, seen, is_suspect=key == suspect)
            if match.verdict in (Verdict.SAME, Verdict.GROWN):
                return match
            found = match if found.verdict is Verdict.DIFFERENT else found
        return found

    def _compared(
        self, key: int, pages: list[Page], signatures: list[Signature], evidence: Evidence, *, is_suspect: bool
    ) -> Recognition:
        """Where this disagrees with what the scanner saw in the frame, it is unsure."""
        passage, verdicts, better = evidence.passage, {Verdict.SAME}, []
        if len(self._flags[key]) != len(pages):
            return Recognition(Verdict.DIFFERENT)
        for place, (page, new, was) in enumerate(zip(pages, signatures, self._flags[key], strict=True)):
            if (old := self._index.signature((key, place))) is None:
                return Recognition(Verdict.DIFFERENT)
            if old.is_featureless and new.is_featureless:
                continue
            found = compare(old, new, passage, hastily=passage is Passage.SHEET and not is_suspect)
            if found.verdict is Verdict.DIFFERENT:
                # Under a loose outline, the next sheet can reach in with nothing seen to pass.
                is_unsure = is_suspect or (passage is Passage.NOTHING and found.correlation > GOOD_CORRELATION)
                return Recognition(Verdict.UNSURE, key) if is_unsure else Recognition(Verdict.DIFFERENT)
            detail = found.magnification * old.softness_px / new.softness_px
            if found.verdict is Verdict.GROWN or evidence.has_grown:
                is_whole = (
                    evidence.has_grown and found.verdict is not Verdict.UNSURE and found.only_old <= SOME_MARKS / 10
                )
                is_legible = old.is_featureless or detail > NEARLY_AS_FINE or not (page.flags - was) & ILLEGIBLE
                verdicts.add(Verdict.GROWN if is_whole and is_legible else Verdict.UNSURE)
                continue
            is_disputed = passage is Passage.SHEET and self._sheets[key] in evidence.unlike
            if evidence.is_laid_over:
                is_disputed |= found.worst > float(np.interp(max(new.size), *TWINS_DIFFER_BY))
            is_same = _is_same(found, old, new, was, page.flags, passage, is_suspect) and not is_disputed
            verdicts.add(Verdict.SAME if is_same else Verdict.UNSURE)
            better.append(_is_better(found, detail, old, new, was, page.flags))
        verdict = next(each for each in (Verdict.UNSURE, Verdict.GROWN, Verdict.SAME) if each in verdicts)
        return Recognition(verdict, key, all(better))


def _is_same(
    found: Comparison,
    old: Signature,
    new: Signature,
    was: frozenset[str],
    now: frozenset[str],
    passage: Passage,
    is_suspect: bool,
) -> bool:
    """Whether one page holds all that the other does, and a small difference could not have gone unseen."""
    # A look from much farther off, too small to read, has nothing to add even if it were of a twin.
    is_from_afar = "too-small" in now - was and found.magnification < 1 / CLEARLY_FINER
    is_glimpse = is_from_afar or (is_suspect and "cut-off" in now)
    if found.verdict is not Verdict.SAME and not (is_glimpse and found.worst < SAME_BELOW[passage]):
        return False
    is_vague = old.is_soft or bool(was & ILLEGIBLE) or (not is_from_afar and (new.is_soft or bool(now & ILLEGIBLE)))
    hides_some = bool(now & INCOMPLETE) and found.only_old > SOME_MARKS / 10
    return min(found.only_old, found.only_new) <= SOME_MARKS and not (
        passage is Passage.SHEET and (is_vague or hides_some)
    )


def _is_better(
    found: Comparison, detail: float, old: Signature, new: Signature, was: frozenset[str], now: frozenset[str]
) -> bool:
    if found.only_old > SOME_MARKS or (now - was) & (ILLEGIBLE | INCOMPLETE):
        return False
    is_let_go = old.hidden.any() and not new.hidden.any()
    is_mended = found.only_new > SOME_MARKS or (was - now) & (ILLEGIBLE | INCOMPLETE) or is_let_go
    return detail > (NEARLY_AS_FINE if is_mended else CLEARLY_FINER)
