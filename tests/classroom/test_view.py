import functools

import cv2
import numpy as np
import pytest

from livescan.classroom.controls import Controls, present
from livescan.classroom.view import FlatView
from livescan.geometry.quad import Quad
from livescan.simulate import printing
from livescan.simulate.stage import Stage


@functools.cache
def prose(seed):
    return printing.prose(seed, points=16, dpi=90)


def desk_with(page, **options):
    stage = Stage(size=(960, 720), fps=10, desk_kind="wood", **options)
    stage.place(page)
    return stage


def watch(view, takes):
    return [view.update(take.image, take.quad, take.time_s) for take in takes][-1]


def likeness(picture, page):
    """The correlation of two pages, blurred enough to forgive the trimmed edge."""
    small = [
        cv2.resize(cv2.cvtColor(each, cv2.COLOR_BGR2GRAY), (84, 120), interpolation=cv2.INTER_AREA)
        for each in (picture, page)
    ]
    return np.corrcoef(small[0].ravel(), small[1].ravel())[0, 1]


def likeness_within(area, first, second):
    return np.corrcoef(first[area][:, 1], second[area][:, 1])[0, 1]


def ink(picture):
    return picture.max(2) < 150


def test_a_shaded_page_is_shown_at_its_true_shape_with_white_paper_and_dark_print():
    picture = watch(FlatView(), desk_with(prose(1)).shade(0.2, depth=0.35, softness=0.2))
    assert picture.shape[1] / picture.shape[0] == pytest.approx(210 / 297, rel=0.015)
    margins = np.hstack([picture[:, :25], picture[:, -25:]])
    assert np.mean(margins.min(2) < 240) < 0.01 and np.percentile(picture.max(2), 1) < 90


def test_a_picture_on_the_page_keeps_its_colours():
    page = printing.colour_page(1, dpi=90)
    picture = watch(FlatView(), desk_with(page).rest(0.1))
    left, top, right, bottom = np.int32(np.add(printing.PHOTO_MM, (3, 3, -3, -3)) * len(picture) / 297)
    printed = cv2.resize(page.image, picture.shape[1::-1], interpolation=cv2.INTER_AREA)
    assert np.abs(np.subtract(*(each[top:bottom, left:right].mean((0, 1)) for each in (picture, printed)))).max() < 15


def test_a_trembling_outline_does_not_shake_the_picture():
    view, rng = FlatView(), np.random.default_rng(0)
    take = next(desk_with(prose(1)).rest(0.1))
    first, *others = (view.update(take.image, Quad(take.quad.corners + rng.normal(0, 3, (4, 2))), 0) for _ in range(5))
    assert all(cv2.absdiff(first, other).max() <= 1 for other in others)


def test_the_view_stays_live_and_in_place_when_a_hand_makes_the_tracker_lose_the_page():
    view, stage = FlatView(), desk_with(prose(1))
    bare = watch(view, stage.rest(0.2))
    covered = [view.update(take.image, None, take.time_s) for take in stage.hold(0.3, reach=0.4)][-1]
    difference = cv2.absdiff(covered, bare).max(2)
    assert np.mean(difference[-100:] > 50) > 0.2 and difference[:200].max() < 40


@pytest.mark.parametrize("shift_px", [(3, 0), (0, 3), (40, 10)])
def test_a_page_that_is_nudged_is_followed_at_once(shift_px):
    view, take = FlatView(), next(desk_with(prose(1)).rest(0.1))
    before = view.update(take.image, take.quad, 0)
    after = view.update(np.roll(take.image, shift_px, (1, 0)), Quad(take.quad.corners + shift_px), 0.1)
    assert cv2.absdiff(before, after).mean() < 0.5


def test_a_wrong_first_outline_is_given_up_once_the_tracker_holds_to_another():
    view, stage = FlatView(), desk_with(prose(1))
    take = next(stage.rest(0.1))
    view.update(take.image, Quad(take.quad.corners + 30), take.time_s)
    assert likeness(watch(view, stage.rest(1.3)), prose(1).image) > 0.8


