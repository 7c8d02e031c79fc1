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
    (one, rows), (two, shared_rows) = runs
    # Cores that share a cache slow each other's solves, which no scheduling can win back.
    alone, together = (median(job["seconds"] for job in own) for own in (rows, shared_rows))
    table("Jobs", "Median solve, s", "Beside another, s", "One worker, s", "Two workers, s", "Speed-up")
    row([len(rows), alone, together, one, two, against_bar(one / two, at_least=1.7)])
