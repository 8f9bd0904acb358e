import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from livescan.develop.merge.median import median

counts, seeds = st.integers(1, 60), st.integers(0, 1000)


def random_stack(count, seed):
    return np.random.default_rng(seed).integers(0, 256, (count, 23, 31, 3), np.uint8)


@given(counts, seeds)
def test_the_median_is_numpys_for_any_number_of_frames(count, seed):
    stack = random_stack(count, seed)
    assert np.array_equal(median(stack), np.ceil(np.median(stack, axis=0)))


@given(counts, seeds)
def test_the_trimmed_mean_is_that_of_the_middle_half(count, seed):
    stack, dropped = random_stack(count, seed), (count + 1) // 4
    wanted = np.sort(stack, axis=0)[dropped : count - dropped].mean(0)
    assert np.abs(median(stack, trimmed=True) - wanted).max() <= 0.51


@given(st.integers(2, 12), seeds)
def test_hidden_samples_do_not_count_unless_all_are(count, seed):
    rng = np.random.default_rng(seed)
    hidden = rng.random((count, 9, 9)) < 0.6
    stack = np.where(hidden, 10, rng.integers(100, 110, hidden.shape)).astype(np.uint8)
    merged, seen = median(stack, list(hidden)), ~hidden.all(0)
    assert ((merged[seen] >= 100) & (merged[seen] < 110)).all()
    assert (merged[~seen] == 10).all()
