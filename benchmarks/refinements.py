"""Exact QPE and EFPE, proofs included, against HiGHS alone on the plain float LP."""

from __future__ import annotations

from harness import against_bar, highs_alone, row, solve_seconds, table

import eqopt

# Concept, ranks, the bar, and repeats.
CASES = (("qpe", 9, 5.0, 3), ("qpe", 13, None, 1), ("efpe", 5, 100.0, 3), ("efpe", 9, None, 1))

if __name__ == "__main__":
    table("Concept", "Game", "HiGHS alone, s", "Exact, s", "Ratio")
    for concept, ranks, bar, repeats in CASES:
        spec = f"leduc(ranks={ranks})"
        floor, _ = highs_alone(eqopt.load(spec))
        seconds = solve_seconds(spec, concept, repeats=repeats)
        row([concept, spec, floor, seconds, against_bar(seconds / floor, at_most=bar)])
