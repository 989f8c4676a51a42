"""Run blocks on a dask.distributed cluster, and only on workers that have this very pfplace."""

import hashlib
import pkgutil
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from pfplace.errors import InputError, PfplaceError
from pfplace.tracking.workers import Workers

_CONNECT_SECONDS = 15
_POLL_SECONDS = 0.5
_REMINDER_SECONDS = 60
_MOST_LOSSES = 3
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
    """Gives each task to the least busy of the workers that have been checked.

    The scheduler is not left to choose, since it would also use a worker that has just joined,
    and a task crashes a worker that has no pfplace.
    """

    def __init__(self, client: Any, address: str, note: Callable[[str], None]) -> None:
        self._client, self._address, self._note = client, address, note
        self._source = f"--scheduler {address}"
        self._threads: dict[str, int] = {}
        """By the address of each checked worker."""
        self._tasks: WeakKeyDictionary[_Task, str] = WeakKeyDictionary()
        """The worker of each task that is still wanted, in the order of sending."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "_Task":
        if not self._threads:
            self.slots()
        task = _Task(self, function, arguments)
        self._send(task)
        return task

    def slots(self) -> int:
        """The threads of all workers, once there are some. Makes good the loss of any worker."""
        self.check_workers()
        lost = [task for task, worker in self._tasks.items() if worker not in self._threads]
        for task in lost:
            task.losses += 1
            if task.losses > _MOST_LOSSES and task.function is not _identity:
                raise PfplaceError(
                    f"{self._source}: {task.losses} workers were lost with the same block. Look "
                    "at their logs, and give them more memory or fewer threads."
                )
        self._wait_for_a_worker()
        if lost:  # The others may need a shared argument that was lost.
            tasks = list(self._tasks)
            self._tasks.clear()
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

    def _send(self, task: "_Task") -> None:
        busy = Counter(worker for sent, worker in self._tasks.items() if not sent.future.done())
        worker = min(self._threads, key=lambda one: (busy[one] + 1) / self._threads[one])
        arguments = [one.future if isinstance(one, _Task) else one for one in task.arguments]
        call = _run_if_same, self._source, _code_digest(), task.function, *arguments
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            task.future = self._client.submit(*call, workers=[worker], pure=False)
        self._tasks[task] = worker


class _Task:
    """A call on the cluster, which keeps an eye on the workers while its result is awaited."""

    def __init__(
        self, cluster: _Cluster, function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> None:
        self._cluster, self.function, self.arguments = cluster, function, arguments
        self.future: Any = None
        self.losses = 0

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
