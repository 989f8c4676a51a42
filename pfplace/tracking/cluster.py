"""Run blocks on a dask.distributed cluster, and only on workers that have this very pfplace."""

import hashlib
import pkgutil
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4
from weakref import WeakSet

from pfplace.errors import InputError
from pfplace.tracking.workers import Workers

_CONNECT_SECONDS = 15
_POLL_SECONDS = 0.5
_REMINDER_SECONDS = 60
_VERSION = "pfplace:__version__"
_SAME_EVERYWHERE = (
    "Install this machine's pfplace for the scheduler and for every worker, and restart them."
)


@contextmanager
def cluster_workers(address: str, note: Callable[[str], None]) -> Iterator[Workers]:
    """The workers of the scheduler at `address`. `note` is told while there are none.

    Shared arguments are tasks, not scattered data, so the loss of a worker loses nothing.
    """
    source = f"--scheduler {address}"
    try:
        from distributed import Client
    except ImportError as error:
        hint = 'Install pfplace with its cluster extra: pip install ".[cluster]".'
        raise InputError(source, "needs dask.distributed", hint) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        hint = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        raise InputError(source, f"cannot be reached ({error})", hint) from error
    with client:
        _require_same(source, "the scheduler", client.run_on_scheduler)
        cluster = _Cluster(client, address, note)
        cluster.check_workers()
        yield Workers(
            cluster.submit, cluster.slots, share=lambda value: cluster.submit(_identity, value)
        )


class _Cluster:
    """Sends each task only to workers that have been checked. Others might crash on reading it."""

    def __init__(self, client: Any, address: str, note: Callable[[str], None]) -> None:
        self._client, self._address, self._note = client, address, note
        self._source = f"--scheduler {address}"
        self._threads: dict[str, int] = {}
        """By the address of each checked worker."""
        self._common: set[str] = set()
        """The workers that every task so far may run on."""
        self._tasks: WeakSet[_Task] = WeakSet()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "_Task":
        if not self._common:
            self.slots()
        task = _Task(self, function, arguments)
        self._send(task)
        self._tasks.add(task)
        return task

    def slots(self) -> int:
        """The threads of all workers, once there are some. Tasks that lost theirs are sent anew."""
        self.check_workers()
        if not self._common:
            self._wait_for_a_worker()
            self._common = set(self._threads)
            tasks = list(self._tasks)
            for task in tasks:
                task.future = None
            for task in tasks:
                self._send(task)
        return sum(self._threads.values())

    def check_workers(self) -> None:
        """Check the workers that have joined, and forget those that have left."""
        present = self._client.nthreads()
        for worker in sorted(present.keys() - self._threads.keys()):

            def ask(*call: Any, worker: str = worker) -> Any:
                answers = self._client.run(*call, workers=[worker], on_error="return")
                answer = answers.get(worker, ConnectionError())
                if isinstance(answer, Exception):
                    raise answer
                return answer

            try:
                _require_same(self._source, f"the worker {worker}", ask)
            except OSError:  # It has just left, or will be asked again.
                del present[worker]
        self._threads = present
        self._common &= present.keys()

    def _wait_for_a_worker(self) -> None:
        remind_at = time.monotonic()
        while not self._threads:
            if time.monotonic() >= remind_at:
                self._note(
                    f"Waiting for workers: the scheduler has none. Start one with "
                    f"`dask worker {self._address}`, or stop with Ctrl-C."
                )
                remind_at += _REMINDER_SECONDS
            time.sleep(_POLL_SECONDS)
            self.check_workers()

    def _send(self, task: "_Task") -> Any:
        """The task's future. It is submitted if it has none, after the tasks that it needs."""
        if task.future is None:
            arguments = [self._send(a) if isinstance(a, _Task) else a for a in task.arguments]
            call = _run_if_same, self._source, _code_digest(), task.function, *arguments
            key = f"{task.function.__name__}-{uuid4().hex}"
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                task.future = self._client.submit(*call, key=key, workers=list(self._threads))
        return task.future


class _Task:
    """A call on the cluster, which keeps an eye on the workers while its result is awaited."""

    def __init__(
        self, cluster: _Cluster, function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> None:
        self._cluster, self.function, self.arguments = cluster, function, arguments
        self.future: Any = None

    def result(self) -> Any:
        patience = _POLL_SECONDS
        while self.future.status != "error":
            with suppress(TimeoutError):
                return self.future.result(timeout=patience)
            # If it is done, the time went on fetching the result.
            patience = 2 * patience if self.future.done() else _POLL_SECONDS
            self._cluster.slots()
        return self.future.result()

    def cancel(self) -> None:
        self.future.cancel()


def _require_same(source: str, who: str, ask: Callable[..., Any]) -> None:
    """Refuse a process with another pfplace or none. `ask(function, *arguments)` calls it there."""
    ours, theirs = pkgutil.resolve_name(_VERSION), None
    try:
        theirs = ask(pkgutil.resolve_name, _VERSION)
        if theirs == ours and ask(_code_digest) == _code_digest():
            return
    except (ImportError, AttributeError) as error:
        if theirs is None:
            cause = f"{who} has no pfplace that it can import ({error})"
            raise InputError(source, cause, _SAME_EVERYWHERE) from error
    found = (
        f"also called {ours}, but with other code" if theirs == ours else f"{theirs}, not {ours}"
    )
    raise InputError(source, f"{who} has another pfplace ({found})", _SAME_EVERYWHERE)


@cache
def _code_digest() -> str:
    """Tells apart copies with one version number. It is kept, as is the code that was loaded."""
    package, digest = Path(pkgutil.resolve_name("pfplace:__file__")).parent, hashlib.sha256()
    for path in sorted(package.rglob("[!.]*.py")):
        digest.update(path.relative_to(package).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


def _run_if_same(source: str, digest: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """A worker may have been restarted with other code, at an address that was checked."""
    if digest != _code_digest():
        raise InputError(source, "a worker has another pfplace", _SAME_EVERYWHERE)
    return function(*arguments)


def _identity(value: Any) -> Any:
    return value
