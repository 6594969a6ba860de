"""A self-check takes what is near enough, and nothing else."""

import numpy as np
import pytest

import relkit as rk

check, key = rk.exercises.check, rk.exercises.key


def test_a_float_may_be_missed_by_its_share_and_no_more():
    rng = np.random.default_rng(0)
    for right in rng.choice([-1, 1], 200) * 10 ** rng.uniform(-9, 9, 200):
        made = key(right, within=0.02)
        assert all(check(right * factor, made) for factor in (0.981, 1, 1.02))
        assert not any(check(right * factor, made) for factor in (0.97, 1.03, -1))


@pytest.mark.parametrize(
    ("right", "also", "wrong"),
    [(299, 299.0, 300), ("DN", " dn ", "dm"), (True, np.True_, False), (0.0, 0, 1e-9), (np.inf, np.inf, 1e300)],
)
def test_counts_and_words_are_met_exactly(right, also, wrong):
    assert check(also, key(right))
    assert not check(wrong, key(right))


def test_the_verdict_helps_and_shows_nothing():
    made = key((693.1, 4))
    assert "693" not in made
    assert "in place of None" in check(None, made)
    assert "2 parts" in check(693.1, made)
    assert check([693, 5], made) == "Part 2 is not right yet."
    assert ".value" in check(rk.pass_fail(22), key(0.9))
    with pytest.raises(rk.DataError, match="key is"):
        check(1, "nonsense")


@pytest.mark.parametrize(
    ("right", "given", "verdict"),
    [
        (0.0093, 0.009, "Not right yet. It is close: give more digits."),
        (3137.0, 3000, "Not right yet. It is close: give more digits."),
        (0.0093, 0.00901, "Not right yet."),
        (0.0093, 0.008, "Not right yet."),
        (217, 220, "Not right yet."),
        (0.172, 17.2, "Not right yet. It should be a fraction, not a percentage."),
        (17.2, 0.172, "Not right yet. It should be a percentage, not a fraction."),
        ((0.172, 4), (17.2, 4), "Part 1 is not right yet. Part 1 should be a fraction, not a percentage."),
        ((1, 2, 3), (0, 0, 3), "Parts 1 and 2 are not right yet."),
        ((1, 2, 3, 4), (0, "a", 3, 0), "Parts 1, 2 and 4 are not right yet."),
    ],
)
def test_a_common_slip_is_named_and_still_wrong(right, given, verdict):
    feedback = check(given, key(right))
    assert feedback == verdict
    assert not feedback


def test_a_key_from_a_released_chapter_still_fits():
    assert check((0.3, 0.00041), "5%:623ebccd-4a771bb3")
