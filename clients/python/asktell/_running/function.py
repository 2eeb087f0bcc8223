"""Mistakes in the function that `optimize` is given, found before they cost any budget."""

import inspect
import re
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from asktell._errors import FunctionError
from asktell._values import Json

Objective = Callable[..., Any]

_BAD_CALL = re.compile(r"missing \d+ required|positional arguments? but|takes no arguments")


def check_signature(function: Objective, info: Json) -> None:
    if not callable(function):
        raise FunctionError(f"function: give something to call, not {function!r}")
    if fault := _binding_fault(function, follow_wrapped=False):
        raise wrong_signature(fault, info)


def is_bad_call(function: Objective, error: BaseException) -> bool:
    """Whether a decorator passed the point on to a function that cannot take it.

    The inner signature alone does not say, since a decorator may supply the other arguments.
    """
    if not isinstance(error, TypeError) or not _BAD_CALL.search(str(error)):
        return False
    return _binding_fault(function, follow_wrapped=True) is not None


def wrong_signature(fault: object, info: Json) -> FunctionError:
    kind, spread = ("a dict by name", "**point") if info["space"] else ("a list", "*point")
    return FunctionError(
        f"function: it is called with one argument, the point as {kind}, and cannot take that "
        f"({fault}); for separate arguments, pass `lambda point: function({spread})`"
    )


def check_sendable(function: Objective, executor: Executor) -> None:
    """A process pool would find this out once for each trial, at the budget's expense."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing.reduction import ForkingPickler

    try:
        if type(executor) is ProcessPoolExecutor:
            ForkingPickler.dumps(function)
    except Exception as error:
        raise FunctionError(
            f"function: it cannot be sent to another process ({error}); "
            "define it at the top level of a module"
        ) from None


def _binding_fault(function: Objective, *, follow_wrapped: bool) -> TypeError | None:
    try:
        signature = inspect.signature(function, follow_wrapped=follow_wrapped)
    except (TypeError, ValueError):  # some built-in functions have none
        return None
    try:
        signature.bind(None)
    except TypeError as fault:
        return fault
    return None
