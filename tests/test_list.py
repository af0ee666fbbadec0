"""The lists of the best sequences, against brute force."""

import itertools
import pickle

import mpskcore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import KINDS, all_sums, gaussian, psk, qam, seeds, small_problems
from mpskcore import best_sequences, detection
from scipy.linalg import block_diag

pytestmark = pytest.mark.filterwarnings("ignore::mpskcore.TrivialProblemWarning")

METHODS = ["auto", "auto", "search", "tree", "ellipsoid", "exhaustive"]
counts = st.one_of(st.integers(1, 12), st.integers(1, 400))


class Everything:
    """The value of each sequence over `sets`, with those that one of `turns` links counted once."""

    def __init__(self, V, sets, offset=None, turns=1):
        self.V, self.sets = V, [np.asarray(points, complex) for points in sets]
        self.offset = 0 if offset is None else offset
        self.turns = 1 if np.any(self.offset) else turns
        distinct = [np.unique(points) for points in self.sets]
        self.values = np.linalg.norm(all_sums(V, distinct, self.offset), axis=1)
        self.values = np.sort(self.values)[::-1]
        if self.turns > 1:  # each value comes so many times, but for that of all zeros
            self.values = self.values[:: self.turns]
        self.rounding = 2e-12 * self.values[0]

    def check(self, found, count):
        """All that holds of a list that was cut short too."""
        assert found.s.shape == found.indices.shape == (count, len(self.V))
        for n, points in enumerate(self.sets):
            np.testing.assert_allclose(found.s[:, n], points[found.indices[:, n]], atol=1e-15)
        reached = np.linalg.norm(self.offset + found.s @ self.V.conj(), axis=1)
        np.testing.assert_allclose(found.value, reached, rtol=0, atol=self.rounding)
        assert (np.diff(found.value) <= 0).all()
        turned = found.s * psk(self.turns)[:, None, None]
        names = [{(np.round(s, 7) + 0j).tobytes() for s in turned[:, k]} for k in range(count)]
        assert len(set().union(*names)) == sum(map(len, names))
        # Whatever beats the bound must be in the list.
        above = self.values[self.values > found.upper_bound + self.rounding / 1000]
        np.testing.assert_allclose(found.value[: len(above)], above, rtol=0, atol=self.rounding)
        assert found.lower_bound == found.value[-1] <= found.upper_bound
        if found.optimal:
            expected = self.values[:count]
            np.testing.assert_allclose(found.value, expected, rtol=0, atol=self.rounding)
            assert found.upper_bound <= expected[-1] + self.rounding

    def check_proven(self, alphabet, count, **options):
        count = min(count, len(self.values))
        offset = self.offset if np.ndim(self.offset) else None
        found = best_sequences(self.V, alphabet, count, offset=offset, **options)
        self.check(found, count)
        assert found.optimal is True
        return found


def over_psk(V, M, offset=None):
    return Everything(V, [psk(M)] * len(V), offset, M)


def draw_offset(rng, D):
    size = rng.choice([0, 1e-20, 1e-3, 1, 30])
    return gaussian(rng, D) * size * rng.integers(2, size=D) if rng.integers(2) else None


@settings(max_examples=settings.default.max_examples * 2)
@given(small_problems(range(2, 10), sequences=3000), counts, st.sampled_from(METHODS), seeds)
def test_equals_brute_force(problem, count, method, seed):
    V, M = problem
    offset = draw_offset(np.random.default_rng(seed), V.shape[1])
    over_psk(V, M, offset).check_proven(M, count, method=method)


@given(small_problems([2, 3, 4, 8, 16], [1], 3000), counts, st.sampled_from(["sweep", "enumerate"]))
def test_rank_one(problem, count, method):
    over_psk(*problem).check_proven(problem[1], count, method=method)


SETS = [
    (lambda rng: qam(4), 4),
    (lambda rng: np.r_[0, psk(3)], 3),
    (lambda rng: np.r_[psk(4), 0.1], 1),
    (lambda rng: np.r_[psk(4), 0.3, -0.3], 2),
    (lambda rng: np.r_[psk(2) * 2, psk(2) * (1 + 1j), psk(2) * 1j], 2),
    (lambda rng: np.array([1, -1, 1, 0j]), 2),
    (lambda rng: psk(4) + 3, 1),
    (lambda rng: np.array([0, 1j]), 1),
    (lambda rng: gaussian(rng, 5), 1),
]


