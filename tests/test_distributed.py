"""On a real cluster of two worker processes."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
import warnings

import mpskcore
import numpy as np
import pytest
from distributed import Client, Event, LocalCluster
from matrices import gaussian, optimum
from mpskcore import _waiting, beamforming, distributed, simulation
from mpskcore._cluster import _shards, _tasks
from mpskcore._request._problems import Problems, Reply

pytestmark = pytest.mark.slow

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


@pytest.mark.parametrize("batch", [(), (1,), (3, 5)])
def test_lists(client, batch):
    V = gaussian(np.random.default_rng(0), *batch, 12, 2)
    found, local = (mpskcore.best_sequences(V, 4, 6, client=where) for where in (client, None))
    assert repr(found) == repr(local)
    np.testing.assert_array_equal(found.indices, local.indices)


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


def test_any_objective_takes_a_client(client):
    rng = np.random.default_rng(0)
    cascade, targets = gaussian(rng, 24, 3), gaussian(rng, 10, 3)
    users = gaussian(rng, 2, 24, 3, 4)
    for solve in (
        lambda **given: beamforming.maximize_weakest(cascade, 4, direct=targets, **given),
        lambda **given: beamforming.precode(cascade.T, targets, [1, -1, 1j], noise=1, **given),
        lambda **given: beamforming.maximize_sum_rate(users, 4, power=9, noise=1, **given),
        lambda **given: beamforming.minimize_power(
            users[0], 4, sinr=abs(targets), noise=1, **given
        ),
        lambda **given: mpskcore.maximize_function(
            lambda z: -abs(z).max(-1), cascade, 4, direct=targets, **given
        ),
        lambda **given: mpskcore.maximize_quadratic(cascade @ cascade.conj().T, 4, **given),
    ):
        here, there = solve(effort=0.01), solve(effort=0.01, client=client)
        assert type(there) is type(here)
        for name, field in vars(here).items():
            np.testing.assert_array_equal(getattr(there, name), field)


def run_shard(V, shard, count, method="auto", seconds=None, progress=None):
    settings = {"threads": 1, "method": method} | ({"time_limit": seconds} if seconds else {})
    place = shard, count, 0, seconds or 0.0, -1, -1
    problems = Problems("norm", V, 4)
    return Reply(*mpskcore._native.engine.solve(problems, settings, None, progress, place))


def run_shards(V, count, method="auto", seconds=None, known=None):
    """Return the replies of all shards, which are told that some sequence reaches `known`."""
    return [run_shard(V, i, count, method, seconds, lambda *report: known) for i in range(count)]


def test_shards_divide_the_work():
    V = gaussian(np.random.default_rng(0), 13, 2)
    replies = run_shards(V, 4, "exhaustive")
    assert len({reply.division for reply in replies} - {0}) == 1
    assert max(reply.value for reply in replies) == pytest.approx(mpskcore.maximize(V, 4).value)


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


def test_a_long_sequence_is_divided_among_many_shards():
    V = gaussian(np.random.default_rng(0), 100_000, 2)
    assert run_shard(V, 0, 64).division == run_shard(V, 63, 64).division != 0


def test_a_hopeless_problem_is_divided_under_a_time_limit():
    def stop(*report):
        if time.process_time() > start + 0.6:
            raise ZeroDivisionError

    V, divisions = gaussian(np.random.default_rng(0), 256, 9), set()
    for shard in range(2):
        start = time.process_time()
        divisions.add(run_shard(V, shard, 2, seconds=1e6, progress=stop).division)
    assert len(divisions) == 1
    assert 0 not in divisions


@pytest.mark.parametrize("seconds", [None, 0.08])
@pytest.mark.parametrize(("method", "shape"), [("search", (400, 4)), ("tree", (52, 8))])
def test_a_shared_value_loses_neither_the_sequence_nor_the_bound(method, shape, seconds):
    V = gaussian(np.random.default_rng(0), *shape)
    best = mpskcore.maximize(V, 4).value
    joined = _shards.join(run_shards(V, 3, method, seconds, best))
    value, bound, optimal = joined.value, joined.upper_bound, joined.status == _shards.OPTIMAL
    assert value * (1 - 1e-13) <= best <= bound
    assert optimal or seconds is not None
    assert not optimal or value >= best * (1 - 1e-12)


def test_blocks_behind_a_rotation_are_divided():
    rng = np.random.default_rng(0)
    parts = gaussian(rng, 9, 2), gaussian(rng, 900, 4)
    V = np.block([[parts[0], np.zeros((9, 4))], [np.zeros((900, 2)), parts[1]]])
    replies = run_shards(V @ np.linalg.qr(gaussian(rng, 6, 6))[0], 2)
    assert replies[0].division == replies[1].division != 0
    best = np.hypot(optimum(parts[0], 4), mpskcore.maximize(parts[1], 4).value)
    joined = _shards.join(replies)
    assert [joined.value, joined.upper_bound] == pytest.approx([best, best], rel=1e-12)
    assert joined.status == _shards.OPTIMAL


@pytest.mark.parametrize("with_offset", [False, True])
@pytest.mark.parametrize("shapes", [[(5, 1), (6, 2), (200, 4), (220, 4)], [(3, 2)] * 40])
def test_a_block_diagonal_matrix(client, shapes, with_offset):
    rng = np.random.default_rng(0)
    V = np.zeros(np.sum(shapes, axis=0) + 1, complex)  # with a row and a column of zeros
    for (N, D), (n, d) in zip(shapes, np.cumsum(shapes, axis=0), strict=True):
        V[n - N : n, d - D : d] = gaussian(rng, N, D)
    V = rng.permutation(rng.permutation(V), axis=1)
    b = gaussian(rng, V.shape[1]) if with_offset else None
    result = distributed.maximize(V, 4, client, offset=b)
    local = mpskcore.maximize(V, 4, offset=b)
    assert result.optimal is True
    assert result.value == pytest.approx(local.value, rel=1e-13)
    assert result.upper_bound >= local.value
    np.testing.assert_array_equal(result.indices, local.indices)
    np.testing.assert_array_equal(result.s, local.s)


def test_a_client_that_is_not_the_default(client):
    script = f"""
