"""Do again only what an input's change calls for.

A table's columns are read-only, and a changed table keeps the very arrays that did not change. So whatever is worked
out from some columns holds for as long as they are the same objects, which costs next to nothing to see.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

# One function may be asked of several tables and services in each SCED run.
ANSWERS_KEPT = 24


def reused(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Keep a function's last answers by the identity of its arguments, which are given by position.

    No caller may change an argument or an answer in place.
    """
    kept: dict[tuple[int, ...], tuple[Answer, object]] = {}
    plain: Callable[..., Answer] = function

    @functools.wraps(function)
    def call(*arguments: Any) -> Answer:
        key = tuple(map(id, arguments))
        if (found := kept.get(key)) is None:
            # The arguments are kept too, so that no other object can take their identities.
            found = plain(*arguments), arguments
            if len(kept) >= ANSWERS_KEPT:
                kept.clear()
            kept[key] = found
        return found[0]

    return cast("Callable[Arguments, Answer]", call)
