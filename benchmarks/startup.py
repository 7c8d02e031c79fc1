"""The whole process of `eqopt solve kuhn`, against importing the libraries that any such tool needs."""

from __future__ import annotations

import statistics
import subprocess
import sys

from harness import against_bar, row, table, timed

FLOOR = ["-c", "import numpy, scipy.sparse, networkx, highspy"]
SOLVE = ["-m", "eqopt", "solve", "kuhn"]


def seconds(arguments: list[str]) -> float:
    return timed(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True))[0]


if __name__ == "__main__":
    floor, ours = map(statistics.median, zip(*[(seconds(FLOOR), seconds(SOLVE)) for _ in range(11)]))
    table("Imports, s", "eqopt solve kuhn, s", "Ratio")
    row([floor, ours, against_bar(ours / floor, at_most=1.5)])
