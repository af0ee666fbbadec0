"""Time limits, gaps, progress, Ctrl-C and refusals."""

import mpskcore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrices import assert_proven, gaussian, optimum, psk, seeds, small_problems

METHODS = ["auto", "search", "tree", "exhaustive", "enumerate"]
HOPELESS = gaussian(np.random.default_rng(0), 400, 60)


def assert_honest(result, V, best):
    assert result.value == pytest.approx(np.linalg.norm(V.conj().T @ result.s), rel=1e-12)
    assert result.value <= best * (1 + 1e-13)
    assert best <= result.upper_bound < np.inf
    assert not result.optimal or result.value >= best * (1 - 1e-12)


@pytest.mark.parametrize("method", METHODS)
@given(small_problems(), st.sampled_from([1e-9, 1e-3, 0.03, 0.5, 10]))
def test_gap(method, problem, gap):
    V, M = problem
    result = mpskcore.maximize(V, M, method=method, gap=gap)
    assert_honest(result, V, optimum(V, M))
    assert result.upper_bound <= result.value * (1 + gap)


@pytest.mark.parametrize("method", ["auto", "search", "tree", "ellipsoid"])
def test_a_gap_ends_a_solve_that_a_proof_would_not(method):
    V = gaussian(np.random.default_rng(0), 64, 10)
    assert mpskcore.maximize(V, 4, method=method, effort=0.03).status == "effort"
    result = mpskcore.maximize(V, 4, method=method, effort=0.03, gap=0.15)
    assert result.status == "gap"
    assert result.value < result.upper_bound <= 1.15 * result.value


@pytest.mark.parametrize("method", METHODS)
@given(small_problems(), st.sampled_from([0, 3e-6, 1e-5, 3e-5, 1e-4, 1e-3]))
def test_bound_wherever_a_small_solve_is_cut(method, problem, seconds):
    V, M = problem
    assert_honest(mpskcore.maximize(V, M, method=method, time_limit=seconds), V, optimum(V, M))


def disguised(rng, blocks, M):
    """A large problem with a known optimum: small ones side by side, in a random basis."""
    parts = [gaussian(rng, 6, 2) for _ in range(blocks)]
    V = np.vstack([np.kron(np.eye(blocks)[i], part) for i, part in enumerate(parts)])
    basis = np.linalg.qr(gaussian(rng, 2 * blocks, 2 * blocks))[0]
    best = np.linalg.norm([optimum(part, M) for part in parts])
    return rng.permutation(V @ basis * rng.choice(psk(M), (len(V), 1))), best


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("blocks", [2, 3, 5, 20])
@pytest.mark.parametrize("M", [2, 3, 4])
def test_bound_wherever_a_large_solve_is_cut(method, blocks, M):
    V, best = disguised(np.random.default_rng([blocks, M]), blocks, M)
    for seconds in (0, 1e-4, 1e-3, 4e-3, 0.02):
        assert_honest(mpskcore.maximize(V, M, method=method, time_limit=seconds), V, best)
    # A limit on work cuts at the same places on any machine, and leaves a useful bound.
    for effort in (1e-4, 1e-3, 1e-2, 0.05):
        result = mpskcore.maximize(V, M, method=method, effort=effort)
        assert_honest(result, V, best)
    assert result.value > 0.9 * best
    assert result.upper_bound < 1.3 * best


@pytest.mark.slow
@given(seeds, st.sampled_from([0, 1e-4, 1e-3]))
def test_bounds_in_a_batch_that_is_cut(seed, seconds):
    rng = np.random.default_rng(seed)
    batch, best = zip(*(disguised(rng, 3, 3) for _ in range(8)), strict=True)
    result = mpskcore.maximize(batch, 3, method="search", time_limit=seconds)
    assert (result.upper_bound >= best).all()
    assert (result.value[result.optimal] >= np.array(best)[result.optimal] * (1 - 1e-12)).all()


def test_a_hard_problem_leaves_time_for_the_rest_of_its_batch():
    easy = np.outer(HOPELESS[:, 0], HOPELESS[0])
    result = mpskcore.maximize([HOPELESS, easy, easy], 8, 1, time_limit=1)
    assert result.optimal.tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("shape", "method"),
    [((400, 60), "auto"), ((400, 60), "search"), ((200, 4), "enumerate"), ((40, 2), "exhaustive"),
     ((300, 3), "tree"), ((600, 2), "tree"), ((520, 520), "auto"), ((1000, 100), "auto")],
)  # fmt: skip
@pytest.mark.slow
def test_refusal(shape, method):
    with pytest.raises(mpskcore.ProblemTooLarge, match="time_limit="):
        mpskcore.maximize(gaussian(np.random.default_rng(0), *shape), 8, method=method)


