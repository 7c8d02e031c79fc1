"""Size limits. Each is set above real use, and an environment variable raises it."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass

from eqopt.basics.errors import InputError, LimitError, quoted


@dataclass(frozen=True)
class SizeLimit:
    variable: str
    default: int
    unit: str

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable)
        if not text:
            return self.default
        try:
            return int(float(text))
        except (ValueError, OverflowError):
            raise InputError(f"{self.variable} must be a number, not {quoted(text)}.") from None

    def check(self, size: float, subject: str) -> None:
        """Refuse a size past the limit. `subject` leads the message: "The table has"."""
        if size > self.value:
            amount = f"{int(size):,}" if size < 1e15 else f"10^{math.floor(math.log10(min(size, 10**300)))} or more"
            raise LimitError(
                f"{subject} {amount} {self.unit}, and the limit is {self.value:,}. "
                f"Set the environment variable {self.variable} to raise it."
            )


NODES = SizeLimit("EQOPT_MAX_NODES", 10_000_000, "nodes")
CELLS = SizeLimit("EQOPT_MAX_CELLS", 5_000_000, "cells")
PLAYERS = SizeLimit("EQOPT_MAX_PLAYERS", 60, "players")
TREMBLE_TERMS = SizeLimit("EQOPT_MAX_TREMBLE_TERMS", 20_000_000, "terms in epsilon")
MATRIX_ENTRIES = SizeLimit("EQOPT_MAX_MATRIX_ENTRIES", 25_000_000, "matrix entries")
VERTICES = SizeLimit("EQOPT_MAX_VERTICES", 100_000_000, "vertices")
CELL_VERTICES = SizeLimit("EQOPT_MAX_CELL_VERTICES", 100_000, "vertices")
SUPPORTS = SizeLimit("EQOPT_MAX_SUPPORTS", 10_000_000, "supports")
SUPPORT_STEPS = SizeLimit("EQOPT_MAX_SUPPORT_STEPS", 1_000_000, "steps")
EQUILIBRIA = SizeLimit("EQOPT_MAX_EQUILIBRIA", 100_000, "equilibria")
DAG_EDGES = SizeLimit("EQOPT_MAX_DAG_EDGES", 30_000_000, "edges")
JOINT_SEQUENCES = SizeLimit("EQOPT_MAX_JOINT_SEQUENCES", 5_000_000, "joint sequences")
BETTING_LINES = SizeLimit("EQOPT_MAX_BETTING_LINES", 200_000, "sequences")
MEMORY = SizeLimit("EQOPT_MAX_MEMORY_MB", 12_000, "MB")
JSON_INFOSETS = SizeLimit("EQOPT_MAX_JSON_INFOSETS", 3_000_000, "information sets")
JOBS = SizeLimit("EQOPT_MAX_JOBS", 1_000_000, "jobs")
FILE_BYTES = SizeLimit("EQOPT_MAX_FILE_BYTES", 1_000_000_000, "bytes")
DIGITS = SizeLimit("EQOPT_MAX_DIGITS", 1_000_000, "digits")
EXPONENT = SizeLimit("EQOPT_MAX_EXPONENT", 10_000, "powers of ten")


def memory_limit() -> int:
    """In bytes. Unless the limit is set by hand, the machine's own memory bounds it too."""
    if os.environ.get(MEMORY.variable) or not hasattr(os, "sysconf"):
        return MEMORY.value * 10**6
    return min(MEMORY.value * 10**6, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))


def check_memory(size: float, purpose: str) -> None:
    """Before so many bytes are allocated."""
    megabytes = size / 1e6
    MEMORY.check(megabytes, f"{purpose} would take about")
    SizeLimit(MEMORY.variable, memory_limit() // 10**6, "MB").check(
        megabytes, f"On this machine, {purpose.lower()} would take about"
    )
