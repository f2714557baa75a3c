# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager


@contextmanager
def open_workers(workers: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many batches to give it at once."""
    if scheduler is None:
        count = workers or len(os.sched_getaffinity(0))
        # Threads are enough, because the C++ stages release the interpreter's lock.
        with ThreadPoolExecutor(count) as executor:
            yield executor, count
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "a scheduler needs Dask; install python3-distributed, or distributed from PyPI"
        ) from None
    with Client(scheduler, timeout=10, set_as_default=False) as client:
        threads = sum(client.nthreads().values())
        if not (workers or threads):
            raise ValueError(f"the scheduler at {scheduler} has no workers")
        yield client.get_executor(pure=False), workers or threads
