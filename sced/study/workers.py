"""One piece of work done many times: in this process, in local processes, or on a Dask cluster."""

from __future__ import annotations

import importlib.util
import logging
import multiprocessing
import os
import pickle
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Integral
from typing import Any

import cloudpickle

from sced.errors import InputError, SolverError, quoted, warn
from sced.version import VERSION

CONNECT_SECONDS = 15
# A worker may die of something other than its task, so the task has a second chance.
ATTEMPTS = 2
DIED = 'its process died each time. It may lack memory, or a script may lack `if __name__ == "__main__":`.'


@dataclass(frozen=True)
class Failure:
    """`error` is what was raised, unless that could not be sent from another process."""

    reason: str
    error: Exception | None = field(default=None, compare=False)

    def raised(self) -> Exception:
        return self.error or SolverError(f"A run failed: {self.reason}")


@dataclass(frozen=True)
class Workers:
    """So many local processes, or the Dask cluster whose scheduler is at an address."""

    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        check_count("--jobs", self.jobs, 1)
        if self.scheduler is not None and (self.jobs > 1 or not self.scheduler.strip()):
            raise InputError(
                "Give either --jobs, for this machine, or --scheduler with the address of a Dask scheduler."
            )

    @property
    def are_elsewhere(self) -> bool:
        return self.jobs > 1 or self.scheduler is not None

    def answers(self, tasks: Sequence[Task]) -> Answers:
        if self.scheduler and tasks:
            return on_cluster(tasks, self.scheduler)
        return in_processes(tasks, self.jobs) if self.jobs > 1 else in_this_process(tasks)


# A function of one argument, and that argument, which is large and is shared by many tasks.
Task = tuple[Callable[[Any], Any], Any]
# Each task's place in the list and its answer or `Failure`, as they come.
Answers = Generator[tuple[int, Any], None, None]


def check_count(flag: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{flag} must be a whole number of at least {least}, not {value}.")


def packed(value: object) -> bytes:
    """Unlike pickle, cloudpickle can also send a lambda or a notebook's function."""
    try:
        return bytes(cloudpickle.dumps(value))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"A stage or operator cannot be sent to another process: {error}.") from error


def in_this_process(tasks: Sequence[Task]) -> Answers:
    for index, (work, shared) in enumerate(tasks):
        yield index, _attempt(work, shared)


def in_processes(tasks: Sequence[Task], jobs: int) -> Answers:
    """Each process has a pool to itself, so that one that dies takes no other's work with it."""
    waiting, shared = deque((index, 1) for index in range(len(tasks))), _shared(tasks)
    pools = [_pool() for _ in range(min(jobs, len(tasks)))]
    idle, busy = list(range(len(pools))), dict[Future[Any], tuple[int, int, int]]()
    try:
        while waiting or busy:
            while waiting and idle:
                (index, attempt), slot = waiting.popleft(), idle.pop()
                work, argument = tasks[index]
                busy[_submitted(pools[slot], packed(work), shared[id(argument)])] = slot, index, attempt
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                slot, index, attempt = busy.pop(future)
                idle.append(slot)
                if not isinstance(future.exception(), BrokenProcessPool):
                    yield index, future.result()
                    continue
                pools[slot].shutdown()
                pools[slot] = _pool()
                if attempt < ATTEMPTS:
                    waiting.appendleft((index, attempt + 1))
                else:
                    yield index, Failure(DIED)
    finally:
        for pool in pools:
            # Before Python 3.14 a pool has no public way to stop work that has begun.
            for process in list((pool._processes or {}).values()):
                process.terminate()
            pool.shutdown(cancel_futures=True)


def on_cluster(tasks: Sequence[Task], address: str) -> Answers:
    """The inputs go with the work, and the scheduler keeps them, so workers need no disk and any may be lost."""
    if not importlib.util.find_spec("distributed"):
        raise InputError('--scheduler needs the extra "cluster"; in a clone of sced: pip install ".[cluster]"')
    from distributed import Client, as_completed

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {quoted(address)}: {error}") from error
    with client:
        if not client.nthreads():
            warn(f"The scheduler has no workers yet; start one: dask worker {address}")
        with warnings.catch_warnings():
            # Dask would advise scattering a large case, but what is scattered is lost with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = {key: client.submit(bytes, blob) for key, blob in _shared(tasks).items()}
        futures = {
            client.submit(_unpack_and_run, packed(work), shared[id(argument)], VERSION, pure=False): index
            for index, (work, argument) in enumerate(tasks)
        }
        for future in as_completed(futures, loop=client.loop):
            try:
                answer = future.result()
            except Exception as error:
                answer = Failure(f"the cluster gave {type(error).__name__}: {error}")
            yield futures.pop(future), answer


def _shared(tasks: Sequence[Task]) -> dict[int, bytes]:
    return {key: packed(argument) for key, argument in {id(argument): argument for _, argument in tasks}.items()}


def _attempt(work: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return work(argument)
    except (InputError, SolverError) as error:
        return Failure(str(error), error)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", error)


def _unpack_and_run(work: bytes, argument: bytes, version: str) -> Any:
    if version != VERSION:
        return Failure(f"a worker has sced {VERSION}, not {version}.")
    answer = _attempt(lambda _: pickle.loads(work)(_unpacked(argument)), None)
    if isinstance(answer, Failure) and type(answer.error) not in (InputError, SolverError):
        return Failure(answer.reason)
    return answer


@lru_cache(2)
def _unpacked(argument: bytes) -> Any:
    """A case keeps what it has worked out, such as its grid's factors, from one day's task to the next."""
    return pickle.loads(argument)


def _submitted(pool: ProcessPoolExecutor, work: bytes, argument: bytes) -> Future[Any]:
    try:
        return pool.submit(_unpack_and_run, work, argument, VERSION)
    except BrokenProcessPool as error:
        broken = Future[Any]()
        broken.set_exception(error)
        return broken


def _pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_process)


def _start_process() -> None:
    """Warnings and Ctrl-C are the parent's business, and a worker never outlives it."""
    logging.getLogger("sced").addHandler(logging.NullHandler())
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