@settings(max_examples=settings.default.max_examples * 2)
@given(
    seeds, st.sampled_from(sorted(KINDS)), st.sampled_from(SETS), counts, st.sampled_from(METHODS)
)
def test_any_alphabet_with_its_inner_points(seed, kind, alphabet, count, method):
    rng = np.random.default_rng(seed)
    points, turns = alphabet[0](rng), alphabet[1]
    N, D = rng.integers(1, int(np.log(20_000) / np.log(len(points))) + 1), rng.integers(1, 5)
    V, sets = KINDS[kind](rng, N, D, 4), [points * gaussian(rng) for _ in range(N)]
    if seed % 4 == 0:
        sets[rng.integers(N)], turns = np.array([2j]), 1
    Everything(V, sets, draw_offset(rng, D), turns).check_proven(sets, count, method=method)


@given(seeds, st.sampled_from([2, 3, 4]), counts, st.booleans(), st.sampled_from(sorted(KINDS)))
def test_the_lists_of_reductions_are_joined(seed, M, count, is_hidden, kind):
    rng = np.random.default_rng(seed)
    rows = {2: (6, 5, 3), 3: (4, 3, 2), 4: (3, 3, 2)}[M]
    V = block_diag(*(KINDS[kind](rng, N, rng.integers(1, 4), M) for N in rows)).astype(complex)
    if seed % 3 == 0:
        V = rng.normal(size=V.shape) * rng.choice(psk(4).round(), (len(V), 1)) ** is_hidden
    offset = draw_offset(rng, V.shape[1])
    if is_hidden:
        V = V @ np.linalg.qr(gaussian(rng, V.shape[1], 40).T)[0].T
        offset = None
    over_psk(rng.permutation(V), M, offset).check_proven(M, count)


@given(small_problems([2, 3, 4], range(1, 7), 50_000), counts, seeds)
def test_a_list_that_is_cut_short_has_a_true_bound(problem, count, seed):
    (V, M), rng = problem, np.random.default_rng(seed)
    everything = over_psk(V, M)
    count = min(5 * count, len(everything.values))
    start = rng.integers(M, size=len(V))
    limits = {"time_limit": 0}, {"effort": 10 ** rng.uniform(-7, -3)}, {"gap": rng.uniform(0, 0.3)}
    for limit in limits:
        found = best_sequences(V, M, count, start=start, **limit)
        everything.check(found, count)
        assert found.value[0] >= np.linalg.norm(psk(M)[start] @ V.conj()) - everything.rounding
    assert found.upper_bound <= found.value[-1] * (1 + limit["gap"]) + everything.rounding


