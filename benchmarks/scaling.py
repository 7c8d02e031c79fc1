"""Time and peak memory of reading and compiling, at two sizes, and of a very deep game. Each has its own process."""

from __future__ import annotations

import multiprocessing
import random
import resource
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness import row, table, timed

import eqopt


def write_wide(path: Path, depth: int) -> None:
    """10^depth leaves, each with its own outcome. Chance moves first. Players see it, and their own moves."""
    draw = random.Random(0).randint
    actions = " ".join(f'"a{action}"' for action in range(10))
    odds = " ".join(f'"c{action}" 1/10' for action in range(10))
    sets: dict[tuple[int, ...], int] = {}
    with path.open("w") as file:
        file.write('EFG 2 R "wide" { "A" "B" }\n')
        stack: list[tuple[int, ...]] = [()]
        outcomes = 0
        while stack:
            moves = stack.pop()
            if len(moves) == depth:
                outcomes, payoff = outcomes + 1, draw(-(10**6), 10**6)
                file.write(f't "" {outcomes} "" {{ {payoff}, {-payoff} }}\n')
                continue
            if moves:
                number = sets.setdefault((len(moves), moves[0], *moves[2 - len(moves) % 2 :: 2]), len(sets) + 1)
                file.write(f'p "" {2 - len(moves) % 2} {number} "" {{ {actions} }} 0\n')
            else:
                file.write(f'c "" 1 "" {{ {odds} }} 0\n')
            stack.extend((*moves, action) for action in range(10))


def write_chain(path: Path, depth: int) -> None:
    """The players take turns to stop or go on, and going on to the end is best for both."""
    with path.open("w") as file:
        file.write('EFG 2 R "chain" { "A" "B" }\n')
        for move in range(depth):
            payoff = (depth - move) * (1 if move % 2 else -1)
            file.write(
                f'p "" {move % 2 + 1} {move + 1} "" {{ "stop" "go" }} 0\nt "" {move + 1} "" {{ {payoff} {-payoff} }}\n'
            )
        file.write('t "" 0\n')


def compile_game(source: str) -> int:
    game = eqopt.load(source)
    assert game.sequence_form
    return len(game.nodes.leaves)


def solve_game(source: str) -> int:
    solution = eqopt.solve(source)
    assert solution.exact
    return len(solution.game.nodes.leaves)


def measure(work: Callable[[str], int], source: str) -> tuple[int, float, float]:
    seconds, leaves = timed(lambda: work(source))
    return leaves, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def report(name: str, work: Callable[[str], int], source: object) -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        leaves, seconds, megabytes = pool.submit(measure, work, str(source)).result()
    row([name, f"{leaves:,}", seconds, seconds / leaves * 1e6, f"{megabytes:,.0f}"])


if __name__ == "__main__":
    table("Work", "Leaves", "Seconds", "us a leaf", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "game.efg"
        for levels in (5, 6):
            write_wide(file, levels)
            report("read and compile an .efg", compile_game, file)
        for ranks in (13, 28):
            report(f"build and compile leduc(ranks={ranks})", compile_game, f"leduc(ranks={ranks})")
        write_chain(file, 50_000)
        report("read and solve a chain 50,000 deep", solve_game, file)
