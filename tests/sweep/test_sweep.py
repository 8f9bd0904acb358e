import cv2
import numpy as np
import pytest

from livescan import Settings, develop_stills
from livescan.capture import hints
from livescan.errors import LivescanError
from livescan.simulate import printing
from livescan.simulate.hands import draw_hand
from livescan.simulate.sweeping import serpentine, sweep
from livescan.sweep.coverage import SOFT_TINT, UNSEEN
from livescan.sweep.registration import Texture, register
from tests.support.optics import percent_misread
from tests.support.sweeps import SIZE, SWEEPING, Sweep, note, pass_over, worst_likeness


@pytest.mark.parametrize("options", [{"overview": True}, {}, {"bow_mm": 5}, {"slides": True}], ids=str)
def test_a_pass_ends_by_itself_and_gives_one_straight_page_with_every_word_once(options):
    swept = Sweep(*pass_over(**options))
    assert len(swept.bursts) == 1 and swept.views[-1].hint == hints.NEXT_PAGE
    (page,) = swept.pages(Settings(sweep=True))
    assert page.size_mm == (297, 210) and not page.flags
    assert worst_likeness(page.image, note()) > 0.7 and percent_misread(page.image, note().text) < 1


def test_the_map_shows_what_is_soft_or_unseen_and_fills_in():
    def counts(views, colour):
        return [
            np.sum(np.abs(view.coverage - np.int16(colour)).max(2) < 25) for view in views if view.coverage is not None
        ]

    swept = Sweep(*pass_over(overview=True))
    soft = counts(swept.views, np.add(SOFT_TINT, 175) // 2)
    assert swept.views[1].hint == hints.CLOSER and soft[0] > 2000 and soft[-1] < 0.05 * soft[0]
    assert min(counts(swept.views, UNSEEN)) > 0


def test_the_same_page_is_not_swept_again_and_the_next_is():
    swept = Sweep(*pass_over(), *pass_over()[::-1])
    assert len(swept.bursts) == 1
    first, second = swept.watch(*[pass_over(2)[0]] * 15, *pass_over(2)).pages()
    assert worst_likeness(first.image, note(1)) > 0.7 < worst_likeness(second.image, note(2))


def test_a_lost_place_is_asked_for_and_found_again():
    frames = pass_over()
    cut = len(frames) // 2
    swept = Sweep(*frames[:cut], *[np.full_like(frames[0], 40)] * 6, *frames[3:])
    (page,) = swept.pages()
    assert swept.views[cut + 5].hint == hints.GO_BACK and worst_likeness(page.image, note()) > 0.7


def test_haste_is_told_and_wandering_keeps_no_more_frames():
    assert hints.SLOWER in Sweep(*pass_over()[:15:2]).hints and hints.SLOWER not in Sweep(*pass_over()[:15]).hints
    row = pass_over()[:16]
    once, often = (len(Sweep(*[*row, *row[::-1]] * times).scanner.flush()[0].images) for times in (1, 5))
    assert often <= once + 2


def test_the_key_ends_it_and_a_part_that_was_never_seen_is_blank_and_flagged():
    page = printing.prose(3, size_mm=(190, 134), points=8, dpi=200)
    ring = [(x, y, 80) for x, y in ((30, 16), (160, 16), (160, 118), (30, 118), (30, 16))]
    swept = Sweep(*(take.image for take in sweep(page, ring, size=SIZE, widths_per_s=1.2)))
    assert not swept.bursts
    swept.scanner.trigger()
    (made,) = swept.watch(swept.scanner._sweeper._latest[0]).pages(Settings(sweep=True))
    height, width = made.image.shape[:2]
    assert "unseen" in made.flags and made.size_mm == (297, 210)
    assert (
        made.image[round(0.38 * height) : round(0.62 * height), round(0.43 * width) : round(0.57 * width)].min() > 245
    )


def test_a_passing_hand_and_a_glare_leave_no_trace():
    frames = [frame.copy() for frame in pass_over()]
    for step, frame in enumerate(frames[18:30]):
        draw_hand(frame, (80 + 45 * step, 200), -10, 170, tone=0.4, seed=0)
    glare = cv2.GaussianBlur(cv2.circle(np.zeros_like(frames[0]), (380, 150), 28, (150,) * 3, cv2.FILLED), (0, 0), 10)
    (page,) = Sweep(*(cv2.add(frame, glare) for frame in frames)).pages()
    blue, _, red = cv2.split(cv2.blur(page.image, (15, 15))[20:-20, 20:-20].astype(int))
    assert np.ptp(red - blue) < 22 and worst_likeness(page.image, note()) > 0.7


@pytest.mark.parametrize("rows_off", [1, 2, -3])
def test_rows_that_are_mostly_alike_are_not_mistaken_for_each_other(rows_off):
    table = np.full((700, 640, 3), 220, np.uint8)
    for row, amount in enumerate(np.random.default_rng(0).integers(10**5, 10**6, 36)):
        cv2.putText(
            table,
            f"Standing order to Example Water {amount} {amount * 7 % 9973}",
            (20, 20 + 18 * row),
            0,
            0.6,
            (30,) * 3,
        )
    first, second = (Texture.of(table[top : top + 360], 640) for top in (0, 100))
    match = register(first, second, np.array([[1, 0, 0], [0, 1, 100.0 + 18 * rows_off], [0, 0, 1]]))
    assert match.matrix[:2, 2] / match.matrix[2, 2] == pytest.approx((0, 100), abs=0.3)


@pytest.mark.parametrize("seed", [0, 2])  # in the second the map sees an end where the sweep has only got to
def test_a_metre_of_receipt_comes_out_straight_and_whole(seed):
    receipt = printing.receipt(size_mm=(80, 1000), dpi=130)
    takes = sweep(receipt, serpentine(receipt, SIZE[::-1], 115), size=SIZE[::-1], widths_per_s=2.0, seed=seed)
    (page,) = Sweep(*(take.image for take in takes)).pages(Settings(sweep=True))
    assert page.size_mm == pytest.approx((80, 1000), rel=0.04) and percent_misread(page.image, receipt.text) < 3


def test_stills_are_joined_in_any_order_and_too_large_a_page_is_refused_with_the_cure(monkeypatch):
    stills = [pass_over()[:-14:6][index] for index in np.random.default_rng(0).permutation(len(pass_over()[:-14:6]))]
    (page,) = develop_stills([*stills, pass_over()[-1]], SWEEPING)
    assert worst_likeness(page.image, note()) > 0.7
    monkeypatch.setattr("livescan.develop.merge.sweep.MOST_SWEPT_PIXELS", 200_000)
    with pytest.raises(LivescanError, match=r"limit is 0\.2 megapixels.*farther away"):
        develop_stills(stills, SWEEPING)
