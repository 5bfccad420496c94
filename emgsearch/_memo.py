"""An in-memory cache through which trials share signals, decompositions and features."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

T = TypeVar("T")


def _size(value: object) -> int:
    if isinstance(value, list | tuple):
        return sum(_size(item) for item in value)
    return int(getattr(value, "nbytes", 64))


@dataclass
class _Store:
    limit: int
    used: int = 0
    entries: OrderedDict[Hashable, tuple[Any, int]] = field(default_factory=OrderedDict)


class Memo:
    """Keeps computed values up to `limit` bytes, and drops the least recently used first.

    Values are shared, so callers must not change them.
    """

    def __init__(self, limit: int = 256 * 2**20) -> None:
        self._store = _Store(limit)
        self._scope: tuple[Hashable, ...] = ()

    def within(self, *scope: Hashable) -> "Memo":
        """A view of the same store whose keys cannot collide with another scope's."""
        view = Memo()
        view._store, view._scope = self._store, self._scope + scope
        return view

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        store, key = self._store, (self._scope, key)
        if key in store.entries:
            store.entries.move_to_end(key)
            return store.entries[key][0]
        value = compute()
        size = _size(value)
        if size <= store.limit:
            store.entries[key] = (value, size)
            store.used += size
            while store.used > store.limit:
                store.used -= store.entries.popitem(last=False)[1][1]
        return value
