"""The viewer's records: rounded, compressed, and stored once however often they come."""

from __future__ import annotations

import base64
import hashlib
import json
import zlib
from typing import Any

import numpy as np

from eqopt.arithmetic.rationals import Array

_OFF_TIES = 1 + 1e-9  # round-off must not round a shared figure in two ways


class Records:
    def __init__(self) -> None:
        self.texts: list[str] = []
        self.room = 0.0  # in bytes of the page
        self._numbers: dict[bytes, int] = {}

    def add(self, content: Any, least: float = 0) -> int:
        """Store bytes, or else JSON, and give its number. It counts for `least` even if it is small or shared."""
        raw = content if isinstance(content, bytes) else json.dumps(content, separators=(",", ":")).encode()
        number, size = self._numbers.setdefault(hashlib.sha256(raw).digest(), len(self.texts)), 0
        if number == len(self.texts):
            self.texts.append(base64.b64encode(zlib.compress(raw, 4)).decode())
            size = len(self.texts[-1])
        self.room -= max(size, least)
        return number


def short(number: float, digits: int = 3) -> float:
    return float(f"{number * _OFF_TIES:.{digits}g}")


def whole(numbers: Array) -> list[Any]:
    """None for NaN."""
    rounded, unknown = np.rint(numbers * _OFF_TIES), ~np.isfinite(numbers)
    rounded[unknown] = 0
    listed = rounded.astype(np.int64 if np.abs(rounded).max() < 2**62 else float).astype(object)
    listed[unknown] = None
    return listed.tolist()