def test_a_gap_lifts_a_refusal():
    result = mpskcore.maximize(HOPELESS, 8, gap=0.3)
    assert result.value < result.upper_bound <= 1.3 * result.value
    assert not result.optimal


def test_progress_of_one_problem():
    V, best = disguised(np.random.default_rng(0), 8, 4)
    reports = []
    result = mpskcore.maximize(V, 4, method="search", time_limit=0.3, progress=reports.append)
    values, bounds = np.transpose([(report.value, report.upper_bound) for report in reports])
    assert (np.diff(values) >= -1e-12 * best).all()
    assert (np.diff(bounds) <= 1e-12 * best).all()
    assert (bounds >= best).all()
    assert (values[-1], bounds[-1]) == (result.value, result.upper_bound)


def test_progress_never_gives_a_blocks_bound_for_the_whole():
    V, reports = np.kron(np.diag([1e-3, 1]), HOPELESS), []
    result = mpskcore.maximize(V, 8, time_limit=0.4, progress=reports.append)
    assert min(report.upper_bound for report in reports) >= result.value


@pytest.mark.slow
def test_a_very_wide_matrix_is_not_squared():
    V = np.random.default_rng(0).normal(size=(257, 70)) @ np.kron(np.eye(70), np.ones(600))
    result = mpskcore.maximize(V, 4, gap=10)
    assert np.linalg.norm(V) <= result.value <= result.upper_bound <= 11 * result.value


def test_progress_of_a_batch(capsys):
    batch, reports = gaussian(np.random.default_rng(0), 50, 8, 2), []
    mpskcore.maximize(batch, 4, progress=reports.append)
    assert reports[-1][:2] == (50, 50)
    mpskcore.maximize(batch, 4, progress=True)
    assert "50/50" in capsys.readouterr().err
    mpskcore.maximize(batch[0], 4, progress=True)
    assert "gap closed 100%" in capsys.readouterr().err


def test_an_error_in_the_callback_ends_the_call():
    with pytest.raises(ZeroDivisionError):
        mpskcore.maximize(HOPELESS, 8, time_limit=np.inf, progress=lambda report: 1 / 0)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "call",
    [
        *(
            lambda m=m, **options: mpskcore.maximize(HOPELESS, 8, method=m, **options)
            for m in METHODS
        ),
        lambda **options: mpskcore.maximize([HOPELESS] * 12, 8, **options),
        lambda **options: mpskcore.maximize_over(HOPELESS, [0, 1, 1j], **options),
        lambda **options: mpskcore.maximize_quadratic(np.cov(HOPELESS), 8, rank=20, **options),
    ],
)
@pytest.mark.slow
def test_ctrl_c(call, threads, ctrl_c_after):
    ctrl_c_after(0.2)
    with pytest.raises(mpskcore.Interrupted) as raised:
        call(threads=threads, time_limit=np.inf)
    result = raised.value.result
    assert np.all((result.value > 0) & (result.value < result.upper_bound))
    assert not np.any(result.optimal)
    assert_proven(mpskcore.maximize(HOPELESS[:6], 4), optimum(HOPELESS[:6], 4))


def test_ctrl_c_marks_the_problems_that_it_leaves_out():
    def interrupt(report):
        raise KeyboardInterrupt

    V = gaussian(np.random.default_rng(0), 600_000, 3, 2)
    with pytest.raises(mpskcore.Interrupted) as raised:
        mpskcore.maximize(V, 4, 1, progress=interrupt)
    result = raised.value.result
    reached = np.isfinite(result.upper_bound)
    assert 0 < reached.sum() < len(V)
    assert (abs(result.s[reached]) == 1).all()
    assert np.isnan(result.s[~reached]).all()
    assert (result.indices[~reached] == -1).all()
    assert set(result.method[~reached]) == {"none"}
    assert not result.optimal[~reached].any()
    resumed = mpskcore.maximize(V, 4, start=result)
    assert (resumed.value[reached] >= result.value[reached] * (1 - 1e-15)).all()
    values = np.linalg.norm(np.einsum("bnd,bn->bd", V.conj(), result.s), axis=1)
    np.testing.assert_allclose(result.value, values, rtol=1e-12)