@pytest.mark.parametrize("tone", [0.1, 0.9])
def test_the_writing_shows_through_a_hand_of_any_skin_only_when_asked(tone):
    view, stage = FlatView(), desk_with(prose(1), tone=tone)
    bare = watch(view, stage.rest(0.2))
    covered = watch(view, stage.hold(0.3, reach=0.7))
    hand = cv2.blur(cv2.absdiff(covered, bare).max(2), (15, 15)) > 50
    view.controls = Controls(see_through=True)
    seen_through = watch(view, stage.hold(0.5, reach=0.7))
    assert hand.mean() > 0.1
    assert likeness_within(hand, covered, bare) < 0.3 and likeness_within(hand, seen_through, bare) > 0.9
    assert cv2.absdiff(seen_through, bare).mean() > 2  # a ghost of the hand is left to point with


def test_new_writing_appears_while_a_hand_is_still_on_the_page():
    view, stage = FlatView(), desk_with(printing.form(1, dpi=90))
    view.controls = Controls(see_through=True)
    before = watch(view, stage.rest(0.2))
    stage.place(printing.form(1, changed_field=0, dpi=90))
    after, upper_half = watch(view, stage.hold(0.5, reach=0.3)), np.s_[: len(before) // 2]
    wanted = watch(FlatView(), stage.rest(0.2))
    assert cv2.absdiff(before, wanted)[upper_half].max() > 100 > 2 * cv2.absdiff(after, wanted)[upper_half].max()


def test_the_old_sheet_does_not_show_through_a_hand_on_a_new_one():
    view, stage = FlatView(), desk_with(prose(1))
    view.controls = Controls(see_through=True)
    watch(view, stage.rest(0.2))
    stage.place(printing.blank(dpi=30))
    assert ink(watch(view, stage.hold(0.4, reach=0.7))).mean() < 0.001


def test_the_last_page_stays_while_frozen_or_while_none_is_in_view():
    view, stage = FlatView(), desk_with(prose(1))
    take = next(stage.rest(0.1))
    assert view.update(take.image, None, 0) is None
    first = view.update(take.image, take.quad, 0)
    assert np.array_equal(view.update(take.image * 0, None, 0.1), first)
    view.controls = Controls(frozen=True)
    stage.place(prose(2))
    assert np.array_equal(watch(view, stage.rest(0.2)), first)
    view.controls = Controls()
    assert likeness(watch(view, stage.rest(0.2)), prose(2).image) > 0.8 > likeness(first, prose(2).image)


def test_a_page_that_does_not_change_is_not_made_again_but_one_pen_stroke_shows_at_once():
    view, stage = FlatView(), desk_with(printing.form(1, dpi=90))
    pictures = [view.update(take.image, take.quad, take.time_s) for take in stage.rest(2)]
    assert len({id(picture) for picture in pictures}) < len(pictures) / 2
    take = next(stage.rest(0.1))
    x, y = np.int32(0.95 * take.quad.corners[2] + 0.05 * take.quad.corners[0])
    marked = cv2.line(take.image.copy(), (x - 15, y), (x, y - 5), (90, 40, 40))
    assert cv2.absdiff(view.update(marked, take.quad, take.time_s), pictures[-1]).max() > 100


def test_turning_mirroring_and_zooming_move_the_top_left_corner_as_expected():
    page = np.zeros((400, 300, 3), np.uint8)
    page[:20, :20] = 255
    assert present(page, Controls(quarter_turns=1))[0, -1].all()
    assert present(page, Controls(quarter_turns=1, mirror=True))[0, 0].all()
    assert (present(page, Controls(zoom=4, centre=(0, 0))) > 127).sum() / 3 == pytest.approx(80**2, rel=0.03)
    assert not present(page, Controls(zoom=4)).any()
