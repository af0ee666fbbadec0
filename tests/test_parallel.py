"""Threads, processes and SIMD levels."""

import multiprocessing
import os
import platform
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import mpskcore
import numpy as np
import pytest
from matrices import KINDS, ROOT, gaussian, qam
from threadpoolctl import threadpool_info, threadpool_limits


@pytest.mark.parametrize("kind", ["rayleigh", "integer", "dft", "psk valued", "repeated"])
@pytest.mark.parametrize(
    ("method", "N", "D"),
    [
        ("auto", 32, 5),
        ("search", 96, 3),
        ("tree", 18, 4),
        ("enumerate", 24, 2),
        ("exhaustive", 11, 3),
    ],
)
def test_threads_do_not_change_the_answer(kind, method, N, D):
    V = KINDS[kind](np.random.default_rng(N), N, D, 4)
    one, *others = (mpskcore.maximize(V, 4, threads, method=method) for threads in (1, 2, 8))
    for other in others:
        np.testing.assert_array_equal(other.indices, one.indices)


@pytest.mark.parametrize("gap", [0, 0.05])
def test_threads_do_not_change_a_batch(gap):
    batch = np.random.default_rng(0).integers(-1, 2, size=(300, 20, 3))
    one, *others = (mpskcore.maximize(batch, 4, threads, gap=gap) for threads in (1, 2, 8, 10**6))
    for other in others:
        np.testing.assert_array_equal(other.indices, one.indices)


def solve(seed):
    return mpskcore.maximize(gaussian(np.random.default_rng(seed), 128, 3), 4, 2).indices.tolist()


def test_python_threads():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(16), timeout=60)) == list(map(solve, range(16)))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_forked_child():
    expected = list(map(solve, range(4)))  # which starts the parent's threads
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(solve, range(4)).get(timeout=60) == expected
    assert solve(0) == expected[0]


OTHER_LIBRARY_THEN_FORK = """
import ctypes, os, signal, numpy, mpskcore
from threadpoolctl import threadpool_info
gomp = ctypes.CDLL(next(i["filepath"] for i in threadpool_info() if i["prefix"] == "libgomp"))
gomp.GOMP_parallel(ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None), None, 2, 0)
if os.fork() == 0:
    signal.alarm(60)
    V = numpy.random.default_rng(0).normal(size=(64, 16, 2))
    os._exit(0 if mpskcore.maximize(V, 4, 2).optimal.all() else 1)
raise SystemExit(os.wait()[1] != 0)
"""


def test_forked_child_after_another_library_used_openmp():
    if not any(pool["prefix"] == "libgomp" for pool in threadpool_info()):
        pytest.skip("the engine does not use GCC's OpenMP")
    run = python_at("", "-c", OTHER_LIBRARY_THEN_FORK)
    assert run.returncode == 0, run.stderr


@pytest.mark.skipif(not mpskcore.build_info()["openmp"], reason="built without OpenMP")
def test_default_follows_threadpoolctl():
    with threadpool_limits(3):
        assert mpskcore.build_info()["threads"] == 3


def python_at(level, *arguments):
    environment = {**os.environ, "MPSKCORE_SIMD": level}
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, env=environment, cwd=ROOT, capture_output=True, text=True, timeout=500
    )


@pytest.mark.parametrize("level", ["baseline", "avx2", "avx512"])
@pytest.mark.slow
def test_every_simd_level(level):
    info = mpskcore.build_info()
    if level not in info["simd_available"]:
        pytest.skip(f"this processor cannot run {level}")
    shown = python_at(level, "-c", "import mpskcore; print(mpskcore.build_info()['simd'])")
    assert shown.stdout.strip() == level
    if level != info["simd"]:  # which the rest of this run covers
        files = "tests/test_exact.py", "tests/test_alphabets.py"
        chosen = "not (enumerate or exhaustive or reference or beyond or each_kind)"
        run = python_at(level, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", chosen, *files)
        assert run.returncode == 0, run.stdout


@pytest.mark.skipif(
    not shutil.which("qemu-x86_64") or platform.machine() != "x86_64", reason="no qemu-x86_64 here"
)
@pytest.mark.slow
def test_a_processor_without_avx():
    script = (
        "import mpskcore as m, numpy as np; V = np.random.default_rng(0).normal(size=(12, 6));"
        "V = V.view(complex); print(m.build_info()['simd_available'], all(r.optimal for r in ["
        "m.maximize(V[:, 0], 8), m.maximize_quadratic(V @ V.conj().T, 4), *(m.maximize_over(V, a,"
        "method=k) for k in ('search', 'tree') for a in ([1, 1j, -1, -1j], [0, 1, 2j]))]))"
    )
    command = ["qemu-x86_64", "-cpu", "Nehalem", sys.executable, "-c", script]
    # NumPy must not be told to use kernels that the emulated processor lacks.
    environment = {**os.environ, "MPSKCORE_SIMD": "", "OPENBLAS_CORETYPE": "Nehalem"}
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert run.stdout == "['baseline'] True\n", run.stderr


def test_unknown_simd_level():
    assert (
        "MPSKCORE_SIMD=mmx is not a SIMD level" in python_at("mmx", "-c", "import mpskcore").stderr
    )


def test_ties_among_the_points_of_qam_fall_alike_on_every_thread():
    rng = np.random.default_rng(11)
    for _ in range(3):
        solve = partial(mpskcore.minimize_distance, gaussian(rng, 48, 6), gaussian(rng, 6), qam(8))
        assert len({solve(threads, effort=0.02).value for threads in (1, 2, 3, 4, 5)}) == 1
