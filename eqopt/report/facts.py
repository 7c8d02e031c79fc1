"""A game's facts, and the catalogue, in the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from rich.text import Text

from eqopt.arithmetic.rationals import short_text
from eqopt.report.text import columns, line

_CAPTIONS = {
    "players": "Players",
    "strategies": "Strategies",
    "nodes": "Nodes",
    "leaves": "Leaves",
    "chance_nodes": "Chance nodes",
    "infosets": "Information sets",
    "sequences": "Sequences",
    "reduced_strategies": "Reduced pure plans",
    "perfect_recall": "Perfect recall",
    "constant_sum": "Constant sum",
}


def info_lines(facts: Mapping[str, Any]) -> Iterator[Text]:
    yield line(f"{facts['title'] or 'Untitled game'} ({facts['kind']})", "bold")
    rows = [(caption, _fact(facts[key])) for key, caption in _CAPTIONS.items() if key in facts]
    rows += [("Payoff range", short_text(facts["payoff_range"])), ("Fingerprint", facts["fingerprint"])]
    yield from columns(rows)
    yield line()
    if facts["methods"]:
        yield line("Methods that apply", "bold")
        yield from columns((concept, ", ".join(names)) for concept, names in facts["methods"].items())
    else:
        yield line("No method solves this game (eqopt solve says why). eqopt verify can judge strategies for it.")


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