import distributed, mpskcore
with distributed.Client({client.scheduler.address!r}, set_as_default=False) as client:
    assert mpskcore.distributed.maximize([1, 1j, -1], 4, client).value == 3
    mpskcore.simulation.detection_error_rate(4, [0], channels=2, client=client)
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=TIMEOUT)


def test_an_adaptive_cluster_with_no_workers_yet():
    V = gaussian(np.random.default_rng(0), 8000, 2)
    with (
        LocalCluster(0, threads_per_worker=1, processes=False, dashboard_address=None) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(minimum=0, maximum=2, interval="50ms", wait_count=100)
        assert_local(distributed.maximize(V, 4, client), V, 4)


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_tasks_end_with_a_client_that_is_killed(own_client):
    script = f"""
import distributed, mpskcore, numpy as np
V = np.random.default_rng(0).normal(size=(400, 60, 2)) @ [1, 1j]
client = distributed.Client({own_client.scheduler.address!r})
mpskcore.distributed.maximize(V, 8, client, time_limit=np.inf)
"""

    def running():
        keys = own_client.run(lambda dask_worker: list(dask_worker.active_keys))
        return sum(key.startswith("solve") for each in keys.values() for key in each)

    with subprocess.Popen([sys.executable, "-c", script]) as process:
        try:
            wait_until(lambda: running() == 2)
        finally:
            process.kill()
    wait_until(lambda: running() == 0)


def test_a_scattered_input_is_sent_again_if_its_worker_dies(own_client):
    V, victims = gaussian(np.random.default_rng(0), 8, 10_000, 2), []

    def scattered(dask_scheduler):
        held = (task for task in dask_scheduler.tasks.values() if task.run_spec is None)
        return [worker.address for task in held if task.waiters for worker in task.who_has]

    def kill_a_holder(report):
        if not victims:
            holder = own_client.run_on_scheduler(scattered)[0]
            victims.append(own_client.run(os.getpid)[holder])
            os.kill(victims[0], getattr(signal, "SIGKILL", signal.SIGTERM))

    assert_local(distributed.maximize(V, 4, own_client, progress=kill_a_holder), V, 4)
    assert victims


def test_a_long_solve_warns_on_the_client(own_client, monkeypatch):
    monkeypatch.setattr(_waiting, "SETTLING", 0.2)
    with warnings.catch_warnings():
        warnings.simplefilter("error", mpskcore.LongSolveWarning)
        with pytest.raises(mpskcore.LongSolveWarning, match="roughly"):
            distributed.maximize(
                gaussian(np.random.default_rng(0), 17, 2), 5, own_client, method="exhaustive"
            )


@pytest.fixture
def idle():
    """A client, and its cluster of no workers."""
    with (
        LocalCluster(0, threads_per_worker=1, processes=False, dashboard_address=None) as cluster,
        Client(cluster, set_as_default=False, timeout=1) as client,
    ):
        yield client, cluster


@pytest.mark.parametrize("shape", [(9, 2), (5, 9, 2)])
def test_a_time_limit_bounds_the_wait_for_a_worker(idle, shape):
    V = gaussian(np.random.default_rng(0), *shape)
    result = distributed.maximize(V, 4, idle[0], time_limit=0.2)
    best = [optimum(each, 4) for each in V.reshape(-1, 9, 2)]
    assert np.all(
        (result.value <= np.multiply(best, 1 + 1e-13)) & (best <= np.ravel(result.upper_bound))
    )
    assert set(np.ravel(result.status)) <= {"time_limit", "optimal"}


def test_a_time_limit_bounds_the_wait_for_a_busy_worker(own_client):
    release = Event(client=own_client)
    busy = [own_client.submit(release.wait, TIMEOUT, pure=False) for _ in range(2)]
    V = gaussian(np.random.default_rng(0), 9, 2)
    wait_until(lambda: len(own_client.call_stack()) == 2)
    result = distributed.maximize(V, 4, own_client, time_limit=0.2)
    assert not any(task.done() for task in busy)
    release.set()
    assert result.value * (1 - 1e-13) <= optimum(V, 4) <= result.upper_bound


def test_a_large_input_outlasts_a_spell_with_no_workers(idle):
    client, cluster = idle
    later = threading.Timer(2.5, cluster.scale, [1])  # past the client's own timeout
    later.start()
    large = _tasks.Shared(np.ones(100_000))
    assert _tasks.run_all(client, np.sum, [(large,)], lambda _: None) == [100_000]
    later.join()


@pytest.mark.parametrize("count", [3, 8, 40])
def test_an_error_names_its_place_in_the_batch(client, count):
    V = np.ones((count, 4, 1))
    V[-1] = 1e308
    with pytest.raises(ValueError, match=f"in problem {count - 1} of the batch"):
        distributed.maximize(V, 4, client)
