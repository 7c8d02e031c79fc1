"""A sweep of solves that each take over a second, on one worker and on two. Starting the workers counts."""

from __future__ import annotations

from statistics import median

from harness import against_bar, row, table, timed

import eqopt

GRID = {"bets": [(2, size) for size in range(2, 26)]}

if __name__ == "__main__":
    runs = [
        timed(lambda count=count: eqopt.sweep("leduc(ranks=10)", parameters=GRID, workers=count)) for count in (1, 2)
    ]
    (one, rows), (two, _) = runs
    table("Jobs", "Median solve, s", "One worker, s", "Two workers, s", "Speed-up")
    row([len(rows), median(job["seconds"] for job in rows), one, two, against_bar(one / two, at_least=1.7)])
