"""Running tasks on a Dask client. Dask schedules them, and repeats those of a worker that dies."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ._extras import require

T = TypeVar("T")


def require_client(client: Any) -> Any:
    """Return Dask's `distributed` module, if `client` is one of its clients."""
    distributed = require("distributed", "dask")
    if not isinstance(client, distributed.Client):
        raise TypeError(f"client must be a distributed.Client, got {type(client).__name__}")
    return distributed


def run_all(
    client: Any,
    function: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    on_done: Callable[[int], object],
) -> list[T]:
    """Return function(*task) for each task, in order. on_done gets each task's number as it ends.

    With no client, they run here.
    """
    results: dict[int, T] = {}
    if client is None:
        for number, task in enumerate(tasks):
            results[number] = function(*task)
            on_done(number)
        return list(results.values())
    distributed = require_client(client)
    futures = {client.submit(function, *task, pure=False): i for i, task in enumerate(tasks)}
    try:
        for future in distributed.as_completed(futures):
            results[futures[future]] = future.result()
            on_done(futures[future])
    finally:
        client.cancel(list(futures))
    return [results[number] for number in range(len(tasks))]
