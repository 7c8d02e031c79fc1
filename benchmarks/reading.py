"""Reading a poker answer: `eqopt show` at the first node, which sweeps the whole game, and `eqopt report`."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import row, table

RANGES = (
    "first=[66+,A8s+,A5s-A4s,AJo+,K9s+,KQo,QTs+,JTs,96s+,85s+,75s+,65s,54s], "
    "second=[QQ-22,AQs-A2s,ATo+,K5s+,KJo+,Q8s+,J8s+,T7s+,96s+,86s+,75s+,64s+,53s+]"
)
SPOTS = {
    "River KsTh7d4c2s": "holdem(board=KsTh7d4c2s, first=all, second=all, pot=200, stack=2000, bets=[1/2,1])",
    "Turn Td9d6hQc": f"holdem(board=Td9d6hQc, {RANGES}, pot=200, stack=1000, bets=[3/5])",
    "Flop Td9d6h": f"holdem(board=Td9d6h, {RANGES}, pot=200, stack=400, bets=[1/2])",
}


def run(folder: str, *arguments: str) -> list[str]:
    """The CPU seconds and the peak MiB of one command."""
    process = subprocess.Popen([sys.executable, "-m", "eqopt", *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return [f"{usage.ru_utime + usage.ru_stime:.1f}", f"{usage.ru_maxrss / 1024:.0f}"]


if __name__ == "__main__":
    table("Spot", "`show`, s", "MiB", "`report`, s", "MiB", "Page, MB")
    for name, spec in SPOTS.items():
        with tempfile.TemporaryDirectory() as folder:
            run(folder, "solve", spec, "--tol", "0.4", "-o", "out.npz")
            costs = *run(folder, "show", spec, "out.npz"), *run(folder, "report", spec, "out.npz", "-o", "page.html")
            page = Path(folder, "page.html").read_text(encoding="utf-8")
        assert "The page has the likeliest" not in page
        row([name, *costs, f"{len(page) / 1e6:.1f}"])
