"""Inner loops that run as plain Python until compiling them pays, and from then on as Numba's machine code.

Loading Numba takes half a second, which is more than a small case needs in all. A kernel is written in loops over
scalars, so both forms do the same arithmetic in the same order, and give the same answer to the last digit.
"""

from __future__ import annotations

import functools
import inspect
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

# Python is given this long in all, and no single call with arrays larger than this.
PLAIN_SECONDS = 0.6
PLAIN_SIZE = 20_000


class _Mode:
    """Whether this process has gone over to machine code."""

    compiled = False
    plain_seconds = 0.0
    announced = False
    lock = threading.RLock()
    helpers: list[tuple[Callable[..., Any], dict[str, bool]]] = []  # noqa: RUF012 - there is one mode, and no instance


def use_machine_code(wanted: bool = True) -> None:
    """Go over at once, as a long run should; or back to plain Python, for as long as that pays."""
    _Mode.compiled, _Mode.plain_seconds = wanted, 0.0


def helper(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """A function that kernels call. It must stand in their file, since Numba's cache watches only that."""
    _Mode.helpers.append((function, {}))
    return function


def light_helper(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """A helper that makes no array. It then need not count references to its arguments, which is slow."""
    _Mode.helpers.append((function, {"_nrt": False}))
    return function


def kernel(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """A function to compile. It takes contiguous arrays, numbers and named tuples of them, by position."""
    machine_code: Callable[..., Answer] | None = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Answer:
        nonlocal machine_code
        if _Mode.compiled or _size(arguments) > PLAIN_SIZE:
            _Mode.compiled = True
            machine_code = machine_code or _compiled(function)
            return machine_code(*arguments)
        plain: Callable[..., Answer] = function
        began = time.perf_counter()
        answer = plain(*arguments)
        _Mode.plain_seconds += time.perf_counter() - began
        _Mode.compiled |= _Mode.plain_seconds > PLAIN_SECONDS
        return answer

    return cast("Callable[Arguments, Answer]", call)


def _size(argument: object) -> int:
    if isinstance(argument, tuple):
        return max(map(_size, argument))
    return argument.size if isinstance(argument, np.ndarray) else 0


def _compiled(function: Callable[..., Answer]) -> Callable[..., Answer]:
    """From Numba's cache, which is beside the source or, where that is read-only, in the user's own folder."""
    import numba
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if not _Mode.announced:
                _Mode.announced = True
                print(
                    "Compiling sced's inner loops, which takes up to a minute. Later runs reuse them.", file=sys.stderr
                )

        def on_end(self, _: object) -> None:
            pass

    signature = tuple(_numba_type(name, function, read_only=True) for name in _annotations(function))
    with _Mode.lock, event.install_listener("numba:compile", Announcer()):
        while _Mode.helpers:
            called, options = _Mode.helpers.pop()
            numba.extending.register_jitable(error_model="numpy", forceinline=True, **options)(called)
        try:
            compiled: Callable[..., Answer] = numba.njit(signature, cache=True, error_model="numpy")(function)
        except (RuntimeError, OSError):  # there is nowhere to keep a cache
            compiled = numba.njit(signature, error_model="numpy")(function)
    return compiled


def _annotations(owner: Any) -> list[str]:
    hints = inspect.get_annotations(owner)
    return [str(getattr(hint, "__forward_arg__", hint)) for name, hint in hints.items() if name != "return"]


def _numba_type(name: str, function: Callable[..., Any], *, read_only: bool) -> Any:
    """The type that an annotation names. A read-only array argument takes a writable one too; a tuple's does not."""
    from numba import types

    scalars = {"float": types.float64, "int": types.intp, "bool": types.boolean, "uint": types.uint32}
    arrays = {"Floats": ("float", 1), "Indices": ("int", 1), "Flags": ("bool", 1)}
    arrays |= {"Matrix": ("float", 2), "IndexMatrix": ("int", 2), "Places": ("uint", 1)}
    if name in scalars:
        return scalars[name]
    if name in arrays:
        return types.Array(scalars[arrays[name][0]], arrays[name][1], "C", readonly=read_only)
    record = function.__globals__[name]
    fields = [_numba_type(field, function, read_only=False) for field in _annotations(record)]
    return types.BaseTuple.from_types(fields, record)
