"""Running tasks on a Dask client. Dask schedules them, and repeats those of a worker that dies."""

import contextlib
import queue
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from .._support._extras import require

T = TypeVar("T")

_LARGEST_IN_GRAPH = 100_000
"""Bytes. The scheduler keeps what is in the graph, so larger inputs are scattered."""
_MOST_LOSSES = 3
"""Of one task's input, as Dask allows a task to lose three workers."""
_TICK = 0.5
"""Seconds between two looks at a cluster on which nothing ends."""


def require_client(client: Any) -> Any:
    """Return Dask's `distributed` module, if `client` is one of its clients."""
    distributed = require("distributed", "dask")
    if not isinstance(client, distributed.Client):
        raise TypeError(f"client must be a distributed.Client, got {type(client).__name__}")
    return distributed


class Shared:
    """An argument of tasks that is sent once for all of them, and again if its worker dies."""

    def __init__(self, *arrays: Any) -> None:
        self.arrays = arrays
        self._future: Any = None

    def send(self, client: Any) -> Any:
        if self._future is None or self._future.status in ("lost", "cancelled"):
            self._future = self._scattered(client) or client.submit(tuple, self.arrays, pure=False)
        return self._future

    def _scattered(self, client: Any) -> Any:
        """Only a task can wait for a worker, or make an adaptive cluster start one."""
        size = sum(map(_bytes_of, self.arrays))
        if size > _LARGEST_IN_GRAPH and client.nthreads():
            with contextlib.suppress(OSError):  # which a timeout and a lost worker both are
                return client.scatter([self.arrays], hash=False, timeout=_TICK)[0]
        return None


def _bytes_of(field: Any) -> int:
    if isinstance(field, dict):
        return sum(map(_bytes_of, field.values()))
    return getattr(getattr(field, "data", field), "nbytes", 0)


def run_all(
    client: Any,
    function: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    on_done: Callable[[int], object],
    on_tick: Callable[[], object] = lambda: None,
    is_overdue: Callable[[], bool] = lambda: False,
    stand_in: Callable[..., T] | None = None,
) -> list[T]:
    """Return function(*task) for each task, in order. With no client, they run here.

    on_done gets each task's number as it ends, and on_tick is called while none does. Once the
    call is overdue and no worker is at any of its tasks, `stand_in` does the rest here.
    """
    results: dict[int, T] = {}
    if client is None:
        for number, task in enumerate(tasks):
            results[number] = function(*task)
            on_done(number)
        return list(results.values())
    require_client(client)
    futures: dict[int, Any] = {}
    ended: queue.SimpleQueue[int] = queue.SimpleQueue()
    losses: Counter[int] = Counter()

    def submit(number: int) -> None:
        arguments = [x.send(client) if isinstance(x, Shared) else x for x in tasks[number]]
        futures[number] = client.submit(function, *arguments, pure=False)
        futures[number].add_done_callback(lambda _: ended.put(number))

    try:
        for number in range(len(tasks)):
            submit(number)
        while len(results) < len(tasks):
            try:
                number = ended.get(timeout=_TICK)
            except queue.Empty:
                on_tick()
                waiting = [futures[k] for k in futures if k not in results]
                if is_overdue() and not client.call_stack(waiting) and ended.empty():
                    break
                continue
            try:
                results[number] = futures[number].result()
            except CancelledError:
                # Dask cannot make scattered data again, so it cancels the tasks that need it.
                losses[number] += 1
                has_input = any(isinstance(x, Shared) for x in tasks[number])
                if not has_input or losses[number] > _MOST_LOSSES or client.status != "running":
                    raise
                submit(number)
            else:
                on_done(number)
    finally:
        if client.status == "running":
            client.cancel(list(futures.values()))
    for number, task in enumerate(tasks):
        if number not in results:
            own = [x.arrays if isinstance(x, Shared) else x for x in task]
            results[number] = (stand_in or function)(*own)
            on_done(number)
    return [results[number] for number in range(len(tasks))]


def is_abandoned() -> bool:
    """On a worker, return whether nobody waits for the running task any more.

    Dask cannot stop a task that is running. It only marks it, once its client has cancelled it or
    has gone.
    """
    worker = require("distributed", "dask").get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or bool(task.state == "cancelled")
