"""A game's facts, and the catalogue, in the terminal."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from rich.text import Text

from eqopt.arithmetic.rationals import decimal_text, short_text, to_rational
from eqopt.basics.errors import counted
from eqopt.report.text import columns, line

_STEPS_SHOWN = 20
_LOCKS_SHOWN = 6
_CAPTIONS = {
    "players": "Players",
    "strategies": "Strategies",
    "hands": "Hands",
    "pot": "Pot",
    "decision_points": "Decision points, by round",
    "betting_sequences": "Sequences of betting",
    "nodes": "Nodes",
    "leaves": "Leaves",
    "chance_nodes": "Chance nodes",
    "subgames": "Subgames",
    "infosets": "Information sets",
    "sequences": "Sequences",
    "merged_sequences": "With suits merged",
    "reduced_strategies": "Reduced pure plans",
    "perfect_recall": "Perfect recall",
    "constant_sum": "Constant sum",
    "degenerate": "Degenerate",
}


def info_lines(facts: Mapping[str, Any]) -> Iterator[Text]:
    yield line(f"{facts['title'] or 'Untitled game'} ({facts['kind']})", "bold")
    rows = [(caption, _fact(facts[key])) for key, caption in _CAPTIONS.items() if key in facts]
    rows += [("Payoff range", short_text(facts["payoff_range"])), ("Fingerprint", facts["fingerprint"])]
    yield from columns([*rule_rows(facts, facts["players"]), *rows])
    if "memory" in facts:
        yield from (line(), *_memory_lines(facts["memory"], facts["memory_limit"]))
    yield line()
    if facts["methods"]:
        yield line("Methods that apply", "bold")
        yield from columns((concept, ", ".join(names)) for concept, names in facts["methods"].items())
    else:
        yield line("No method solves this game (eqopt solve says why). eqopt verify can judge strategies for it.")


def rule_rows(facts: Mapping[str, Any], players: Sequence[str]) -> Iterator[tuple[str, str]]:
    """How a poker game was read, so that a person can see a misread."""
    if "first_actions" in facts:
        yield "First actions", ", ".join(facts["first_actions"])
    if rake := facts.get("rake"):
        cap = f"up to {decimal_text(rake['cap'])} chips" if rake["cap"] else "with no cap"
        yield "Rake", f"{decimal_text(100 * to_rational(rake['share']))}% of the pot, {cap}"
    locks = facts.get("locks", [])
    for lock in locks[:_LOCKS_SHOWN]:
        place = f"after {lock['line']}" if lock["line"] else "first to act"
        yield "Locked", f"{players[lock['player']]}, {place}: {counted(lock['hands'], 'hand')}"
    if len(locks) > _LOCKS_SHOWN:
        yield "", f"... and {len(locks) - _LOCKS_SHOWN:,} more"


def _memory_lines(memory: Mapping[str, int], limit: int) -> Iterator[Text]:
    def amount(size: int) -> str:
        return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{math.ceil(size / 1e6)} MB"

    yield line("Memory to solve it by CFR, besides the program's own", "bold")
    yield from columns(
        (f"--precision {bits}", amount(size) + f", past the limit of {amount(limit)}" * (size > limit))
        for bits, size in memory.items()
    )


def _fact(value: Any) -> str:
    if isinstance(value, list):
        return " | ".join(map(_fact, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:.2g}"
    return "over 1e308" if value is None else str(value)


def catalogue_lines(catalogue: Mapping[str, Any]) -> Iterator[Text]:
    for game in catalogue["games"]:
        yield line(game["spec"], "bold")
        yield line(f"    {game['summary']}")
    yield line()
    yield line('Give only the parameters that you change, in quotes: eqopt solve "leduc(ranks=5)"', "dim")


def dominance_lines(facts: Mapping[str, Any], *, full: bool) -> Iterator[Text]:
    players, steps, kind = facts["game"]["players"], facts["steps"], "weakly" if facts["weak"] else "strictly"
    yield line(f"{facts['game']['title'] or 'Untitled game'}: {kind} dominant strategies", "bold")
    yield from columns((name, strategy or "none") for name, strategy in zip(players, facts["dominant"]))
    yield line()
    yield line("Iterated elimination" if steps else f"No strategy is {kind} dominated", "bold")
    shown = steps if full else steps[:_STEPS_SHOWN]
    rows = [
        (str(step["round"]), players[step["player"]], step["strategy"], _mixture(step["by"].items())) for step in shown
    ]
    yield from columns(rows, header=("Round", "Player", "Strategy", "Dominated by") if steps else ())
    if len(shown) < len(steps):
        yield line(f"  ... and {len(steps) - len(shown):,} more. --full prints all.", "dim")
    if facts["stopped_by"]:
        yield line(f"  Stopped by the {facts['stopped_by']}, so more may be dominated.", "yellow")
    if steps:
        yield line()
        yield line("What is left", "bold")
        left = [", ".join(own) if full or len(own) <= 8 else f"{len(own):,} strategies" for own in facts["remaining"]]
        yield from columns(zip(players, left))
    if facts["maxmin"]:
        yield line()
        yield line("What each player can guarantee (maxmin)", "bold")
        yield from columns(
            (name, short_text(own["value"]), _plan(own["strategy"])) for name, own in zip(players, facts["maxmin"])
        )


def _mixture(weights: Iterable[tuple[str, str]]) -> str:
    played = [(label, weight) for label, weight in weights if weight != "0"]
    if len(played) > 8:
        return f"a mixture of {len(played)} (see --json)"
    return (
        played[0][0]
        if len(played) == 1
        else ", ".join(f"{label}: {short_text(weight, 9, 4)}" for label, weight in played)
    )


def _plan(records: list[Mapping[str, Any]]) -> str:
    return _mixture(zip(records[0]["actions"], records[0]["probabilities"])) if len(records) == 1 else "(see --json)"


def sweep_lines(rows: Sequence[Mapping[str, Any]], output: str | None) -> Iterator[Text]:
    def cells(row: Mapping[str, Any]) -> list[str]:
        figures = [
            "" if row[key] is None else f"{row[key]:.{digits}g}"
            for key, digits in (("value", 8), ("nash_conv", 3), ("seconds", 3))
        ]
        if row["value"] is None and row["payoffs"]:
            figures[0] = f"payoffs {row['payoffs']}"
        return [
            row["game"],
            row["concept"],
            row["method"],
            *figures,
            " ".join((row["error"] or row["status"]).split())[:100],
        ]

    shown = rows if output is None else rows[:_STEPS_SHOWN]
    header = ("Game", "Concept", "Method", "Value", "NashConv", "Seconds", "Status")
    yield from columns(map(cells, shown), header=header, right=(3, 4, 5))
    if len(shown) < len(rows):
        yield line(f"  ... and {len(rows) - len(shown):,} more", "dim")
    statuses = Counter(row["status"] for row in rows)
    yield line()
    tally = ", ".join(f"{count:,} {status}" for status, count in statuses.items())
    yield line(f"{counted(len(rows), 'row')}{f' in {output}' if output else ''}: {tally}.", "bold")
