"""Where batches run: in this process, in local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from ctlea import __version__
from ctlea.problems.errors import InputError
from ctlea.study.worker import Task, run_batch


class Pool(Protocol):
    def slots(self) -> int:
        """How many batches to have under way."""

    def share(self, packed_problem: bytes) -> Any:
        """What stands for an instance in `submit`."""

    def submit(self, problem: Any, tasks: Sequence[Task]) -> Any:
        """A future for the batch."""

    def finished(self, pending: Sequence[Any]) -> Sequence[Any]:
        """Wait until some of the futures are done, and return those."""


class _Local:
    def __init__(self, executor: Any, workers: int) -> None:
        self._executor, self._workers = executor, workers

    def slots(self) -> int:
        return 2 * self._workers if self._executor else 1

    def share(self, packed_problem: bytes) -> Any:
        return packed_problem

    def submit(self, problem: Any, tasks: Sequence[Task]) -> Any:
        if self._executor:
            return self._executor.submit(run_batch, problem, tasks)
        done: futures.Future[Any] = futures.Future()
        done.set_result(run_batch(problem, tasks))
        return done

    def finished(self, pending: Sequence[Any]) -> Sequence[Any]:
        return list(futures.wait(pending, return_when=futures.FIRST_COMPLETED).done)


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    """Processes rather than threads, so that operators in Python use all cores too."""
    if workers == 1:
        yield _Local(None, 1)
        return
    import loky

    workers_end, parents_end = multiprocessing.Pipe(duplex=False)
    executor = loky.ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(workers_end,))
    try:
        yield _Local(executor, workers)
    except futures.BrokenExecutor:
        raise InputError(
            "a worker process died, perhaps from a crash in an operator or lack of memory; "
            "finished runs are stored, and --workers 1 shows the cause"
        ) from None
    finally:
        executor.shutdown(kill_workers=True)
        workers_end.close()
        parents_end.close()


def _start_worker(pipe: Any) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed.

    Nothing is ever sent down the pipe, but every system closes it when the parent ends. Watching
    `os.getppid()` would not do, since on Windows that never changes.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.getLogger("ctlea").disabled = True  # a notice would break up the progress bar

    def exit_with_parent() -> None:
        with suppress(EOFError, OSError):
            pipe.recv_bytes()
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()


class _Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    def slots(self) -> int:
        return 2 * max(int(sum(self._client.nthreads().values())), 1)

    def share(self, packed_problem: bytes) -> Any:
        # Unlike scattered data, a task's result is made again if its worker is lost.
        return self._client.submit(bytes, packed_problem)

    def submit(self, problem: Any, tasks: Sequence[Task]) -> Any:
        return self._client.submit(_checked_batch, problem, _Opaque(tasks), __version__, pure=False)

    def finished(self, pending: Sequence[Any]) -> Sequence[Any]:
        import distributed

        return list(distributed.wait(pending, return_when="FIRST_COMPLETED").done)


class _Opaque:
    """Keeps Dask from searching the tasks for futures and keys."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self.tasks = tasks


def _checked_batch(problem: bytes, opaque: _Opaque, version: str) -> Any:
    if version != __version__:
        raise InputError(f"a Dask worker has ctlea {__version__}, but this is {version}")
    return run_batch(problem, opaque.tasks)


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install ctlea with its 'cluster' extra") from None
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            yield _Cluster(client)
        except (OSError, ImportError, futures.CancelledError, distributed.KilledWorker) as error:
            raise InputError(
                f"the Dask cluster failed ({type(error).__name__}: {error}); "
                "finished runs are stored, and the same command goes on from there"
            ) from None
