"""A user's pure strategies as the keys of a mixture, even if they are lists, sets, dicts or arrays.

Such a key is a copy that still works as what it was, so that an oracle can compute with it. It equals its tuple.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from eqopt.basics.errors import InputError, quoted


def key_of(strategy: Any) -> Hashable:
    if isinstance(strategy, np.ndarray):
        key = np.array(strategy).view(_ArrayKey)
        key.flags.writeable = False
        return key
    if isinstance(strategy, list):
        return _ListKey(map(key_of, strategy))
    if isinstance(strategy, set):
        return frozenset(strategy)
    if isinstance(strategy, dict):
        return _DictKey({name: key_of(part) for name, part in strategy.items()})
    try:
        hash(strategy)
    except TypeError:
        if isinstance(strategy, tuple):
            return getattr(type(strategy), "_make", tuple)(map(key_of, strategy))
        raise InputError(
            f"The strategy {quoted(strategy)} cannot be a key of a mixture, since a {type(strategy).__name__} is not "
            "hashable. Use a tuple, a list, a set, a dict, an array or a frozen dataclass."
        ) from None
    return strategy


def _as_tuple(item: Any) -> Any:
    item = item.tolist() if isinstance(item, np.ndarray) else item
    return tuple(map(_as_tuple, item)) if isinstance(item, list | tuple) else item


class _ListKey(list):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))

    def __eq__(self, other: object) -> bool:
        return _as_tuple(self) == _as_tuple(other)

    def __ne__(self, other: object) -> bool:
        return not self == other


class _DictKey(dict):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


class _ArrayKey(np.ndarray):
    """Whatever is computed from it is a plain array."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(_as_tuple(self))

    def __eq__(self, other: Any) -> Any:
        return (
            _as_tuple(self) == _as_tuple(other) if isinstance(other, tuple | _ArrayKey) else np.asarray(self) == other
        )

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        return np.asarray(array)[()]

    def __repr__(self) -> str:
        return repr(np.asarray(self))