@settings(max_examples=settings.default.max_examples // 4)
@given(seeds, st.sampled_from([2, 3, 4, 8]), counts)
def test_longer_lists_agree_between_methods_and_threads(seed, M, count):
    rng = np.random.default_rng(seed)
    V = gaussian(rng, rng.integers(14, 100), 3) * rng.uniform(0.3, 0.8) ** np.arange(3)
    first, second, third = (
        best_sequences(V, M, count, threads, method=method)
        for method, threads in (("search", 1), ("search", 3), ("ellipsoid", 2))
    )
    assert first.optimal is third.optimal is True
    np.testing.assert_array_equal(first.indices, second.indices)
    np.testing.assert_allclose(first.value, third.value, rtol=2e-12)
    assert first.value[0] == pytest.approx(mpskcore.maximize(V, M).value, rel=1e-12)


def test_a_list_needs_more_than_the_optimum_s_neighbours():
    """Two directions are nearly as good as each other, and far apart."""
    V = np.c_[np.ones(40), 0.9999 * (-1) ** np.arange(40)]
    found = best_sequences(V, 2, 3)
    np.testing.assert_allclose(found.value, [40, 39.996, np.hypot(38, 1.9998)])


def test_a_block_that_is_taken_up_again_keeps_its_proof():
    rng = np.random.default_rng(0)
    for _ in range(40):
        V = block_diag(gaussian(rng, 30, 3), gaussian(rng, 30, 3), gaussian(rng, 5, 3))
        b = gaussian(rng, 9)
        found = (best_sequences(V, 4, 5, offset=b, effort=x) for x in np.geomspace(1e-3, 4e-3, 9))
        assert {each.status for each in found} <= {"effort", "optimal"}


def test_the_turns_of_many_blocks_fill_a_list():
    rng = np.random.default_rng(0)
    V = block_diag(*gaussian(rng, 100, 10, 2))
    found = best_sequences(V, 4, 300, effort=0.5)
    assert found.optimal
    assert len(np.unique(found.indices, axis=0)) == 300
    np.testing.assert_allclose(found.value, mpskcore.maximize(V, 4).value, rtol=1e-12)


def test_ctrl_c_does_not_wait_for_a_very_long_list():
    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(mpskcore.Interrupted) as raised:
        best_sequences(gaussian(np.random.default_rng(0), 12, 3), 4, 10**6, progress=stop)
    assert raised.value.result.method == "none"
    assert np.isnan(raised.value.result.value).all()


def test_a_long_rank_one_list():
    v = gaussian(np.random.default_rng(0), 3000)
    found, searched = (best_sequences(v, 4, 50, method=method) for method in ("auto", "search"))
    assert (found.method, found.optimal) == ("sweep", True)
    np.testing.assert_allclose(found.value, searched.value, rtol=1e-12)


@pytest.mark.parametrize("M", [2**10, 2**20, 2**53])
def test_a_fine_alphabet_from_a_poor_start(M):
    rng = np.random.default_rng(0)
    V, b = gaussian(rng, 30, 2), gaussian(rng, 2) * 1e-3
    found = best_sequences(V, M, 20, offset=b, start=rng.integers(M, size=30))
    assert found.optimal
    assert found.value[0] == pytest.approx(mpskcore.maximize(V, M, offset=b).value, rel=1e-11)


@pytest.mark.parametrize("options", [{}, {"time_limit": 0.003}])
def test_a_batch(options):
    V = gaussian(np.random.default_rng(1), 2, 10, 8, 4)
    found = best_sequences(V, 4, 30, **options)
    assert found.value.shape == (2, 10, 30)
    assert found.optimal.shape == found.upper_bound.shape == (2, 10)
    for place in itertools.product(range(2), range(10)):
        own = mpskcore.SequenceList(*(field[place] for field in vars(found).values()))
        over_psk(V[place], 4).check(own, 30)
    assert best_sequences(V[:0], 4, 3).s.shape == (0, 10, 3, 8)


def test_inner_points_follow_the_last_sequence_of_the_hulls():
    V = gaussian(np.random.default_rng(1), 2, 1)
    Everything(V, [qam(4)] * 2, turns=4).check_proven(qam(4), 50)


def test_a_list_is_a_result():
    V = gaussian(np.random.default_rng(2), 40, 6)
    found = best_sequences(V, 4, 5, effort=0.01)
    assert repr(pickle.loads(pickle.dumps(found))).startswith("SequenceList(count=5, N=40, ")
    assert not found.value.flags.writeable
    assert mpskcore.maximize(V, 4, effort=0, start=found).value >= found.value[0] * (1 - 1e-12)


def test_the_log_and_progress(capsys):
    V, reports = gaussian(np.random.default_rng(3), 60, 3), []
    found = best_sequences(V, 4, 7, verbose=True, progress=reports.append)
    assert "the 7 best" in capsys.readouterr().err
    assert (reports[-1].value, reports[-1].upper_bound) == (found.value[-1], found.upper_bound)


@pytest.mark.parametrize("count", [0, -1, 2.5, "3", None, True, np.nan, np.inf, [1, 2]])
def test_a_count_must_be_a_positive_whole_number(count):
    with pytest.raises((TypeError, ValueError), match="count must be"):
        best_sequences([1, 2, 3], 4, count)


def test_a_count_may_be_too_large():
    with pytest.raises(ValueError, match="count is 17, but there are only 16 "):
        best_sequences([1, 2, 3], 4, 17)
    for V, count in (np.ones(200), 10**15), (np.ones((1000, 200, 1)), 1000):
        with pytest.raises(mpskcore.ProblemTooLarge, match="too much memory"):
            best_sequences(V, 4, count)


@given(seeds, st.sampled_from([2, 4, 8]), st.sampled_from([0, 0.7]))
def test_detect_list_has_the_likeliest_steps(seed, M, rotation):
    Y = gaussian(np.random.default_rng(seed), 3, 4, 2)
    steps = np.array(list(itertools.product(range(M), repeat=3)))
    s = np.exp(1j * np.cumsum(np.c_[np.zeros(len(steps)), 2 * np.pi * steps / M + rotation], 1))
    order = np.argsort(-np.linalg.norm(s @ Y.conj(), axis=-1))[:, :6]
    np.testing.assert_array_equal(detection.detect_list(Y, M, 6, rotation=rotation), steps[order])
