"""On a real cluster of two worker processes."""

import contextlib
import os
import signal
import time

import mpskcore
import numpy as np
import pytest
from distributed import Client, LocalCluster
from matrices import gaussian
from mpskcore import distributed, simulation

TIMEOUT = 60  # seconds


@contextlib.contextmanager
def two_workers():
    with contextlib.ExitStack() as stack:
        cluster = LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            dashboard_address="127.0.0.1:0",  # any free port, since two clusters can run at once
            scheduler_kwargs={"dashboard": False},
        )
        stack.callback(cluster.close, timeout=TIMEOUT)
        client = Client(cluster, timeout=TIMEOUT)
        stack.callback(client.close, timeout=TIMEOUT)
        client.wait_for_workers(2, timeout=TIMEOUT)
        yield client


@pytest.fixture(scope="module")
def client():
    """Shared by the tests that leave both workers alive and idle."""
    with two_workers() as client:
        yield client


@pytest.fixture
def own_client():
    """For a test that kills a worker, or may leave one busy."""
    with two_workers() as client:
        yield client


def assert_local(result, V, M, **options):
    local = mpskcore.maximize(V, M, **options)
    assert repr(result) == repr(local)
    np.testing.assert_array_equal(result.s, local.s)
    np.testing.assert_allclose(result.value, local.value, rtol=1e-14)
    assert type(result.value) is type(local.value)
    assert np.all(result.optimal)


@pytest.mark.parametrize(
    ("shape", "method"),
    [
        ((5, 7, 16, 2), "auto"),
        ((7, 16, 2), "auto"),
        ((2, 300, 4), "auto"),
        ((0, 16, 2), "auto"),
        ((16, 2), "auto"),
        ((1000,), "auto"),
        ((400, 4), "search"),
        ((44, 8), "tree"),
        ((40, 2), "enumerate"),
        ((13, 2), "exhaustive"),
    ],
)
def test_gives_the_local_answer(client, shape, method):
    V = gaussian(np.random.default_rng(0), *shape)
    assert_local(distributed.maximize(V, 4, client, method=method), V, 4, method=method)


def test_offset_and_progress(client):
    rng, reports = np.random.default_rng(0), []
    V, b = gaussian(rng, 30, 2), gaussian(rng, 20, 2)
    result = distributed.maximize(V, 8, client, offset=b, progress=reports.append)
    assert_local(result, V, 8, offset=b)
    assert reports[-1].done == reports[-1].total


def test_shards_divide_the_work():
    V, settings = gaussian(np.random.default_rng(0), 13, 2), (1, "exhaustive", None, 0.0, None)
    replies = [mpskcore._native.engine.maximize(V, 4, None, settings, i, 4) for i in range(4)]
    assert len({reply[6] for reply in replies} - {0}) == 1
    assert max(reply[2] for reply in replies) == pytest.approx(mpskcore.maximize(V, 4).value)


@pytest.mark.parametrize("seconds", [0, 0.1, 0.3])
def test_bound_under_a_time_limit(client, seconds):
    V = gaussian(np.random.default_rng(0), 160, 5)
    result, local = distributed.maximize(V, 4, client, time_limit=seconds), mpskcore.maximize(V, 4)
    assert result.value * (1 - 1e-13) <= local.value <= result.upper_bound


@pytest.mark.parametrize("shape", [(1024, 4), (24, 256, 4)])
def test_a_worker_is_killed_mid_run(own_client, shape):
    V = gaussian(np.random.default_rng(0), *shape)
    victims = [own_client.submit(os.getpid, pure=False).result(timeout=TIMEOUT)]

    def kill_one(report):
        if victims:
            assert victims[0] != os.getpid()
            assert report.done < report.total
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    assert_local(distributed.maximize(V, 4, own_client, progress=kill_one), V, 4)
    assert not victims


def test_an_abandoned_call_frees_the_workers(own_client):
    batch = gaussian(np.random.default_rng(0), 8, 400, 60)
    batch[0] = 1
    with pytest.raises(ZeroDivisionError):
        distributed.maximize(batch, 8, own_client, time_limit=np.inf, progress=lambda report: 1 / 0)
    for worker in own_client.nthreads():
        task = own_client.submit(time.time, workers=[worker], pure=False)
        assert task.result(timeout=TIMEOUT) > 0


def test_errors_arrive_as_themselves(own_client):
    with pytest.raises(mpskcore.ProblemTooLarge, match="time_limit="):
        distributed.maximize(gaussian(np.random.default_rng(0), 400, 60), 8, own_client)
    with pytest.raises(TypeError, match="client must be"):
        distributed.maximize([1, 2], 4, "localhost:8786")


def test_simulations_depend_only_on_the_seed(client):
    for simulate, options in (
        (simulation.detection_error_rate, {"N": 8}),
        (simulation.beamforming_error_rate, {"n_tx": 8}),
    ):
        here, there = (
            simulate(4, [0, 4], channels=1700, client=c, **options) for c in (None, client)
        )
        np.testing.assert_array_equal(here.rate, there.rate)
