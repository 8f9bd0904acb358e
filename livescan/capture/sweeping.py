"""When a sweep begins and ends, and what to tell the user meanwhile."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

from livescan.burst import Burst, Evidence
from livescan.capture import hints
from livescan.common.arrays import Image
from livescan.detect.close_up import small_gray
from livescan.detect.finder import find_pages
from livescan.imaging.ink import is_written_paper
from livescan.imaging.picture import Packed
from livescan.sweep.coverage import Coverage
from livescan.sweep.plane import footprint
from livescan.sweep.registration import Texture
from livescan.sweep.trail import VIEW_PX, Trail

SEARCH_EVERY_S, MAP_EVERY_S = 0.25, 0.45
AFTER_COVERED_S = 0.7  # so that the last strip is seen from more than the frame's rim
NEXT_PAGE_AFTER_S = 1.0
GIVE_UP_S = 8.0  # on a place that was lost, while another page is being followed
TOO_FAST_SIDES_PER_S = 1.3
LEAST_KEYFRAMES = 3  # of a piece that was never joined to the rest, to be a page of its own


@dataclass
class Progress:
    hint: str | None = None
    picture: Image | None = None
    share: float = 0.0
    bursts: list[Burst] = field(default_factory=list)
    is_idle: bool = False


class Sweeper:
    """The `trail` is the page under way, or the one just finished. While its place is lost, a `spur` goes on."""

    def __init__(self, next_number: Callable[[], int]) -> None:
        self._next_number = next_number
        self._trail: Trail | None = None
        self._spur: Trail | None = None
        self._is_done = False
        self._coverage: tuple[int, float, Coverage] | None = None  # with the trail's revision and the time
        self._seen_s = self._searched_s = self._time_s = -inf
        self._covered_s = inf
        self._latest: tuple[Image, Texture, int] | None = None
        self._strays: list[Trail] = []  # spurs that were lost in their turn

    def update(self, image: Image, time_s: float, frame: int, *, hands_free: bool) -> Progress:
        texture, step_s, self._time_s = Texture.of(image, VIEW_PX), time_s - self._time_s, time_s
        self._latest, progress = (image, texture, frame), Progress()
        if self._is_followed(image, texture):
            self._seen_s = time_s
        elif self._spur and (self._trail is None or self._is_done or time_s - self._seen_s > GIVE_UP_S):
            progress.bursts += self._take_up_the_spur()
        if (trail := self._trail) is None or self._is_done:
            progress.hint = hints.NEXT_PAGE if trail else hints.NO_PAGE
            progress.is_idle = trail is None or (self._seen_s == time_s and trail.speed < 0.002)
            return progress

        coverage, is_lost = self._covered(trail), self._seen_s != time_s
        self._covered_s = min(self._covered_s, time_s) if coverage.is_complete else inf
        if coverage.is_full or (hands_free and time_s - self._covered_s >= AFTER_COVERED_S):
            progress.bursts += self._ended(None, is_asked=False)
        is_too_fast = trail.speed > (0.3 if trail.is_blurred else 1) * TOO_FAST_SIDES_PER_S * step_s
        progress.hint = hints.GO_BACK if is_lost else hints.SLOWER if is_too_fast else None
        progress.hint = progress.hint or (None if coverage.has_begun else hints.CLOSER)
        progress.picture = coverage.picture(footprint(trail.placement, texture.size), is_lost=is_lost)
        progress.share = min(max(coverage.share, 0.0), 0.99)
        return progress

    def capture(self, sheet: int | None) -> list[Burst]:
        """The key ends the sweep under way. With none, the frame is one."""
        if self._latest is None:
            return []
        if self._trail is None or self._is_done:
            self._trail, self._is_done, self._seen_s = Trail(*self._latest[:2]), False, self._time_s
        return self._ended(sheet, is_asked=True)

    def finish(self) -> list[Burst]:
        """No more frames will come."""
        return self._ended(None, is_asked=False) if self._trail and not self._is_done else []

    def _is_followed(self, image: Image, texture: Texture) -> bool:
        trail, spur = self._trail, self._spur
        may_search = not 0 <= self._time_s - self._searched_s < SEARCH_EVERY_S
        if spur and spur.follow(texture):
            spur.consider(image, texture)
        elif trail and trail.follow(texture):
            self._went_on(trail, image, texture)
            return True
        else:
            spur = None
        if not may_search:
            return False
        self._searched_s = self._time_s
        if trail and trail.find(texture):
            if spur and not self._is_done:
                trail.take_in(spur)
            self._spur = None
            self._went_on(trail, image, texture)
            return True
        if spur is None and _shows_a_page(image, texture):
            self._strays += [self._spur] if self._spur and len(self._spur.keyframes) >= LEAST_KEYFRAMES else []
            self._spur = Trail(image, texture)
        return False

    def _went_on(self, trail: Trail, image: Image, texture: Texture) -> None:
        if self._is_done:
            trail.hold_on(texture)
        else:
            trail.consider(image, texture)

    def _take_up_the_spur(self) -> list[Burst]:
        """After a finished page, only once it is plain that this is not more of that one."""
        assert self._spur is not None
        if self._trail is not None and self._is_done and self._time_s - self._seen_s < NEXT_PAGE_AFTER_S:
            return []
        spur, self._spur = self._spur, None
        bursts = self.finish()
        self._trail, self._is_done, self._coverage, self._seen_s = spur, False, None, self._time_s
        return bursts

    def _covered(self, trail: Trail) -> Coverage:
        revision, made_s, coverage = self._coverage or (-1, -inf, None)
        if coverage is None or (revision != trail.revision and not 0 <= self._time_s - made_s < MAP_EVERY_S):
            self._coverage = trail.revision, self._time_s, (coverage := Coverage(trail.keyframes))
        return coverage

    def _ended(self, sheet: int | None, *, is_asked: bool) -> list[Burst]:
        assert self._trail is not None and self._latest is not None
        image, texture, frame = self._latest
        if self._seen_s == self._time_s:
            self._trail.consider(image, texture, is_last=True)
        pieces = [each for each in (*self._strays, self._spur) if each and len(each.keyframes) >= LEAST_KEYFRAMES]
        bursts: list[Burst] = []
        for trail in (self._trail, *pieces):
            number = self._next_number() if sheet is None or bursts else sheet
            placements = tuple(each.placement for each in trail.keyframes)
            evidence = Evidence(
                is_sweep=True, placements=placements, is_settled=is_asked, is_asked=is_asked and not bursts
            )
            images = Packed([each.picture for each in trail.keyframes])
            bursts.append(Burst(images=images, quads=(), frame=frame, sheet=number, _evidence=evidence))
        self._is_done, self._spur, self._strays, self._covered_s, self._coverage = True, None, [], inf, None
        return bursts


def _shows_a_page(image: Image, texture: Texture) -> bool:
    return len(texture.points) > 20 and (is_written_paper(small_gray(image, 960)) or bool(find_pages(image)))
