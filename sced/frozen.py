"""A dict that cannot be changed and, unlike a mapping proxy, can be sent to another process."""

from typing import Any, NoReturn


class FrozenDict(dict[str, Any]):
    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("Cases and rulebooks are immutable; use `replace` to get a changed copy.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)
