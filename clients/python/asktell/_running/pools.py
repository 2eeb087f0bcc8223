"""Where `optimize` runs evaluations, and how it waits for them."""

import inspect
import os
import queue
import threading
from abc import abstractmethod
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

from asktell._errors import EvaluationError, InvalidRequestError
from asktell._running.runner import Outcome, Runner
from asktell._trial import BaseTrial, describe
from asktell._values import result_fields, whole

Objective = Callable[[Any], Any]


class Pool(Runner):
    """A runner that calls a Python function."""

    def __init__(self, function: Objective, workers: int | None, executor: Executor | None) -> None:
        self.slots = _count_workers(function, workers, executor)
        self.last_exception: Exception | None = None
        """What the last failed evaluation raised."""
        self._function = function
        self._threads = Threads(self.slots)

    def start(self, trial: BaseTrial) -> Any:
        try:
            return self._submit(trial.x if trial.params is None else trial.params)
        except BrokenExecutor as error:
            raise _broken(error) from error

    @abstractmethod
    def _submit(self, point: Any) -> Any: ...

    def outcome(self, future: Any) -> Outcome:
        try:
            if future.cancelled():
                raise RuntimeError("the evaluation was cancelled")
            if (returned := future.result()) is None:
                raise TypeError("the function returned None; return a number, or NaN for a failure")
            return Outcome(result_fields(returned))
        except Exception as error:
            self.last_exception = error
            fatal = _broken(error) if isinstance(error, BrokenExecutor) else None
            return Outcome({"failed": True, "message": describe(error)}, error=fatal)

    def close(self) -> None:
        self._threads.close()


def _broken(cause: Exception) -> EvaluationError:
    error = EvaluationError(f"the executor broke: {cause}")
    error.__cause__ = cause
    return error


def _count_workers(function: Objective, workers: int | None, executor: Executor | None) -> int:
    """Check the arguments of `optimize`, and say how many evaluations to run at a time."""
    if not callable(function):
        raise InvalidRequestError(f"function: give something to call, not {function!r}")
    if executor is not None and not hasattr(executor, "submit"):
        raise InvalidRequestError(f"executor: give a concurrent.futures one, not {executor!r}")
    if executor is not None:
        _check_sendable(function, executor)
    if workers is None:
        return getattr(executor, "_max_workers", os.cpu_count() or 1) if executor else 1
    return whole(workers, "workers")


def _check_sendable(function: Objective, executor: Executor) -> None:
    """A process pool would find this out once for each trial, at the budget's expense."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing.reduction import ForkingPickler

    try:
        if type(executor) is ProcessPoolExecutor:
            ForkingPickler.dumps(function)
    except Exception as error:
        raise InvalidRequestError(
            f"function: it cannot be sent to another process ({error}); "
            "define it at the top level of a module"
        ) from None


def _settle(future: "Future[Any]", function: Objective, point: Any) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(function(point))
        except BaseException as error:
            future.set_exception(error)


class Threads:
    """Unlike a `ThreadPoolExecutor`, these let the program end at once after Ctrl-C."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._started = 0
        self._jobs: queue.SimpleQueue[tuple[Future[Any], Objective, Any] | None]
        self._jobs = queue.SimpleQueue()

    def submit(self, function: Objective, point: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        self._jobs.put((future, function, point))
        if self._started < self._most:
            self._started += 1
            threading.Thread(target=self._work, name="asktell-worker", daemon=True).start()
        return future

    def close(self) -> None:
        for _ in range(self._started):
            self._jobs.put(None)

    def _work(self) -> None:
        while job := self._jobs.get():
            _settle(*job)


class BlockingPool(Pool):
    """With one worker and no executor, the function runs in the caller's own thread."""

    def __init__(self, function: Objective, workers: int | None, executor: Executor | None) -> None:
        if inspect.iscoroutinefunction(function):
            raise InvalidRequestError("function: a coroutine function needs an AsyncClient")
        super().__init__(function, workers, executor)
        self._executor = executor or (self._threads if self.slots > 1 else None)
        self._ended = threading.Event()

    def _submit(self, point: Any) -> "Future[Any]":
        if self._executor:
            future = self._executor.submit(self._function, point)
        else:
            _settle(future := Future(), self._function, point)
        future.add_done_callback(lambda _: self._ended.set())
        return future

    async def wait(self, seconds: float) -> None:
        self._ended.wait(seconds)
        self._ended.clear()
