"""How kernels are compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba

# Kernels work in arrays that their callers own and allocate nothing, so numba need not count references.
OPTIONS = {"error_model": "numpy", "nogil": True, "forceinline": True, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile with numba, and cache on disk where some folder is writable."""
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**OPTIONS)(function)
