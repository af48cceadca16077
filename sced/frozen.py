"""Values that cannot be changed, and changed copies of them."""

from typing import Any, NoReturn, TypeVar

Record = TypeVar("Record")


class FrozenDict(dict[str, Any]):
    """Unlike a mapping proxy, it can be sent to another process."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("Cases and rulebooks are immutable; use `replace` to get a changed copy.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def swapped(record: Record, **fields: Any) -> Record:
    """`dataclasses.replace` at a tenth of its cost, for a record that checks nothing and caches nothing."""
    changed = object.__new__(type(record))
    changed.__dict__.update(record.__dict__, **fields)
    return changed
